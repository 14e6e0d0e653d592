/* Newton's equations of a program: the linearised cones, and dual feasibility,
 *
 *     cost + sum over ports of (y + dy) row = 0,    dprice = imbalance + coefficient dy(parent).
 *
 * Heads are eliminated by a sweep up the trees of cones and recovered by a sweep down, so that only
 * the columns reach the factorisation. */
#ifndef SMC_CONVEX_INTERIOR_KKT_H
#define SMC_CONVEX_INTERIOR_KKT_H

#include "engine/convex/interior/factor.h"
#include "engine/convex/interior/terms.h"

/* Start it zeroed, with its program and control. */
typedef struct smc_kkt {
    smc_program *program;
    const smc_control *control;
    smc_terms terms;
    smc_dense dense;
    smc_sparse sparse;
    bool is_sparse;
    double *step;               /* per column */
    double *defect, *increment; /* likewise, in the same block */
    size_t capacity;
} smc_kkt;

/* Once per compilation. Nothing else here allocates. */
smc_status smc_kkt_analyze(smc_kkt *kkt);
void smc_kkt_release(smc_kkt *kkt);

/* Linearises every cone at z. Returns the cones' costs, with the heads as they stand. */
double smc_kkt_linearize(const smc_kkt *kkt, const smc_pairs *pairs, const double *z);
smc_status smc_kkt_factor(smc_kkt *kkt);

/* Sets the steps of the columns, ports, heads and pairs, from the pairs' errors. It refines them
 * until the sum of |dual infeasibility| (1 + |z|) after a full step is within `tolerance`,
 * and returns whether it got there. */
bool smc_kkt_solve(const smc_kkt *kkt, const smc_pairs *pairs, const double *z, double tolerance);

#endif
