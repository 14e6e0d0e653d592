/* The Lagrangian bound for centres. Put any price p_s <= weight_s cap on each term. Then
 *
 *     F >= sum_s p_s + sum over centres of  min_c sum_s min(0, weight_s distance(c, point_s) -
 * p_s),
 *
 * where c ranges over that centre's box. Each inner minimum is a problem in one centre, which
 * branching on boxes solves: over the grid of the data's coordinates in the 1-norm, and over the
 * continuum otherwise. Good prices come from the p-median relaxation on the sites found so far.
 *
 * Private to this folder. */
#ifndef SMC_FAMILIES_CENTERS_BOUNDS_LOCATION_H
#define SMC_FAMILIES_CENTERS_BOUNDS_LOCATION_H

#include "engine/families/centers/bounds/master.h"
#include "engine/families/centers/bounds/minorant.h"
#include "engine/global/proving.h"

typedef struct smc_location {
    smc_arena arena;
    smc_proving *proving;
    const smc_model *model;
    size_t dimension, centers;
    double *cap; /* per term: weighted, and finite */

    /* The node in hand: neighbouring centres with one box form a group. */
    size_t groups;
    double *regions; /* a box of one centre per group */
    double *count;

    /* The sites of the master problem. */
    size_t sites, site_limit;
    size_t sites_kept; /* by thinning */
    double *position, *cost;
    size_t *group;
    double *merit; /* how far it was opened lately; 1 when it is new */
    smc_master_solution master;

    smc_minorant *minorant;
    double *reach; /* per term: the distance that its price pays for */
    double *cell, *best_site, *scratch;
} smc_location;

/* sites.c */

/* Moves to the node with a box per centre, and keeps the sites that lie in it. */
void smc_location_enter(smc_location *location, const double *box);
bool smc_in_region(const double *region, const double *point, size_t dimension);

/* Ignored when the list has it already, or is full. */
void smc_location_add_site(smc_location *location, size_t group, const double *position);

/* Makes room by dropping the sites that the master problem has used least of late. */
void smc_location_thin(smc_location *location);

/* Sets the centres in x to sites that the master problem opens. */
void smc_location_round(smc_location *location, double *x);

/* pricing.c */

/* The bound on the terms at the master's prices, to within `slack`. Adds better sites. */
smc_status smc_location_price(smc_location *location, double slack, double *bound);

/* deal.c */

/* The centres of a group are dealt to the two sides of `at`. The master has `below` on the lower.
 */
typedef struct smc_branching {
    size_t group, axis;
    double at, below, merit;
} smc_branching;

/* Its merit is 0 if no region can be split. */
smc_branching smc_choose_branching(const smc_location *location);

#endif
