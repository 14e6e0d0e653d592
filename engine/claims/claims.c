#include "engine/claims/claims.h"

bool smc_job_gap_closed(const smc_job *job) {
    const smc_solution *solution = job->solution;
    return solution->objective - solution->lower_bound <=
           smc_slack(job->model, solution->objective, job->options->gap);
}

/* A point keeps its constraints to a tolerance only, so it can undercut a bound by a little. */
static void reconcile(smc_job *job) {
    smc_solution *solution = job->solution;
    solution->lower_bound = fmin(solution->lower_bound, solution->objective);
    if (smc_job_gap_closed(job)) {
        solution->optimality = SMC_GLOBAL;
    }
}

void smc_claim_bound(smc_job *job, smc_ball bound) {
    smc_solution *solution = job->solution;
    double low = smc_ball_low(bound);
    if (low > solution->lower_bound && solution->lower_bound < solution->objective) {
        solution->lower_bound = low;
        reconcile(job);
        smc_job_publish(job, SMC_EVENT_BOUND);
    }
}

void smc_claims_restart(smc_job *job) {
    job->solution->optimality = SMC_FEASIBLE;
    job->solution->certificate.certified = false;
    reconcile(job);
}
