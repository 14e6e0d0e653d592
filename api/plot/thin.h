/* Even choices without chance, so that a job always gives the same picture. */
#ifndef API_PLOT_THIN_H
#define API_PLOT_THIN_H

#include <math.h>
#include <stddef.h>

/* Fractions of multiples of the golden ratio: spread evenly over [0, 1), with no period. */
static inline double thin_scatter(size_t i) {
    return fmod(0.5 + (double)i * 0.6180339887498949, 1);
}

/* An offset that keeps the marks of one category from hiding each other. */
static inline double thin_jitter(size_t i) {
    return 0.6 * (thin_scatter(i) - 0.5);
}

/* Which of `total` items is the i-th of `kept` <= total. Each comes from a block of its own, at a
 * varying place in it: a fixed stride could fall in step with a pattern in the data. */
static inline size_t thin_pick(size_t i, size_t kept, size_t total) {
    size_t start = i * total / kept;
    size_t size = (i + 1) * total / kept - start;
    return start + (size_t)(thin_scatter(i) * (double)size);
}

#endif
