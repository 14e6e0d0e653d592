/* The Lagrangian relaxation of a plan among fixed sites. With a price p_s on serving each term,
 *
 *     T >= sum_s p_s + min over the allowed sets of open sites of  sum_j (opening_j + rho_j)
 *                    + the sum of the `trim` least of  weight_s level - p_s,
 *
 * where rho_j is the least sum of weight_s cost_sj - p_s over the sets of terms that site j can
 * take: all that are negative, or under limits on loads a knapsack. T is as in trimmed.h.
 *
 * It holds for prices up to each term's limit, which no arc that it has left out undercuts. */
#ifndef SMC_FAMILIES_SITES_BOUNDS_RELAXATION_H
#define SMC_FAMILIES_SITES_BOUNDS_RELAXATION_H

#include "engine/base/heap.h"
#include "engine/families/sites/bounds/knapsack.h"
#include "engine/families/sites/neighbors.h"

typedef enum smc_site_state {
    SMC_SITE_FREE,
    SMC_SITE_OPEN,
    SMC_SITE_CLOSED
} smc_site_state;

/* A term's options are the entries of its list, and after them these. */
enum {
    SMC_OPTION_UNSERVED,
    SMC_OPTION_TRIMMED,
    SMC_OPTION_UNLISTED,
    SMC_OTHER_OPTIONS
};

typedef struct smc_lagrangian {
    smc_arena *arena;
    const smc_control *control;
    const smc_model *model;
    const smc_neighbors *lists;
    double level;
    double work;

    /* The node in hand. */
    smc_site_state *state;
    uint8_t *bars; /* under limits on loads, per term and option: how often it is ruled out */
    double *price, *limit;
    smc_index *anchor; /* per term: the owner that sets its limit, or SMC_LEFT_OUT if none does */

    /* The arcs that prices can reach, by site; and last those for being left out. */
    size_t *start;
    smc_index *term, *depth; /* per arc; per term, how many entries of its list they cover */
    double *cost, *share;    /* `share` is kept under limits on loads, and for the last column */
    size_t capacities[3];
    bool fills; /* every arc is there, as least loads need */

    /* What the last evaluation found. */
    double *value; /* per site: at most opening + rho, and just that if it is chosen */
    bool *chosen;
    size_t opened;        /* new sites among those */
    double dearest, next; /* the highest value of a chosen free site, and the lowest of another */
    double *shortfall;    /* per term: 1 less how often it is taken, which is a subgradient */
    smc_index *owner;     /* per term: one that takes it, or its anchor */

    smc_heap heap;
    smc_item *items;
    bool *exact; /* per site */
} smc_lagrangian;

/* At the root, with first prices. Check the arena for failure. */
smc_lagrangian smc_lagrangian_create(const smc_model *model, const smc_neighbors *lists,
                                     size_t expected, const smc_control *control, smc_arena *arena);

/* The owner that an option stands for, or SMC_LEFT_OUT for the unlisted sites. */
smc_index smc_owner_of_option(const smc_lagrangian *relaxation, size_t term, size_t option);

/* Whether a term may take an option at the node in hand. */
bool smc_option_is_live(const smc_lagrangian *relaxation, size_t term, size_t option);

/* Gathers the arcs for the node in hand and for prices near the present ones, and sets the limits.
 * It is needed after a site is freed, a bar is lifted or the level changes, and pays after others.
 */
smc_status smc_lagrangian_focus(smc_lagrangian *relaxation);

/* A lower bound on T at the node, with its rounding error taken off. INFINITY if it has no plan. */
double smc_lagrangian_evaluate(smc_lagrangian *relaxation);

/* After that: at least what the bound would gain if a free site were as it is not chosen to be. */
double smc_lagrangian_penalty(const smc_lagrangian *relaxation, size_t site);

#endif
