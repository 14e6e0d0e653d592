/* The parts of the family of centres, which family.c puts together. */
#ifndef SMC_FAMILIES_CENTERS_FAMILY_H
#define SMC_FAMILIES_CENTERS_FAMILY_H

#include "engine/certify/prover.h"
#include "engine/global/bounds.h"
#include "engine/model/rows.h"
#include "engine/search/strategy.h"

extern const smc_component_rules smc_centers_components;
extern const smc_lookup_rules smc_centers_lookup;
extern const smc_row_rules smc_centers_rows;
extern const smc_backend smc_centers_backend; /* closed forms for free centres */
extern const smc_strategy smc_centers_strategy;
extern const smc_bound_rules smc_centers_bounds;

extern const smc_prover smc_lagrangian_prover;
extern const smc_formulation_rules smc_ascent_formulation;     /* a close bound at any size, */
extern const smc_formulation_rules smc_lagrangian_formulation; /* and a proof, in few dimensions */
extern const smc_formulation_rules smc_partitions_formulation; /* k-means in many */

#endif
