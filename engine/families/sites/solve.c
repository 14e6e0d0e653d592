/* The phases of a plan's job: a first plan, a brief proof, the search in earnest, the full proof.
 * Most plans among sites end after the second. */
#include "engine/claims/claims.h"
#include "engine/families/sites/bounds/tree.h"
#include "engine/families/sites/family.h"
#include "engine/presolve/presolve.h"
#include "engine/search/portfolio.h"

#define BRIEF_WORK 1.5e9 /* in units of about a nanosecond */

/* Of the time that is left, for the search in earnest. */
#define SHARE_BEFORE_A_PROOF 0.5

static bool is_over(const smc_job *job) {
    return smc_job_gap_closed(job) || smc_job_target_reached(job) || smc_should_stop(&job->control);
}

/* The user's start is for the first search alone. */
static smc_status search_again(smc_job *job, double share) {
    const smc_options *given = job->options;
    smc_options options = *given;
    options.start = NULL;
    job->options = &options;
    smc_status status = smc_search_job(job, share);
    job->options = given;
    return status;
}

/* A proof that runs out of memory has only failed itself. */
static smc_status prove(smc_job *job, double work) {
    const smc_pool *pool = smc_pool_of(job);
    bool movable = job->model->sites.movable;
    bool possible =
        work < INFINITY ? smc_pool_is_whole(pool) : !movable || job->solution->objective < INFINITY;
    if (is_over(job) || !possible) {
        return SMC_OK;
    }
    smc_job_enter_phase(job, "global");
    smc_searcher *searcher = smc_searcher_create(pool, &job->control);
    smc_status status = !searcher ? SMC_NO_MEMORY
                        : movable ? smc_bound_movable_sites(job, searcher)
                                  : smc_bound_among_sites(job, searcher, work);
    smc_release_object(searcher);
    if (status == SMC_NO_MEMORY && job->solution->objective < INFINITY) {
        job->solution->proof.reason = work < INFINITY ? NULL : "The proof ran out of memory.";
        return SMC_OK;
    }
    return status;
}

static const char *explain(const smc_job *job, bool stopped) {
    const smc_model *model = job->model;
    if (job->solution->objective == INFINITY) {
        return "No plan was found that serves every row within the limits, and none was shown to "
               "be impossible. Allow more centres or capacity, or set a cap.";
    }
    if (stopped) {
        return "The job stopped before the gap was closed.";
    }
    if (smc_job_target_reached(job)) {
        return "The target was reached before the gap was closed.";
    }
    return model->sites.movable
               ? "For free centres the bound ignores limits on loads, prices trimmed rows and "
                 "measures chords on the Earth. Among candidates it does none of that."
               : "The neighbour lists of so many rows and candidates are too short to close the "
                 "gap.";
}

/* Running out of one phase's time only ends that phase. */
static smc_status go_on(smc_status status, bool *stopped) {
    *stopped |= status == SMC_STOPPED;
    return status == SMC_STOPPED ? SMC_OK : status;
}

/* The user's number of starts is one search. `auto` tries a second proof only for a new plan. */
static smc_status search_and_prove(smc_job *job, bool *stopped) {
    const smc_options *options = job->options;
    bool global = options->method == SMC_METHOD_GLOBAL;
    double share = global ? SHARE_BEFORE_A_PROOF : 1;
    SMC_TRY(go_on(smc_search_job(job, options->starts > 0 ? share : 1), stopped));
    if (options->method == SMC_METHOD_AM) {
        return SMC_OK;
    }
    SMC_TRY(go_on(prove(job, BRIEF_WORK), stopped));
    double before = job->solution->objective;
    if (options->starts == 0 && !is_over(job)) {
        SMC_TRY(go_on(search_again(job, share), stopped));
    }
    if (job->solution->objective == 0) {
        smc_claim_bound(job, smc_exactly(0));
    }
    *stopped &= !global;
    bool again = global || job->solution->objective < before;
    return again ? go_on(prove(job, global ? INFINITY : BRIEF_WORK), stopped) : SMC_OK;
}

static smc_status run_phases(smc_job *job) {
    smc_solution *solution = job->solution;
    bool stopped = false;
    solution->certificate.attempted = job->options->certify.effort == SMC_CERTIFY_FULLY;
    solution->certificate.reason = "No local certificate is defined for a plan with sites, opening "
                                   "costs, limits on loads or trimming. Use the method \"global\".";
    SMC_TRY(search_and_prove(job, &stopped));
    if (smc_job_gap_closed(job)) {
        return SMC_OK;
    }
    stopped |= smc_should_stop(&job->control);
    if (!solution->proof.reason &&
        (job->options->method == SMC_METHOD_GLOBAL || solution->objective == INFINITY)) {
        solution->proof.reason = explain(job, stopped);
    }
    return stopped ? SMC_STOPPED : SMC_OK;
}

smc_status smc_solve_sites(const smc_model *model, const smc_options *options,
                           const smc_control *control, smc_solution **solution) {
    return smc_solve_in_phases(model, options, control, run_phases, solution);
}
