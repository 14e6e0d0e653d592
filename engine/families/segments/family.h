/* The parts of the family of segments, which family.c puts together. */
#ifndef SMC_FAMILIES_SEGMENTS_FAMILY_H
#define SMC_FAMILIES_SEGMENTS_FAMILY_H

#include "engine/engine.h"
#include "engine/model/components.h"

extern const smc_component_rules smc_segments_components;

/* `auto` and `global`. Any other method is SMC_UNSUPPORTED. */
smc_status smc_solve_segments(const smc_model *model, const smc_options *options,
                              const smc_control *control, smc_solution **solution);

#endif
