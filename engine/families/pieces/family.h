/* The parts of the family of pieces, which family.c puts together. */
#ifndef SMC_FAMILIES_PIECES_FAMILY_H
#define SMC_FAMILIES_PIECES_FAMILY_H

#include "engine/certify/prover.h"
#include "engine/global/bounds.h"
#include "engine/model/rows.h"
#include "engine/search/strategy.h"

extern const smc_component_rules smc_pieces_components;
extern const smc_row_rules smc_pieces_rows;
extern const smc_backend smc_pieces_backend; /* a structured interior-point method */
extern const smc_strategy smc_pieces_strategy;
extern const smc_bound_rules smc_pieces_bounds;

#endif
