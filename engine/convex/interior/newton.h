/* Newton's equations of a program: the linearised cones, and dual feasibility,
 *
 *     cost + sum over ports of (y + dy) row = 0,    dprice = imbalance + coefficient dy(parent).
 *
 * Heads are eliminated by a sweep up the trees of cones and recovered by a sweep down, so that only
 * the columns reach the factorisation. */
#ifndef SMC_CONVEX_INTERIOR_NEWTON_H
#define SMC_CONVEX_INTERIOR_NEWTON_H

#include "engine/convex/interior/factor.h"
#include "engine/convex/interior/terms.h"

/* Start it zeroed, with its program and control. */
typedef struct smc_newton {
    smc_program *program;
    const smc_control *control;
    smc_terms terms;
    smc_dense dense;
    smc_sparse sparse;
    bool is_sparse;
    double *step;               /* per column */
    double *defect, *increment; /* likewise, in the same block */
    size_t capacity;
} smc_newton;

/* Once per compilation. Nothing else here allocates. */
smc_status smc_newton_analyze(smc_newton *newton);
void smc_newton_release(smc_newton *newton);

/* Linearises every cone at z. */
void smc_newton_linearize(const smc_newton *newton, const smc_pairs *pairs, const double *z);
smc_status smc_newton_factor(smc_newton *newton);

/* Sets the steps of the columns, ports, heads and pairs, from the pairs' errors. It refines them
 * until the sum of |dual infeasibility| (1 + |z|) after a full step is within `tolerance`. */
void smc_newton_solve(const smc_newton *newton, const smc_pairs *pairs, const double *z,
                      double tolerance);

#endif
