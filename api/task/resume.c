#include "api/task/resume.h"

#include "api/sense.h"
#include "api/task/task.h"
#include "engine/claims/postsolve.h"

#include <math.h>

/* A shorter attempt is cheap to repeat, and repeating it gives the answer of an undisturbed run. */
#define RESUME_SECONDS 60

#define LEAST_SECONDS 1e-3

/* Two evaluations of one point may differ by this much: see smc_slack. */
#define ROUNDING 1e-9

static bool read_snapshot(api_task *task, api_bytes snapshot, api_error *error) {
    api_past *past = &task->past;
    json_document document;
    bool read =
        json_open_solution(&document, snapshot, error) &&
        json_read_number(json_member(&document.root, "objective"), JSON_ANY, &past->objective);
    json_close(&document);
    past->objective = api_signed(api_task_maximizes(task), past->objective);
    past->snapshot = (api_bytes){api_copy_text(&task->arena, snapshot), snapshot.size};
    return read && (past->snapshot.data || api_fail_memory(error));
}

bool api_task_resume(api_task *task, api_bytes snapshot, const smc_event *last, api_error *error) {
    if (task->problem.choose) {
        return true; /* it may choose another model now, of which the old bound says nothing */
    }
    bool goes_on = last->seconds > RESUME_SECONDS;
    task->past = (api_past){
        .exists = true,
        .objective = INFINITY,
        .lower_bound = last->lower_bound,
        .seconds = goes_on ? last->seconds : 0,
        .starts = goes_on ? last->starts_done : 0,
    };
    if (snapshot.size == 0) {
        return true;
    }
    if (!read_snapshot(task, snapshot, error)) {
        return false;
    }
    api_error ignored; /* a problem that takes no start still keeps the point */
    if (goes_on) {
        api_task_start_from(task, snapshot, &ignored);
    }
    return true;
}

/* With the same seed it would only repeat the starts that it has made. */
void api_past_deduct(const api_past *past, smc_options *options) {
    if (past->seconds == 0) {
        return;
    }
    options->time_limit = fmax(options->time_limit - past->seconds, LEAST_SECONDS);
    options->seed += (uint64_t)(1000 * past->seconds);
    if (options->starts > 0) {
        options->starts = options->starts > past->starts ? options->starts - past->starts : 1;
    }
}

bool api_past_merge_event(const api_past *past, smc_event *event) {
    if (!past->exists) {
        return true;
    }
    bool behind = event->objective >= past->objective;
    bool news = !(event->kind == SMC_EVENT_INCUMBENT && behind) &&
                !(event->kind == SMC_EVENT_BOUND && event->lower_bound <= past->lower_bound);
    event->x = behind ? NULL : event->x;
    event->objective = fmin(event->objective, past->objective);
    event->lower_bound =
        smc_bound_with_past(event->objective, event->lower_bound, past->lower_bound);
    event->seconds += past->seconds;
    event->starts_done += past->starts;
    return news;
}

/* An attempt that ran to its end keeps its own point and claims, unless it really is worse. */
static bool is_behind(const api_past *past, const smc_model *model, const smc_solution *solution) {
    bool cut_short =
        solution->stop_reason == SMC_STOP_CANCELLED || solution->stop_reason == SMC_STOP_TIME_LIMIT;
    return past->snapshot.data &&
           solution->objective >
               past->objective + (cut_short ? 0 : smc_slack(model, past->objective, ROUNDING));
}

bool api_past_merge_solution(const api_past *past, const smc_model *model, smc_solution *solution) {
    if (!past->exists || solution->outcome == SMC_OUTCOME_UNBOUNDED) {
        return false;
    }
    solution->seconds += past->seconds;
    solution->starts += past->starts;
    for (size_t i = 0; i < solution->trace_count; i++) {
        solution->trace[i].seconds += past->seconds;
    }
    bool behind = is_behind(past, model, solution);
    smc_claims_with_past(behind ? past->objective : INFINITY, past->lower_bound, solution);
    return behind;
}
