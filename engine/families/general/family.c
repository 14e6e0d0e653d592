#include "engine/families/general/family.h"

#include "engine/families/family.h"
#include "engine/global/bounds.h"
#include "engine/presolve/presolve.h"

static const smc_bound_rules no_bounds = {0};

const smc_family_rules smc_general_family = {
    "general",  &smc_general_components, NULL, NULL, NULL, NULL, NULL, NULL, {.affine = false},
    &no_bounds, smc_solve_as_given,
};
