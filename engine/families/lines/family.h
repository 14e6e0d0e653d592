/* The parts of the family of lines, which family.c puts together. */
#ifndef SMC_FAMILIES_LINES_FAMILY_H
#define SMC_FAMILIES_LINES_FAMILY_H

#include "engine/certify/prover.h"
#include "engine/global/bounds.h"
#include "engine/model/rows.h"
#include "engine/search/strategy.h"

extern const smc_component_rules smc_lines_components;
extern const smc_row_rules smc_lines_rows;
extern const smc_backend smc_lines_backend; /* least squares and Newton's method */
extern const smc_strategy smc_lines_strategy;
extern const smc_bound_rules smc_lines_bounds;

/* Its domain may be infinite. Destroy it whatever this returns. */
smc_status smc_lines_minorant(const smc_subject *subject, smc_minorant **minorant);

#endif
