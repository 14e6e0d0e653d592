/* The field "holdout": rows that are drawn by the seed and not fitted. */
#ifndef API_PROBLEMS_HOLDOUT_H
#define API_PROBLEMS_HOLDOUT_H

#include "api/problems/sample.h"

/* For sample_read: draws the rows among those that are kept so far, and marks them as dropped. */
bool holdout_draw(problem_sample *sample, api_problem *problem, const problem_input *input);

/* For sample_move: copies what the summary will need. A failure shows in the problem's arena. */
void holdout_keep(const problem_sample *sample, api_problem *problem);

/* Before the solve: tries least squares on the rows, if any are held out. */
smc_status holdout_try_baseline(api_problem *problem, const smc_control *control);

#endif
