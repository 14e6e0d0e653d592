#include "engine/job.h"

#include "engine/base/team.h"
#include "engine/claims/claims.h"
#include "engine/model/patience.h"

#include <math.h>
#include <string.h>

/* The point that a search is left with is evaluated by the search, by the job and by a postsolve.
 */
#define LAST_EVALUATIONS 3
#define MOST_RESERVED_SHARE 0.25

static smc_solution *create_solution(const smc_model *model, smc_budget *budget) {
    smc_solution *solution = SMC_NEW_OBJECT(budget, smc_solution);
    if (!solution) {
        return NULL;
    }
    solution->objective = INFINITY;
    solution->lower_bound = solution->subproblem_bound = -INFINITY;
    solution->proof.scaled_value = NAN;
    solution->x = SMC_CLONE(&solution->arena, model->origin, model->variables);
    solution->selection = SMC_NEW(&solution->arena, smc_index, model->terms);
    solution->runs = SMC_NEW(&solution->arena, smc_run, SMC_RUNS_KEPT);
    solution->trace = SMC_NEW(&solution->arena, smc_trace_point, SMC_TRACE_KEPT);
    return solution;
}

void smc_solution_destroy(smc_solution *solution) {
    if (solution) {
        smc_arena_release(&solution->arena);
    }
}

/* What the last evaluations need beyond the grace is kept back from the phases. */
static smc_status allot_time(smc_job *job) {
    job->patience = SMC_NEW(&job->solution->arena, smc_patience, 1);
    if (!job->patience) {
        return SMC_NO_MEMORY;
    }
    smc_patience_open(job->patience, &job->control, SMC_GRACE_SECONDS);
    double reserve = LAST_EVALUATIONS * smc_evaluation_seconds(job->model) - SMC_GRACE_SECONDS;
    if (reserve > 0 && job->control.deadline > 0) {
        job->control.deadline -=
            fmin(reserve, MOST_RESERVED_SHARE * smc_seconds_left(&job->control));
    }
    return SMC_OK;
}

smc_status smc_job_open(smc_job *job, const smc_model *model, const smc_options *options,
                        const smc_control *control) {
    *job = (smc_job){
        .model = model,
        .options = options,
        .control = smc_control_within(control, options->time_limit),
        .backend = smc_choose_backend(model, options->backend),
        .solution = create_solution(model, control->budget),
        .phase = "search",
        .started = smc_clock(),
    };
    job->control.team = smc_team_create(options->threads, control->budget);
    smc_team_share(job->control.team, control->cores);
    if (!job->solution || job->solution->arena.failed || !job->control.team) {
        return SMC_NO_MEMORY;
    }
    if (!job->backend) {
        return SMC_UNSUPPORTED;
    }
    job->solution->backend = job->backend->kind;
    SMC_TRY(allot_time(job));
    SMC_TRY(smc_evaluator_open(model, &job->control, &job->evaluator));
    SMC_TRY(smc_claims_open(job));
    void *shared = NULL;
    SMC_TRY(job->backend->prepare(model, &job->control, &shared));
    job->backend_shared = shared;
    return SMC_OK;
}

void smc_job_close(smc_job *job) {
    if (job->backend && job->backend->release) {
        job->backend->release(job->backend_shared);
    }
    smc_claims_close(job);
    smc_evaluator_close(job->evaluator);
    smc_team_destroy(job->control.team);
    smc_solution_destroy(job->solution);
    *job = (smc_job){0};
}

/* A full trace keeps its first point and every second one after it. */
static void extend_trace(smc_solution *solution, double seconds) {
    if (solution->trace_count == SMC_TRACE_KEPT) {
        solution->trace_count /= 2;
        for (size_t i = 1; i < solution->trace_count; i++) {
            solution->trace[i] = solution->trace[2 * i];
        }
    }
    solution->trace[solution->trace_count++] =
        (smc_trace_point){seconds, solution->objective, solution->lower_bound};
}

void smc_job_publish(smc_job *job, smc_event_kind kind) {
    smc_solution *solution = job->solution;
    smc_event event = {
        .kind = kind,
        .phase = job->phase,
        .starts_done = solution->starts,
        .objective = solution->objective,
        .lower_bound = solution->lower_bound,
        .seconds = smc_clock() - job->started,
        .x = solution->objective < INFINITY ? solution->x : NULL,
    };
    if (kind == SMC_EVENT_INCUMBENT || kind == SMC_EVENT_BOUND) {
        extend_trace(solution, event.seconds);
    }
    if (job->control.listener) {
        job->control.listener(job->control.listener_context, &event);
    }
}

void smc_job_enter_phase(smc_job *job, const char *phase) {
    job->phase = phase;
    smc_job_publish(job, SMC_EVENT_PHASE);
}

bool smc_job_offer(smc_job *job, const double *x) {
    smc_solution *solution = job->solution;
    double objective = smc_claims_judge(job, x);
    if (objective == INFINITY) {
        return false;
    }
    memmove(solution->x, x, job->model->variables * sizeof *x);
    solution->objective = objective;
    solution->outcome = SMC_OUTCOME_SOLVED;
    smc_claims_restart(job);
    smc_job_publish(job, SMC_EVENT_INCUMBENT);
    return true;
}

bool smc_job_holds(const smc_job *job, const double *x) {
    bool same = job->solution->objective < INFINITY;
    for (size_t j = 0; same && j < job->model->variables; j++) {
        same = x[j] == job->solution->x[j];
    }
    return same;
}

void smc_job_record_run(smc_job *job, const smc_run *run) {
    smc_solution *solution = job->solution;
    if (solution->run_count < SMC_RUNS_KEPT) {
        solution->runs[solution->run_count++] = *run;
    }
    solution->starts++;
    solution->subproblems += run->iterations;
    smc_job_publish(job, SMC_EVENT_START);
}

bool smc_job_target_reached(const smc_job *job) {
    return job->solution->objective <= job->options->target_objective;
}
