/* Convex programs on a tape: the solvers beneath subproblems, certificates and bounds.
 *
 *     minimise  cost . nodes(x)  over a box and a model's constraints,
 *
 * where the cost on every atom is at least 0. */
#ifndef SMC_CONVEX_CONVEX_H
#define SMC_CONVEX_CONVEX_H

#include "engine/claims/tape_program.h"

typedef enum smc_convex_method {
    SMC_CONVEX_SIMPLEX,       /* GLPK, warm from the last basis; polyhedral tapes only */
    SMC_CONVEX_INTERIOR_POINT /* any tape */
} smc_convex_method;

typedef struct smc_convex_problem {
    const double *cost;          /* one per node; NULL for smc_convex_objective */
    const double *lower, *upper; /* NULL for the model's bounds */
    double accuracy;             /* the relative gap that suffices; 0 for the best attainable */

    /* How the bound is proven: to within `slack` of the value, or of `accuracy` for 0; or only up
     * to `*enough`, unless that is NULL. A search needs no proof, and takes the solver's word. */
    double slack;
    const double *enough;
    bool unproven;
} smc_convex_problem;

typedef struct smc_convex_result {
    double value;      /* the objective at x, recomputed */
    double bound;      /* the minimum is at least this; may be -INFINITY */
    size_t iterations; /* Newton steps or pivots */
} smc_convex_result;

/* Belongs to the thread that opened it. */
typedef struct smc_convex smc_convex;

/* Borrows the control and the model, of which it reads the tape, bounds, constraints and scaling
 * hints. SMC_UNSUPPORTED if the method cannot take the tape. */
smc_status smc_convex_open(const smc_model *model, smc_convex_method method,
                           const smc_control *control, smc_convex **solver);
void smc_convex_close(smc_convex *solver);

/* An objective without rounding error, for the caller to clear and fill. */
smc_tape_program *smc_convex_objective(smc_convex *solver);

/* Forgets earlier solves, so that the next answer does not depend on them. */
void smc_convex_reset(smc_convex *solver);

/* `x` comes in as a finite guess, which need not be feasible, and on SMC_OK goes out as a
 * minimiser inside the box. A variable on which nothing depends keeps its guess, clamped.
 * On a badly conditioned problem the gap can exceed `accuracy`, and the bound then says so.
 * The bound, SMC_INFEASIBLE and SMC_UNBOUNDED come from engine/claims, and not from the method. */
smc_status smc_convex_solve(smc_convex *solver, const smc_convex_problem *problem, double *x,
                            smc_convex_result *result);

#endif
