/* What the phases of one solve share: the problem, its backend, and the best that is known. */
#ifndef SMC_JOB_H
#define SMC_JOB_H

#include "engine/engine.h"
#include "engine/model/evaluate.h"

/* Phases run one after another. Within a phase, one thread at a time may call the functions
 * below or write to the solution. */
typedef struct smc_job {
    const smc_model *model;
    const smc_options *options;
    smc_control control; /* with the job's deadline and team */
    const smc_backend *backend;
    void *backend_shared;
    smc_evaluator *evaluator;
    smc_solution *solution; /* x, objective and lower_bound are current at all times */
    struct smc_claims *claims;
    struct smc_patience *patience; /* of the evaluations that find and judge its points */
    bool settled;                  /* a descent ended at the incumbent, and took it for critical */
    const char *phase;
    double started;
    bool cut_short; /* a count of trials ended the search while it still gained */
    bool on_sample; /* its points only seed a larger job, so a rough search will do */
} smc_job;

/* Prepares the backend and an empty solution. Close the job whatever this returns. */
smc_status smc_job_open(smc_job *job, const smc_model *model, const smc_options *options,
                        const smc_control *control);
void smc_job_close(smc_job *job);

void smc_job_enter_phase(smc_job *job, const char *phase);

/* Tells the listener, and extends the trace. */
void smc_job_publish(smc_job *job, smc_event_kind kind);

/* Evaluates x on the model, and makes it the incumbent if it is feasible and better. The claim
 * about the old incumbent does not carry over: optimality falls back to `feasible`. */
bool smc_job_offer(smc_job *job, const double *x);

/* Whether x is the incumbent. */
bool smc_job_holds(const smc_job *job, const double *x);

/* Counts a finished start. */
void smc_job_record_run(smc_job *job, const smc_run *run);

bool smc_job_target_reached(const smc_job *job);

#endif
