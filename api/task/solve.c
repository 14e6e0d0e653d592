/* Runs a task, and writes down where it stands. */
#include "api/task/solution.h"
#include "engine/base/kernel.h"
#include "engine/model/limits.h"
#include "engine/model/patience.h"
#include "engine/presolve/sphere.h"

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

typedef struct audience {
    const api_task *task;
    const api_run *run;
} audience;

static void pass_on(void *context, const smc_event *event) {
    const audience *to = context;
    smc_event merged = *event;
    if (api_past_merge_event(&to->task->past, &merged)) {
        to->run->listener(to->run->listener_context, &merged);
    }
}

static void write_result(const api_task *task, smc_solution *found, api_text *solution) {
    if (api_past_merge_solution(&task->past, task->problem.model, found)) {
        api_write_past_solution(task, found, solution);
    } else {
        api_write_solution(task, found, true, solution);
    }
}

bool api_task_solve(api_task *task, const api_run *run, api_text *solution, api_verdict *verdict,
                    api_error *error) {
    smc_options options = task->options;
    options.threads = smc_min_size(options.threads, smc_max_size(run->threads, 1));
    api_past_deduct(&task->past, &options);
    smc_control control = {
        .cancel = run->cancel,
        .budget = &task->budget,
        .cores = run->cores,
        .listener = run->listener ? pass_on : NULL,
        .listener_context = &(audience){task, run},
    };
    smc_solution *found = NULL;
    smc_status status = problem_solve(&task->problem, &options, &control, &found);
    task->solved = true;
    if (status == SMC_OK) {
        write_result(task, found, solution);
        *verdict = api_verdict_of(found);
        status = solution->failed ? SMC_NO_MEMORY : SMC_OK;
    }
    smc_solution_destroy(found);
    return status == SMC_OK || fail_engine(status, error);
}

static bool evaluate(const api_task *task, smc_solution *solution) {
    const api_problem *problem = &task->problem;
    smc_patience patience;
    smc_patience_open(&patience, &(smc_control){.cancel = &task->solved}, 0);
    if (problem->sphere && !smc_point_holds_weights(problem->model)) {
        solution->objective =
            smc_sphere_evaluate(problem->sphere, solution->x, solution->selection, &patience);
        return solution->objective < INFINITY;
    }
    smc_evaluator *evaluator = NULL;
    if (smc_evaluator_open(problem->model, &(smc_control){0}, &evaluator) != SMC_OK) {
        return false;
    }
    smc_evaluator_heed(evaluator, &patience);
    solution->objective = smc_evaluate(evaluator, solution->x, solution->selection, NULL);
    solution->max_violation = smc_violation(evaluator, solution->x);
    smc_evaluator_close(evaluator);
    return solution->objective < INFINITY;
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
    bool evaluated = !now.arena.failed && evaluate(task, &now);
    if (evaluated) {
        now.lower_bound = fmin(now.lower_bound, now.objective);
        api_write_solution(task, &now, false, solution);
    }
    smc_arena_release(&now.arena);
    return (evaluated && !solution->failed) || api_fail_memory(error);
}
