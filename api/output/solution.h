/* A solution as JSON. */
#ifndef API_OUTPUT_SOLUTION_H
#define API_OUTPUT_SOLUTION_H

#include "api/task/task.h"

/* The problem's type reviews the solution first, which may lower its claims. */
void api_write_solution(const api_task *task, smc_solution *solution, bool final, api_text *json);

api_verdict api_verdict_of(const smc_solution *solution);

#endif
