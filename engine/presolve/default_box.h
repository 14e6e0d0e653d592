/* Bounds on the slopes of pieces that the user did not ask for.
 *
 * They keep pieces with few rows from growing without end. The problem is still the one without
 * them, so smc_solve reports only the bounds and claims that hold of that. */
#ifndef SMC_PRESOLVE_DEFAULT_BOX_H
#define SMC_PRESOLVE_DEFAULT_BOX_H

#include "engine/engine.h"

/* Bounds the slopes of a finished model of pieces, unless it needs none, as under a ridge. Returns
 * whether it did. */
bool smc_set_default_box(smc_model *model);

/* A variable that the box holds back in a piece that matters, or SIZE_MAX. */
size_t smc_held_slope(const smc_model *model, const smc_solution *solution);

#endif
