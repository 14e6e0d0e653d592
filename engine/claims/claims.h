/* The one place that grants a claim about a job. Solvers and provers hand in evidence, or a number
 * with its rounding error (base/rounding.h), and write none of a solution's claims themselves. */
#ifndef SMC_CLAIMS_CLAIMS_H
#define SMC_CLAIMS_CLAIMS_H

#include "engine/base/rounding.h"
#include "engine/job.h"

/* Takes a lower bound on the minimum of the job's model, and publishes its lower end if that is the
 * best so far. Once it is within options->gap of the incumbent, the solution is `global`. */
void smc_claim_bound(smc_job *job, smc_ball bound);

bool smc_job_gap_closed(const smc_job *job);

/* The incumbent is new: nothing that was proven of the last one carries over, but the bound. */
void smc_claims_restart(smc_job *job);

#endif
