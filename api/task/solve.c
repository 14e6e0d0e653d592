/* Runs a task, and writes down where it stands. */
#include "api/output/solution.h"
#include "api/problems/sphere.h"
#include "api/task/centered.h"
#include "api/task/relay.h"
#include "engine/base/kernel.h"
#include "engine/model/evaluate.h"

#include <math.h>

static bool fail_engine(smc_status status, api_error *error) {
    if (status == SMC_NO_MEMORY) {
        return api_fail_memory(error);
    }
    if (status == SMC_UNSUPPORTED) {
        return api_fail(error, 422, "unsupported_backend", "/solver/backend",
                        "The chosen backend cannot solve this model. Use \"auto\".");
    }
    return api_fail(error, 500, status == SMC_ABORTED ? "solver_aborted" : "numerical_failure",
                    NULL,
                    "The solver failed: %s. Numbers of very different sizes are the usual cause: "
                    "rescale them, add bounds, or try another backend.",
                    smc_status_text(status));
}

/* Chords reach a target before arcs do. If only they did, the search runs on to its end. */
static smc_status search(api_task *task, api_relay *relay, const smc_control *control,
                         smc_solution **solution) {
    smc_options options = task->options;
    options.threads = smc_min_size(options.threads, smc_max_size(relay->run->threads, 1));
    if (!task->problem.sphere) {
        return api_solve_centered(task->problem.model, &options, control, solution);
    }
    options.certify.effort = SMC_CERTIFY_NEVER;
    SMC_TRY(smc_solve(task->problem.model, &options, control, solution));
    if ((*solution)->stop_reason != SMC_STOP_TARGET_REACHED ||
        relay->objective <= options.target_objective) {
        return SMC_OK;
    }
    smc_solution *first = *solution;
    *solution = NULL;
    options.target_objective = -INFINITY;
    options.start = first->x;
    smc_status status = smc_solve(task->problem.model, &options, control, solution);
    smc_solution_destroy(first);
    return status;
}

bool api_task_solve(api_task *task, const api_run *run, api_text *solution, api_verdict *verdict,
                    api_error *error) {
    api_relay relay;
    smc_control control = {
        .deadline = smc_clock() + task->options.time_limit,
        .cancel = run->cancel,
        .budget = &task->budget,
        .listener = api_relay_event,
        .listener_context = &relay,
    };
    smc_solution *found = NULL;
    smc_status status = api_relay_open(&relay, &task->problem, run)
                            ? search(task, &relay, &control, &found)
                            : SMC_NO_MEMORY;
    if (status == SMC_OK) {
        status = api_relay_solution(&relay, &task->options, &control, found);
    }
    if (status == SMC_OK) {
        api_write_solution(task, found, true, solution);
        *verdict = api_verdict_of(found);
        status = solution->failed ? SMC_NO_MEMORY : SMC_OK;
    }
    smc_solution_destroy(found);
    smc_arena_release(&relay.arena);
    return status == SMC_OK || fail_engine(status, error);
}

static bool evaluate(const api_problem *problem, smc_solution *solution) {
    if (problem->sphere) {
        solution->objective = sphere_evaluate(problem->sphere, solution->x, solution->selection);
        return true;
    }
    smc_evaluator *evaluator = NULL;
    if (smc_evaluator_open(problem->model, &(smc_control){0}, &evaluator) != SMC_OK) {
        return false;
    }
    solution->objective = smc_evaluate(evaluator, solution->x, solution->selection, NULL);
    solution->max_violation = smc_violation(evaluator, solution->x);
    smc_evaluator_close(evaluator);
    return true;
}

/* It takes nothing from the job's budget, so that looking at a job cannot make it fail. */
bool api_task_snapshot(const api_task *task, const smc_event *event, api_text *solution,
                       api_error *error) {
    const smc_model *model = task->problem.model;
    if (!event->x) {
        return api_fail(error, 409, "no_solution", NULL, "The job has found no point yet.");
    }
    smc_solution now = {
        .outcome = SMC_OUTCOME_SOLVED,
        .lower_bound = event->lower_bound,
        .starts = event->starts_done,
        .backend = task->options.backend,
        .seconds = event->seconds,
    };
    now.x = SMC_CLONE(&now.arena, event->x, model->variables);
    now.selection = SMC_NEW(&now.arena, smc_index, model->terms);
    bool evaluated = !now.arena.failed && evaluate(&task->problem, &now);
    if (evaluated) {
        now.lower_bound = fmin(now.lower_bound, now.objective);
        api_write_solution(task, &now, false, solution);
    }
    smc_arena_release(&now.arena);
    return (evaluated && !solution->failed) || api_fail_memory(error);
}
