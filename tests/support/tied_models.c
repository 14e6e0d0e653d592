#include "tests/support/tied_models.h"

#include "engine/base/random.h"
#include "engine/convex/convex.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define MOST_NODES 256

typedef struct sketch {
    tied_model tied;
    smc_random random;
    bool curved;
    double unit[TIED_MOST_VARIABLES];
} sketch;

/* Worth `offset` at the planted point. Half have whole slopes, which makes more coincide. */
static smc_index draw_affine(sketch *s, double offset) {
    double row[TIED_MOST_VARIABLES];
    bool whole = smc_below(&s->random, 2);
    for (size_t j = 0; j < s->tied.model->variables; j++) {
        double slope = smc_normal(&s->random);
        row[j] = (whole ? round(slope) : slope) / s->unit[j];
        offset -= row[j] * s->tied.point[j];
    }
    return smc_tape_row(&s->tied.model->tape, 0, row, s->tied.model->variables, 1, offset);
}

static smc_index draw_atom(sketch *s, smc_atom_kind kind) {
    smc_index arguments[2];
    for (size_t i = 0; i < 2; i++) {
        arguments[i] = draw_affine(s, smc_below(&s->random, 2) ? smc_normal(&s->random) : 0);
    }
    bool pair = smc_atom_rules[kind]->is.variadic;
    return smc_tape_apply(&s->tied.model->tape, kind, arguments, pair ? 2 : 1,
                          kind == SMC_ATOM_HUBER ? 0.5 : 0);
}

/* Worth size * `value` at the planted point. */
static smc_index draw_convex(sketch *s, double value) {
    smc_tape *tape = &s->tied.model->tape;
    size_t kinds = s->curved ? SMC_ATOM_KINDS : SMC_ATOM_ABS + 1;
    smc_index parts[] = {draw_atom(s, (smc_atom_kind)smc_below(&s->random, kinds)),
                         draw_affine(s, 0)};
    double scales[2];
    scales[0] = smc_below(&s->random, 5) ? s->tied.size : 0;
    scales[1] = smc_below(&s->random, 3) ? 0 : s->tied.size;
    double nodes[MOST_NODES];
    memcpy(nodes, s->tied.point, sizeof s->tied.point);
    smc_tape_evaluate(tape, nodes);
    double now = scales[0] * smc_form_value(tape, parts[0], nodes);
    return smc_tape_combine(tape, parts, scales, 2, s->tied.size * value - now);
}

static void draw_box(sketch *s, bool badly_scaled) {
    smc_model *model = s->tied.model;
    s->tied.size = badly_scaled ? pow(10, 10 * smc_uniform(&s->random) - 5) : 1;
    for (size_t j = 0; j < model->variables; j++) {
        s->unit[j] = badly_scaled ? pow(10, 8 * smc_uniform(&s->random) - 4) : 1;
        s->tied.point[j] = s->unit[j] * smc_normal(&s->random) * (badly_scaled ? 100 : 1);
        model->lower[j] = s->tied.point[j] - s->unit[j] * (double)smc_below(&s->random, 5);
        model->upper[j] = s->tied.point[j] + s->unit[j] * (double)(1 + smc_below(&s->random, 4));
    }
}

/* A cone at the planted point, steep enough at times to make that a local minimiser. */
static void draw_main(sketch *s) {
    smc_model *model = s->tied.model;
    smc_index parts[TIED_MOST_VARIABLES + 1] = {draw_convex(s, 1)};
    double steepness = s->tied.size * (double)smc_below(&s->random, 4);
    for (size_t j = 0; j < model->variables; j++) {
        smc_index step = smc_tape_single(&model->tape, (smc_index)j, 1, -s->tied.point[j]);
        smc_index kink = smc_tape_atom(&model->tape, SMC_ATOM_ABS, &step, 1, 0);
        parts[j + 1] = smc_tape_single(&model->tape, kink, steepness / s->unit[j], 0);
    }
    model->main = smc_tape_combine(&model->tape, parts, NULL, model->variables + 1, 0);
}

static void draw_term(sketch *s) {
    smc_index forms[3];
    size_t count = 2 + smc_below(&s->random, 2);
    double level = smc_normal(&s->random);
    for (size_t l = 0; l < count; l++) {
        forms[l] = draw_convex(s, level + (smc_below(&s->random, 3) ? 0 : smc_uniform(&s->random)));
    }
    double weight = smc_below(&s->random, 10) ? 0.2 + smc_uniform(&s->random) : 0;
    assert_int_equal(smc_model_add_term(s->tied.model, weight, forms, count), SMC_OK);
}

tied_model draw_tied_model(uint64_t seed) {
    sketch s = {.random = smc_random_stream(seed, 4), .curved = seed % 2};
    s.tied.model = smc_general_model(1 + smc_below(&s.random, TIED_MOST_VARIABLES), NULL);
    assert_non_null(s.tied.model);
    draw_box(&s, seed % 3 == 2);
    draw_main(&s);
    for (size_t terms = 1 + smc_below(&s.random, 4); terms > 0; terms--) {
        draw_term(&s);
    }
    if (smc_below(&s.random, 3) == 0) {
        smc_index form = draw_convex(&s, -0.1 - smc_uniform(&s.random));
        assert_int_equal(smc_model_add_constraint(s.tied.model, form, false), SMC_OK);
    }
    assert_int_equal(smc_model_finish(s.tied.model), SMC_OK);
    return s.tied;
}

/* False if `number` is past the last selection. */
static bool load_selection(const smc_model *model, size_t number, double *cost, double *constant) {
    *constant = smc_form_add_cost(&model->tape, model->main, 1, cost);
    for (size_t s = 0; s < model->terms; s++) {
        size_t count = smc_component_count(model, s);
        smc_index form = model->general.forms[model->general.first[s] + number % count];
        *constant += smc_form_add_cost(&model->tape, form, model->weight[s], cost);
        number /= count;
    }
    return number == 0;
}

double brute_force_minimum(const smc_model *model, const double *lower, const double *upper) {
    const smc_control control = {0};
    bool polyhedral = smc_model_is_polyhedral(model);
    smc_convex *solver = NULL;
    assert_true(smc_tape_nodes(&model->tape) <= MOST_NODES);
    assert_int_equal(smc_convex_open(model,
                                     polyhedral ? SMC_CONVEX_SIMPLEX : SMC_CONVEX_INTERIOR_POINT,
                                     &control, &solver),
                     SMC_OK);
    double least = INFINITY;
    for (size_t number = 0;; number++) {
        double cost[MOST_NODES] = {0};
        double x[MOST_NODES] = {0};
        double constant = 0;
        if (!load_selection(model, number, cost, &constant)) {
            break;
        }
        smc_convex_problem problem = {cost, lower, upper, .unproven = true};
        smc_convex_result result;
        if (smc_convex_solve(solver, &problem, x, &result) == SMC_OK) {
            least = fmin(least, constant + result.value);
        }
    }
    smc_convex_close(solver);
    assert_true(isfinite(least));
    return least;
}

uint64_t model_count(uint64_t quick) {
    const char *asked = getenv("SMCD_TEST_MODELS");
    return asked ? strtoull(asked, NULL, 10) : quick;
}
