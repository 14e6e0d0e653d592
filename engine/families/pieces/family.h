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

/* The form plus the model's ridge penalty. `room` has space for variables + 1 forms. */
smc_index smc_pieces_add_penalty(const smc_model *model, smc_index form, smc_tape *tape,
                                 smc_index *room);

/* What one trial of the search costs, in units of about a nanosecond on one core. */
double smc_pieces_trial_work(const smc_model *model);

#endif
