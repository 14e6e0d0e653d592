#include "engine/families/sites/pool.h"

#include "engine/base/random.h"
#include "engine/families/sites/costs.h"

#include <math.h>
#include <string.h>

/* In the plane a term has about 1.8 times the sites per centre before its second nearest centre.
 * Lists are well beyond that if memory allows, and a pool is thinned before they fall below. */
#define AMPLE_REACH 6
#define LEAST_REACH 2.5
#define SPARE_LENGTH 48

#define FEW_ARCS (1 << 18) /* lists of that many are complete, as proofs like them */

/* Movable sites leave their pool at once, so it only has to tell the regions apart. */
#define POINTS_PER_CENTER 16
#define FEWEST_POINTS 256

#define PROBES 256 /* terms that judge how many sites are worth their cost */

bool smc_pool_is_whole(const smc_pool *pool) {
    return !pool->given->sites.movable && !pool->original;
}

static double probe_cost(const smc_model *model, size_t site, size_t term, size_t partner) {
    const smc_sites *sites = &model->sites;
    bool fixed = site < sites->existing || !sites->movable;
    return fixed ? smc_site_cost(model, sites->places, site, term)
                 : smc_site_cost(model, sites->space->centers.points, partner, term);
}

/* Opens sites at random, and sees on a sample of the terms how many of them pay. */
static size_t expect_sites(const smc_model *model) {
    const smc_sites *sites = &model->sites;
    smc_random random = smc_random_stream(0, 0);
    double costs[PROBES];
    for (size_t i = 0; i < PROBES; i++) {
        costs[i] = smc_min(sites->cap, smc_stranding_cost(model));
    }
    size_t best = sites->fewest;
    double least = INFINITY;
    double rent = 0;
    for (size_t n = 0;
         sites->fewest < sites->most && n < sites->existing + sites->most && rent < least; n++) {
        size_t site = n < sites->existing
                          ? n
                          : sites->existing + smc_below(&random, sites->count - sites->existing);
        size_t partner = smc_below(&random, model->terms);
        double total = rent += sites->opening[site];
        for (size_t i = 0; i < PROBES; i++) {
            size_t term = i * model->terms / PROBES;
            costs[i] = smc_min(probe_cost(model, site, term, partner), costs[i]);
            total += model->weight[term] * costs[i] * (double)model->terms / PROBES;
        }
        if (total < least && n + 1 >= sites->existing + sites->fewest) {
            least = total;
            best = n + 1 - sites->existing;
        }
    }
    return best;
}

/* One from each of `wanted` equal slices of the candidates in the tree's order, or of the terms. */
static smc_status draw_sample(smc_pool *pool, size_t wanted, smc_arena *arena) {
    const smc_sites *given = &pool->given->sites;
    smc_sites *sites = &pool->model.sites;
    size_t dimension = smc_sites_dimension(pool->given);
    sites->places = SMC_NEW(arena, double, (given->existing + wanted) * dimension);
    sites->opening = SMC_NEW(arena, double, given->existing + wanted);
    smc_index *original = SMC_NEW(arena, smc_index, given->existing + wanted);
    if (arena->failed) {
        return SMC_NO_MEMORY;
    }
    smc_random random = smc_random_stream(0, 1);
    size_t among = given->movable ? pool->given->terms : given->count - given->existing;
    for (size_t j = 0, seen = 0, at = 0; j < given->existing + wanted; j++) {
        const double *from = given->places;
        size_t pick = j;
        if (j >= given->existing) {
            size_t first = (j - given->existing) * among / wanted;
            pick = first + smc_below(&random, (j - given->existing + 1) * among / wanted - first);
            from = given->movable ? given->space->centers.points : from;
            for (size_t rank = pick; !given->movable && seen <= rank; at++) {
                pick = pool->tree.order[at];
                seen += pick >= given->existing;
            }
        }
        original[j] = (smc_index)pick;
        memcpy(sites->places + j * dimension, from + pick * dimension, dimension * sizeof *from);
        sites->opening[j] =
            given->opening[given->movable ? smc_min_size(j, given->existing) : pick];
    }
    sites->count = given->existing + wanted;
    sites->movable = false;
    sites->fewest = smc_min_size(given->fewest, wanted);
    sites->most = smc_min_size(given->most, wanted);
    pool->original = given->movable ? NULL : original;
    return SMC_OK;
}

smc_status smc_fill_pool(smc_pool *pool, const smc_model *model, const smc_control *control,
                         smc_arena *arena) {
    const smc_sites *sites = &model->sites;
    *pool = (smc_pool){.given = model, .model = *model, .expected = expect_sites(model)};
    size_t centers = smc_max_size(pool->expected, 1);
    size_t longest = smc_longest_lists(model, control->budget);
    size_t reached = smc_max_size((size_t)((double)(longest * centers) / LEAST_REACH), longest);
    if (sites->movable) {
        size_t wanted = smc_min_size(reached, FEWEST_POINTS + POINTS_PER_CENTER * centers);
        SMC_TRY(draw_sample(pool, sites->most ? smc_min_size(wanted, model->terms) : 0, arena));
    } else if (sites->space && reached < sites->count - sites->existing) {
        SMC_TRY(smc_plant_sites(model, control, arena, &pool->tree));
        SMC_TRY(draw_sample(pool, reached, arena));
    }
    size_t offered = pool->model.sites.count - sites->existing;
    size_t length = smc_max_size(AMPLE_REACH * offered / centers + SPARE_LENGTH,
                                 smc_pool_is_whole(pool) ? FEW_ARCS / model->terms : 0);
    return smc_list_neighbors(&pool->model, smc_min_size(length, longest), control, arena,
                              &pool->neighbors);
}

size_t smc_sites_near(const smc_pool *pool, size_t term, size_t wanted, smc_neighbor *found) {
    if (pool->original) {
        const smc_centers *space = &pool->given->sites.space->centers;
        return smc_kd_nearest(&pool->tree, space->points + term * space->dimension, INFINITY,
                              wanted, found);
    }
    const smc_neighbors *lists = &pool->neighbors;
    size_t count = 0;
    for (size_t at = term * lists->length;
         count < smc_min_size(wanted, lists->length) && lists->cost[at] < INFINITY; at++) {
        found[count++] = (smc_neighbor){lists->cost[at], lists->site[at]};
    }
    return count;
}
