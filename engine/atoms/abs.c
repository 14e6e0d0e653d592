/* |r| */
#include "engine/atoms/atom.h"
#include "engine/convex/interior/build.h"

static double value(const smc_tape *tape, const smc_atom *atom, const double *nodes) {
    return fabs(smc_atom_argument(tape, atom, 0, nodes));
}

static double fold(double so_far, double r, double parameter) {
    (void)so_far;
    (void)parameter;
    return r;
}

static smc_image write_cone(smc_builder *c, const smc_atom_site *s) {
    return smc_build_scalar(c, s, &smc_abs_cone, 1);
}

const smc_atom_rule smc_abs_atom = {"abs",
                                    {.even = true, .polyhedral = true},
                                    value,
                                    smc_norm_slope,
                                    fold,
                                    smc_identity_inverse,
                                    smc_identity_support,
                                    smc_unit_steepness,
                                    smc_unit_drift,
                                    NULL,
                                    write_cone};
