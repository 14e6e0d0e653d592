/* r-AM on regions of a plan, and the search that kicks one region after another. */
#ifndef SMC_FAMILIES_SITES_SEARCH_SETTLE_H
#define SMC_FAMILIES_SITES_SEARCH_SETTLE_H

#include "engine/families/sites/search/region.h"

/* Alternates on the whole plan, and keeps the result if it is better. A `first` settling places
 * every centre and is always kept, as the plan's owners may be anything. `score` gets the plan's.
 */
smc_status smc_settle_plan(smc_region *region, bool first, smc_score *score);

/* So many times, or for that much work, it takes a region, moves a centre and alternates. Under
 * limits on loads it also takes steps uphill at first. The plan ends as the best one met, whatever
 * the status, and `score` goes from the first one's to that one's. `spare` is scratch. */
smc_status smc_kick_regions(smc_region *region, size_t kicks, double work, smc_siting *spare,
                            smc_score *score);

#endif
