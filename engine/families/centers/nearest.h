/* The two nearest centres of each point in a batch. */
#ifndef SMC_FAMILIES_CENTERS_NEAREST_H
#define SMC_FAMILIES_CENTERS_NEAREST_H

#include "engine/model/batch.h"

/* The winner is the first among the nearest. The runner-up is the nearest of the rest, or one that
 * single precision cannot tell from it. */
typedef struct smc_nearest {
    double least[SMC_BATCH];  /* the winner's distance */
    double second[SMC_BATCH]; /* no other centre is nearer than this, and the runner-up about so */
    smc_index winner[SMC_BATCH], runner[SMC_BATCH];
} smc_nearest;

/* Measures gathered points against `count` centres of x: the listed ones, which must rise, or with
 * NULL the first. The cap is left aside. Unless `both`, only the winners are found. */
void smc_scan_centers(const smc_centers *centers, const double *x, const smc_index *listed,
                      size_t count, const double *columns, bool both, smc_nearest *nearest);

#endif
