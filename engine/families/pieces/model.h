/* The family of piecewise-linear regression. */
#ifndef SMC_FAMILIES_PIECES_MODEL_H
#define SMC_FAMILIES_PIECES_MODEL_H

#include "engine/base/memory.h"

typedef struct smc_model smc_model;

/* A row costs |y - (u - v)|, where u = max_i row . x_i over the convex pieces and v = max_j
 * row . z_j over the concave ones (0 if there are none). That is
 *
 *     max(2u - y, 2v + y) + min over (i, j) of -(row . x_i + row . z_j),
 *
 * so the weighted maxima are its own convex part, and component i * max(concave, 1) + j is affine.
 * That part also has the sum over pieces and columns of l2[j] w_j^2.
 * Variables: convex + concave rows of `width`, the convex pieces first. */
typedef struct smc_pieces {
    size_t convex, concave, width;
    bool intercept;   /* the last column of `rows` is all ones */
    double *rows;     /* terms x width */
    double *target;   /* terms */
    double *l2;       /* width; 0 for an intercept */
    bool default_box; /* the slopes' bounds are not the user's: see presolve/default_box.h */
} smc_pieces;

smc_model *smc_pieces_model(const smc_pieces *shape, size_t terms, smc_budget *budget);

bool smc_pieces_have_ridge(const smc_pieces *pieces);
double smc_pieces_penalty(const smc_model *model, const double *x);

#endif
