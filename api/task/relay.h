/* Stands between the engine and the caller where the model is not quite the user's problem, so
 * that events and the solution speak of the problem. */
#ifndef API_TASK_RELAY_H
#define API_TASK_RELAY_H

#include "api/problems/problem.h"

typedef struct api_relay {
    smc_arena arena;
    const api_problem *problem;
    const api_run *run;

    /* On the sphere: the incumbent by great-circle distance, and its history. */
    double *x, *trial;
    double objective;
    smc_trace_point *trace;
    size_t trace_count;
} api_relay;

/* False when memory is short. Release the arena in either case. */
bool api_relay_open(api_relay *relay, const api_problem *problem, const api_run *run);

/* An smc_listener whose context is the relay. */
void api_relay_event(void *context, const smc_event *event);

/* Restates a solution of the model. Its arrays may then belong to the relay. */
smc_status api_relay_solution(api_relay *relay, const smc_options *options,
                              const smc_control *control, smc_solution *solution);

#endif
