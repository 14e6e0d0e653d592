#include "engine/families/pieces/family.h"

#include "engine/families/family.h"
#include "engine/families/pieces/evidence.h"
#include "engine/families/pieces/kinks.h"
#include "engine/presolve/presolve.h"

const smc_family_rules smc_pieces_family = {
    "pieces",
    &smc_pieces_components,
    NULL,
    &smc_pieces_rows,
    &smc_pieces_backend,
    &smc_pieces_strategy,
    &smc_kinks_prover,
    NULL,
    {.affine = true, .costly = true, .self_parting = true},
    &smc_pieces_evidence,
    &smc_pieces_bounds,
    smc_solve_in_default_box,
};
