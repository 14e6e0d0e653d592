/* e^r */
#include "engine/atoms/atom.h"
#include "engine/convex/interior/build.h"

#include <float.h>

static double value(const smc_tape *tape, const smc_atom *atom, const double *nodes) {
    return exp(smc_atom_argument(tape, atom, 0, nodes));
}

static double slope(double r, double height, double parameter) {
    (void)r;
    (void)parameter;
    return height;
}

static double fold(double so_far, double r, double parameter) {
    (void)so_far;
    (void)parameter;
    return exp(r);
}

/* A value of 0 may be an underflow. */
static double inverse(double height, double parameter) {
    (void)parameter;
    return log(fmax(height, DBL_MIN));
}

static smc_plane support(double parameter) {
    (void)parameter;
    return (smc_plane){1, 1};
}

static double steepest(double highest, double parameter) {
    (void)parameter;
    return highest;
}

/* e^d - 1 - d is at most t^2 times its value at the whole step, when |d| <= t * whole. */
static smc_drift drift(smc_drift so_far, smc_drift argument, double height) {
    (void)so_far;
    double whole = argument.linear + argument.quadratic;
    double size = fmax(height, DBL_MIN);
    return (smc_drift){
        size * argument.linear,
        size * (argument.linear == INFINITY ? INFINITY : expm1(whole) - argument.linear)};
}

/* The conjugate leaves its tangent by a Kullback-Leibler divergence, which is at most chi-squared.
 */
static smc_fan fan(double r, double parameter) {
    (void)parameter;
    double anchor = smc_clamp(r, -100, 300);
    double height = exp(anchor);
    return (smc_fan){anchor, smc_rounded(height, height, 2), height, 0, INFINITY, 2.001 / height,
                     height};
}

/* Along a ray of finite slope, the argument cannot grow. Elsewhere the head is taken to move along
 * a tangent, which must not be flat: a head that seems unable to move starts at a vast price. */
static smc_image write_cone(smc_builder *c, const smc_atom_site *s) {
    if (c->goal == SMC_GOAL_DESCENT) {
        smc_build_port(c, s->arguments[0], 0);
        smc_build_cone(c, &smc_inequality_cone, 0, 0);
        return (smc_image){SMC_AS_CONSTANT};
    }
    smc_image head = smc_build_scalar(c, s, &smc_exp_cone, 0);
    head.unit *= smc_exp_cone.tame_value(smc_max(smc_build_constant(c, s->arguments[0]), 0));
    return head;
}

const smc_atom_rule smc_exp_atom = {"exp",   {.even = false}, value, slope, fold,      inverse,
                                    support, steepest,        drift, fan,   write_cone};
