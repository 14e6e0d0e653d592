/* A model that leaves no choice is its own subproblem, and the solver's gap is the proof. */
#include "engine/global/proving.h"

#include <math.h>

static bool suits(const smc_proving *proving) {
    return proving->log2_selections == 0;
}

static smc_status solve(smc_job *job, void *workspace, const smc_index *vertex, double *x) {
    double gap = INFINITY;
    SMC_TRY(job->backend->solve(workspace, &(smc_subproblem){.vertex = vertex}, x, &gap));
    double bound = smc_evaluate(job->evaluator, x, NULL, NULL) - gap;
    smc_job_offer(job, x);
    if (isfinite(bound)) {
        smc_claim_bound(job, smc_exactly(bound));
    }
    return SMC_OK;
}

static smc_status prove(smc_proving *proving) {
    smc_job *job = proving->job;
    smc_index *vertex = SMC_NEW(&proving->arena, smc_index, job->model->terms);
    double *x = SMC_CLONE(&proving->arena, job->solution->x, job->model->variables);
    if (!vertex || !x) {
        return SMC_NO_MEMORY;
    }
    void *workspace = NULL;
    SMC_TRY(job->backend->open(job->backend_shared, &job->control, &workspace));
    smc_status status = solve(job, workspace, vertex, x);
    job->backend->close(workspace);
    job->solution->proof.nodes++;
    return status;
}

const smc_formulation_rules smc_convex_formulation = {"convex", suits, prove};
