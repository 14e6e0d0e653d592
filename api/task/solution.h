/* A solution as JSON. */
#ifndef API_TASK_SOLUTION_H
#define API_TASK_SOLUTION_H

#include "api/task/task.h"

void api_write_solution(const api_task *task, const smc_solution *solution, bool final,
                        api_text *json);

/* Writes the task's earlier snapshot as the final solution, under this verdict. */
void api_write_past_solution(const api_task *task, const smc_solution *verdict, api_text *json);

api_verdict api_verdict_of(const smc_solution *solution);

#endif
