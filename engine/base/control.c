#include "engine/base/control.h"

#include <math.h>
#include <time.h>

double smc_clock(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static bool is_set(const atomic_bool *flag) {
    return flag && atomic_load_explicit(flag, memory_order_relaxed);
}

bool smc_cancelled(const smc_control *control) {
    return is_set(control->cancel);
}

static bool runs_dry(size_t *fuel) {
    return fuel && (*fuel == 0 || --*fuel == 0);
}

bool smc_should_stop(const smc_control *control) {
    return runs_dry(control->fuel) || smc_cancelled(control) || is_set(control->abandon) ||
           smc_seconds_left(control) == 0;
}

double smc_seconds_left(const smc_control *control) {
    return control->deadline == 0 ? INFINITY : fmax(0, control->deadline - smc_clock());
}

smc_control smc_control_within(const smc_control *control, double seconds) {
    smc_control narrowed = *control;
    if (seconds < smc_seconds_left(control)) {
        narrowed.deadline = smc_clock() + seconds;
    }
    return narrowed;
}
