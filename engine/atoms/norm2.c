/* The Euclidean norm of its arguments. */
#include "engine/atoms/atom.h"
#include "engine/convex/interior/build.h"

static double value(const smc_tape *tape, const smc_atom *atom, const double *nodes) {
    double squares = 0;
    for (size_t i = 0; i < atom->count; i++) {
        double r = smc_atom_argument(tape, atom, i, nodes);
        squares += r * r;
    }
    return sqrt(squares);
}

static double fold(double so_far, double r, double parameter) {
    (void)parameter;
    return hypot(smc_max(so_far, 0), r);
}

static smc_drift drift(smc_drift so_far, smc_drift argument, double height) {
    (void)height;
    return (smc_drift){hypot(so_far.linear, argument.linear),
                       hypot(so_far.quadratic, argument.quadratic)};
}

static smc_image close_norm(smc_builder *c, double cost) {
    size_t count = c->program->port_count - c->first_port;
    c->tree.unit *= sqrt((double)count);
    return smc_build_cone(c, count > 1 ? &smc_norm_cone : &smc_abs_cone, cost, 1);
}

/* A wide norm is the norm of its parts' norms, which keeps the Newton matrix sparse. */
static smc_image add_norm_tree(smc_builder *c, const smc_index *arguments, size_t count, bool wide,
                               double cost) {
    enum {
        FAN = 8
    };
    if (!wide || count <= FAN) {
        for (size_t i = 0; i < count; i++) {
            smc_build_port(c, arguments[i], 0);
        }
        return close_norm(c, cost);
    }
    size_t share = FAN;
    while (share * FAN < count) {
        share *= FAN;
    }
    smc_image parts[FAN];
    size_t part_count = 0;
    for (size_t i = 0; i < count; i += share) {
        smc_image part = add_norm_tree(c, arguments + i, smc_min_size(share, count - i), true, 0);
        parts[part_count++] = smc_build_promotion(c, &part);
    }
    for (size_t i = 0; i < part_count; i++) {
        smc_build_empty_port(c, 0);
        c->tree.unit = smc_max(smc_build_entry(c, &parts[i], 1), c->tree.unit);
    }
    return close_norm(c, cost);
}

static smc_image write_cone(smc_builder *c, const smc_atom_site *s) {
    return add_norm_tree(c, s->arguments, s->atom->count, s->wide, s->cost);
}

const smc_atom_rule smc_norm2_atom = {"norm2",
                                      {.even = true, .variadic = true, .euclidean = true},
                                      value,
                                      smc_norm_slope,
                                      fold,
                                      smc_identity_inverse,
                                      smc_identity_support,
                                      smc_unit_steepness,
                                      drift,
                                      NULL,
                                      write_cone};
