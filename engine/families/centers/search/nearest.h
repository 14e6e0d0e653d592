/* The two nearest centres of each point in a batch. */
#ifndef SMC_FAMILIES_CENTERS_SEARCH_NEAREST_H
#define SMC_FAMILIES_CENTERS_SEARCH_NEAREST_H

#include "engine/model/batch.h"
#include "engine/model/model.h"

/* A radius is a distance that obeys the triangle inequality: the root of a squared one. */
typedef struct smc_nearest {
    double radius[SMC_BATCH]; /* to the winner, where the cap counts as a centre */
    double second[SMC_BATCH]; /* to the runner-up */
    double winner[SMC_BATCH]; /* its index, as a double to share the others' vector width */
} smc_nearest;

void smc_batch_nearest(const smc_centers *centers, const double *x, const double *columns,
                       smc_nearest *nearest);

#endif
