/* The pinball loss at the level tau, which is the parameter: a unit of residual costs tau where the
 * prediction is too low, and 1 - tau where it is too high. That is |r| / 2 + (1/2 - tau) r. */
#include "engine/losses/kernels.h"

SMC_INLINE double value(double r, double parameter) {
    return smc_max(-parameter * r, (1 - parameter) * r);
}

SMC_INLINE double slope(double r, double parameter) {
    return r > 0 ? 1 - parameter : r < 0 ? -parameter : 0;
}

static smc_expansion expand(double r, double tau, const smc_curving *curving) {
    smc_expansion kink = smc_expand_kink(r, curving->kink_width);
    return (smc_expansion){value(r, tau), kink.slope / 2 + (0.5 - tau), kink.curvature / 2};
}

static smc_index write(smc_tape *tape, smc_index r, double tau) {
    const smc_index sides[] = {smc_tape_combine(tape, &r, (double[]){-tau}, 1, 0),
                               smc_tape_combine(tape, &r, (double[]){1 - tau}, 1, 0)};
    return smc_tape_apply(tape, SMC_ATOM_MAX, sides, 2, 0);
}

const smc_loss_rule smc_quantile_loss = {"quantile", {.polyhedral = true},  0, value, slope, expand,
                                         write,      SMC_REGRESSION_KERNELS};
