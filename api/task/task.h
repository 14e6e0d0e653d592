/* The inside of a task. */
#ifndef API_TASK_TASK_H
#define API_TASK_TASK_H

#include "api/problems/problem.h"
#include "api/task/envelope.h"
#include "api/task/resume.h"

struct api_task {
    smc_budget budget; /* of the job: reading, model and solve */
    smc_arena arena;
    api_envelope envelope;
    const char *start_job;
    smc_options options; /* `threads` is the most that may be used */
    api_problem problem;
    api_past past;
    atomic_bool solved; /* then a long snapshot is of no more use, and gives up */
};

/* api_task_open, with the budget's allocation of that number refused: see smc_budget.fail_at. */
bool api_task_open_faulty(const api_submission *submission, const api_limits *limits,
                          size_t fail_at, api_task **task, api_error *error);

#endif
