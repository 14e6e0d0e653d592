/* r-AM's step for a movable site: the best place for the terms that it serves. */
#ifndef SMC_FAMILIES_SITES_PLACEMENT_H
#define SMC_FAMILIES_SITES_PLACEMENT_H

#include "engine/families/centers/placement.h"
#include "engine/families/sites/siting.h"

typedef struct smc_site_placer {
    smc_placer placer;
    smc_centers *tangent; /* on the sphere: the points, as laid out in a centre's tangent plane */
} smc_site_placer;

/* Takes its arrays from the arena; check that for failure. */
smc_site_placer smc_site_placer_create(const smc_model *model, const smc_control *control,
                                       smc_arena *arena);

/* Whether smc_place_site falls short, so that only the job's backend finds the best places. */
bool smc_placement_is_inexact(const smc_model *model);

/* Moves a site to the group's best place, to that relative accuracy. Where it has to be held within
 * bounds, the new place can be worse than the old. */
void smc_place_site(const smc_site_placer *placer, const smc_group *group, double accuracy,
                    smc_siting *siting, size_t site);

/* Moves a site as near to a place as its bounds allow. */
void smc_put_site(smc_siting *siting, size_t site, const double *place);

#endif
