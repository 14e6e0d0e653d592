/* A job from start to end: presolve, search, prove what was asked for, and postsolve. */
#include "engine/certify/certify.h"
#include "engine/claims/claims.h"
#include "engine/engine.h"
#include "engine/families/family.h"
#include "engine/global/global.h"
#include "engine/global/unasked.h"
#include "engine/job.h"
#include "engine/presolve/presolve.h"
#include "engine/search/portfolio.h"

#include <cblas.h>
#include <math.h>

/* Of a global job's time: the most that the search for its first incumbent may take. */
#define SEEDING_SHARE 0.3

bool smc_engine_setup(void) {
    openblas_set_num_threads(1);
    return openblas_get_parallel() != 0;
}

smc_options smc_default_options(smc_method method) {
    return (smc_options){
        .method = method,
        .time_limit = 60,
        .max_iterations = 400,
        .tolerance = 1e-8,
        .target_objective = -INFINITY,
        .threads = 1,
        .certify =
            {
                .effort = method == SMC_METHOD_AUTO ? SMC_CERTIFY_BRIEFLY : SMC_CERTIFY_NEVER,
                .tolerance = 5e-7,
                .time_limit = INFINITY,
            },
        .gap = 1e-6,
        .big_m_scale = 1,
    };
}

static smc_status check_bounds(const smc_model *model) {
    for (size_t j = 0; j < model->variables; j++) {
        if (model->lower[j] > model->upper[j]) {
            return SMC_INFEASIBLE;
        }
    }
    return SMC_OK;
}

static smc_status run_phases(smc_job *job) {
    bool global = job->options->method == SMC_METHOD_GLOBAL;
    job->solution->certificate = smc_pending_certificate(&job->options->certify);
    SMC_TRY(smc_solve_outright(job));
    smc_status searched =
        smc_job_gap_closed(job) ? SMC_OK : smc_search_job(job, global ? SEEDING_SHARE : 1);
    if (searched != SMC_OK && searched != SMC_STOPPED) {
        return searched;
    }
    if (smc_job_target_reached(job)) {
        return SMC_OK;
    }
    if (smc_should_stop(&job->control)) {
        return SMC_STOPPED;
    }
    if (job->solution->stop_reason == SMC_STOP_CONVERGED && (searched == SMC_OK || job->settled)) {
        SMC_TRY(smc_claim_critical(job));
    }
    if (global) {
        SMC_TRY(smc_prove_global(job));
        searched = SMC_OK;
    }
    if (job->solution->objective == INFINITY) {
        return searched == SMC_OK ? SMC_NUMERICAL : searched;
    }
    SMC_TRY(global ? SMC_OK : smc_prove_briefly(job));
    if (job->options->certify.effort != SMC_CERTIFY_NEVER) {
        SMC_TRY(smc_certify(job));
    }
    return searched;
}

static void give_verdict(smc_solution *solution, smc_outcome outcome) {
    solution->outcome = outcome;
    solution->stop_reason = SMC_STOP_CONVERGED;
    solution->optimality = SMC_FEASIBLE;
    solution->objective = INFINITY;
    solution->lower_bound = solution->subproblem_bound = -INFINITY;
    solution->doubt = (smc_doubt){0};
    solution->certificate = (smc_certificate){0};
}

/* Turns the way that the phases ended into the solution's words. A solver that finds the problem
 * infeasible, or loses accuracy, after a feasible point was found has only failed itself. */
static smc_status conclude(smc_job *job, smc_status status) {
    smc_solution *solution = job->solution;
    bool has_point = solution->objective < INFINITY;
    if (status == SMC_UNBOUNDED) {
        give_verdict(solution, SMC_OUTCOME_UNBOUNDED);
    } else if (status == SMC_INFEASIBLE && !has_point) {
        give_verdict(solution, SMC_OUTCOME_INFEASIBLE);
    } else if (status == SMC_STOPPED) {
        solution->stop_reason =
            smc_cancelled(&job->control) ? SMC_STOP_CANCELLED : SMC_STOP_TIME_LIMIT;
    } else if (status == SMC_OK ||
               (has_point && (status == SMC_INFEASIBLE || status == SMC_NUMERICAL))) {
        if (smc_job_target_reached(job)) {
            solution->stop_reason = SMC_STOP_TARGET_REACHED;
        } else if (job->cut_short && solution->optimality < SMC_GLOBAL) {
            solution->stop_reason = SMC_STOP_ITERATION_LIMIT;
        } else if (job->settled || solution->optimality >= SMC_CRITICAL) {
            solution->stop_reason = SMC_STOP_CONVERGED;
        }
    } else {
        return status;
    }
    if (solution->outcome == SMC_OUTCOME_SOLVED) {
        smc_claims_conclude(job);
    }
    solution->seconds = smc_clock() - job->started;
    return SMC_OK;
}

smc_status smc_solve_in_phases(const smc_model *model, const smc_options *options,
                               const smc_control *control, smc_phases *phases,
                               smc_solution **solution) {
    *solution = NULL;
    smc_job job;
    smc_status status = smc_job_open(&job, model, options, control);
    if (status == SMC_OK) {
        status = check_bounds(model);
    }
    if (status == SMC_OK) {
        status = phases(&job);
    }
    if (job.claims) {
        status = conclude(&job, status);
    }
    if (status == SMC_OK) {
        *solution = job.solution;
        job.solution = NULL;
    }
    smc_job_close(&job);
    return status;
}

smc_status smc_solve_as_given(const smc_model *model, const smc_options *options,
                              const smc_control *control, smc_solution **solution) {
    return smc_solve_in_phases(model, options, control, run_phases, solution);
}

bool smc_method_suits(const smc_model *model, smc_method method) {
    const smc_backend *own = smc_family_of(model)->backend;
    return method == SMC_METHOD_AUTO || method == SMC_METHOD_GLOBAL || !own || own->solve;
}

smc_status smc_solve(const smc_model *model, const smc_options *options, const smc_control *control,
                     smc_solution **solution) {
    return smc_family_of(model)->solve(model, options, control, solution);
}
