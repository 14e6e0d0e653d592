/* Random models of every family that are small enough to enumerate. Their data is often on a
 * lattice, so that points repeat and components tie, and often badly scaled. */
#ifndef SMC_TESTS_SMALL_MODELS_H
#define SMC_TESTS_SMALL_MODELS_H

#include "engine/model/model.h"

#define SMALL_FAMILIES (SMC_PIECES + 1) /* those with an expansion, which brute force reads */

/* The family is the seed modulo SMALL_FAMILIES. The model is feasible, and its minimum is attained.
 * The caller destroys it. */
smc_model *draw_small_model(uint64_t seed);

/* The minimum of such a model over a box, by one convex program for every selection. */
double enumerated_minimum(const smc_model *model, const double *lower, const double *upper);

#endif
