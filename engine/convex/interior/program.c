#include "engine/convex/interior/program.h"

#include "engine/atoms/atom.h"
#include "engine/convex/interior/build.h"

#include <math.h>

static double *offsets_of(const smc_program *program, const smc_model *model) {
    return (double *)(program->images + smc_tape_nodes(&model->tape));
}

static double cost_of(const smc_builder *c, size_t node) {
    double cost = c->goal == SMC_GOAL_VIOLATION ? 0 : c->task->problem.cost[node];
    return node < c->tape->variables ? cost : smc_max(cost, 0);
}

static void add_bound(smc_builder *c, const smc_image *column, double sign, double bound) {
    if (isfinite(bound)) {
        smc_build_empty_port(c, -sign * bound);
        c->tree.unit = smc_build_entry(c, column, sign / column->unit);
        smc_build_cone(c, &smc_inequality_cone, 0, 0);
    }
}

/* The column starts well inside its bounds. */
static void add_variable(smc_builder *c, size_t j, double widening) {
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
        *image = smc_build_column(c, unit, cost_of(c, j), lower, upper);
        c->program->columns[image->index].stride = smc_max(1 / widening, 1);
        c->program->columns[image->index].distance = fabs(origin) / unit;
        add_bound(c, image, -1, lower);
        add_bound(c, image, 1, upper);
    }
}

/* A constraint that nothing can move is left to the final check, unless violation is the goal. */
static void add_constraint(smc_builder *c, const smc_constraint *constraint) {
    bool elastic = c->goal == SMC_GOAL_VIOLATION;
    if ((!elastic && smc_build_width(c, constraint->form) == 0) ||
        !smc_build_reserve(c, 1, c->tape->forms[constraint->form].count)) {
        return;
    }
    smc_build_port(c, constraint->form, 0);
    c->program->slots[c->program->port_count - 1] =
        (smc_index)(c->tape->argument_count + (size_t)(constraint - c->model->constraints));
    if (!elastic) {
        smc_build_cone(c, constraint->equality ? &smc_equality_cone : &smc_inequality_cone, 0, 0);
        return;
    }

    smc_image head =
        smc_build_cone(c, constraint->equality ? &smc_abs_cone : &smc_hinge_cone, 0, 1);
    c->program->cones[head.index].cost = 1 / head.unit;
    c->program->variation++;
}

static void count_form(smc_builder *c, smc_index index, smc_index uses) {
    const smc_form *form = &c->tape->forms[index];
    for (size_t e = form->first; e < form->first + form->count; e++) {
        smc_image *image = &c->images[c->tape->entries[e].node];
        image->uses = image->uses > 0 ? 2 : uses;
    }
}

static bool is_needed(const smc_builder *c, size_t node) {
    return c->task->live[node] && (c->images[node].uses > 0 || cost_of(c, node) != 0);
}

static void count_uses(smc_builder *c) {
    const smc_tape *tape = c->tape;
    size_t nodes = smc_tape_nodes(tape);
    for (size_t node = 0; node < nodes; node++) {
        if (node < tape->variables || c->task->live[node]) {
            c->images[node] = (smc_image){SMC_AS_CONSTANT};
        }
    }
    for (size_t k = 0; k < c->model->constraint_count; k++) {
        count_form(c, c->model->constraints[k].form, 1);
    }
    for (size_t node = nodes; node-- > tape->variables;) {
        const smc_atom *atom = &tape->atoms[node - tape->variables];
        smc_index uses = smc_rule_of_atom(atom)->is.euclidean ? 2 : 1; /* no heads in its cone */
        for (size_t i = 0; is_needed(c, node) && i < atom->count; i++) {
            count_form(c, tape->arguments[atom->first + i], uses);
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
    smc_builder c = {program,
                     model,
                     &model->tape,
                     task,
                     goal,
                     program->images,
                     .offsets = offsets_of(program, model)};
    count_uses(&c);
    for (size_t j = 0; smc_build_reserve(&c, 1, 0) && j < model->variables; j++) {
        add_variable(&c, j, widening);
        program->offset += cost_of(&c, j) * c.offsets[j];
    }
    program->bound_count = program->cone_count;
    for (size_t node = model->variables; node < nodes && !program->arena.failed; node++) {
        if (is_needed(&c, node)) {
            smc_build_atom(&c, node, cost_of(&c, node));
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
        if (image->role != SMC_AS_COLUMN) {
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

void smc_program_read_ray(const smc_program *program, const smc_model *model, const double *z,
                          double *ray) {
    for (size_t j = 0; j < model->variables; j++) {
        const smc_image *image = &program->images[j];
        ray[j] = image->role == SMC_AS_COLUMN ? image->unit * z[image->index] : 0;
    }
}

void smc_program_read_duals(const smc_program *program, double *multipliers) {
    for (size_t port = 0; port < program->port_count; port++) {
        if (program->slots[port] != SMC_NONE) {
            multipliers[program->slots[port]] = program->ports[port].dual;
        }
    }
}
