/* The two nearest open sites of every term, kept up to date as a pool's sites open and close. */
#ifndef SMC_FAMILIES_SITES_SEARCH_COVERAGE_H
#define SMC_FAMILIES_SITES_SEARCH_COVERAGE_H

#include "engine/families/sites/costs.h"
#include "engine/families/sites/pool.h"

/* An open site holds a slot, from 1 on. Slot 0 stands for each term's fallback: its nearest
 * existing site or the cap, or else a price for being stranded. Costs here are weighted. */
typedef struct smc_coverage {
    const smc_model *model;
    const smc_neighbors *neighbors;
    size_t count;     /* open sites */
    smc_index *slots; /* all but 0, those in use first */
    smc_index *site;  /* per slot */
    smc_index *slot;  /* per site; 0 if it is closed */
    bool *touched;    /* per slot: one of its terms came, went, or has another second */

    smc_index *first, *second; /* per term: slots */
    double *nearest, *runner_up, *fallback;
    smc_index *refuge; /* per term: the existing site that is its fallback, or else none of them */
    smc_term_batch batch;
    double work;
} smc_coverage;

/* It has slots for one more site than may be open. Check the arena for failure. */
smc_coverage smc_coverage_create(const smc_pool *pool, smc_arena *arena);
size_t smc_coverage_slots(const smc_coverage *coverage);

/* Sets the fallbacks. Once, before all else. */
smc_status smc_coverage_prepare(smc_coverage *coverage, const smc_control *control);

/* Opens the first of the flagged sites, as many as may be, and no others. `open` may be NULL. */
smc_status smc_coverage_reset(smc_coverage *coverage, const bool *open, const smc_control *control);

void smc_coverage_open(smc_coverage *coverage, size_t site);
void smc_coverage_close(smc_coverage *coverage, size_t site);

/* The i-th open site, in no particular order. */
SMC_INLINE size_t smc_open_site(const smc_coverage *coverage, size_t i) {
    return coverage->site[coverage->slots[i]];
}

#endif
