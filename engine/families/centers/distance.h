/* Distances between centres and points, one pair or a batch of points at a time. */
#ifndef SMC_FAMILIES_CENTERS_DISTANCE_H
#define SMC_FAMILIES_CENTERS_DISTANCE_H

#include "engine/base/kernel.h"
#include "engine/model/batch.h"
#include "engine/model/model.h"

#include <math.h>

/* Every distance folds the coordinates' differences into a total, and then finishes it. These
 * vanish into the caller's loop when `distance` is a constant. */
SMC_INLINE double smc_distance_fold(smc_distance distance, double total, double difference) {
    switch (distance) {
    case SMC_L1:
        return total + fabs(difference);
    case SMC_LINF:
        return smc_max(total, fabs(difference));
    case SMC_L2:
    case SMC_SQUARED_L2:
        break;
    }
    return total + difference * difference;
}

SMC_INLINE double smc_distance_finish(smc_distance distance, double total) {
    return distance == SMC_L2 ? sqrt(total) : total;
}

/* Calls function(constant, ...) with the constant that equals `distance`. */
#define SMC_FOR_DISTANCE(distance, function, ...)                                                  \
    ((distance) == SMC_SQUARED_L2 ? function(SMC_SQUARED_L2, __VA_ARGS__)                          \
     : (distance) == SMC_L2       ? function(SMC_L2, __VA_ARGS__)                                  \
     : (distance) == SMC_L1       ? function(SMC_L1, __VA_ARGS__)                                  \
                                  : function(SMC_LINF, __VA_ARGS__))

/* A radius obeys the triangle inequality: it is the distance, or the root of a squared one. */
SMC_INLINE smc_distance smc_metric_of(smc_distance distance) {
    return distance == SMC_SQUARED_L2 ? SMC_L2 : distance;
}

SMC_INLINE double smc_cost_of_radius(const smc_centers *centers, double radius) {
    return centers->distance == SMC_SQUARED_L2 ? radius * radius : radius;
}

SMC_INLINE double smc_radius_of_cost(const smc_centers *centers, double cost) {
    return centers->distance == SMC_SQUARED_L2 ? sqrt(cost) : cost;
}

/* The squared Euclidean distance, for many dimensions. Its sums run side by side. */
SMC_INLINE double smc_squared_length(const double *a, const double *b, size_t dimension) {
    enum {
        LANES = 16
    };
    size_t whole = dimension / LANES * LANES;
    double total = 0;
    for (size_t j = whole; j < dimension; j++) {
        total += (a[j] - b[j]) * (a[j] - b[j]);
    }
    if (whole == 0) {
        return total;
    }
    double sums[LANES] = {0};
    for (size_t j = 0; j < whole; j += LANES) {
#pragma GCC unroll 4
        for (size_t i = 0; i < LANES; i++) {
            sums[i] += (a[j + i] - b[j + i]) * (a[j + i] - b[j + i]);
        }
    }
    for (size_t i = 0; i < LANES / 2; i++) {
        sums[i] += sums[i + LANES / 2];
    }
    return total + ((sums[0] + sums[4]) + (sums[2] + sums[6])) +
           ((sums[1] + sums[5]) + (sums[3] + sums[7]));
}

/* smc_distance_between, but for the order of its sums. */
SMC_INLINE double smc_quick_distance(smc_distance distance, const double *a, const double *b,
                                     size_t dimension) {
    return smc_metric_of(distance) == SMC_L2
               ? smc_distance_finish(distance, smc_squared_length(a, b, dimension))
               : smc_distance_between(distance, a, b, dimension);
}

/* distances[l][i] = that of gathered point i from position l, for `count` positions; cap aside. */
void smc_batch_distances(const smc_centers *centers, const double *positions, size_t count,
                         const double *columns, double *distances);

/* gradient += scale * a subgradient in `center` of its distance from `point`. */
void smc_distance_gradient(smc_distance distance, const double *center, const double *point,
                           size_t dimension, double scale, double *gradient);

/* The length of the vector of affine forms in differences[0 .. dimension), as a form. The array
 * has room for twice as many, and is overwritten. */
smc_index smc_distance_form(smc_tape *tape, smc_distance distance, smc_index *differences,
                            size_t dimension);

#endif
