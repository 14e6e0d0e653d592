/* One start of a local method: the r-AM loop. */
#ifndef SMC_LOCAL_DESCENT_H
#define SMC_LOCAL_DESCENT_H

#include "engine/base/random.h"
#include "engine/job.h"

/* One thread's workspace. It only reads the job, so several can run side by side. */
typedef struct smc_descent smc_descent;

typedef struct smc_start {
    smc_method method; /* a named local method */
    /* Where Q comes from: the winners at `point`, or else `vertex`, or else a random draw. */
    const double *point;
    const smc_index *vertex;
    smc_random *random;    /* for the draw, noise and ties */
    size_t max_iterations; /* 0 for the job's */
    double accuracy;       /* of subproblems; 0 for the best. A loose start is never critical. */
} smc_start;

typedef struct smc_descent_result {
    const double *x;  /* the best iterate, owned by the workspace until its next start */
    double objective; /* INFINITY if there is none */
    size_t iterations;
    bool critical;  /* by the backend's word, x solves the subproblem of its own winners, within
                       tolerance */
    bool exhausted; /* it ran out of iterations */
} smc_descent_result;

/* The control, usually the job's or a narrowed copy, is borrowed. */
smc_status smc_descent_open(const smc_job *job, const smc_control *control, smc_descent **descent);
void smc_descent_close(smc_descent *descent);

/* The result is filled in whatever the status. With a feasible `point` it is no worse than that. */
smc_status smc_descend(smc_descent *descent, const smc_start *start, smc_descent_result *result);

/* Runs `am` from x on the calling thread, offers the result to the job, and notes whether the
 * incumbent has settled. This is how a certificate or a proof restarts the search. */
smc_status smc_descend_and_offer(smc_job *job, smc_descent *descent, const double *x);

/* The same within `max_iterations`, or the job's limit for 0. */
smc_status smc_polish(smc_job *job, smc_descent *descent, const double *x, size_t max_iterations);

/* The job's backend on this workspace, for moves that choose their own weights between starts.
 * The contracts are those of smc_backend's `reset` and `solve`. */
void smc_descent_reset(smc_descent *descent);
smc_status smc_descent_solve(smc_descent *descent, const smc_subproblem *subproblem, double *x,
                             double *gap);

/* The workspace's evaluator, free to use between starts. */
smc_evaluator *smc_descent_evaluator(smc_descent *descent);
const smc_model *smc_descent_model(const smc_descent *descent);

#endif
