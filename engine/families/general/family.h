/* The parts of the general family, which family.c puts together. */
#ifndef SMC_FAMILIES_GENERAL_FAMILY_H
#define SMC_FAMILIES_GENERAL_FAMILY_H

#include "engine/model/components.h"

/* Its backends, strategy and minorant serve every family, and are declared with their drivers. */
extern const smc_component_rules smc_general_components;

#endif
