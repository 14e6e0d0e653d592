/* The checker of convex programs. It takes a solver's point, and any multipliers, as a guess, and
 * proves a lower bound from the program's own data. Where that leaves a gap it goes on, in wide
 * arithmetic if need be, and then it also improves the point. */
#ifndef SMC_CLAIMS_CHECK_H
#define SMC_CLAIMS_CHECK_H

#include "engine/claims/dual/evidence.h"
#include "engine/model/model.h"

typedef struct smc_check {
    /* Adds the objective and the constraints to evidence whose columns so far are the variables. */
    void (*write)(const void *context, smc_evidence *evidence);
    const void *context;
    const double *lower, *upper;
    double *multipliers; /* as in smc_evidence, and overwritten; may be NULL */
    size_t slots;
    bool fined; /* the constraints are in the objective, so every point of the box counts */

    /* It is content with a bound of `enough`, or with one within `slack` of the point's value. */
    double enough, slack;
} smc_check;

typedef struct smc_checked {
    double bound;   /* proven; may be -INFINITY */
    double value;   /* the objective at x is at most this; INFINITY if x is not feasible */
    bool moved;     /* x was replaced by a better point */
    size_t culprit; /* the variable that stood in the way of a bound, or SIZE_MAX */
} smc_checked;

/* One thread's workspace. It borrows the control, and the model for its variables, their scales and
 * the test of feasibility. */
typedef struct smc_checker smc_checker;

smc_status smc_checker_open(const smc_model *model, const smc_control *control,
                            smc_checker **checker);
void smc_checker_close(smc_checker *checker);

/* `x` is in the box. The result holds whatever the status, which is SMC_OK unless memory or time
 * ran out. The work is bounded, to seconds beyond a first try that grows with the program. */
smc_status smc_check_program(smc_checker *checker, const smc_check *check, double *x,
                             smc_checked *result);

/* At least the objective at x, and at most rounding errors of its own size more. */
smc_status smc_check_value(smc_checker *checker, const smc_check *check, const double *x,
                           double *value);

#endif
