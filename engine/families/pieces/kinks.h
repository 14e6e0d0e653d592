/* Local certificates for piecewise-linear regression, where hundreds of rows tie.
 *
 * Write p_l for a row's value under piece l, u for the largest convex p and v for the largest
 * concave one. With the pieces i and j selected, the row costs max(2u - y, 2v + y) - p_i - p_j.
 * Whichever of several tied pieces is selected, it costs at least
 *
 *     max(u - y, v) - p_j   if only convex pieces tie,
 *     max(u, v + y) - p_i   if only concave ones do,   and 0 if both do.
 *
 * These floors are convex, and their subgradients are exactly the linear minorants that all the
 * row's selections share. So one subproblem bounds every selection at once. Where the kinks at the
 * candidate have independent gradients (Griewank and Walther), the multipliers are unique: either
 * the bound proves the candidate, or selecting the other piece at every tie descends. Branching on
 * the rows whose floor is too low settles the degenerate cases. */
#ifndef SMC_FAMILIES_PIECES_KINKS_H
#define SMC_FAMILIES_PIECES_KINKS_H

#include "engine/certify/prover.h"

extern const smc_prover smc_kinks_prover;

#endif
