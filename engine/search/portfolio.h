/* The search phase of a job: starts of a named method, or the portfolio of `auto`. */
#ifndef SMC_SEARCH_PORTFOLIO_H
#define SMC_SEARCH_PORTFOLIO_H

#include "engine/job.h"

/* Gives the job its first incumbents, in at most `share` of the time that it has left.
 * SMC_STOPPED says that this time ran out or the job was cancelled. */
smc_status smc_search_job(smc_job *job, double share);

#endif
