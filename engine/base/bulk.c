#include "engine/base/bulk.h"

#include "engine/base/quantile.h"
#include "engine/base/random.h"

#define SAMPLE 255

/* In median distances. Heavy tails stay well within it, so ordinary data has no far value. */
#define FAR 1e3

/* The lower median of the values less `middle`, or of their magnitudes that are not 0. */
static double median_about(const double *values, size_t count, size_t stride, double middle,
                           bool magnitudes) {
    smc_massed_value sample[SAMPLE];
    size_t size = 0;
    for (size_t i = 0; i < count && i < SAMPLE; i++) {
        double offset = values[(count > SAMPLE ? smc_mix(i) % count : i) * stride] - middle;
        sample[size] = (smc_massed_value){magnitudes ? fabs(offset) : offset, 1};
        size += isfinite(offset) && (!magnitudes || offset != 0);
    }
    return size > 0 ? smc_weighted_quantile(sample, size, (double)size / 2, sample[0].value) : 0;
}

static smc_bulk bulk_about(const double *values, size_t count, size_t stride, double middle) {
    double distance = median_about(values, count, stride, middle, true);
    return (smc_bulk){middle, distance > 0 ? FAR * distance : INFINITY};
}

smc_bulk smc_find_bulk(const double *values, size_t count, size_t stride) {
    return bulk_about(values, count, stride, median_about(values, count, stride, 0, false));
}

smc_bulk smc_find_bulk_of_sizes(const double *values, size_t count, size_t stride) {
    return bulk_about(values, count, stride, 0);
}
