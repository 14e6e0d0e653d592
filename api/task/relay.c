#include "api/task/relay.h"

#include "api/problems/sphere.h"

#include <math.h>
#include <string.h>

bool api_relay_open(api_relay *relay, const api_problem *problem, const api_run *run) {
    *relay = (api_relay){
        .arena = {.budget = problem->arena.budget},
        .problem = problem,
        .run = run,
        .objective = INFINITY,
    };
    if (problem->sphere) {
        relay->x = SMC_NEW(&relay->arena, double, problem->model->variables);
        relay->trial = SMC_NEW(&relay->arena, double, problem->model->variables);
        relay->trace = SMC_NEW(&relay->arena, smc_trace_point, SMC_TRACE_KEPT);
    }
    return !relay->arena.failed;
}

/* Whether the point, once on the sphere, is the best so far. */
static bool offer(api_relay *relay, const double *x) {
    size_t bytes = relay->problem->model->variables * sizeof *x;
    memmove(relay->trial, x, bytes);
    double objective = sphere_evaluate(relay->problem->sphere, relay->trial, NULL);
    if (!(objective < relay->objective)) {
        return false;
    }
    memcpy(relay->x, relay->trial, bytes);
    relay->objective = objective;
    return true;
}

/* A full trace keeps its last point up to date. */
static void extend_trace(api_relay *relay, const smc_event *event) {
    relay->trace_count += relay->trace_count < SMC_TRACE_KEPT;
    relay->trace[relay->trace_count - 1] =
        (smc_trace_point){event->seconds, event->objective, event->lower_bound};
}

void api_relay_event(void *context, const smc_event *event) {
    api_relay *relay = context;
    smc_event restated = *event;
    restated.lower_bound = problem_valid_bound(relay->problem, event->lower_bound);
    if (relay->problem->sphere) {
        if (event->kind == SMC_EVENT_INCUMBENT && !offer(relay, event->x)) {
            return;
        }
        restated.objective = relay->objective;
        restated.lower_bound = fmin(restated.lower_bound, relay->objective);
        restated.x = isfinite(relay->objective) ? relay->x : NULL;
        if (event->kind == SMC_EVENT_INCUMBENT || event->kind == SMC_EVENT_BOUND) {
            extend_trace(relay, &restated);
        }
    }
    if (relay->run->listener) {
        relay->run->listener(relay->run->listener_context, &restated);
    }
}

static smc_status polish(api_relay *relay, const smc_control *control, smc_solution *solution) {
    double started = smc_clock();
    memcpy(relay->trial, relay->x, relay->problem->model->variables * sizeof *relay->x);
    if (!sphere_polish(relay->problem->sphere, relay->problem->model, control, relay->trial)) {
        return SMC_NO_MEMORY;
    }
    solution->seconds += smc_clock() - started;
    api_relay_event(relay, &(smc_event){.kind = SMC_EVENT_INCUMBENT,
                                        .phase = "search",
                                        .starts_done = solution->starts,
                                        .lower_bound = solution->lower_bound,
                                        .seconds = solution->seconds,
                                        .x = relay->trial});
    return SMC_OK;
}

/* Of what was proven about chords, only the lower bound carries over. */
static void restate_claims(const smc_model *model, const smc_options *options,
                           smc_solution *solution) {
    solution->lower_bound =
        solution->objective > 0 ? fmin(solution->lower_bound, solution->objective) : 0;
    bool closed = solution->objective - solution->lower_bound <=
                  smc_slack(model, solution->objective, options->gap);
    if (solution->optimality == SMC_GLOBAL && !closed) {
        solution->proof.reason = "The bound is for straight lines through the Earth, which are "
                                 "shorter than great circles. A larger gap would count as closed.";
    }
    solution->optimality = closed ? SMC_GLOBAL : SMC_FEASIBLE;
    if (options->certify.effort == SMC_CERTIFY_FULLY) {
        solution->certificate.attempted = true;
    }
    solution->certificate.certified = false;
    solution->certificate.reason = "Great-circle distances are not convex, so no local "
                                   "certificate is offered for them.";
    if (solution->objective <= options->target_objective) {
        solution->stop_reason = SMC_STOP_TARGET_REACHED;
    }
}

/* The engine keeps no point of a run, so runs are converted at the best one's ratio. */
static smc_status restate_on_sphere(api_relay *relay, const smc_options *options,
                                    const smc_control *control, smc_solution *solution) {
    offer(relay, solution->x);
    SMC_TRY(polish(relay, control, solution));
    double chords = solution->objective;
    solution->x = relay->x;
    solution->objective = sphere_evaluate(relay->problem->sphere, relay->x, solution->selection);
    solution->max_violation = 0;
    for (size_t i = 0; chords > 0 && i < solution->run_count; i++) {
        solution->runs[i].objective = solution->runs[i].objective / chords * solution->objective;
    }
    solution->trace = relay->trace;
    solution->trace_count = relay->trace_count;
    restate_claims(relay->problem->model, options, solution);
    return SMC_OK;
}

smc_status api_relay_solution(api_relay *relay, const smc_options *options,
                              const smc_control *control, smc_solution *solution) {
    const api_problem *problem = relay->problem;
    solution->lower_bound = problem_valid_bound(problem, solution->lower_bound);
    for (size_t i = 0; i < solution->trace_count; i++) {
        solution->trace[i].lower_bound =
            problem_valid_bound(problem, solution->trace[i].lower_bound);
    }
    bool on_sphere = problem->sphere && solution->outcome == SMC_OUTCOME_SOLVED;
    return on_sphere ? restate_on_sphere(relay, options, control, solution) : SMC_OK;
}
