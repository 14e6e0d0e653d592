/* The field "trim": rows that the solver leaves out. */
#ifndef API_PROBLEMS_TRIM_H
#define API_PROBLEMS_TRIM_H

#include "api/problems/problem.h"
#include "engine/families/lines/statistics/outliers.h"

/* Reads a count, or a share that is rounded down, into the problem's model, whose weights are set.
 * Describes it. */
bool trim_read(api_problem *problem, const problem_input *input);

/* For "auto": refuses a finished model of lines in which outliers cannot be told. */
bool trim_check_auto(const api_problem *problem, const problem_input *input);

/* For its `choose`: finds the outliers, and leaves a model of the other rows with a start. */
smc_status trim_outliers(api_problem *problem, smc_options *options, const smc_control *control,
                         smc_outliers *outliers);

#endif
