/* The sites among which the interchange chooses, with their lists. They are the model's own if its
 * lists can reach past each term's second nearest centre. Otherwise they are a sample: of the
 * candidates, or for movable sites of the terms' points. */
#ifndef SMC_FAMILIES_SITES_POOL_H
#define SMC_FAMILIES_SITES_POOL_H

#include "engine/families/sites/neighbors.h"
#include "engine/job.h"

/* It is only read once it is filled, so threads share it. */
typedef struct smc_pool {
    const smc_model *given;
    smc_model model; /* borrows all but its sites; only their places and opening costs count */
    smc_index
        *original; /* per site, its number in a given model of fixed sites; NULL if the same */
    smc_neighbors neighbors;
    smc_kd_tree tree; /* of the given sites, where `original` is set */
    size_t expected;  /* about how many new sites a good plan opens */
} smc_pool;

smc_status smc_fill_pool(smc_pool *pool, const smc_model *model, const smc_control *control,
                         smc_arena *arena);

/* Whether the pool's sites are the given ones. */
bool smc_pool_is_whole(const smc_pool *pool);

/* Finds up to `wanted` of the given fixed sites that are nearest to a term, and counts them. */
size_t smc_sites_near(const smc_pool *pool, size_t term, size_t wanted, smc_neighbor *found);

/* The pool that the job's backend has prepared. */
const smc_pool *smc_pool_of(const smc_job *job);

#endif
