#include "engine/families/centers/family.h"

#include "engine/families/centers/evidence.h"
#include "engine/families/family.h"
#include "engine/presolve/presolve.h"

const smc_family_rules smc_centers_family = {
    "centers",
    &smc_centers_components,
    &smc_centers_lookup,
    &smc_centers_rows,
    &smc_centers_backend,
    &smc_centers_strategy,
    NULL,
    &smc_lagrangian_prover,
    {.affine = false},
    &smc_centers_evidence,
    &smc_centers_bounds,
    smc_solve_on_sphere,
};
