/* Which cones each kind of atom becomes. */
#include "engine/convex/interior/build.h"

#include "engine/model/atoms.h"

#include <math.h>

/* An atom to be compiled. */
typedef struct source {
    const smc_atom *atom;
    const smc_index *arguments;
    double cost;
    double *offset;
    bool used; /* by a port */
    bool wide; /* as one cone it would couple far more columns than each argument has */
} source;

static smc_image add_scalar(smc_builder *c, const source *s, const smc_cone_rules *rules,
                            double parameter) {
    smc_build_port(c, s->arguments[0], 0);
    return smc_build_cone(c, rules, s->cost, parameter);
}

static smc_image add_abs(smc_builder *c, const source *s) {
    return add_scalar(c, s, &smc_abs_cone, 1);
}

static smc_image add_logistic(smc_builder *c, const source *s) {
    return add_scalar(c, s, c->goal == SMC_GOAL_DESCENT ? &smc_hinge_cone : &smc_logistic_cone, 0);
}

static smc_image add_huber(smc_builder *c, const source *s) {
    bool ray = c->goal == SMC_GOAL_DESCENT;
    double slope = 2 * s->atom->parameter;
    smc_image head = add_scalar(c, s, ray ? &smc_abs_cone : &smc_huber_cone, slope);
    head.unit *=
        ray ? slope : smc_min(slope, head.unit + fabs(smc_build_constant(c, s->arguments[0])));
    return head;
}

/* Along a ray of finite slope, the argument of a square cannot grow. */
static smc_image add_square(smc_builder *c, const source *s) {
    if (c->goal == SMC_GOAL_DESCENT) {
        bool affine = smc_form_is_affine(c->tape, s->arguments[0]);
        smc_build_port(c, s->arguments[0], 0);
        smc_build_cone(c, affine ? &smc_equality_cone : &smc_inequality_cone, 0, 0);
        return (smc_image){SMC_AS_CONSTANT};
    }
    smc_image head = add_scalar(c, s, s->used ? &smc_square_cone : &smc_quadratic_cone, 0);
    head.unit *= head.unit + fabs(smc_build_constant(c, s->arguments[0]));
    return head;
}

static smc_image add_wide_max(smc_builder *c, const source *s) {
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

static smc_image add_max(smc_builder *c, const source *s) {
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

static smc_image add_norm(smc_builder *c, const source *s) {
    return add_norm_tree(c, s->arguments, s->atom->count, s->wide, s->cost);
}

static smc_image (*const atom_writers[SMC_ATOM_KINDS])(smc_builder *, const source *) = {
    [SMC_ATOM_MAX] = add_max,           [SMC_ATOM_ABS] = add_abs,
    [SMC_ATOM_SQUARE] = add_square,     [SMC_ATOM_HUBER] = add_huber,
    [SMC_ATOM_LOGISTIC] = add_logistic, [SMC_ATOM_NORM2] = add_norm,
};

void smc_build_atom(smc_builder *c, size_t node, double cost) {
    const smc_atom *atom = &c->tape->atoms[node - c->tape->variables];
    smc_index uses = c->images[node].uses;
    source s = {.atom = atom,
                .arguments = c->tape->arguments + atom->first,
                .cost = cost,
                .offset = &c->offsets[node],
                .used = uses > 0};
    size_t entries = 0;
    size_t widths = 0;
    for (size_t i = 0; i < atom->count; i++) {
        entries += c->tape->forms[s.arguments[i]].count;
        widths += smc_build_width(c, s.arguments[i]);
    }
    *s.offset = 0;
    if (widths == 0 && c->goal != SMC_GOAL_DESCENT) {
        *s.offset = smc_atom_rules[atom->kind].value(c->tape, atom, c->offsets);
    }
    if (widths == 0 || !smc_build_reserve(c, atom->count, entries)) {
        return;
    }
    s.wide = atom->count * smc_min_size(widths, c->program->column_count) > 8 * widths + 4096;
    smc_image image = atom_writers[atom->kind](c, &s);
    if (image.role == SMC_AS_HEAD) {
        c->program->cones[image.index].reach = image.unit;
        c->program->variation += s.cost * image.unit;
    }
    c->images[node] =
        image.role == SMC_AS_HEAD && uses > 1 ? smc_build_promotion(c, &image) : image;
}
