#include "engine/base/quantile.h"

#include "engine/base/random.h"

#include <stdbool.h>

double smc_weighted_quantile(smc_massed_value *values, size_t count, double needed, double pivot) {
    for (;;) {
        double below = 0;
        double equal = 0;
        for (size_t i = 0; i < count; i++) {
            below += values[i].value < pivot ? values[i].mass : 0;
            equal += values[i].value == pivot ? values[i].mass : 0;
        }
        bool left = below > 0 && below >= needed;
        if (!left && equal > 0 && below + equal >= needed) {
            return pivot;
        }
        double side = left ? -1 : 1;
        size_t kept = 0;
        for (size_t i = 0; i < count; i++) {
            smc_massed_value value = values[i];
            values[kept] = value;
            kept += side * (value.value - pivot) > 0;
        }
        if (kept == 0) {
            return pivot; /* rounding asked for more mass than there is */
        }
        needed -= left ? 0 : below + equal;
        count = kept;
        pivot = values[smc_mix(count) % count].value;
    }
}
