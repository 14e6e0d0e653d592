/* Centres need not leave the hull of their points. */
#ifndef SMC_FAMILIES_CENTERS_BOUNDS_HULL_H
#define SMC_FAMILIES_CENTERS_BOUNDS_HULL_H

#include "engine/global/domain.h"

/* The least and the greatest value of one coordinate over the points of a model of centres. */
smc_range smc_span_of_points(const smc_model *model, size_t coordinate);

/* Whether every centre, and the hub, may stand on any point. */
bool smc_bounds_hold_points(const smc_model *model);

/* The entries of smc_bound_rules that rest on this. */
void smc_narrow_centers(const smc_model *model, double *box);
smc_status smc_add_hull_cuts(const smc_model *model, smc_model *general);
size_t smc_sure_winners(const smc_model *model);

#endif
