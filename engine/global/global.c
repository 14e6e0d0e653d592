#include "engine/global/global.h"

#include "engine/global/proving.h"

#include <math.h>

/* Strongest first. `auto` tries each that suits the model until the gap is closed. */
static const smc_formulation_rules *const automatic[] = {
    &smc_convex_formulation,  &smc_lagrangian_formulation, &smc_partitions_formulation,
    &smc_spatial_formulation, &smc_trial_formulation,      &smc_big_m_formulation,
};

/* Whether a formulation that ended so has only failed itself, and another may follow. */
static bool is_survivable(const smc_job *job, smc_status status) {
    bool has_point = job->solution->objective < INFINITY;
    return status == SMC_OK || status == SMC_UNSUPPORTED || status == SMC_NUMERICAL ||
           status == SMC_ABORTED ||
           (has_point && (status == SMC_INFEASIBLE || status == SMC_NO_MEMORY));
}

/* The slack is relative, so a search that lowered the incumbent may have dropped too much. */
static smc_status attempt(smc_proving *proving, const smc_formulation_rules *formulation) {
    smc_job *job = proving->job;
    smc_status status = SMC_OK;
    double slack = 0;
    do {
        slack = smc_proving_slack(proving);
        status = formulation->prove(proving);
    } while (status == SMC_OK && !smc_proving_is_over(proving) &&
             smc_proving_slack(proving) < 0.95 * slack &&
             job->solution->objective - job->solution->lower_bound <= slack);
    if (status != SMC_UNSUPPORTED && formulation->name) {
        job->solution->proof.formulation = formulation->name;
    }
    return status;
}

static smc_status attempt_all(smc_proving *proving) {
    const smc_job *job = proving->job;
    smc_status status = SMC_UNSUPPORTED;
    for (size_t f = 0; f < sizeof automatic / sizeof automatic[0]; f++) {
        if (!is_survivable(job, status) || smc_proving_is_over(proving)) {
            break;
        }
        status = automatic[f]->suits(proving) ? attempt(proving, automatic[f]) : SMC_UNSUPPORTED;
    }
    return status;
}

static const char *explain(const smc_job *job, smc_status status) {
    if (job->options->big_m_scale < 1 && status == SMC_OK) {
        return "With big_m_scale below 1 the model is not F, so nothing is proven about F.";
    }
    switch (status) {
    case SMC_STOPPED:
        return "The job stopped before the gap was closed.";
    case SMC_NO_MEMORY:
        return "The proof ran out of memory.";
    case SMC_UNSUPPORTED:
        return job->solution->proof.needs_bound ? "The formulation needs finite bounds on a "
                                                  "variable, and the problem implies none."
                                                : "The model is too large for every formulation.";
    default:
        return smc_job_target_reached(job)
                   ? "The target was reached before the gap was closed."
                   : "The solvers are not accurate enough to close the gap.";
    }
}

static smc_status prove(smc_proving *proving) {
    const smc_options *options = proving->job->options;
    bool scaled = options->big_m_scale < 1;
    if (!scaled && smc_job_gap_closed(proving->job)) {
        proving->job->solution->proof.formulation = "ranges";
        return SMC_OK;
    }
    return scaled || options->formulation != SMC_FORMULATION_AUTO
               ? attempt(proving, &smc_asked_formulation)
               : attempt_all(proving);
}

smc_status smc_prove_global(smc_job *job) {
    smc_job_enter_phase(job, "global");
    smc_proving proving;
    smc_status status = smc_proving_open(&proving, job);
    if (status == SMC_OK) {
        status = prove(&proving);
    }
    smc_proving_close(&proving);
    smc_proof *proof = &job->solution->proof;
    if (status != SMC_UNBOUNDED && smc_job_gap_closed(job)) {
        proof->needs_bound = false;
        return SMC_OK;
    }
    bool verdict = status == SMC_UNBOUNDED ||
                   (status == SMC_INFEASIBLE && job->solution->objective == INFINITY);
    proof->reason = verdict ? NULL : explain(job, status);
    return is_survivable(job, status) ? SMC_OK : status;
}
