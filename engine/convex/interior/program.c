/* Compiles a tape into cones. */
#include "engine/convex/interior/program.h"

#include "engine/model/atoms.h"

#include <math.h>

typedef enum role {
    CONSTANT,
    COLUMN,
    HEAD
} role;

/* What a node became: offset, offset + unit * column `index`, or offset + the head of cone `index`.
 * Offsets are kept in an array of their own, on which forms can be evaluated. */
typedef struct smc_image {
    role role;
    smc_index index;
    smc_index uses;  /* ports that it appears in, where 2 stands for any that a head cannot */
    smc_index width; /* at least the number of columns that it depends on */
    double unit;
    double cones; /* in its tree */
} smc_image;

typedef struct compiler {
    smc_program *program;
    const smc_model *model;
    const smc_tape *tape;
    const smc_convex_task *task;
    smc_goal goal;
    smc_image *images;
    double *offsets;
    smc_image tree; /* totals over the ports of the open cone */
    size_t first_port;
} compiler;

static double *offsets_of(const smc_program *program, const smc_model *model) {
    return (double *)(program->images + smc_tape_nodes(&model->tape));
}

bool smc_program_reserve(smc_program *program, size_t count) {
    size_t needed = program->entry_count + count;
    program->arena.failed |= needed >= UINT32_MAX;
    return !program->arena.failed &&
           SMC_RESERVE(&program->arena, program->indices, program->index_capacity, needed + 1) &&
           SMC_RESERVE(&program->arena, program->values, program->value_capacity, needed + 1);
}

/* Room for what one atom, constraint or variable can add, so that writing it cannot fail. */
static bool reserve(compiler *c, size_t ports, size_t entries) {
    smc_program *p = c->program;
    size_t most = 2 * ports + 2;
    p->arena.failed |= p->port_count + most >= UINT32_MAX / 4;
    return smc_program_reserve(p, entries + most) &&
           SMC_RESERVE(&p->arena, p->ports, p->port_capacity, p->port_count + most) &&
           SMC_RESERVE(&p->arena, p->cones, p->cone_capacity, p->cone_count + most) &&
           SMC_RESERVE(&p->arena, p->columns, p->column_capacity, p->column_count + most);
}

static double cost_of(const compiler *c, size_t node) {
    double cost = c->goal == SMC_GOAL_VIOLATION ? 0 : c->task->problem.cost[node];
    return node < c->tape->variables ? cost : smc_max(cost, 0);
}

static smc_image add_column(compiler *c, double unit, double cost, double lower, double upper) {
    smc_program *p = c->program;
    p->columns[p->column_count] = (smc_column){cost * unit, lower, upper};
    p->variation += fabs(cost) * unit;
    return (smc_image){COLUMN, (smc_index)p->column_count++, .width = 1, .unit = unit};
}

static void open_port(compiler *c, double constant) {
    smc_program *p = c->program;
    p->ports[p->port_count++] =
        (smc_port){.row = {(smc_index)p->entry_count, 0}, .constant = constant};
}

/* Adds to the last port. Returns how far that can move it. */
static double add_entry(compiler *c, const smc_image *image, double coefficient) {
    smc_program *p = c->program;
    if (image->role == CONSTANT) {
        return 0;
    }
    if (image->role == COLUMN) {
        p->indices[p->entry_count] = image->index;
        p->values[p->entry_count++] = coefficient * image->unit;
        p->ports[p->port_count - 1].row.count++;
    } else {
        p->cones[image->index].parent = (smc_index)p->port_count - 1;
        p->cones[image->index].coefficient = coefficient;
    }
    c->tree.width = (smc_index)smc_min_size((size_t)c->tree.width + image->width, p->column_count);
    c->tree.cones += image->cones;
    return fabs(coefficient) * image->unit;
}

/* A ray sees no constants. */
static double constant_of(const compiler *c, smc_index form) {
    return c->goal == SMC_GOAL_DESCENT ? 0 : smc_form_value(c->tape, form, c->offsets);
}

/* The port form - offset. Columns move independently, whereas heads rise together. */
static void add_port(compiler *c, smc_index index, double offset) {
    const smc_form *form = &c->tape->forms[index];
    double squares = 0;
    double sum = 0;
    open_port(c, constant_of(c, index) - offset);
    for (size_t e = form->first; e < form->first + form->count; e++) {
        const smc_entry *entry = &c->tape->entries[e];
        double reach = add_entry(c, &c->images[entry->node], entry->coefficient);
        if (entry->node < c->tape->variables) {
            squares += reach * reach;
        } else {
            sum += reach;
        }
    }
    c->tree.unit = smc_max(sqrt(squares) + sum, c->tree.unit);
}

/* Makes a cone of the ports added since the last one. Returns the image of its head. */
static smc_image close_cone(compiler *c, const smc_cone_rules *rules, double cost,
                            double parameter) {
    smc_program *p = c->program;
    smc_image head = c->tree;
    head.role = HEAD;
    head.index = (smc_index)p->cone_count;
    head.unit = head.unit > 0 ? head.unit : 1;
    head.cones++;
    p->cones[p->cone_count++] = (smc_cone){
        .rules = rules,
        .first = (smc_index)c->first_port,
        .count = (smc_index)(p->port_count - c->first_port),
        .parent = SMC_NO_PARENT,
        .cost = cost,
        .parameter = rules == &smc_inequality_cone ? head.cones : parameter,
        .reach = head.unit,
    };
    c->first_port = p->port_count;
    c->tree = (smc_image){0};
    return head;
}

/* Closes the last port as: port <= column. */
static void close_below(compiler *c, const smc_image *column) {
    c->tree.unit = smc_max(add_entry(c, column, -1), c->tree.unit);
    close_cone(c, &smc_inequality_cone, 0, 0);
}

/* A column at or above a head, which any number of ports may use. */
static smc_image promote(compiler *c, const smc_image *head) {
    smc_image column = add_column(c, head->unit, 0, -INFINITY, INFINITY);
    open_port(c, 0);
    add_entry(c, head, 1);
    close_below(c, &column);
    return column;
}

static void add_bound(compiler *c, const smc_image *column, double sign, double bound) {
    if (isfinite(bound)) {
        open_port(c, -sign * bound);
        c->tree.unit = add_entry(c, column, sign / column->unit);
        close_cone(c, &smc_inequality_cone, 0, 0);
    }
}

/* The column starts well inside its bounds. */
static void add_variable(compiler *c, size_t j, double widening) {
    double lower = c->task->problem.lower[j];
    double upper = c->task->problem.upper[j];
    double guess = c->task->nodes[j];
    double unit = c->model->unit[j] * widening;
    if (c->goal == SMC_GOAL_DESCENT) {
        lower = isinf(lower) ? -unit : 0;
        upper = isinf(upper) ? unit : 0;
        guess = 0;
    }
    smc_image *image = &c->images[j];
    c->offsets[j] = guess;
    if (lower < upper && (image->uses > 0 || cost_of(c, j) != 0)) {
        unit = smc_min(unit, upper - lower);
        double origin = smc_clamp(guess, lower + unit / 4, upper - unit / 4);
        origin = c->offsets[j] = c->goal == SMC_GOAL_DESCENT ? 0 : origin;
        lower = (lower - origin) / unit;
        upper = (upper - origin) / unit;
        *image = add_column(c, unit, cost_of(c, j), lower, upper);
        add_bound(c, image, -1, lower);
        add_bound(c, image, 1, upper);
    }
}

static size_t form_width(const compiler *c, smc_index index) {
    const smc_form *form = &c->tape->forms[index];
    size_t width = 0;
    for (size_t e = form->first; e < form->first + form->count; e++) {
        width += c->images[c->tape->entries[e].node].width;
    }
    return width;
}

/* An atom to be compiled. */
typedef struct source {
    const smc_atom *atom;
    const smc_index *arguments;
    double cost;
    double *offset;
    bool used; /* by a port */
    bool wide; /* as one cone it would couple far more columns than each argument has */
} source;

static smc_image add_scalar(compiler *c, const source *s, const smc_cone_rules *rules,
                            double parameter) {
    add_port(c, s->arguments[0], 0);
    return close_cone(c, rules, s->cost, parameter);
}

static smc_image add_abs(compiler *c, const source *s) {
    return add_scalar(c, s, &smc_abs_cone, 1);
}

static smc_image add_logistic(compiler *c, const source *s) {
    return add_scalar(c, s, c->goal == SMC_GOAL_DESCENT ? &smc_hinge_cone : &smc_logistic_cone, 0);
}

static smc_image add_huber(compiler *c, const source *s) {
    bool ray = c->goal == SMC_GOAL_DESCENT;
    double slope = 2 * s->atom->parameter;
    smc_image head = add_scalar(c, s, ray ? &smc_abs_cone : &smc_huber_cone, slope);
    head.unit *= ray ? slope : smc_min(slope, head.unit + fabs(constant_of(c, s->arguments[0])));
    return head;
}

/* Along a ray of finite slope, the argument of a square cannot grow. */
static smc_image add_square(compiler *c, const source *s) {
    if (c->goal == SMC_GOAL_DESCENT) {
        bool affine = smc_form_is_affine(c->tape, s->arguments[0]);
        add_port(c, s->arguments[0], 0);
        close_cone(c, affine ? &smc_equality_cone : &smc_inequality_cone, 0, 0);
        return (smc_image){CONSTANT};
    }
    smc_image head = add_scalar(c, s, s->used ? &smc_square_cone : &smc_quadratic_cone, 0);
    head.unit *= head.unit + fabs(constant_of(c, s->arguments[0]));
    return head;
}

static smc_image add_wide_max(compiler *c, const source *s) {
    smc_image column = add_column(c, 1, 0, -INFINITY, INFINITY);
    smc_program *p = c->program;
    size_t first = p->cone_count;
    double unit = 0;
    for (size_t i = 0; i < s->atom->count; i++) {
        add_port(c, s->arguments[i], *s->offset);
        unit = smc_max(c->tree.unit, unit);
        add_entry(c, &column, -1);
        close_cone(c, &smc_inequality_cone, 0, 0);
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

static smc_image add_max(compiler *c, const source *s) {
    for (size_t i = 0; i < 2 && s->atom->count == 2; i++) {
        if (form_width(c, s->arguments[i]) == 0) {
            *s->offset = constant_of(c, s->arguments[i]);
            add_port(c, s->arguments[1 - i], *s->offset);
            return close_cone(c, &smc_hinge_cone, s->cost, 0);
        }
    }
    *s->offset = -INFINITY;
    for (size_t i = 0; i < s->atom->count; i++) {
        *s->offset = smc_max(constant_of(c, s->arguments[i]), *s->offset);
    }
    if (s->wide || s->atom->count == 1) {
        return add_wide_max(c, s);
    }
    for (size_t i = 0; i < s->atom->count; i++) {
        add_port(c, s->arguments[i], *s->offset);
    }
    return close_cone(c, &smc_max_cone, s->cost, 0);
}

static smc_image close_norm(compiler *c, double cost) {
    size_t count = c->program->port_count - c->first_port;
    c->tree.unit *= sqrt((double)count);
    return close_cone(c, count > 1 ? &smc_norm_cone : &smc_abs_cone, cost, 1);
}

/* A wide norm is the norm of its parts' norms, which keeps the Newton matrix sparse. */
static smc_image add_norm_tree(compiler *c, const smc_index *arguments, size_t count, bool wide,
                               double cost) {
    enum {
        FAN = 8
    };
    if (!wide || count <= FAN) {
        for (size_t i = 0; i < count; i++) {
            add_port(c, arguments[i], 0);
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
        parts[part_count++] = promote(c, &part);
    }
    for (size_t i = 0; i < part_count; i++) {
        open_port(c, 0);
        c->tree.unit = smc_max(add_entry(c, &parts[i], 1), c->tree.unit);
    }
    return close_norm(c, cost);
}

static smc_image add_norm(compiler *c, const source *s) {
    return add_norm_tree(c, s->arguments, s->atom->count, s->wide, s->cost);
}

static smc_image (*const atom_writers[SMC_ATOM_KINDS])(compiler *, const source *) = {
    [SMC_ATOM_MAX] = add_max,           [SMC_ATOM_ABS] = add_abs,
    [SMC_ATOM_SQUARE] = add_square,     [SMC_ATOM_HUBER] = add_huber,
    [SMC_ATOM_LOGISTIC] = add_logistic, [SMC_ATOM_NORM2] = add_norm,
};

static void add_atom(compiler *c, size_t node) {
    const smc_atom *atom = &c->tape->atoms[node - c->tape->variables];
    smc_index uses = c->images[node].uses;
    source s = {.atom = atom,
                .arguments = c->tape->arguments + atom->first,
                .cost = cost_of(c, node),
                .offset = &c->offsets[node],
                .used = uses > 0};
    size_t entries = 0;
    size_t widths = 0;
    for (size_t i = 0; i < atom->count; i++) {
        entries += c->tape->forms[s.arguments[i]].count;
        widths += form_width(c, s.arguments[i]);
    }
    *s.offset = 0;
    if (widths == 0 && c->goal != SMC_GOAL_DESCENT) {
        *s.offset = smc_atom_rules[atom->kind].value(c->tape, atom, c->offsets);
    }
    if (widths == 0 || !reserve(c, atom->count, entries)) {
        return;
    }
    s.wide = atom->count * smc_min_size(widths, c->program->column_count) > 8 * widths + 4096;
    smc_image image = atom_writers[atom->kind](c, &s);
    if (image.role == HEAD) {
        c->program->cones[image.index].reach = image.unit;
        c->program->variation += s.cost * image.unit;
    }
    c->images[node] = image.role == HEAD && uses > 1 ? promote(c, &image) : image;
}

/* A constraint that nothing can move is left to the final check, unless violation is the goal. */
static void add_constraint(compiler *c, const smc_constraint *constraint) {
    bool elastic = c->goal == SMC_GOAL_VIOLATION;
    if ((!elastic && form_width(c, constraint->form) == 0) ||
        !reserve(c, 1, c->tape->forms[constraint->form].count)) {
        return;
    }
    add_port(c, constraint->form, 0);
    if (!elastic) {
        close_cone(c, constraint->equality ? &smc_equality_cone : &smc_inequality_cone, 0, 0);
        return;
    }
    if (c->tree.unit == 0) {
        c->tree.unit = fabs(constant_of(c, constraint->form));
    }
    smc_image head = close_cone(c, constraint->equality ? &smc_abs_cone : &smc_hinge_cone, 0, 1);
    c->program->cones[head.index].cost = 1 / head.unit;
    c->program->variation++;
}

static void count_form(compiler *c, smc_index index, smc_index uses) {
    const smc_form *form = &c->tape->forms[index];
    for (size_t e = form->first; e < form->first + form->count; e++) {
        smc_image *image = &c->images[c->tape->entries[e].node];
        image->uses = image->uses > 0 ? 2 : uses;
    }
}

static bool is_needed(const compiler *c, size_t node) {
    return c->task->live[node] && (c->images[node].uses > 0 || cost_of(c, node) != 0);
}

static void count_uses(compiler *c) {
    const smc_tape *tape = c->tape;
    size_t nodes = smc_tape_nodes(tape);
    for (size_t node = 0; node < nodes; node++) {
        if (node < tape->variables || c->task->live[node]) {
            c->images[node] = (smc_image){CONSTANT};
        }
    }
    for (size_t k = 0; k < c->model->constraint_count; k++) {
        count_form(c, c->model->constraints[k].form, 1);
    }
    for (size_t node = nodes; node-- > tape->variables;) {
        const smc_atom *atom = &tape->atoms[node - tape->variables];
        for (size_t i = 0; is_needed(c, node) && i < atom->count; i++) {
            count_form(c, tape->arguments[atom->first + i], atom->kind == SMC_ATOM_NORM2 ? 2 : 1);
        }
    }
}

smc_status smc_program_compile(smc_program *program, const smc_model *model,
                               const smc_convex_task *task, smc_goal goal, double widening) {
    size_t nodes = smc_tape_nodes(&model->tape);
    program->arena.failed = false;
    if (!program->images) {
        program->images = smc_take(&program->arena, nodes, sizeof(smc_image) + sizeof(double));
    }
    if (!program->images) {
        return SMC_NO_MEMORY;
    }
    program->column_count = program->cone_count = program->port_count = program->entry_count = 0;
    program->offset = program->variation = 0;
    compiler c = {program,
                  model,
                  &model->tape,
                  task,
                  goal,
                  program->images,
                  .offsets = offsets_of(program, model)};
    count_uses(&c);
    for (size_t j = 0; reserve(&c, 1, 0) && j < model->variables; j++) {
        add_variable(&c, j, widening);
        program->offset += cost_of(&c, j) * c.offsets[j];
    }
    program->bound_count = program->cone_count;
    for (size_t node = model->variables; node < nodes && !program->arena.failed; node++) {
        if (is_needed(&c, node)) {
            add_atom(&c, node);
            program->offset += cost_of(&c, node) * c.offsets[node];
        }
    }
    for (size_t k = 0; k < model->constraint_count && !program->arena.failed; k++) {
        add_constraint(&c, &model->constraints[k]);
    }
    return program->arena.failed ? SMC_NO_MEMORY : SMC_OK;
}

void smc_program_read(const smc_program *program, const smc_model *model, const double *z,
                      smc_convex_task *task) {
    const double *offsets = offsets_of(program, model);
    for (size_t j = 0; j < model->variables; j++) {
        const smc_image *image = &program->images[j];
        if (image->role != COLUMN) {
            continue;
        }
        const smc_column *column = &program->columns[image->index];
        double at = z[image->index];
        double lower = task->problem.lower[j];
        double upper = task->problem.upper[j];
        double inside = smc_clamp(offsets[j] + image->unit * at, lower, upper);
        task->nodes[j] = at <= column->lower ? lower : at >= column->upper ? upper : inside;
    }
}
