/* The losses of lines as functions of one number r: the residual, or for a classifier 1 - margin
 * (hinge) and -margin (logistic). They vanish into the caller's loop when `loss` is a constant. */
#ifndef SMC_GLOBAL_BOXES_LOSSES_H
#define SMC_GLOBAL_BOXES_LOSSES_H

#include "engine/base/kernel.h"
#include "engine/model/atoms.h"
#include "engine/model/model.h"

#include <math.h>

SMC_INLINE double smc_loss_at(smc_loss loss, double r, double delta) {
    double inner = smc_min(fabs(r), delta);
    switch (loss) {
    case SMC_LOSS_SQUARED:
        return r * r;
    case SMC_LOSS_ABSOLUTE:
        return fabs(r);
    case SMC_LOSS_HUBER:
        return inner * (2 * fabs(r) - inner);
    case SMC_LOSS_HINGE:
        return smc_max(r, 0);
    default:
        return smc_logistic(r);
    }
}

SMC_INLINE double smc_slope_at(smc_loss loss, double r, double delta) {
    switch (loss) {
    case SMC_LOSS_SQUARED:
        return 2 * r;
    case SMC_LOSS_ABSOLUTE:
        return r > 0 ? 1 : -1;
    case SMC_LOSS_HUBER:
        return 2 * smc_clamp(r, -delta, delta);
    case SMC_LOSS_HINGE:
        return r > 0 ? 1 : 0;
    default:
        return smc_sigmoid(r);
    }
}

/* Calls function(constant, ...) with the constant that equals `loss`. */
#define SMC_FOR_LOSS(loss, function, ...)                                                          \
    ((loss) == SMC_LOSS_SQUARED    ? function(SMC_LOSS_SQUARED, __VA_ARGS__)                       \
     : (loss) == SMC_LOSS_ABSOLUTE ? function(SMC_LOSS_ABSOLUTE, __VA_ARGS__)                      \
     : (loss) == SMC_LOSS_HUBER    ? function(SMC_LOSS_HUBER, __VA_ARGS__)                         \
     : (loss) == SMC_LOSS_HINGE    ? function(SMC_LOSS_HINGE, __VA_ARGS__)                         \
                                   : function(SMC_LOSS_LOGISTIC, __VA_ARGS__))

#endif
