/* Sparse rows in the normal equations.
 *
 * No row has two levels of one text, so their block of the matrix is diagonal. It is eliminated
 * first, and only its Schur complement on the other columns is dense. */
#ifndef SMC_FAMILIES_LINES_LEVELS_H
#define SMC_FAMILIES_LINES_LEVELS_H

#include "engine/model/model.h"

typedef struct smc_levels {
    size_t first, count; /* their columns */
    size_t others;       /* the number of other columns: the order of the dense matrix */
    double *diagonal;
    double *coupling; /* count x others; once eliminated, each row over its diagonal's root */
} smc_levels;

/* Takes its arrays from the arena; check that for failure. Dense rows have no levels. */
smc_levels smc_levels_create(const smc_lines *lines, smc_arena *arena);

void smc_levels_clear(smc_levels *levels);

/* Adds curvature * row row' to the levels and to the dense matrix's lower triangle, by columns. */
void smc_levels_add(smc_levels *levels, smc_row row, double curvature, double *matrix);

/* Turns the dense matrix into the Schur complement. */
void smc_levels_eliminate(smc_levels *levels, double *matrix);

/* From a gradient over all columns to that over the others. Returns what the levels alone gain. */
double smc_levels_reduce(const smc_levels *levels, const double *gradient, double *reduced);

/* From the others' step to that of all columns. */
void smc_levels_complete(const smc_levels *levels, const double *gradient, const double *reduced,
                         double *step);

#endif
