/* A dense Cholesky factor U'U, packed in panels of SMC_LANES columns. At the orders met here this
 * layout is faster than LAPACK's, and it can be interrupted and shared among threads. */
#ifndef SMC_FAMILIES_PIECES_SUBPROBLEM_CHOLESKY_H
#define SMC_FAMILIES_PIECES_SUBPROBLEM_CHOLESKY_H

#include "engine/base/control.h"
#include "engine/base/status.h"

typedef struct smc_cholesky {
    size_t order; /* a multiple of SMC_LANES, up to the one that it was opened for */
    double *panels;
} smc_cholesky;

/* Takes its array from the arena, which the caller checks. */
void smc_cholesky_open(smc_cholesky *cholesky, size_t order, smc_arena *arena);

/* Copies in one row of the matrix: the entries of `values` from the diagonal on. */
void smc_cholesky_set_row(const smc_cholesky *cholesky, size_t row, const double *values);

/* SMC_NUMERICAL unless the matrix is positive definite. The same for any number of threads. */
smc_status smc_cholesky_factor(const smc_cholesky *cholesky, const smc_control *control);

/* Applies the inverse, in place. */
void smc_cholesky_solve(const smc_cholesky *cholesky, double *vector);

#endif
