/* Weighted quantiles by quickselect. */
#ifndef SMC_BASE_QUANTILE_H
#define SMC_BASE_QUANTILE_H

#include <stddef.h>

typedef struct smc_massed_value {
    double value, mass;
} smc_massed_value;

/* The least value with at least `needed` mass at or below it, or else the largest. It overwrites
 * the values. The first pivot is a guess, such as the previous answer, and must not exceed the
 * largest value. */
double smc_weighted_quantile(smc_massed_value *values, size_t count, double needed, double pivot);

#endif
