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

#define SMC_WIDE_ROW 8 /* coordinates: from here on, a loop over one row is worth vectorising */

/* Calls function(dimension, ...), with a constant in the plane and in space. */
#define SMC_FOR_DIMENSION(dimension, function, ...)                                                \
    ((dimension) == 2   ? function(2, __VA_ARGS__)                                                 \
     : (dimension) == 3 ? function(3, __VA_ARGS__)                                                 \
                        : function(dimension, __VA_ARGS__))

SMC_INLINE void smc_add_squares(size_t count, const double *a, const double *b, double *sums) {
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        sums[i] += (a[i] - b[i]) * (a[i] - b[i]);
    }
}

/* The squared Euclidean distance. Its sums run side by side, 16 and then 4 at a time. */
SMC_INLINE double smc_squared_length(const double *a, const double *b, size_t dimension) {
    double total = 0;
    size_t j = 0;
    if (dimension >= 4) {
        double quarter[4] = {0};
        if (dimension >= 16) {
            double sums[16] = {0};
            for (; j + 16 <= dimension; j += 16) {
                smc_add_squares(16, a + j, b + j, sums);
            }
            for (size_t i = 0; i < 4; i++) {
                quarter[i] = (sums[i] + sums[i + 8]) + (sums[i + 4] + sums[i + 12]);
            }
        }
        for (; j + 4 <= dimension; j += 4) {
            smc_add_squares(4, a + j, b + j, quarter);
        }
        total = (quarter[0] + quarter[2]) + (quarter[1] + quarter[3]);
    }
    for (; j < dimension; j++) {
        total += (a[j] - b[j]) * (a[j] - b[j]);
    }
    return total;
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
