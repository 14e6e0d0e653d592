/* Global optima and lower bounds. */
#ifndef SMC_GLOBAL_GLOBAL_H
#define SMC_GLOBAL_GLOBAL_H

#include "engine/job.h"

/* Raises the job's bound and improves its incumbent, which the search has seeded, until the gap
 * closes. Fills in solution->proof. Giving up with the gap open is SMC_OK, with the reason
 * recorded; SMC_STOPPED says that time ran out, and SMC_UNBOUNDED or SMC_INFEASIBLE are proven
 * verdicts. Anything else fails the job. */
smc_status smc_prove_global(smc_job *job);

#endif
