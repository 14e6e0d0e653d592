/* Seeded models of piecewise-linear regression, plain and awkward. */
#ifndef SMC_TESTS_SUPPORT_REGRESSIONS_H
#define SMC_TESTS_SUPPORT_REGRESSIONS_H

#include "engine/base/random.h"
#include "engine/model/model.h"

/* Normal features and an intercept, with a target that the model's own pieces fit up to `noise`. */
smc_model *planted_regression(smc_pieces shape, size_t rows, double noise, smc_random *random);

/* A small model of any shape. By chance it has collinear, constant or binary columns, repeated
 * rows, a constant target, uneven and zero weights, and bounds of every kind. */
smc_model *awkward_regression(smc_random *random);

/* Changes the units of a model with free intercepts: columns of very different sizes, far from 0.
 * Returns the factor on its objective. */
double change_units(smc_model *model, smc_random *random);

/* Bounds every coefficient but the intercepts. */
void bound_slopes(smc_model *model, double bound);

#endif
