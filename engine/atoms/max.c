/* The largest of its arguments. */
#include "engine/atoms/atom.h"
#include "engine/convex/interior/build.h"

static double value(const smc_tape *tape, const smc_atom *atom, const double *nodes) {
    double largest = -INFINITY;
    for (size_t i = 0; i < atom->count; i++) {
        double r = smc_atom_argument(tape, atom, i, nodes);
        largest = r > largest || isnan(r) ? r : largest;
    }
    return largest;
}

static double slope(double r, double height, double parameter) {
    (void)parameter;
    return r >= height ? 1 : 0;
}

static double fold(double so_far, double r, double parameter) {
    (void)parameter;
    return smc_max(so_far, r);
}

static smc_image add_wide_max(smc_builder *c, const smc_atom_site *s) {
    smc_image column = smc_build_column(c, 1, 0, -INFINITY, INFINITY);
    smc_program *p = c->program;
    size_t first = p->cone_count;
    double unit = 0;
    for (size_t i = 0; i < s->atom->count; i++) {
        smc_build_port(c, s->arguments[i], *s->offset);
        unit = smc_max(c->tree.unit, unit);
        smc_build_entry(c, &column, -1);
        smc_build_cone(c, &smc_inequality_cone, 0, 0);
    }
    for (size_t k = first; k < p->cone_count; k++) {
        smc_span row = p->ports[p->cones[k].first].row;
        p->values[row.first + row.count - 1] = -unit;
        p->cones[k].reach = unit;
    }
    column.unit = unit;
    p->columns[column.index].cost = s->cost * unit;
    p->variation += s->cost * unit;
    return column;
}

static smc_image write_cone(smc_builder *c, const smc_atom_site *s) {
    for (size_t i = 0; i < 2 && s->atom->count == 2; i++) {
        if (smc_build_width(c, s->arguments[i]) == 0) {
            *s->offset = smc_build_constant(c, s->arguments[i]);
            smc_build_port(c, s->arguments[1 - i], *s->offset);
            return smc_build_cone(c, &smc_hinge_cone, s->cost, 0);
        }
    }
    *s->offset = -INFINITY;
    for (size_t i = 0; i < s->atom->count; i++) {
        *s->offset = smc_max(smc_build_constant(c, s->arguments[i]), *s->offset);
    }
    if (s->wide || s->atom->count == 1) {
        return add_wide_max(c, s);
    }
    for (size_t i = 0; i < s->atom->count; i++) {
        smc_build_port(c, s->arguments[i], *s->offset);
    }
    return smc_build_cone(c, &smc_max_cone, s->cost, 0);
}

const smc_atom_rule smc_max_atom = {"max",
                                    {.variadic = true, .polyhedral = true},
                                    value,
                                    slope,
                                    fold,
                                    smc_identity_inverse,
                                    smc_identity_support,
                                    smc_unit_steepness,
                                    smc_unit_drift,
                                    NULL,
                                    write_cone};
