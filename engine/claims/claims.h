/* The one place that grants a claim about a job. Solvers and provers hand in evidence, or a number
 * with its rounding error (base/rounding.h), and write none of a solution's claims themselves. */
#ifndef SMC_CLAIMS_CLAIMS_H
#define SMC_CLAIMS_CLAIMS_H

#include "engine/base/rounding.h"
#include "engine/job.h"

/* For smc_job_open and smc_job_close. */
smc_status smc_claims_open(smc_job *job);
void smc_claims_close(smc_job *job);

/* F(x) if x is feasible and better than the incumbent, and else INFINITY. A small model is
 * evaluated without cancellation, so that rounding noise wins nothing. */
double smc_claims_judge(smc_job *job, const double *x);

/* The incumbent is new: nothing that was proven of the last one carries over, but the bound. */
void smc_claims_restart(smc_job *job);

/* Takes a lower bound on the minimum of the job's model, and publishes its lower end if that is the
 * best so far. Once it is within options->gap of the incumbent, the solution is `global`. */
void smc_claim_bound(smc_job *job, smc_ball bound);

bool smc_job_gap_closed(const smc_job *job);

/* Checks the subproblem of the incumbent's winners. That makes it `critical`, or `global` if no
 * term has a choice; or else the checker takes `am` steps of its own, as long as they gain. It does
 * nothing in a large model whose search has not settled. Fails only for want of time. */
smc_status smc_claim_critical(smc_job *job);

/* The last word on a job that has a point: makes the checks that are still owed, and sets the
 * objective, selection, violation and optimality. It may run a little past the deadline. */
void smc_claims_conclude(smc_job *job);

/* Sets the optimality to what the solution's bounds and certificate prove of its objective. */
void smc_claims_grade(const smc_model *model, const smc_options *options, smc_solution *solution);

/* The selection's objective at x: `rough`, its value in plain arithmetic, unless that is too low or
 * too high by more than rounding. */
smc_status smc_accurate_objective(const smc_model *model, const smc_control *control,
                                  const smc_index *selection, const double *x, double rough,
                                  double *objective);

#endif
