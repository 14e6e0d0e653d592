/* Run-time dispatch for hot loops, and the small helpers that such loops use. */
#ifndef SMC_BASE_KERNEL_H
#define SMC_BASE_KERNEL_H

#include <stddef.h>

/* Compiles a function for AVX-512, for AVX2 with FMA and for the baseline, and lets the loader
 * choose. Write its loops with `#pragma omp simd`, and mark what it calls SMC_INLINE. Sanitizers
 * start after the loader has chosen, so their builds define SMC_PORTABLE. */
#if defined(__x86_64__) && __GNUC__ >= 12 && !defined(__clang__) && !defined(SMC_PORTABLE)
#define SMC_KERNEL __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define SMC_KERNEL
#endif

#define SMC_INLINE static inline __attribute__((always_inline, unused))

/* Unlike fmin and fmax, these compile to one instruction. A NaN in `a` gives `b`. */
SMC_INLINE double smc_min(double a, double b) {
    return a < b ? a : b;
}

SMC_INLINE double smc_max(double a, double b) {
    return a > b ? a : b;
}

SMC_INLINE double smc_clamp(double value, double lower, double upper) {
    return smc_min(smc_max(value, lower), upper);
}

SMC_INLINE size_t smc_min_size(size_t a, size_t b) {
    return a < b ? a : b;
}

SMC_INLINE size_t smc_max_size(size_t a, size_t b) {
    return a > b ? a : b;
}

SMC_INLINE double smc_dot(const double *a, const double *b, size_t count) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < count; i++) {
        sum += a[i] * b[i];
    }
    return sum;
}

/* In place of cblas_dasum, whose order of addition depends on the array's alignment. */
SMC_INLINE double smc_norm1(const double *x, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += __builtin_fabs(x[i]);
    }
    return sum;
}

/* y += scale * x */
SMC_INLINE void smc_axpy(double scale, const double *x, double *y, size_t count) {
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        y[i] += scale * x[i];
    }
}

#endif
