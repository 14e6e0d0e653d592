/* A progress bar on stderr: the time used of the limit, and the state of the search. */
#ifndef SERVER_CLI_BAR_H
#define SERVER_CLI_BAR_H

#include "api/api.h"

typedef struct progress_bar progress_bar;

/* NULL, for no bar, if stderr is not a terminal. The limit is INFINITY if it is not known. With
 * `negated`, objectives and bounds are shown with the other sign. */
progress_bar *bar_start(double time_limit, bool negated);

smc_listener bar_listen; /* its context is the bar */

/* Replaces the bar by a line on the verdict, if there is one, and frees it. NULL is ignored. */
void bar_finish(progress_bar *bar, const api_verdict *verdict);

#endif
