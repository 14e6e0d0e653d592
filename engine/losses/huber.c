/* r^2 within the parameter delta of 0, and linear beyond. */
#include "engine/losses/kernels.h"

SMC_INLINE double value(double r, double parameter) {
    return smc_huber(r, parameter);
}

SMC_INLINE double slope(double r, double parameter) {
    return 2 * smc_clamp(r, -parameter, parameter);
}

static smc_expansion expand(double r, double delta, const smc_curving *curving) {
    return (smc_expansion){value(r, delta), slope(r, delta),
                           fabs(r) <= delta ? 2 : curving->caution * 2 * delta / fabs(r)};
}

static smc_index write(smc_tape *tape, smc_index r, double delta) {
    return smc_tape_apply(tape, SMC_ATOM_HUBER, &r, 1, delta);
}

const smc_loss_rule smc_huber_loss = {"huber", {.squared = true},     0, value, slope, expand,
                                      write,   SMC_REGRESSION_KERNELS};
