/* Dynamic programming on chains, against enumeration and against a recursion over the last jump. */
#include "engine/base/random.h"
#include "engine/engine.h"
#include "engine/model/evaluate.h"
#include "tests/support/small_models.h"
#include "tests/support/tied_models.h"

#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

#define MOST_VARIABLES 4
#define SAMPLES 120

typedef struct drawing {
    smc_model *model;
    smc_random random;
    smc_entry main[4 * MOST_VARIABLES];
    size_t entries;
} drawing;

/* Halves are frequent, so that kinks coincide. */
static double draw_number(drawing *d) {
    double number = 2 * smc_normal(&d->random);
    return smc_below(&d->random, 2) ? round(2 * number) / 2 : number;
}

static smc_index draw_affine(drawing *d, smc_index axis) {
    static const double scales[] = {1, -1, 2, 0.5, -8};
    double scale = scales[smc_below(&d->random, 5)];
    return smc_tape_combine(&d->model->tape, &axis, &scale, 1, draw_number(d));
}

static smc_entry draw_atom(drawing *d, smc_index axis, bool coercive) {
    static const smc_atom_kind kinds[] = {SMC_ATOM_SQUARE, SMC_ATOM_ABS, SMC_ATOM_HUBER,
                                          SMC_ATOM_MAX};
    smc_atom_kind kind = kinds[smc_below(&d->random, coercive ? 3 : 4)];
    smc_index arguments[] = {draw_affine(d, axis), SMC_ZERO_FORM, draw_affine(d, axis)};
    size_t count = kind == SMC_ATOM_MAX ? 2 + smc_below(&d->random, 2) : 1;
    double delta = kind == SMC_ATOM_HUBER ? 0.2 + smc_uniform(&d->random) : 0;
    return (smc_entry){smc_tape_atom(&d->model->tape, kind, arguments, count, delta),
                       0.1 + smc_uniform(&d->random)};
}

static void draw_term(drawing *d, smc_index axis) {
    smc_index forms[2];
    for (size_t l = 0; l < 2; l++) {
        smc_entry atoms[] = {draw_atom(d, axis, false), draw_atom(d, axis, false)};
        forms[l] = smc_tape_form(&d->model->tape, atoms, smc_below(&d->random, 2) + (l == 0),
                                 draw_number(d));
    }
    assert_int_equal(smc_model_add_term(d->model, 0.5 + smc_uniform(&d->random), forms, 2), SMC_OK);
}

static void draw_link(drawing *d, smc_index j) {
    static const double ratios[] = {-1, -1, 1, -0.75, 3};
    smc_entry ends[] = {{(smc_index)smc_below(&d->random, j), ratios[smc_below(&d->random, 5)]},
                        {j, 1}};
    smc_index axis = smc_tape_form(&d->model->tape, ends, 2, 0);
    size_t shape = smc_below(&d->random, 5);
    if (shape < 2) {
        d->main[d->entries++] = draw_atom(d, axis, false);
    }
    if (shape % 4 != 0) {
        draw_term(d, axis);
    }
}

static smc_model *draw_forest(uint64_t seed) {
    drawing d = {.random = smc_random_stream(seed, 0)};
    size_t variables = 1 + smc_below(&d.random, MOST_VARIABLES);
    smc_model *model = d.model = smc_general_model(variables, NULL);
    for (smc_index j = 0; j < variables; j++) {
        smc_index axis = smc_tape_single(&model->tape, j, 1, 0);
        d.main[d.entries++] = draw_atom(&d, axis, true);
        if (smc_below(&d.random, 3) == 0) {
            model->lower[j] = draw_number(&d);
            model->upper[j] = model->lower[j] + fabs(draw_number(&d));
            d.main[d.entries++] = (smc_entry){j, draw_number(&d)};
        }
        if (j == 0 || smc_below(&d.random, 3) == 0) {
            draw_term(&d, axis);
        }
        if (j > 0) {
            draw_link(&d, j);
        }
    }
    model->main = smc_tape_form(&model->tape, d.main, d.entries, draw_number(&d));
    assert_int_equal(smc_model_finish(model), SMC_OK);
    return model;
}

static smc_solution *solve(const smc_model *model, smc_budget *budget, smc_status *status) {
    smc_options options = smc_default_options(SMC_METHOD_AUTO);
    options.certify.effort = SMC_CERTIFY_NEVER;
    smc_solution *solution = NULL;
    *status = smc_solve(model, &options, &(smc_control){.budget = budget}, &solution);
    return solution;
}

static bool is_by_chain(const smc_solution *solution) {
    return solution->optimality == SMC_GLOBAL && solution->proof.formulation &&
           strcmp(solution->proof.formulation, "chain") == 0;
}

static void forests_agree_with_enumeration(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < model_count(150); seed++) {
        smc_model *model = draw_forest(seed);
        double least = enumerated_minimum(model, model->lower, model->upper);
        smc_status status = SMC_OK;
        smc_solution *solution = solve(model, NULL, &status);
        assert_int_equal(status, SMC_OK);
        double size = 1 + fabs(least);
        if (!is_by_chain(solution) || solution->objective > least + 1e-12 * size ||
            solution->objective < least - 1e-6 * size ||
            solution->lower_bound > least + 1e-14 * size) {
            fail_msg("seed %lu: %.15g, at least %.15g; enumeration has %.15g", seed,
                     solution->objective, solution->lower_bound, least);
        }
        smc_solution_destroy(solution);
        smc_model_destroy(model);
    }
}

/* sum (x - y)^2 + sum min(stiffness (x' - x)^2, jump); with `ring`, the ends are neighbours too. */
static smc_model *weak_string(const double *y, double stiffness, double jump, bool ring) {
    smc_model *model = smc_general_model(SAMPLES, NULL);
    smc_tape *tape = &model->tape;
    smc_entry squares[SAMPLES];
    for (smc_index i = 0; i < SAMPLES; i++) {
        smc_index miss = smc_tape_single(tape, i, 1, -y[i]);
        smc_index step = smc_tape_form(tape, (smc_entry[]){{i, -1}, {(i + 1) % SAMPLES, 1}}, 2, 0);
        squares[i] = (smc_entry){smc_tape_atom(tape, SMC_ATOM_SQUARE, &miss, 1, 0), 1};
        smc_index forms[] = {
            smc_tape_single(tape, smc_tape_atom(tape, SMC_ATOM_SQUARE, &step, 1, 0), stiffness, 0),
            smc_tape_form(tape, NULL, 0, jump)};
        if (ring || i + 1 < SAMPLES) {
            assert_int_equal(smc_model_add_term(model, 1, forms, 2), SMC_OK);
        }
    }
    model->main = smc_tape_form(tape, squares, SAMPLES, 0);
    assert_int_equal(smc_model_finish(model), SMC_OK);
    return model;
}

/* A run without jumps costs bend (x - mean)^2 + floor, with its last value x taken from its first.
 */
static double by_last_jump(const double *y, double stiffness, double jump) {
    long double best[SAMPLES + 1] = {-jump};
    for (size_t end = 1; end <= SAMPLES; end++) {
        best[end] = INFINITY;
    }
    for (size_t first = 0; first < SAMPLES; first++) {
        long double bend = 0;
        long double mean = 0;
        long double floor = best[first] + jump;
        for (size_t i = first; i < SAMPLES; i++) {
            long double value = (long double)y[i] - y[first];
            long double carried = bend * stiffness / (bend + stiffness);
            floor += carried / (carried + 1) * (mean - value) * (mean - value);
            mean = (carried * mean + value) / (carried + 1);
            bend = carried + 1;
            best[i + 1] = fminl(best[i + 1], floor);
        }
    }
    return (double)best[SAMPLES];
}

static void draw_signal(smc_random *random, double level, double *y) {
    for (size_t i = 0; i < SAMPLES; i++) {
        level += smc_below(random, 20) == 0 ? smc_normal(random) : 0;
        y[i] = level + 0.3 * smc_normal(random);
    }
}

/* Ordinary signals are proven. With a far value or an offset, the bound must still hold. */
static void signals_agree_with_the_last_jump(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < model_count(36); seed++) {
        smc_random random = smc_random_stream(seed, 1);
        double far = pow(10, (double)(4 + seed / 3 % 9));
        double stiffness = pow(10, 5 * smc_uniform(&random));
        double y[SAMPLES];
        draw_signal(&random, seed % 3 == 1 ? far : 0, y);
        y[SAMPLES / 2] += seed % 3 == 2 ? far : 0;
        smc_model *model = weak_string(y, stiffness, 0.8, false);
        double least = by_last_jump(y, stiffness, 0.8);
        smc_status status = SMC_OK;
        smc_solution *solution = solve(model, NULL, &status);
        assert_int_equal(status, SMC_OK);
        bool easy = seed % 3 == 0 || far <= 1e5;
        bool optimal = solution->objective <= least * (1 + 1e-6);
        if (solution->lower_bound > least * (1 + 1e-15) || (easy && !is_by_chain(solution)) ||
            (!optimal && (far <= 1e9 || solution->optimality == SMC_GLOBAL))) {
            fail_msg("seed %lu: %.15g, at least %.15g; the optimum is %.15g", seed,
                     solution->objective, solution->lower_bound, least);
        }
        smc_solution_destroy(solution);
        smc_model_destroy(model);
    }
}

static void a_ring_is_searched_instead(void **state) {
    (void)state;
    smc_random random = smc_random_stream(1, 1);
    double y[SAMPLES];
    draw_signal(&random, 0, y);
    smc_model *model = weak_string(y, 1, 0.8, true);
    smc_status status = SMC_OK;
    smc_solution *solution = solve(model, NULL, &status);
    assert_int_equal(status, SMC_OK);
    assert_true(solution->optimality < SMC_GLOBAL &&
                solution->objective >= by_last_jump(y, 1, 0.8));
    smc_solution_destroy(solution);
    smc_model_destroy(model);
}

static void every_allocation_may_fail(void **state) {
    (void)state;
    smc_model *model = draw_forest(7);
    double least = enumerated_minimum(model, model->lower, model->upper);
    for (size_t fail_at = 1, made = 1; fail_at <= made; fail_at++) {
        smc_budget budget = {.fail_at = fail_at};
        smc_status status = SMC_OK;
        smc_solution *solution = solve(model, &budget, &status);
        assert_true(status == SMC_NO_MEMORY || solution->lower_bound <= least + 1e-12);
        smc_solution_destroy(solution);
        assert_int_equal(budget.used, 0);
        made = status == SMC_OK ? budget.allocations : fail_at + 1;
    }
    smc_model_destroy(model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(forests_agree_with_enumeration),
        cmocka_unit_test(signals_agree_with_the_last_jump),
        cmocka_unit_test(a_ring_is_searched_instead),
        cmocka_unit_test(every_allocation_may_fail),
    };
    return smc_engine_setup() ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
}
