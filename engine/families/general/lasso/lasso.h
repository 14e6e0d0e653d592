/* Weighted least squares with a 1-norm penalty, in a box:
 *
 *     minimise  sum_i weight_i (row_i . x + constant_i)^2 / 2 + sum_j price_j |x_j - kink_j| +
 * linear . x
 *
 * Coordinate descent finds which variables rest on their kink or bound, exactly, and conjugate
 * gradients solve for the others. Nothing is factorised, so a step costs one pass over the entries.
 */
#ifndef SMC_FAMILIES_GENERAL_LASSO_LASSO_H
#define SMC_FAMILIES_GENERAL_LASSO_LASSO_H

#include "engine/model/model.h"

/* Column j has the entries [first[j], first[j + 1]). Read-only once built. */
typedef struct smc_lasso_data {
    const smc_model *model; /* for its variables and bounds */
    size_t rows;
    smc_index *first, *row;
    double *value, *constant, *kink;
} smc_lasso_data;

/* One thread's workspace. The caller fills in the costs. */
typedef struct smc_lasso {
    const smc_lasso_data *data;
    const smc_control *control;
    double *weight;         /* per row, not negative */
    double *price, *linear; /* per variable; prices are not negative */

    double *residual, *image;                  /* per row */
    double *curvature;                         /* per variable */
    smc_index *free;                           /* the variables that conjugate gradients move */
    double *gradient, *direction, *low, *high; /* per free variable */
    size_t work;                               /* entries read */
} smc_lasso;

/* Takes its arrays from the arena; check that for failure. */
smc_lasso smc_lasso_create(const smc_lasso_data *data, const smc_control *control,
                           smc_arena *arena);

/* Descends from x, which is within its bounds, until steps along the axes would gain only the share
 * `tolerance` of the value. `*gain` gets what they would. SMC_NUMERICAL, with x no worse than it
 * was, if that takes more than `passes` over the entries or there may be no minimum. */
smc_status smc_lasso_solve(smc_lasso *lasso, double tolerance, size_t passes, double *x,
                           double *gain);

#endif
