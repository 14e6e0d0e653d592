/* Global proofs that are so cheap that a job need not ask for them. */
#ifndef SMC_GLOBAL_UNASKED_H
#define SMC_GLOBAL_UNASKED_H

#include "engine/job.h"

/* Before any search: lets the family solve the model exactly, if it can and the options leave the
 * way open. SMC_OK whether or not that closed the gap, unless the job had to stop. */
smc_status smc_solve_outright(smc_job *job);

/* For `auto`: smc_prove_global on a tiny model, within a small and fixed amount of work. A proof
 * that stays unfinished leaves only its bound and its better points. */
smc_status smc_prove_briefly(smc_job *job);

#endif
