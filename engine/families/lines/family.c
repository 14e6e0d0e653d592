#include "engine/families/lines/family.h"

#include "engine/families/family.h"
#include "engine/families/lines/evidence.h"
#include "engine/presolve/presolve.h"

const smc_family_rules smc_lines_family = {
    "lines",
    &smc_lines_components,
    NULL,
    &smc_lines_rows,
    &smc_lines_backend,
    &smc_lines_strategy,
    NULL,
    NULL,
    {.affine = false},
    &smc_lines_evidence,
    &smc_lines_bounds,
    smc_solve_centered,
};
