/* r^2 */
#include "engine/atoms/atom.h"
#include "engine/convex/interior/build.h"

static double value(const smc_tape *tape, const smc_atom *atom, const double *nodes) {
    double r = smc_atom_argument(tape, atom, 0, nodes);
    return r * r;
}

static double slope(double r, double height, double parameter) {
    (void)height;
    (void)parameter;
    return 2 * r;
}

static double fold(double so_far, double r, double parameter) {
    (void)so_far;
    (void)parameter;
    return r * r;
}

static double inverse(double height, double parameter) {
    (void)parameter;
    return sqrt(fmax(height, 0));
}

static double steepest(double highest, double parameter) {
    (void)parameter;
    return 2 * sqrt(highest);
}

static smc_fan fan(double r, double parameter) {
    (void)parameter;
    return smc_parabola_fan(r, INFINITY);
}

/* Along a ray of finite slope, the argument of a square cannot grow. */
static smc_image write_cone(smc_builder *c, const smc_atom_site *s) {
    if (c->goal == SMC_GOAL_DESCENT) {
        bool affine = smc_form_is_affine(c->tape, s->arguments[0]);
        smc_build_port(c, s->arguments[0], 0);
        smc_build_cone(c, affine ? &smc_equality_cone : &smc_inequality_cone, 0, 0);
        return (smc_image){SMC_AS_CONSTANT};
    }
    smc_image head = smc_build_scalar(c, s, s->used ? &smc_square_cone : &smc_quadratic_cone, 0);
    head.unit *= head.unit + fabs(smc_build_constant(c, s->arguments[0]));
    return head;
}

const smc_atom_rule smc_square_atom = {"square",
                                       {.even = true, .quadratic = true},
                                       value,
                                       slope,
                                       fold,
                                       inverse,
                                       NULL,
                                       steepest,
                                       smc_square_drift,
                                       fan,
                                       write_cone};
