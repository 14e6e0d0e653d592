/* Local certificates: prove that the incumbent is a local minimiser, or find a better point. */
#ifndef SMC_CERTIFY_CERTIFY_H
#define SMC_CERTIFY_CERTIFY_H

#include "engine/job.h"

/* Runs the certify-and-restart loop on the job's incumbent as options->certify asks, fills in
 * solution->certificate and claims `local` if that is proven. Ending without a certificate is
 * SMC_OK, with the reason recorded; SMC_STOPPED says that the job's own time ran out, and
 * SMC_UNBOUNDED that a restart proved F unbounded. There is no other failure. */
smc_status smc_certify(smc_job *job);

/* What a solution says about its certificate until smc_certify has run. */
smc_certificate smc_pending_certificate(const smc_certify_options *options);

#endif
