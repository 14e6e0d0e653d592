/* Branch and bound over the Lagrangian relaxation, for plans among fixed sites. */
#ifndef SMC_FAMILIES_SITES_BOUNDS_TREE_H
#define SMC_FAMILIES_SITES_BOUNDS_TREE_H

#include "engine/families/sites/search/searcher.h"

/* Raises the job's bound, and offers the plans that it meets, until the gap is closed or that much
 * work is done. SMC_INFEASIBLE if it has shown that there is no plan. */
smc_status smc_bound_among_sites(smc_job *job, smc_searcher *searcher, double work);

/* For movable sites: the bound of free centres with no limits on loads. */
smc_status smc_bound_movable_sites(smc_job *job, smc_searcher *searcher);

/* Completes the sites in searcher->siting to a plan, and offers it. */
smc_status smc_offer_sites(smc_job *job, smc_searcher *searcher);

#endif
