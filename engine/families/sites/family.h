/* The parts of the family of plans, which family.c puts together. */
#ifndef SMC_FAMILIES_SITES_FAMILY_H
#define SMC_FAMILIES_SITES_FAMILY_H

#include "engine/model/components.h"
#include "engine/search/strategy.h"

extern const smc_component_rules smc_sites_components;
extern const smc_backend smc_sites_backend;
extern const smc_strategy smc_sites_strategy;

smc_status smc_measure_sites(smc_model *model);

smc_status smc_solve_sites(const smc_model *model, const smc_options *options,
                           const smc_control *control, smc_solution **solution);

#endif
