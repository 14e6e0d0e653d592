#include "engine/search/centers/nearest.h"

#include "engine/model/distance.h"

/* Points ahead whose coordinates are fetched while this one is copied. */
#define PREFETCH 6

void smc_batch_gather(const smc_centers *centers, const smc_index *terms, size_t first,
                      size_t count, double *restrict columns) {
    size_t dimension = centers->dimension;
    for (size_t i = 0; i < count; i++) {
        const double *point = centers->points + (terms ? terms[i] : first + i) * dimension;
        for (size_t j = 0; terms && i + PREFETCH < count && j + 4 < dimension; j += 8) {
            __builtin_prefetch(centers->points + terms[i + PREFETCH] * dimension + j);
        }
#pragma GCC unroll 4
        for (size_t j = 0; j < dimension; j++) {
            columns[j * SMC_BATCH + i] = point[j];
        }
    }
}

/* Lane loops are unrolled in full, so that the totals stay in registers. */
#define EACH_LANE(i) _Pragma("GCC unroll 4") for (size_t i = 0; (i) < SMC_BATCH; (i)++)

SMC_INLINE void rank(const double *restrict totals, double number, double *restrict least,
                     double *restrict second, double *restrict winner) {
    EACH_LANE(i) {
        second[i] = smc_min(smc_max(totals[i], least[i]), second[i]);
        winner[i] = totals[i] < least[i] ? number : winner[i];
        least[i] = smc_min(totals[i], least[i]);
    }
}

/* Two centres at a time, which hides the latency of the additions. */
SMC_INLINE void find_nearest(smc_distance distance, const smc_centers *centers, const double *x,
                             const double *restrict columns, smc_nearest *restrict nearest) {
    size_t dimension = centers->dimension;
    double cap = distance == SMC_L2 ? centers->cap * centers->cap : centers->cap;
    EACH_LANE(i) {
        nearest->radius[i] = cap;
        nearest->second[i] = INFINITY;
        nearest->winner[i] = cap < INFINITY ? (double)centers->count : 0;
    }
    for (size_t l = 0; l < centers->count; l += 2) {
        bool pair = l + 1 < centers->count;
        const double *one = x + l * dimension;
        const double *other = pair ? one + dimension : one;
        double ones[SMC_BATCH] = {0};
        double others[SMC_BATCH] = {0};
        for (size_t j = 0; j < dimension; j++) {
            EACH_LANE(i) {
                double value = columns[j * SMC_BATCH + i];
                ones[i] = smc_distance_fold(distance, ones[i], value - one[j]);
                others[i] = smc_distance_fold(distance, others[i], value - other[j]);
            }
        }
        rank(ones, (double)l, nearest->radius, nearest->second, nearest->winner);
        if (pair) {
            rank(others, (double)(l + 1), nearest->radius, nearest->second, nearest->winner);
        }
    }
    if (distance == SMC_L2 || distance == SMC_SQUARED_L2) {
        EACH_LANE(i) {
            nearest->radius[i] = sqrt(nearest->radius[i]);
            nearest->second[i] = sqrt(nearest->second[i]);
        }
    }
}

SMC_KERNEL void smc_batch_nearest(const smc_centers *centers, const double *x,
                                  const double *columns, smc_nearest *nearest) {
    SMC_FOR_DISTANCE(centers->distance, find_nearest, centers, x, columns, nearest);
}

SMC_INLINE void find_distances(smc_distance distance, size_t dimension, const double *center,
                               const double *restrict columns, double *restrict distances) {
    double totals[SMC_BATCH] = {0};
    for (size_t j = 0; j < dimension; j++) {
        EACH_LANE(i) {
            totals[i] =
                smc_distance_fold(distance, totals[i], columns[j * SMC_BATCH + i] - center[j]);
        }
    }
    EACH_LANE(i) {
        distances[i] = smc_distance_finish(distance, totals[i]);
    }
}

SMC_KERNEL void smc_batch_distances(const smc_centers *centers, const double *center,
                                    const double *columns, double *distances) {
    SMC_FOR_DISTANCE(centers->distance, find_distances, centers->dimension, center, columns,
                     distances);
}
