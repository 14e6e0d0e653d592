/* The points of a model of centres, along a space-filling curve. */
#ifndef SMC_FAMILIES_CENTERS_Z_ORDER_H
#define SMC_FAMILIES_CENTERS_Z_ORDER_H

#include "engine/base/team.h"
#include "engine/model/model.h"

/* Lists points so that neighbours come together. Slices of that list are then small regions, and
 * a sample is much closer to the data than one drawn in any order. NULL if memory is short. */
smc_index *smc_z_order(const smc_model *model, smc_team *team, smc_arena *arena);

#endif
