/* Random models of every family that are small enough to enumerate. Their data is often on a
 * lattice, so that points repeat and components tie, and often badly scaled. */
#ifndef SMC_TESTS_SMALL_MODELS_H
#define SMC_TESTS_SMALL_MODELS_H

#include "engine/model/model.h"

/* The family is the seed modulo SMC_FAMILIES. The model is feasible, and its minimum is attained.
 * The caller destroys it. */
smc_model *draw_small_model(uint64_t seed);

/* The minimum of such a model over a box, by one convex program for every selection. */
double enumerated_minimum(const smc_model *model, const double *lower, const double *upper);

#endif
