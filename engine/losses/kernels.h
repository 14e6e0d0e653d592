/* The array functions of a loss, compiled in the loss's own file so that its value and slope vanish
 * into vector loops. */
#ifndef SMC_LOSSES_KERNELS_H
#define SMC_LOSSES_KERNELS_H

#include "engine/losses/loss.h"

/* The file defines these, inline. */
SMC_INLINE double value(double r, double parameter);
SMC_INLINE double slope(double r, double parameter);

SMC_KERNEL static void values(double *r, size_t count, double parameter) {
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        r[i] = value(r[i], parameter);
    }
}

SMC_KERNEL __attribute__((unused)) static void rising_ranges(const double *from, const double *to,
                                                             size_t count, double parameter,
                                                             double *low, double *high) {
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        low[i] = value(from[i], parameter);
        high[i] = value(to[i], parameter);
    }
}

SMC_KERNEL __attribute__((unused)) static void residual_ranges(const double *from, const double *to,
                                                               size_t count, double parameter,
                                                               double *low, double *high) {
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        low[i] = value(smc_clamp(0, from[i], to[i]), parameter);
        high[i] = smc_max(value(from[i], parameter), value(to[i], parameter));
    }
}

/* A row without mass is skipped, which spares a loss that calls the math library. */
SMC_KERNEL static double charge(const double *r, const double *masses, size_t count,
                                double parameter, double *pulls) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < count; i++) {
        sum += masses[i] == 0 ? 0 : masses[i] * value(r[i], parameter);
        pulls[i] = masses[i] == 0 ? 0 : masses[i] * slope(r[i], parameter);
    }
    return sum;
}

/* The descriptor's last entry, for a regression and for a classifier. */
#define SMC_REGRESSION_KERNELS                                                                     \
    { values, residual_ranges, charge }
#define SMC_CLASSIFIER_KERNELS                                                                     \
    { values, rising_ranges, charge }

#endif
