/* Symmetry breaking, and the families' cuts. Each is used only where its argument holds, and
 * together with the domain (domain.h) they leave at least one global minimiser. */
#ifndef SMC_GLOBAL_SYMMETRY_H
#define SMC_GLOBAL_SYMMETRY_H

#include "engine/model/model.h"

/* Whether nothing was added to the family's own problem: only bounds constrain x, and `main` is a
 * constant or the family's own. */
bool smc_is_unadorned(const smc_model *model);

/* Whether centres, lines, or the pieces of each side, can be permuted freely. */
bool smc_is_symmetric(const smc_model *model);

/* Adds to the model's expansion: blocks rise in their first coordinate, and the family's cuts hold.
 */
smc_status smc_add_cuts(const smc_model *model, smc_model *general);

/* a x_i + b x_j <= limit */
smc_status smc_add_cut(smc_model *general, size_t i, double a, size_t j, double b, double limit);

#endif
