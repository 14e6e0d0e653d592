#include "engine/families/sites/family.h"

#include "engine/families/family.h"
#include "engine/global/bounds.h"

static const smc_bound_rules no_bounds = {0}; /* its own `solve` calls for its proofs */

const smc_family_rules smc_sites_family = {
    "sites", &smc_sites_components, NULL, NULL,       &smc_sites_backend, &smc_sites_strategy, NULL,
    NULL,    {.affine = false},     NULL, &no_bounds, smc_solve_sites,
};
