/* Asking whether to stop from loops whose rounds vary much in cost. */
#ifndef SMC_BASE_PACE_H
#define SMC_BASE_PACE_H

#include "engine/base/control.h"

/* In multiplications or the like: a tenth of a millisecond, beside which asking costs nothing. */
#define SMC_PACE_WORK ((size_t)1 << 17)

/* Start it as {.control = control}; with NULL it never stops. */
typedef struct smc_pace {
    const smc_control *control;
    size_t work; /* since it last asked */
} smc_pace;

/* Counts the work, and asks once there is enough of it. So a short loop always runs to its end. */
static inline bool smc_pace_stops(smc_pace *pace, size_t work) {
    pace->work += work;
    if (pace->work < SMC_PACE_WORK || !pace->control) {
        return false;
    }
    pace->work = 0;
    return smc_should_stop(pace->control);
}

#endif
