/* What is known about a loss: a convex function, never negative, of one number r.
 *
 * For a prediction p and a target y, r is the residual p - y, and the loss is least at 0. For a
 * classifier y is -1 or 1, r is margin - y p, and the loss rises with r. Descriptors are
 * initialised by position, so that one with a missing entry does not compile. */
#ifndef SMC_LOSSES_LOSS_H
#define SMC_LOSSES_LOSS_H

#include "engine/atoms/atom.h"
#include "engine/losses/list.h"

typedef struct smc_loss_traits {
    bool classifier;
    bool polyhedral; /* it has one kink, at 0, and is linear on either side */
    bool quadratic;  /* it is r^2 */
    /* Its square root moves no more than r does. Otherwise the loss itself must not. */
    bool squared;
    bool asymptotic; /* it never attains its infimum */
} smc_loss_traits;

/* A convex function of one number, to second order. */
typedef struct smc_expansion {
    double value, slope, curvature;
} smc_expansion;

/* How curvature is taken where a loss has none, or a kink. */
typedef struct smc_curving {
    bool wanted; /* if not, the matrix and its factor stay as they are */
    /* 0 gives Newton's model. 1 gives a quadratic that lies above the loss, whose minimiser always
     * descends: iteratively reweighted least squares. */
    double caution;
    double kink_width; /* residuals below this count as this; above 0 for a loss with a kink */
} smc_curving;

/* The loss over arrays. kernels.h writes these. */
typedef struct smc_loss_kernels {
    /* Replaces each r by its loss. */
    void (*values)(double *r, size_t count, double parameter);
    /* The least and the greatest loss as each r goes from `from` to `to`, which may be infinite. */
    void (*ranges)(const double *from, const double *to, size_t count, double parameter,
                   double *low, double *high);
    /* The sum of mass * loss, and in `pulls` each mass * slope. */
    double (*charge)(const double *r, const double *masses, size_t count, double parameter,
                     double *pulls);
} smc_loss_kernels;

typedef struct smc_loss_rule {
    const char *name;
    smc_loss_traits is;
    double margin; /* of a classifier */
    double (*value)(double r, double parameter);
    double (*slope)(double r, double parameter); /* a subgradient */
    smc_expansion (*expand)(double r, double parameter, const smc_curving *curving);
    /* The loss of the form r, as a form. Its atoms supply inverse ranges, planes and cones. */
    smc_index (*write)(smc_tape *tape, smc_index r, double parameter);
    smc_loss_kernels batch;
} smc_loss_rule;

#define SMC_DECLARE_LOSS(NAME, name) extern const smc_loss_rule smc_##name##_loss;
SMC_LOSSES(SMC_DECLARE_LOSS)

extern const smc_loss_rule *const smc_loss_rules[SMC_LOSS_KINDS];

/* r = scale * prediction + shift */
typedef struct smc_loss_argument {
    double scale, shift;
} smc_loss_argument;

SMC_INLINE smc_loss_argument smc_argument_of_loss(const smc_loss_rule *loss, double target) {
    return loss->is.classifier ? (smc_loss_argument){-target, loss->margin}
                               : (smc_loss_argument){1, -target};
}

/* |r| lies below the parabola that touches it at r and at -r. */
SMC_INLINE smc_expansion smc_expand_kink(double r, double width) {
    double size = smc_max(fabs(r), width);
    return (smc_expansion){fabs(r), r / size, 1 / size};
}

#endif
