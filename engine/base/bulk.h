/* Tells far values, such as a code for "missing", from the bulk of some numbers. */
#ifndef SMC_BASE_BULK_H
#define SMC_BASE_BULK_H

#include "engine/base/kernel.h"

#include <math.h>
#include <stdbool.h>

typedef struct smc_bulk {
    double middle, reach; /* the reach may be INFINITY */
} smc_bulk;

/* Of values[0], values[stride], ..., or of a sample of them: the median, and a thousand times the
 * median distance from it, not counting the values that are at it. */
smc_bulk smc_find_bulk(const double *values, size_t count, size_t stride);

/* The same about 0. */
smc_bulk smc_find_bulk_of_sizes(const double *values, size_t count, size_t stride);

SMC_INLINE bool smc_is_far(smc_bulk bulk, double value) {
    return fabs(value - bulk.middle) > bulk.reach;
}

#endif
