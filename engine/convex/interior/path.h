/* Follows a program's central path from an infeasible start, by Mehrotra's predictor-corrector. */
#ifndef SMC_CONVEX_INTERIOR_PATH_H
#define SMC_CONVEX_INTERIOR_PATH_H

#include "engine/convex/interior/assess.h"
#include "engine/convex/interior/kkt.h"

/* How the path has fared since its last start. */
typedef struct smc_watch {
    double inflation;     /* of that start's products */
    double infeasibility; /* the share of its residuals that is left */
    double first_complementarity, least_complementarity, least_infeasibility;
    size_t steps;
    size_t idle, short_steps; /* in a row: steps without progress, and short ones */
    bool near_end;            /* every point is assessed */
} smc_watch;

/* Start it zeroed, with the program and control of `kkt`. */
typedef struct smc_path {
    smc_kkt kkt;
    smc_pairs pairs;
    size_t linear_slots, slots; /* those of Lorentz cones come last */
    size_t degree;              /* products of slack and dual */
    bool curved;
    double *z, *best_z, *scratch; /* per column */
    double *numbers;
    size_t capacity;

    double accuracy;
    double typical; /* the least of the objective's variation, the model's scale and 1 */
    smc_watch watch;
    size_t iterations;
    smc_assessment best; /* of best_z; its gap is INFINITY if there is none */
    double *duals;       /* NULL, or gets the duals there, by slot */
    double rounding;     /* smc_program_rounding there */
} smc_path;

/* Leaves the best point that it met, however poor: the caller judges it. Fails only for want of
 * memory or time. `accuracy` is as in smc_convex_problem. */
smc_status smc_path_follow(smc_path *path, double accuracy, double scale);

/* The gap that a relative `accuracy` allows at `value`. */
double smc_path_allowance(const smc_path *path, double value, double accuracy);

#endif
