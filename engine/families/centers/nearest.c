#include "engine/families/centers/nearest.h"

#include "engine/families/centers/distance.h"

/* Indices are doubles so that they share the comparisons' vector width. */
typedef struct ranking {
    double least[SMC_BATCH], second[SMC_BATCH];
    double winner[SMC_BATCH], runner[SMC_BATCH];
} ranking;

SMC_INLINE void rank(bool both, const double *restrict totals, double number, ranking *restrict r) {
    SMC_EACH_LANE(i) {
        bool wins = totals[i] < r->least[i];
        if (both) {
            double beaten = smc_max(totals[i], r->least[i]);
            double loser = wins ? r->winner[i] : number;
            r->runner[i] = beaten < r->second[i] ? loser : r->runner[i];
            r->second[i] = smc_min(beaten, r->second[i]);
        }
        r->winner[i] = wins ? number : r->winner[i];
        r->least[i] = smc_min(totals[i], r->least[i]);
    }
}

/* Two centres at a time, which hides the latency of the additions. */
SMC_INLINE void scan(smc_distance distance, bool both, size_t dimension, const double *x,
                     const smc_index *listed, size_t count, const double *restrict columns,
                     smc_nearest *restrict nearest) {
    ranking r;
    SMC_EACH_LANE(i) {
        r.least[i] = r.second[i] = INFINITY;
        r.winner[i] = r.runner[i] = 0;
    }
    for (size_t l = 0; l < count; l += 2) {
        size_t next = l + 1 < count ? l + 1 : l;
        size_t one = listed ? listed[l] : l;
        size_t other = listed ? listed[next] : next;
        double ones[SMC_BATCH] = {0};
        double others[SMC_BATCH] = {0};
        for (size_t j = 0; j < dimension; j++) {
            SMC_EACH_LANE(i) {
                double value = columns[j * SMC_BATCH + i];
                ones[i] = smc_distance_fold(distance, ones[i], value - x[one * dimension + j]);
                others[i] =
                    smc_distance_fold(distance, others[i], value - x[other * dimension + j]);
            }
        }
        rank(both, ones, (int)one, &r);
        if (next > l) {
            rank(both, others, (int)other, &r);
        }
    }
    SMC_EACH_LANE(i) {
        nearest->least[i] = smc_distance_finish(distance, r.least[i]);
        nearest->second[i] = both ? smc_distance_finish(distance, r.second[i]) : 0;
    }
    SMC_EACH_LANE(i) {
        nearest->winner[i] = (smc_index)(int)r.winner[i];
        nearest->runner[i] = (smc_index)(int)r.runner[i];
    }
}

SMC_KERNEL void smc_scan_centers(const smc_centers *centers, const double *x,
                                 const smc_index *listed, size_t count, const double *columns,
                                 bool both, smc_nearest *nearest) {
    smc_distance distance = centers->distance;
    size_t dimension = centers->dimension;
    if (both) {
        SMC_FOR_DISTANCE(distance, scan, true, dimension, x, listed, count, columns, nearest);
    } else {
        SMC_FOR_DISTANCE(distance, scan, false, dimension, x, listed, count, columns, nearest);
    }
}
