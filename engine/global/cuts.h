/* Symmetry breaking and the paper's valid cuts. Each is used only where its argument holds, and
 * together with the domain (domain.h) they leave at least one global minimiser. */
#ifndef SMC_GLOBAL_CUTS_H
#define SMC_GLOBAL_CUTS_H

#include "engine/model/model.h"

/* Whether nothing was added to the family's own problem: only bounds constrain x, and `main` is a
 * constant or the hub's cost. */
bool smc_is_unadorned(const smc_model *model);

/* Whether centres, lines, or the pieces of each side, can be permuted freely. */
bool smc_is_symmetric(const smc_model *model);

/* Whether every centre, and the hub, may stand on any point. */
bool smc_bounds_hold_points(const smc_model *model);

/* Adds to the model's expansion: blocks rise in their first coordinate, and Euclidean centres stay
 * in a polytope around the hull of the points. */
smc_status smc_add_cuts(const smc_model *model, smc_model *general);

/* How many leading components can each be made to win a term. */
size_t smc_sure_winners(const smc_model *model);

#endif
