/* max(0, 1 - y p) */
#include "engine/losses/kernels.h"

SMC_INLINE double value(double r, double parameter) {
    (void)parameter;
    return smc_max(r, 0);
}

SMC_INLINE double slope(double r, double parameter) {
    (void)parameter;
    return r > 0 ? 1 : 0;
}

static smc_expansion expand(double r, double parameter, const smc_curving *curving) {
    (void)parameter;
    smc_expansion kink = smc_expand_kink(r, curving->kink_width);
    return (smc_expansion){smc_max(r, 0), (1 + kink.slope) / 2, kink.curvature / 2};
}

static smc_index write(smc_tape *tape, smc_index r, double parameter) {
    (void)parameter;
    return smc_tape_apply(tape, SMC_ATOM_MAX, (smc_index[]){r, SMC_ZERO_FORM}, 2, 0);
}

const smc_loss_rule smc_hinge_loss = {"hinge", {.classifier = true, .polyhedral = true},
                                      1,       value,
                                      slope,   expand,
                                      write,   SMC_CLASSIFIER_KERNELS};
