#include "engine/families/centers/search/nearest.h"

#include "engine/families/centers/distance.h"

SMC_INLINE void rank(const double *restrict totals, double number, double *restrict least,
                     double *restrict second, double *restrict winner) {
    SMC_EACH_LANE(i) {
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
    SMC_EACH_LANE(i) {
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
            SMC_EACH_LANE(i) {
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
        SMC_EACH_LANE(i) {
            nearest->radius[i] = sqrt(nearest->radius[i]);
            nearest->second[i] = sqrt(nearest->second[i]);
        }
    }
}

SMC_KERNEL void smc_batch_nearest(const smc_centers *centers, const double *x,
                                  const double *columns, smc_nearest *nearest) {
    SMC_FOR_DISTANCE(centers->distance, find_nearest, centers, x, columns, nearest);
}
