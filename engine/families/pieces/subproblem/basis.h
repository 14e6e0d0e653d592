/* Whitened coordinates for a model of pieces, in which offsets, units and correlations are gone.
 *
 * Piece l has the coordinates theta_l. Its coefficients in the user's units are
 * x_l = spread * to_user theta_l, plus `level` on the intercept of a convex piece, so that
 * row . x_l = spread * (whitened row . theta_l) + level. Rows of weight 0 are left out. */
#ifndef SMC_FAMILIES_PIECES_SUBPROBLEM_BASIS_H
#define SMC_FAMILIES_PIECES_SUBPROBLEM_BASIS_H

#include "engine/families/pieces/subproblem/tile.h"
#include "engine/model/model.h"

typedef struct smc_basis {
    const smc_model *model;
    size_t count, width, stride; /* rows kept; columns; columns with their padding */
    size_t pieces, convex;
    double level, spread; /* of the target */
    double mass;          /* the sum of the model's weights */
    size_t *term;         /* the model's number of each row */
    double *weight;       /* sums to 1 */
    double *target;       /* (y - level) / spread */
    /* count x stride. The intercept stays a column of ones. The other columns are orthonormal
     * under the weights and the ridge together, but for those that nearly repeat earlier ones:
     * these are short, or 0. */
    double *rows;
    double *mean;                /* of each column of the model; 0 if it was not centred */
    double *to_user, *from_user; /* width x stride each, inverse to one another */
    bool *redundant;             /* per column: it is 0 in `rows` */
    /* width x stride: a piece's penalty is mass * spread * theta' ridge theta. NULL for none. */
    double *ridge;
} smc_basis;

/* Takes its arrays from the arena, and borrows the model. */
smc_status smc_basis_build(smc_basis *basis, const smc_model *model, const smc_control *control,
                           smc_arena *arena);

/* One piece from the user's units to `stride` coordinates. */
void smc_basis_whiten(const smc_basis *basis, size_t piece, const double *x, double *theta);

/* The way back, into the piece's bounds. A slope that is cut turns about the mean of the data. */
void smc_basis_restore(const smc_basis *basis, size_t piece, const double *theta, double *x);

/* The bounds on one coefficient, as bounds on its row of `to_user` times theta. */
void smc_basis_range(const smc_basis *basis, size_t piece, size_t column, double *lower,
                     double *upper);

#endif
