/* log(1 + e^(-y p)) */
#include "engine/losses/kernels.h"

SMC_INLINE double value(double r, double parameter) {
    (void)parameter;
    return smc_logistic(r);
}

SMC_INLINE double slope(double r, double parameter) {
    (void)parameter;
    return smc_sigmoid(r);
}

/* The parabola above the loss is Jaakkola and Jordan's. */
static smc_expansion expand(double r, double parameter, const smc_curving *curving) {
    (void)parameter;
    double p = smc_sigmoid(r);
    double above = fabs(r) > 1e-4 ? (p - 0.5) / r : 0.25;
    return (smc_expansion){smc_logistic(r), p, smc_max(p * (1 - p), curving->caution * above)};
}

static smc_index write(smc_tape *tape, smc_index r, double parameter) {
    (void)parameter;
    return smc_tape_apply(tape, SMC_ATOM_LOGISTIC, &r, 1, 0);
}

const smc_loss_rule smc_logistic_loss = {"logistic", {.classifier = true, .asymptotic = true},
                                         0,          value,
                                         slope,      expand,
                                         write,      SMC_CLASSIFIER_KERNELS};
