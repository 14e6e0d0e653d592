/* Vector kernels on a batch of points, one point to a lane. */
#ifndef SMC_SEARCH_CENTERS_NEAREST_H
#define SMC_SEARCH_CENTERS_NEAREST_H

#include "engine/model/model.h"

#define SMC_BATCH 32

/* A radius is a distance that obeys the triangle inequality: the root of a squared one. */
typedef struct smc_nearest {
    double radius[SMC_BATCH]; /* to the winner, where the cap counts as a centre */
    double second[SMC_BATCH]; /* to the runner-up */
    double winner[SMC_BATCH]; /* its index, as a double to share the others' vector width */
} smc_nearest;

/* Transposes `count` points into `columns`, dimension x SMC_BATCH: the listed `terms`, or with
 * NULL those from `first` on. Spare lanes keep what they held. */
void smc_batch_gather(const smc_centers *centers, const smc_index *terms, size_t first,
                      size_t count, double *columns);

void smc_batch_nearest(const smc_centers *centers, const double *x, const double *columns,
                       smc_nearest *nearest);

/* The distance of each point from one centre, cap aside. */
void smc_batch_distances(const smc_centers *centers, const double *center, const double *columns,
                         double *distances);

#endif
