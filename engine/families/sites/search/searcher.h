/* One thread's means of turning a set of open sites into a good plan, and of improving that. */
#ifndef SMC_FAMILIES_SITES_SEARCH_SEARCHER_H
#define SMC_FAMILIES_SITES_SEARCH_SEARCHER_H

#include "engine/families/sites/search/interchange.h"
#include "engine/families/sites/search/settle.h"

typedef struct smc_searcher {
    smc_arena arena;
    const smc_pool *pool;
    smc_interchange *interchange;
    smc_region *region;
    smc_siting *siting; /* the region's: the plan in hand */
    smc_siting spare;
    smc_score score;
    bool has_plan;      /* whose owners are open sites; it may break limits */
    bool interchanging; /* the interchange holds that plan */
    double *x;          /* for the caller */
} smc_searcher;

/* smc_release_object frees it. NULL when memory is short. */
smc_searcher *smc_searcher_create(const smc_pool *pool, const smc_control *control);

/* Whether the interchange says it all, so that no region is ever taken. */
bool smc_interchange_suffices(const smc_pool *pool);

/* Each of these leaves the best plan that it has, whatever the status, and borrows `random` until
 * the next of them. */

/* From nothing. */
smc_status smc_searcher_seed(smc_searcher *searcher, smc_random *random);

/* From the flags and places in searcher->siting, however many are open. */
smc_status smc_searcher_complete(smc_searcher *searcher, smc_random *random);

/* From a feasible point, as it is. */
smc_status smc_searcher_resume(smc_searcher *searcher, const double *x, smc_random *random);

/* Then: so many kicks, or that much work. `by_regions` matters where the interchange could do. */
smc_status smc_searcher_improve(smc_searcher *searcher, size_t kicks, double work, bool by_regions);

/* Pairs of a term and a site looked at, or the like, since one of the first three was called. */
double smc_searcher_work(const smc_searcher *searcher);

#endif
