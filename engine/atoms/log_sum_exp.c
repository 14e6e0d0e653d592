/* The logarithm of the sum of its arguments' exponentials: a smooth maximum. */
#include "engine/atoms/atom.h"
#include "engine/convex/interior/build.h"

static double value(const smc_tape *tape, const smc_atom *atom, const double *nodes) {
    double largest = smc_max_atom.value(tape, atom, nodes);
    double sum = 0;
    for (size_t i = 0; i < atom->count; i++) {
        sum += exp(smc_atom_argument(tape, atom, i, nodes) - largest);
    }
    return isfinite(largest) ? largest + log(sum) : largest;
}

static double slope(double r, double height, double parameter) {
    (void)parameter;
    return r < height ? exp(r - height) : 1;
}

static double fold(double so_far, double r, double parameter) {
    (void)parameter;
    double largest = smc_max(so_far, r);
    return isfinite(largest) ? largest + log1p(exp(-fabs(so_far - r))) : largest;
}

/* Of one argument, and far along a ray, it is the max. */
static smc_image write_cone(smc_builder *c, const smc_atom_site *s) {
    if (s->atom->count == 1 || c->goal == SMC_GOAL_DESCENT) {
        return smc_max_atom.write_cone(c, s);
    }
    *s->offset = smc_max_atom.value(c->tape, s->atom, c->offsets);
    for (size_t i = 0; i < s->atom->count; i++) {
        smc_build_port(c, s->arguments[i], *s->offset);
    }
    return smc_build_cone(c, &smc_log_sum_exp_cone, s->cost, 0);
}

const smc_atom_rule smc_log_sum_exp_atom = {"log_sum_exp",
                                            {.variadic = true, .softmax = true},
                                            value,
                                            slope,
                                            fold,
                                            smc_identity_inverse,
                                            smc_identity_support,
                                            smc_unit_steepness,
                                            smc_unit_drift,
                                            NULL,
                                            write_cone};
