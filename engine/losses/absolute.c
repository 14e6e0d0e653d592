/* |r| */
#include "engine/losses/kernels.h"

SMC_INLINE double value(double r, double parameter) {
    (void)parameter;
    return fabs(r);
}

SMC_INLINE double slope(double r, double parameter) {
    (void)parameter;
    return r > 0 ? 1 : r < 0 ? -1 : 0;
}

static smc_expansion expand(double r, double parameter, const smc_curving *curving) {
    (void)parameter;
    return smc_expand_kink(r, curving->kink_width);
}

static smc_index write(smc_tape *tape, smc_index r, double parameter) {
    (void)parameter;
    return smc_tape_apply(tape, SMC_ATOM_ABS, &r, 1, 0);
}

const smc_loss_rule smc_absolute_loss = {"absolute", {.polyhedral = true},  0, value, slope, expand,
                                         write,      SMC_REGRESSION_KERNELS};
