#include "engine/global/global.h"
#include "engine/global/bounds.h"
#include "engine/model/limits.h"

#include <math.h>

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

/* Tries each of a list that suits the model, while the status that they leave allows it. */
static smc_status attempt_each(smc_proving *proving, const smc_formulation_rules *const *list,
                               smc_status status) {
    for (; list && *list && is_survivable(proving->job, status) && !smc_proving_is_over(proving);
         list++) {
        status = (*list)->suits(proving) ? attempt(proving, *list) : SMC_UNSUPPORTED;
    }
    return status;
}

/* Strongest first, until the gap is closed. */
static smc_status attempt_all(smc_proving *proving) {
    static const smc_formulation_rules *const first[] = {&smc_convex_formulation, NULL};
    static const smc_formulation_rules *const last[] = {
        &smc_spatial_formulation, &smc_trial_formulation, &smc_big_m_formulation, NULL};
    smc_status status = attempt_each(proving, first, SMC_UNSUPPORTED);
    status = attempt_each(proving, smc_bound_rules_of(proving->model)->formulations, status);
    return attempt_each(proving, last, status);
}

static const char *explain(const smc_job *job, smc_status status) {
    if (job->options->big_m_scale < 1 && status == SMC_OK) {
        return "With big_m_scale below 1 the model is not F, so nothing is proven about F.";
    }
    if (status == SMC_STOPPED) {
        return "The job stopped before the gap was closed.";
    }
    if (status == SMC_NO_MEMORY) {
        return "The proof ran out of memory.";
    }
    if (status == SMC_UNSUPPORTED && smc_weights_are_limited(job->model)) {
        return "No formulation covers a model of this kind and size with trimmed rows.";
    }
    if (status == SMC_UNSUPPORTED) {
        return job->solution->proof.needs_bound ? "The formulation needs finite bounds on a "
                                                  "variable, and the problem implies none."
                                                : "The model is too large for every formulation.";
    }
    return smc_job_target_reached(job) ? "The target was reached before the gap was closed."
                                       : "The solvers are not accurate enough to close the gap.";
}

static smc_status prove(smc_proving *proving) {
    const smc_options *options = proving->job->options;
    bool scaled = options->big_m_scale < 1;
    if (!scaled && smc_job_gap_closed(proving->job)) {
        smc_proof *proof = &proving->job->solution->proof;
        proof->formulation = proof->formulation ? proof->formulation : "ranges";
        return SMC_OK;
    }
    if (smc_weights_are_limited(proving->model)) {
        return attempt_each(proving, smc_bound_rules_of(proving->model)->formulations,
                            SMC_UNSUPPORTED);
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
