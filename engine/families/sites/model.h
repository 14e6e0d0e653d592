/* The family of plans: centres among given sites, opening costs, and limits on r-AM's weights.
 *
 * Each term goes whole to an open site, or stays unserved at the cap, or is one of the model's
 * `trim`. The demand that an open site takes lies between its least load and its capacity. Under
 * such limits the best weights for given centres are hard to find, so they are part of the point:
 *
 *     x = a flag per site, 1 if it is open | each site's place, if movable | each term's owner
 *
 * An owner is a site, or `count` if unserved, or `count + 1` if left out. F is the opening costs
 * plus the weighted costs, over the kept terms as in model/limits.h, and INFINITY for an x that
 * breaks a rule. A selection shows the owners, with SMC_LEFT_OUT for the last kind. */
#ifndef SMC_FAMILIES_SITES_MODEL_H
#define SMC_FAMILIES_SITES_MODEL_H

#include "engine/base/memory.h"

typedef struct smc_model smc_model;

typedef struct smc_sites {
    /* A finished model of one centre, borrowed: the terms' points, the distance, and the bounds of
     * a movable site. NULL if `costs` stands in for them. */
    const smc_model *space;
    size_t existing, count; /* the first `existing` of all sites are open, and stay put */
    size_t fewest, most;    /* of the others are open */
    bool movable;           /* the others are free centres, and all alike */
    double cap;             /* INFINITY for none */

    double *places;              /* count x dimension */
    double *costs;               /* count x terms, not negative; INFINITY where it cannot serve */
    double *opening;             /* per site, in the objective's units; 0 for existing ones */
    double *min_load, *capacity; /* per site; 0 and INFINITY at first */
    double *demand;              /* per term, not negative; 1 at first */
    double total_weight;         /* by which weights and opening costs were divided; 0 if unknown */

    /* Set by smc_model_finish, which also rescales demands and rounds the limits on loads. */
    bool loaded;        /* some limit on a load can bind */
    bool even;          /* every demand is 1 */
    double mean_demand; /* positive */
    double ceiling;     /* no plan among fixed sites costs more, before any stretch for trimming */
    double grain;       /* unless 0, F is a whole multiple of it, up to rounding */
} smc_sites;

/* The weights are those of the space, if there is one. */
smc_model *smc_sites_model(const smc_sites *shape, size_t terms, smc_budget *budget);

/* 0 without a space. */
size_t smc_sites_dimension(const smc_model *model);

/* Where the parts of x begin. */
size_t smc_first_place(const smc_model *model);
size_t smc_first_owner(const smc_model *model);

/* Every site's place at x. */
const double *smc_places_at(const smc_model *model, const double *x);

/* What it costs to serve a term from a site, before the term's weight. On the sphere it is an arc.
 */
double smc_site_cost(const smc_model *model, const double *places, size_t site, size_t term);

#endif
