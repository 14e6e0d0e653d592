/* The normal matrix of the interior-point method, and its Cholesky factor.
 *
 * Let d = multiplier / slack. Eliminating t[s] leaves the Laplacian of a graph on the slots, in
 * which the edge (i, j) weighs d[i][s] d[j][s] / sum_l d[l][s], times row s row s'. So each pair of
 * slots has one Gram matrix, and the diagonal blocks are sums of those: nothing is subtracted. */
#ifndef SMC_FAMILIES_PIECES_SUBPROBLEM_NORMAL_H
#define SMC_FAMILIES_PIECES_SUBPROBLEM_NORMAL_H

#include "engine/families/pieces/subproblem/cholesky.h"
#include "engine/families/pieces/subproblem/program.h"

typedef struct smc_normal_matrix {
    const smc_pieces_lp *program;
    const smc_control *control;
    const double *ratio, *inverse_sum; /* d per constraint, and 1 / sum_l d per row */
    double *damping;                   /* what was added to each diagonal entry */
    double *grams;                     /* stride x stride for each pair of slots, equal ones too */
    double *line;    /* one row of the matrix, without the padding between slots */
    double *batches; /* scratch for each thread */
    size_t threads;
    smc_cholesky cholesky;
} smc_normal_matrix;

/* Takes its arrays from the arena, which the caller checks. Borrows the rest. */
void smc_normal_open(smc_normal_matrix *normal, const smc_pieces_lp *program,
                     const smc_control *control, smc_arena *arena);

/* Factors a matrix near the normal one, for the current ratios. Each diagonal entry is raised by
 * `damping`, and by the share `jitter` of itself, or by more if the factorisation needs it. */
smc_status smc_normal_factor(smc_normal_matrix *normal, double damping, double jitter);

/* Applies the inverse of that matrix, in place. */
void smc_normal_solve(const smc_normal_matrix *normal, double *vector);

#endif
