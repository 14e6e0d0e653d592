/* Fast interchange among a pool's sites, with Resende and Werneck's sparse table of profits.
 *
 * It knows nothing of loads. Each term has its nearest and second nearest new site, and a fallback:
 * the nearest existing site, or the cap. From these each cluster lists what any nearby site would
 * gain on its terms, beside the cluster's own site or in its place. A move renews the lists of the
 * clusters that it touches, and the best move is read off them all. */
#ifndef SMC_FAMILIES_SITES_SEARCH_INTERCHANGE_H
#define SMC_FAMILIES_SITES_SEARCH_INTERCHANGE_H

#include "engine/base/random.h"
#include "engine/families/sites/pool.h"
#include "engine/families/sites/siting.h"

typedef struct smc_interchange smc_interchange;

/* It lives in the arena, and grows there. NULL when memory is short. */
smc_interchange *smc_interchange_create(const smc_pool *pool, const smc_control *control,
                                        smc_arena *arena);

/* Opens the flagged sites of the pool, or with NULL as many as it expects, drawn as by k-means++.
 * It adds or drops some if their number is not allowed, and then descends. */
smc_status smc_interchange_begin(smc_interchange *interchange, const bool *open,
                                 smc_random *random);

/* Iterated local search: so many times it moves a few sites at random, descends, and goes back if
 * that is worse. It ends early after that much `work`. */
smc_status smc_interchange_iterate(smc_interchange *interchange, size_t kicks, double work,
                                   smc_random *random);

/* Writes where it stands as a plan of the given model, each term at its nearest site. It may have
 * been stopped at any time. False, with nothing written, if it has no plan yet. */
bool smc_interchange_write(smc_interchange *interchange, smc_siting *siting);

typedef struct smc_interchange_effort {
    size_t moves;
    double work; /* pairs of a term and a site looked at */
} smc_interchange_effort;

/* What it has done since the last report. */
smc_interchange_effort smc_interchange_report(smc_interchange *interchange);

#endif
