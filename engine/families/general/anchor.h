/* Where a model's constraints say that its variables lie. Private to engine/model. */
#ifndef SMC_FAMILIES_GENERAL_ANCHOR_H
#define SMC_FAMILIES_GENERAL_ANCHOR_H

#include "engine/model/model.h"

/* Moves the origin to where the affine constraints and one-sided bounds all but meet, if there is
 * such a place and the origin is far from it. Otherwise the distance to a small, remote feasible
 * set would pass for the variables' unit, and with it widen every tolerance. */
smc_status smc_anchor_origin(smc_model *model);

#endif
