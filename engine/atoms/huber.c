/* r^2 within the parameter delta of 0, and 2 delta |r| - delta^2 beyond. */
#include "engine/atoms/atom.h"
#include "engine/convex/interior/build.h"

static double value(const smc_tape *tape, const smc_atom *atom, const double *nodes) {
    return smc_huber(smc_atom_argument(tape, atom, 0, nodes), atom->parameter);
}

static double slope(double r, double height, double delta) {
    (void)height;
    return 2 * fmin(fmax(r, -delta), delta);
}

static double fold(double so_far, double r, double delta) {
    (void)so_far;
    return smc_huber(r, delta);
}

static double inverse(double height, double delta) {
    return height <= delta * delta ? sqrt(fmax(height, 0)) : (height / delta + delta) / 2;
}

static smc_plane support(double delta) {
    return (smc_plane){2 * delta, -delta * delta};
}

static double steepest(double highest, double delta) {
    return 2 * fmin(sqrt(highest), delta);
}

static smc_fan fan(double r, double delta) {
    return smc_parabola_fan(smc_clamp(r, -delta, delta), 2 * delta);
}

static smc_image write_cone(smc_builder *c, const smc_atom_site *s) {
    bool ray = c->goal == SMC_GOAL_DESCENT;
    double slope = 2 * s->atom->parameter;
    smc_image head = smc_build_scalar(c, s, ray ? &smc_abs_cone : &smc_huber_cone, slope);
    head.unit *=
        ray ? slope : smc_min(slope, head.unit + fabs(smc_build_constant(c, s->arguments[0])));
    return head;
}

const smc_atom_rule smc_huber_atom = {"huber",
                                      {.even = true, .parametrised = true, .semiquadratic = true},
                                      value,
                                      slope,
                                      fold,
                                      inverse,
                                      support,
                                      steepest,
                                      smc_square_drift,
                                      fan,
                                      write_cone};
