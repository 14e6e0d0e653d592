/* log(1 + e^r) */
#include "engine/atoms/atom.h"
#include "engine/convex/interior/build.h"

double smc_logistic(double r) {
    return fmax(r, 0) + log1p(exp(-fabs(r)));
}

double smc_sigmoid(double r) {
    double small = exp(-fabs(r));
    return (r >= 0 ? 1 : small) / (1 + small);
}

static double value(const smc_tape *tape, const smc_atom *atom, const double *nodes) {
    return smc_logistic(smc_atom_argument(tape, atom, 0, nodes));
}

static double slope(double r, double height, double parameter) {
    (void)height;
    (void)parameter;
    return smc_sigmoid(r);
}

static double fold(double so_far, double r, double parameter) {
    (void)so_far;
    (void)parameter;
    return smc_logistic(r);
}

/* The conjugate leaves its tangent by a Kullback-Leibler divergence, which is at most chi-squared.
 * Beyond these anchors the curvature is lost to rounding. */
static smc_fan fan(double r, double parameter) {
    (void)parameter;
    double anchor = smc_clamp(r, -100, 25);
    double height = smc_logistic(anchor);
    double curvature = smc_sigmoid(anchor) * smc_sigmoid(-anchor);
    return (smc_fan){
        anchor,   smc_rounded(height, height, 5), smc_sigmoid(anchor), 0, 1, 2.001 / curvature,
        curvature};
}

static smc_image write_cone(smc_builder *c, const smc_atom_site *s) {
    return smc_build_scalar(c, s,
                            c->goal == SMC_GOAL_DESCENT ? &smc_hinge_cone : &smc_logistic_cone, 0);
}

const smc_atom_rule smc_logistic_atom = {"logistic",
                                         {.even = false},
                                         value,
                                         slope,
                                         fold,
                                         smc_identity_inverse,
                                         smc_identity_support,
                                         smc_unit_steepness,
                                         smc_unit_drift,
                                         fan,
                                         write_cone};
