#include "engine/families/general/family.h"

#include "engine/families/family.h"
#include "engine/families/general/chain/chain.h"
#include "engine/global/bounds.h"
#include "engine/presolve/presolve.h"

static const smc_bound_rules bounds = {.solve_outright = smc_solve_chain};

const smc_family_rules smc_general_family = {
    "general", &smc_general_components, NULL, NULL,    &smc_lasso_backend, NULL, NULL,
    NULL,      {.affine = false},       NULL, &bounds, smc_solve_as_given};
