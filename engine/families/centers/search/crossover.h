/* Partition crossover. Clusters of two solutions that share a point are linked, and linked clusters
 * form a part. Either solution's centres serve a part's points alone, so each part can take the
 * better ones, as long as the count of centres holds. */
#ifndef SMC_FAMILIES_CENTERS_SEARCH_CROSSOVER_H
#define SMC_FAMILIES_CENTERS_SEARCH_CROSSOVER_H

#include "engine/families/centers/search/partition.h"

/* Makes partition.x a point that is no worse than it or than `other`, and leaves it unassigned.
 * All centres must have the same bounds. */
smc_status smc_cross_centers(smc_partition *partition, const double *other);

#endif
