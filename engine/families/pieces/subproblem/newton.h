/* Newton directions for the program, by conjugate gradients on the factored normal matrix. */
#ifndef SMC_FAMILIES_PIECES_SUBPROBLEM_NEWTON_H
#define SMC_FAMILIES_PIECES_SUBPROBLEM_NEWTON_H

#include "engine/families/pieces/subproblem/normal.h"

/* A primal-dual point, or a direction. t is implied by the slacks. */
typedef struct smc_iterate {
    double *theta;
    double *slack, *multiplier; /* per constraint */
} smc_iterate;

typedef struct smc_pieces_newton {
    smc_pieces_lp *program;
    smc_normal_matrix normal;
    double *ratio, *inverse_sum;
    double *residual, *search, *image; /* per unknown */
    double *mean;                      /* per row */
} smc_pieces_newton;

/* These take their arrays from the arena, which the caller checks. */
smc_iterate smc_iterate_take(const smc_basis *basis, smc_arena *arena);
void smc_pieces_newton_open(smc_pieces_newton *newton, smc_pieces_lp *program,
                            const smc_control *control, smc_arena *arena);

/* Linearises at the point. Damping shortens moves along which the objective is flat. */
smc_status smc_pieces_newton_factor(smc_pieces_newton *newton, const smc_iterate *point,
                                    double damping, double jitter);

/* Mends a direction until it cancels `dual_residual`, to within `tolerance` in the 2-norm, and each
 * row's multipliers keep their sum. It keeps the direction's effect on the primal residuals and, to
 * first order, on each product slack * multiplier. So to ask for a further change of a product, add
 * it to the direction's multiplier, divided by the slack, and solve again. */
void smc_pieces_newton_solve(smc_pieces_newton *newton, const double *dual_residual,
                             double tolerance, smc_iterate *direction);

#endif
