/* A task's earlier attempts: their best point and bound stand until this one has better. */
#ifndef API_TASK_RESUME_H
#define API_TASK_RESUME_H

#include "api/api.h"
#include "engine/engine.h"

/* Zeroed, it is a first attempt. */
typedef struct api_past {
    bool exists;
    api_bytes snapshot;            /* absent without a point */
    double objective, lower_bound; /* of the model; infinite for none */
    double seconds;                /* these two count towards this attempt; 0 if it starts over */
    size_t starts;
} api_past;

/* Leaves the options with the time and the starts that remain. */
void api_past_deduct(const api_past *past, smc_options *options);

/* Makes an event of this attempt one of the whole job. False if it then tells of nothing new. */
bool api_past_merge_event(const api_past *past, smc_event *event);

/* Does the same for a solution. True if the earlier point is the better one: the verdict is then
 * about that point, and the rest of the solution is to be taken from the snapshot. */
bool api_past_merge_solution(const api_past *past, const smc_model *model, smc_solution *solution);

#endif
