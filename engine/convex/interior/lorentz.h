/* The Lorentz cone x_0 >= |x_1..|, with the scaling of Nesterov and Todd: W dual = W^-1 slack,
 * W^2 = eta^2 (2 w w' - J), J = diag(1, -1, ..., -1), w' J w = 1.
 * Each function works on the `size` slots from `slot` on. */
#ifndef SMC_CONVEX_INTERIOR_LORENTZ_H
#define SMC_CONVEX_INTERIOR_LORENTZ_H

#include "engine/convex/interior/cone.h"

/* Stores w in `scaling`, and returns eta^2: NaN once rounding has put a point on the boundary. */
double smc_lorentz_scale(const smc_pairs *pairs, size_t slot, size_t size);

/* Sets the errors that aim the product of slack and dual at `aim`. To `foresee`, they make up for
 * the second-order term of the present steps, which are overwritten. */
void smc_lorentz_aim(const smc_pairs *pairs, size_t slot, size_t size, double aim, bool foresee);

/* The reciprocal of the longest step that stays in the cone; at most 0 if every step does. */
double smc_lorentz_ratio_test(const double *point, const double *step, size_t size);

#endif
