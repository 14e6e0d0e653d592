/* r^2 */
#include "engine/losses/kernels.h"

SMC_INLINE double value(double r, double parameter) {
    (void)parameter;
    return r * r;
}

SMC_INLINE double slope(double r, double parameter) {
    (void)parameter;
    return 2 * r;
}

static smc_expansion expand(double r, double parameter, const smc_curving *curving) {
    (void)parameter;
    (void)curving;
    return (smc_expansion){r * r, 2 * r, 2};
}

static smc_index write(smc_tape *tape, smc_index r, double parameter) {
    (void)parameter;
    return smc_tape_apply(tape, SMC_ATOM_SQUARE, &r, 1, 0);
}

const smc_loss_rule smc_squared_loss = {"squared", {.quadratic = true, .squared = true},
                                        0,         value,
                                        slope,     expand,
                                        write,     SMC_REGRESSION_KERNELS};
