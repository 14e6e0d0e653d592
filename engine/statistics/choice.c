#include "engine/statistics/choice.h"

#include "engine/claims/postsolve.h"

#include <math.h>
#include <string.h>

smc_status smc_find_point(const smc_model *model, const smc_options *options,
                          const smc_control *control, double *x) {
    smc_options searching = *options;
    searching.method = SMC_METHOD_AUTO;
    searching.backend = SMC_BACKEND_AUTO;
    searching.certify.effort = SMC_CERTIFY_NEVER;
    searching.time_limit = INFINITY;
    searching.target_objective = -INFINITY;
    smc_control quiet = *control;
    quiet.listener = NULL;
    smc_solution *solution = NULL;
    SMC_TRY(smc_solve(model, &searching, &quiet, &solution));
    bool solved = solution->outcome == SMC_OUTCOME_SOLVED;
    bool stopped =
        solution->stop_reason == SMC_STOP_TIME_LIMIT || solution->stop_reason == SMC_STOP_CANCELLED;
    if (solved) {
        memcpy(x, solution->x, model->variables * sizeof *x);
    }
    smc_solution_destroy(solution);
    return stopped ? SMC_STOPPED : solved ? SMC_OK : SMC_NUMERICAL;
}

typedef struct relay {
    const smc_model *model;
    const smc_control *control;
    const smc_choice *choice;
    double *x;
} relay;

static void relay_event(void *context, const smc_event *event) {
    const relay *r = context;
    smc_event told = *event;
    told.seconds += r->choice->seconds;
    if (r->choice->of_rows) {
        told.lower_bound = -INFINITY;
    }
    if (event->x) {
        told.x = memcpy(r->x, event->x, r->model->variables * sizeof *r->x);
    }
    r->control->listener(r->control->listener_context, &told);
}

static void account_for(const smc_choice *choice, smc_solution *solution) {
    solution->seconds += choice->seconds;
    for (size_t i = 0; i < solution->trace_count; i++) {
        solution->trace[i].seconds += choice->seconds;
    }
    if (choice->cut_short && solution->stop_reason != SMC_STOP_CANCELLED) {
        solution->stop_reason = SMC_STOP_TIME_LIMIT;
    }
}

smc_status smc_solve_after_choice(const smc_model *model, const smc_options *options,
                                  const smc_control *control, const smc_choice *choice,
                                  smc_solution **solution) {
    smc_arena arena = {.budget = control->budget};
    relay r = {model, control, choice, SMC_NEW(&arena, double, choice->variables)};
    smc_control relayed = *control;
    relayed.listener = control->listener ? relay_event : NULL;
    relayed.listener_context = &r;
    smc_options rest = *options;
    rest.time_limit =
        fmax(options->time_limit - choice->seconds, (1 - SMC_CHOICE_SHARE) * options->time_limit);
    if (choice->of_rows) {
        rest.certify.effort = SMC_CERTIFY_NEVER;
    }
    smc_status status = r.x ? smc_solve(model, &rest, &relayed, solution) : SMC_NO_MEMORY;
    if (status == SMC_OK) {
        account_for(choice, *solution);
    }
    if (status == SMC_OK && choice->of_rows) {
        smc_claims_on_chosen_rows(options, *solution);
    }
    smc_arena_release(&arena);
    return status;
}
