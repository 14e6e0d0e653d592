/* A model in the general family, in the form that bounds best. */
#ifndef SMC_GLOBAL_SPELL_H
#define SMC_GLOBAL_SPELL_H

#include "engine/model/model.h"

/* As smc_model_expand, except for pieces. Their expansion splits a row into a convex part and
 * affine components, each unbounded. Here a component is the row's whole cost, and visibly at least
 * 0, so a row whose pieces are still open takes nothing from a bound. */
smc_status smc_spell_out(const smc_model *model, const smc_control *control, smc_model **general);

#endif
