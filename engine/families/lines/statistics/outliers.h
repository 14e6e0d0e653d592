/* Finds the outliers of a linear regression without a threshold.
 *
 * Least trimmed squares on half of the rows gives a fit that the other half cannot move, and a
 * scale. Least squares is then fitted to the rows that agree with it, and all rows are judged
 * again, until the same ones are flagged. A row is flagged by Benjamini and Hochberg's rule on
 * Student tails, so clean data seldom loses one, at any size. Rows of weight 0 are ignored, and
 * the others count alike. The model's loss, cap and penalties play no part. */
#ifndef SMC_FAMILIES_LINES_STATISTICS_OUTLIERS_H
#define SMC_FAMILIES_LINES_STATISTICS_OUTLIERS_H

#include "engine/engine.h"

typedef struct smc_outliers {
    double scale;     /* estimates the standard deviation of the good rows' errors */
    double threshold; /* a row whose residual at x is larger is flagged */
    size_t count;     /* at most half of the rows */
    bool *flagged;    /* per term */
    double *x;
} smc_outliers;

/* The fewest rows with weight that it needs. */
size_t smc_rows_to_find_outliers(size_t coefficients);

/* For a finished model of one line with that many rows. The arrays are taken from the arena. After
 * SMC_STOPPED the result is that of the best fit so far. */
smc_status smc_find_outliers(const smc_model *model, const smc_options *options,
                             const smc_control *control, smc_arena *arena, smc_outliers *outliers);

#endif
