/* Solves centres on the Earth through their model in space, and reports in great-circle distances.
 */
#include "engine/claims/postsolve.h"
#include "engine/model/patience.h"
#include "engine/presolve/presolve.h"
#include "engine/presolve/sphere.h"

#include <math.h>
#include <string.h>

typedef struct postsolve {
    smc_arena arena;
    const smc_model *model;
    const smc_control *control; /* the caller's */
    /* The incumbent by great-circle distance, and its history. */
    double *x, *trial;
    smc_index *selection, *trial_selection;
    smc_patience patience;
    double objective;
    smc_trace_point *trace;
    size_t trace_count;
} postsolve;

/* Whether the point, once on the sphere, is the best so far. */
static bool offer(postsolve *post, const double *x) {
    size_t bytes = post->model->variables * sizeof *x;
    memmove(post->trial, x, bytes);
    double objective = smc_sphere_evaluate(post->model->centers.sphere, post->trial,
                                           post->trial_selection, &post->patience);
    if (!(objective < post->objective)) {
        return false;
    }
    memcpy(post->x, post->trial, bytes);
    memcpy(post->selection, post->trial_selection, post->model->terms * sizeof(smc_index));
    post->objective = objective;
    return true;
}

/* A full trace keeps its last point up to date. */
static void extend_trace(postsolve *post, const smc_event *event) {
    post->trace_count += post->trace_count < SMC_TRACE_KEPT;
    post->trace[post->trace_count - 1] =
        (smc_trace_point){event->seconds, event->objective, event->lower_bound};
}

static void restore_event(void *context, const smc_event *event) {
    postsolve *post = context;
    if (event->kind == SMC_EVENT_INCUMBENT && !offer(post, event->x)) {
        return;
    }
    smc_event restored = *event;
    restored.objective = post->objective;
    restored.lower_bound = fmin(event->lower_bound, post->objective);
    restored.x = isfinite(post->objective) ? post->x : NULL;
    if (event->kind == SMC_EVENT_INCUMBENT || event->kind == SMC_EVENT_BOUND) {
        extend_trace(post, &restored);
    }
    if (post->control->listener) {
        post->control->listener(post->control->listener_context, &restored);
    }
}

static smc_status polish(postsolve *post, const smc_control *control, smc_solution *solution) {
    double started = smc_clock();
    memcpy(post->trial, post->x, post->model->variables * sizeof *post->x);
    if (!smc_sphere_polish(post->model->centers.sphere, post->model, control, post->trial)) {
        return SMC_NO_MEMORY;
    }
    solution->seconds += smc_clock() - started;
    restore_event(post, &(smc_event){.kind = SMC_EVENT_INCUMBENT,
                                     .phase = "search",
                                     .starts_done = solution->starts,
                                     .lower_bound = solution->lower_bound,
                                     .seconds = solution->seconds,
                                     .x = post->trial});
    return SMC_OK;
}

/* It was stopped before any point could be measured on the sphere. */
static void give_up(smc_solution *solution, const smc_control *control) {
    solution->outcome = SMC_OUTCOME_NO_SOLUTION;
    solution->stop_reason = smc_cancelled(control) ? SMC_STOP_CANCELLED : SMC_STOP_TIME_LIMIT;
    solution->objective = INFINITY;
    solution->run_count = solution->trace_count = 0;
}

/* The engine keeps no point of a run, so runs are converted at the best one's ratio. */
static smc_status restore_solution(postsolve *post, const smc_options *options,
                                   const smc_control *control, smc_solution *solution) {
    if (post->objective == INFINITY) {
        give_up(solution, control);
        return SMC_OK;
    }
    SMC_TRY(smc_should_stop(control) ? SMC_OK : polish(post, control, solution));
    double chords = solution->objective;
    memcpy(solution->x, post->x, post->model->variables * sizeof *post->x);
    memcpy(solution->selection, post->selection, post->model->terms * sizeof(smc_index));
    solution->objective = post->objective;
    solution->max_violation = 0;
    for (size_t i = 0; chords > 0 && i < solution->run_count; i++) {
        solution->runs[i].objective = solution->runs[i].objective / chords * solution->objective;
    }
    memcpy(solution->trace, post->trace, post->trace_count * sizeof *post->trace);
    solution->trace_count = post->trace_count;
    smc_claims_on_sphere(post->model, options, solution);
    if (solution->objective <= options->target_objective) {
        solution->stop_reason = SMC_STOP_TARGET_REACHED;
    }
    return SMC_OK;
}

/* Chords reach a target before arcs do. If only they did, the search runs on to its end. */
static smc_status search(const postsolve *post, smc_options options, const smc_control *control,
                         smc_solution **solution) {
    options.certify.effort = SMC_CERTIFY_NEVER;
    SMC_TRY(smc_solve_as_given(post->model, &options, control, solution));
    if ((*solution)->stop_reason != SMC_STOP_TARGET_REACHED ||
        post->objective <= options.target_objective) {
        return SMC_OK;
    }
    smc_solution *first = *solution;
    options.target_objective = -INFINITY;
    options.start = first->x;
    smc_status status = smc_solve_as_given(post->model, &options, control, solution);
    smc_solution_destroy(first);
    return status;
}

smc_status smc_solve_on_sphere(const smc_model *model, const smc_options *options,
                               const smc_control *control, smc_solution **solution) {
    if (!model->centers.sphere) {
        return smc_solve_as_given(model, options, control, solution);
    }
    postsolve post = {{.budget = control->budget}, model, control, .objective = INFINITY};
    post.x = SMC_NEW(&post.arena, double, model->variables);
    post.trial = SMC_NEW(&post.arena, double, model->variables);
    post.selection = SMC_NEW(&post.arena, smc_index, model->terms);
    post.trial_selection = SMC_NEW(&post.arena, smc_index, model->terms);
    post.trace = SMC_NEW(&post.arena, smc_trace_point, SMC_TRACE_KEPT);
    smc_control inner = smc_control_within(control, options->time_limit);
    smc_patience_open(&post.patience, &inner, SMC_GRACE_SECONDS);
    inner.listener = restore_event;
    inner.listener_context = &post;

    *solution = NULL;
    smc_status status =
        post.arena.failed ? SMC_NO_MEMORY : search(&post, *options, &inner, solution);
    if (status == SMC_OK && (*solution)->outcome == SMC_OUTCOME_SOLVED) {
        status = restore_solution(&post, options, &inner, *solution);
    }
    if (status != SMC_OK) {
        smc_solution_destroy(*solution);
        *solution = NULL;
    }
    smc_arena_release(&post.arena);
    return status;
}
