/* A few neighbouring centres of a plan with their terms, or all of them, taken out to be solved
 * again by r-AM. The work on a region does not grow with the rest of the plan.
 *
 * Its centres hold slots, after two that stand for no service and for being left out. Its rows are
 * terms, each with a choice among the slots. Flags and places change in the plan itself, and owners
 * when the region is put back. */
#ifndef SMC_FAMILIES_SITES_SEARCH_REGION_H
#define SMC_FAMILIES_SITES_SEARCH_REGION_H

#include "engine/base/random.h"
#include "engine/families/sites/costs.h"
#include "engine/families/sites/placement.h"
#include "engine/families/sites/pool.h"

enum {
    SMC_UNSERVED_SLOT,
    SMC_TRIMMED_SLOT,
    SMC_FIRST_CENTER
};

/* Less violation is better at any cost. It is in mean demands; a stranded term counts as one. */
typedef struct smc_score {
    double violation, cost;
} smc_score;

bool smc_score_beats(smc_score score, smc_score other);

typedef struct smc_region {
    smc_arena *arena;
    const smc_control *control;
    const smc_pool *pool;
    const smc_model *model;
    smc_siting siting;
    smc_random *random;
    double level;    /* what a left-out term costs per weight, after Dinkelbach: the plan's mean */
    smc_index *home; /* per term: its site, or the nearest open one, or `count` if there is none */
    double *rent;    /* per site: the price of its capacity when it was last in a region */
    double work;
    size_t steps; /* of r-AM */

    size_t slots;
    smc_index *site; /* per slot: an owner */
    smc_index *slot; /* per owner; 0 for a site that has none */
    double *price, *least, *most, *load;
    bool *stale; /* per slot: its place was not chosen for its present rows */

    size_t rows, trim;
    smc_index *term, *choice, *nearest;
    smc_index *placed; /* the choices for which the centres were last placed */
    double *demand;
    double *paid; /* the weighted cost of the choice */

    /* Under limits on loads: each row's arcs to `stride` slots, the two special ones last. */
    size_t stride, arc_capacity, cost_capacity;
    smc_index *arc_slot;
    double *arc_cost;

    /* The sites that it was taken with. */
    size_t taken;
    smc_index *taken_site;
    double *taken_places;

    smc_term_batch batch;
    struct smc_weighing *weighing;
    struct smc_recentering *recentering;
    struct smc_packing *packing;
} smc_region;

/* region.c */

/* It lives in the arena, and grows there. NULL when memory is short. */
smc_region *smc_region_create(const smc_pool *pool, const smc_control *control, smc_arena *arena);
size_t smc_region_most_slots(const smc_model *model);

/* Call it whenever the siting was written from outside. */
smc_status smc_region_adopt(smc_region *region);

/* To take a region: clear it, add open sites, and gather their terms. */
void smc_region_clear(smc_region *region);
void smc_region_add(smc_region *region, size_t site);
void smc_region_gather(smc_region *region);
void smc_region_take_all(smc_region *region);

/* One of these ends the work on it. */
void smc_region_put_back(smc_region *region);
void smc_region_discard(smc_region *region);

/* These open and close sites of the plan. The rows of a slot that is dropped lose their service,
 * and `paid` is out of date after each. */
void smc_region_open(smc_region *region, size_t site);
void smc_region_move(smc_region *region, size_t slot, size_t site);
void smc_region_drop(smc_region *region, size_t slot);

/* What a row pays in a slot. */
double smc_region_cost(const smc_region *region, size_t row, size_t slot);

/* Sets the loads and their limits, and judges the choices by what they pay. */
smc_score smc_region_score(smc_region *region);

/* What a row adds to a slot's load, and how far a load is beyond its limits. */
SMC_INLINE double smc_region_size(const smc_region *region, size_t row, size_t slot) {
    return slot == SMC_TRIMMED_SLOT ? region->model->sites.mean_demand : region->demand[row];
}

SMC_INLINE double smc_region_excess(const smc_region *region, size_t slot, double load) {
    return smc_max(smc_max(load - region->most[slot], region->least[slot] - load), 0);
}

/* weigh.c: the step for the weights. */

struct smc_weighing *smc_weighing_create(const smc_region *region);

/* Makes the best choices for the centres. Under limits on loads rows may split: `relaxed` is the
 * score of that, and each row's choice is where most of it goes. */
smc_status smc_region_weigh(smc_region *region, smc_score *relaxed);

/* Lists the arcs anew, each row's choice among them. */
smc_status smc_region_list_arcs(smc_region *region);

/* recenter.c: the step for the centres. */

struct smc_recentering *smc_recentering_create(const smc_region *region);

/* Moves each centre whose rows have changed to a better place or site for them, if it finds one. */
smc_status smc_region_recenter(smc_region *region, double accuracy, bool *moved);

/* pack.c */

struct smc_packing *smc_packing_create(const smc_region *region);

/* Improves whole choices along the arcs, and above all brings the loads within their limits. */
smc_status smc_region_pack(smc_region *region);

#endif
