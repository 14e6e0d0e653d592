/* The linear relaxation of the p-median problem on a list of sites:
 *
 *     minimise    sum_sj cost[j][s] x_sj + sum_s cap[s] z_s
 *     subject to  sum_j x_sj + z_s = 1,  0 <= x_sj <= y_j,  z_s >= 0,
 *                 the y_j of each group sum to its count.
 *
 * An interior-point method solves it, because multipliers from the middle of the optimal face need
 * far fewer rounds of pricing than those at a vertex. No proof rests on its accuracy. */
#ifndef SMC_FAMILIES_CENTERS_BOUNDS_MASTER_H
#define SMC_FAMILIES_CENTERS_BOUNDS_MASTER_H

#include "engine/base/control.h"
#include "engine/base/status.h"

typedef struct smc_master_problem {
    size_t terms, sites, groups;
    const double *cost;  /* sites x terms, not negative */
    const double *cap;   /* finite */
    const size_t *group; /* per site; no group is empty */
    const double *count; /* per group */
    double accuracy;     /* the absolute duality gap that suffices */
} smc_master_problem;

typedef struct smc_master_solution {
    double value;   /* at least the minimum */
    double *prices; /* per term: the multiplier of its row */
    double *open;   /* per site: y */
} smc_master_solution;

/* Fills in the caller's arrays. Lost accuracy ends it early, with the last iterate. */
smc_status smc_solve_master(const smc_master_problem *problem, const smc_control *control,
                            smc_master_solution *solution);

#endif
