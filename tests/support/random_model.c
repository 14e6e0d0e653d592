#include "tests/support/random_model.h"

#include <math.h>
#include <stdlib.h>

#define MOST_ENTRIES 6

typedef struct generator {
    const random_model_shape *shape;
    smc_random random;
    smc_model *model;
    double stretch;
    smc_index last; /* the latest atom's form, to be shared */
} generator;

static smc_index affine(generator *g) {
    size_t variables = g->shape->variables;
    bool twin = g->shape->collinear && variables > 1;
    smc_entry entries[2 * MOST_ENTRIES];
    size_t count = 0;
    double constant = smc_normal(&g->random);
    for (size_t left = 1 + smc_below(&g->random, MOST_ENTRIES); left > 0; left--) {
        smc_index node = (smc_index)smc_below(&g->random, variables - twin);
        entries[count++] = (smc_entry){node, smc_normal(&g->random) / g->stretch};
        if (twin && node == 0) {
            entries[count] = (smc_entry){(smc_index)variables - 1, entries[count - 1].coefficient};
            count++;
        }
    }
    for (size_t e = 0; e < count; e++) {
        constant -= entries[e].coefficient * g->shape->shift;
    }
    return smc_tape_form(&g->model->tape, entries, count, constant);
}

static smc_index nonnegative(generator *g, int depth);

/* Convex, and if `signless` then affine or never negative. */
static smc_index argument(generator *g, int depth, bool signless) {
    if (depth == 0 || smc_below(&g->random, 3) > 0) {
        return affine(g);
    }
    smc_index parts[] = {nonnegative(g, depth - 1), SMC_ZERO_FORM};
    parts[1] = signless ? nonnegative(g, depth - 1) : affine(g);
    return smc_tape_combine(&g->model->tape, parts, (double[]){0.5, 0.25}, 2, 0);
}

static smc_index nonnegative(generator *g, int depth) {
    if (g->last != SMC_ZERO_FORM && smc_below(&g->random, 8) == 0) {
        return g->last;
    }
    smc_atom_kind kind =
        (smc_atom_kind)smc_below(&g->random, g->shape->curved ? SMC_ATOM_KINDS : 2);
    smc_atom_traits is = smc_atom_rules[kind]->is;
    size_t count = is.variadic ? 1 + smc_below(&g->random, 3) : 1;
    smc_index arguments[4];
    for (size_t i = 0; i < count; i++) {
        /* Towers of exponentials would overflow. */
        arguments[i] = argument(g, kind == SMC_ATOM_EXP ? 0 : depth, is.even);
    }
    if (is.variadic && !is.even) {
        arguments[count++] = SMC_ZERO_FORM;
    }
    double delta = kind == SMC_ATOM_HUBER ? 0.1 + smc_uniform(&g->random) : 0;
    g->last = smc_tape_apply(&g->model->tape, kind, arguments, count, delta);
    return g->last;
}

static void add_term(generator *g) {
    size_t count = g->shape->components ? g->shape->components : 1;
    smc_index *forms = calloc(count, sizeof *forms);
    for (size_t l = 0; l < count; l++) {
        smc_index parts[] = {nonnegative(g, 2), SMC_ZERO_FORM};
        parts[1] = g->shape->boxed ? affine(g) : SMC_ZERO_FORM;
        forms[l] = smc_tape_combine(&g->model->tape, parts, (double[]){1, 0.3}, 2, 0);
    }
    smc_model_add_term(g->model, 0.1 + smc_uniform(&g->random), forms, count);
    free(forms);
}

static void add_constraint(generator *g, const double *inside, bool equality) {
    smc_tape *tape = &g->model->tape;
    smc_index form = equality ? affine(g) : argument(g, 2, false);
    double *nodes = calloc(smc_tape_nodes(tape), sizeof *nodes);
    for (size_t j = 0; j < tape->variables; j++) {
        nodes[j] = inside[j];
    }
    smc_tape_evaluate(tape, nodes);
    double limit = smc_form_value(tape, form, nodes) + (equality ? 0 : smc_uniform(&g->random));
    smc_model_add_constraint(g->model, smc_tape_combine(tape, &form, NULL, 1, -limit), equality);
    free(nodes);
}

smc_model *random_model(const random_model_shape *shape, uint64_t seed) {
    generator g = {.shape = shape,
                   .random = smc_random_stream(seed, 0),
                   .model = smc_general_model(shape->variables, NULL),
                   .stretch = shape->stretch != 0 ? shape->stretch : 1};
    double *inside = calloc(shape->variables, sizeof *inside);
    for (size_t j = 0; j < shape->variables; j++) {
        inside[j] = shape->shift + g.stretch * (smc_uniform(&g.random) - 0.5);
        if (shape->boxed || smc_below(&g.random, 4) == 0) {
            g.model->lower[j] = shape->shift - g.stretch * (0.5 + 3 * smc_uniform(&g.random));
        }
        if (shape->boxed || smc_below(&g.random, 4) == 0) {
            g.model->upper[j] = shape->shift + g.stretch * (0.5 + 3 * smc_uniform(&g.random));
        }
    }
    for (size_t s = 0; s < shape->terms; s++) {
        add_term(&g);
    }
    for (size_t c = 0; c < shape->constraints; c++) {
        add_constraint(&g, inside, c % 3 == 2);
    }
    free(inside);
    if (smc_model_finish(g.model) != SMC_OK) {
        abort();
    }
    return g.model;
}

double *first_component_cost(const smc_model *model, double *constant) {
    double *cost = calloc(smc_tape_nodes(&model->tape), sizeof *cost);
    *constant = smc_form_add_cost(&model->tape, model->main, 1, cost);
    for (size_t s = 0; s < model->terms; s++) {
        smc_index form = model->general.forms[model->general.first[s]];
        *constant += smc_form_add_cost(&model->tape, form, model->weight[s], cost);
    }
    return cost;
}
