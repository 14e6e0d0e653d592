/* The tape, and the families against their own expansion. */
#include "engine/base/kernel.h"
#include "engine/base/random.h"
#include "engine/model/evaluate.h"
#include "engine/model/gradient.h"
#include "tests/support/planted.h"
#include "tests/support/small_models.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define ROOM 256

static void equal_functions_get_equal_indices(void **state) {
    (void)state;
    smc_tape tape;
    assert_int_equal(smc_tape_init(&tape, 3, NULL), SMC_OK);
    smc_index form = smc_tape_form(&tape, (smc_entry[]){{2, 1}, {0, 4}, {2, 1}, {1, 0}}, 4, 5);
    assert_int_equal(smc_tape_row(&tape, 0, (double[]){2, 0, 1}, 3, 2, 5), form);
    assert_int_equal(smc_tape_combine(&tape, (smc_index[]){form, form}, (double[]){1, -1}, 2, -0.0),
                     SMC_ZERO_FORM);
    smc_index huber = smc_tape_apply(&tape, SMC_ATOM_HUBER, &form, 1, 2);
    assert_int_equal(smc_tape_apply(&tape, SMC_ATOM_HUBER, &form, 1, 2), huber);
    assert_int_not_equal(smc_tape_apply(&tape, SMC_ATOM_HUBER, &form, 1, 3), huber);

    double nodes[5] = {1, 7, -1};
    smc_tape_evaluate(&tape, nodes);
    assert_near(smc_form_value(&tape, huber, nodes), 2 * 2 * 7 - 2 * 2, 0);
    smc_tape_release(&tape);
}

static void draw_point(const smc_model *model, smc_random *random, double *x) {
    for (size_t j = 0; j < model->variables; j++) {
        x[j] = model->origin[j] + model->unit[j] * smc_normal(random);
    }
}

typedef struct evaluation {
    double objective, values[ROOM], gradient[ROOM];
    smc_index selection[ROOM];
} evaluation;

static evaluation evaluate_at(const smc_model *model, const double *x, const double *shares) {
    evaluation e = {0};
    smc_evaluator *evaluator = NULL;
    assert_int_equal(smc_evaluator_open(model, &(smc_control){0}, &evaluator), SMC_OK);
    e.objective = smc_evaluate(evaluator, x, e.selection, e.values);
    assert_int_equal(smc_sum_gradient(model, x, shares, NULL, &(smc_control){0}, e.gradient),
                     SMC_OK);
    smc_evaluator_close(evaluator);
    return e;
}

static void a_family_equals_its_expansion(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 400; seed++) {
        smc_model *model = draw_small_model(seed);
        smc_model *expanded = NULL;
        assert_int_equal(smc_model_expand(model, NULL, &(smc_control){0}, &expanded), SMC_OK);
        assert_int_equal(smc_model_is_polyhedral(model), smc_model_is_polyhedral(expanded));
        smc_random random = smc_random_stream(seed, 1);
        double x[ROOM] = {0};
        double shares[ROOM] = {0};
        draw_point(model, &random, x);
        evaluation implied = evaluate_at(model, x, shares);
        evaluation listed = evaluate_at(expanded, x, shares);
        assert_near(implied.objective, listed.objective, 1e-9);
        for (size_t c = 0; c < smc_first_component(model, model->terms); c++) {
            assert_near(implied.values[c], listed.values[c], 1e-9);
        }
        for (size_t s = 0; s < model->terms; s++) {
            const double *h = listed.values + smc_first_component(model, s);
            assert_near(h[implied.selection[s]], h[listed.selection[s]], 1e-9);
        }
        smc_model_destroy(expanded);
        smc_model_destroy(model);
    }
}

static double weighted_sum(const smc_model *model, const double *shares, const double *values) {
    double sum = 0;
    for (size_t s = 0; s < model->terms; s++) {
        size_t first = smc_first_component(model, s);
        sum += model->weight[s] *
               smc_dot(shares + first, values + first, smc_component_count(model, s));
    }
    return sum;
}

static void gradients_give_lower_tangents(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 400; seed++) {
        smc_model *model = draw_small_model(seed);
        smc_random random = smc_random_stream(seed, 2);
        double shares[ROOM];
        for (size_t c = 0; c < ROOM; c++) {
            shares[c] = smc_uniform(&random);
        }
        double x[ROOM] = {0};
        double y[ROOM] = {0};
        draw_point(model, &random, x);
        draw_point(model, &random, y);
        evaluation at_x = evaluate_at(model, x, shares);
        double tangent = weighted_sum(model, shares, at_x.values);
        for (size_t j = 0; j < model->variables; j++) {
            y[j] = x[j] + (y[j] - x[j]) / 100;
            tangent += at_x.gradient[j] * (y[j] - x[j]);
        }
        evaluation at_y = evaluate_at(model, y, shares);
        assert_true(weighted_sum(model, shares, at_y.values) >=
                    tangent - 1e-9 * (1 + fabs(tangent)));
        smc_model_destroy(model);
    }
}

static bool admits(smc_model *model, const double *x) {
    smc_evaluator *evaluator = NULL;
    assert_int_equal(smc_evaluator_open(model, &(smc_control){0}, &evaluator), SMC_OK);
    bool feasible = smc_is_feasible(evaluator, x);
    smc_evaluator_close(evaluator);
    return feasible;
}

static void require(smc_model *model, const double row[2], double limit) {
    smc_index form = smc_tape_row(&model->tape, 0, row, 2, 1, -limit);
    assert_int_equal(smc_model_add_constraint(model, form, false), SMC_OK);
}

static void a_remote_square_keeps_its_size(void **state) {
    (void)state;
    const double far = 1e6;
    smc_model *model = smc_general_model(2, NULL);
    require(model, (double[]){1, 1}, 2 * far + 1);
    require(model, (double[]){-1, -1}, -2 * far + 1);
    require(model, (double[]){1, -1}, 1);
    require(model, (double[]){-1, 1}, 1);
    assert_int_equal(smc_model_finish(model), SMC_OK);
    assert_near(model->origin[0], far, 1e-3);
    assert_true(admits(model, (double[]){far + 1, far}));
    assert_false(admits(model, (double[]){far + 1 + 1e-6, far}));
    smc_model_destroy(model);
}

static void a_fixed_variable_widens_no_tolerance(void **state) {
    (void)state;
    smc_model *model = smc_general_model(2, NULL);
    model->lower[1] = model->upper[1] = 0;
    require(model, (double[]){1, 1e6}, 1);
    assert_int_equal(smc_model_finish(model), SMC_OK);
    assert_true(admits(model, (double[]){1, 0}));
    assert_false(admits(model, (double[]){1 + 1e-6, 0}));
    smc_model_destroy(model);
}

int main(void) {
    assert_true(smc_engine_setup());
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(equal_functions_get_equal_indices),
        cmocka_unit_test(a_family_equals_its_expansion),
        cmocka_unit_test(gradients_give_lower_tangents),
        cmocka_unit_test(a_remote_square_keeps_its_size),
        cmocka_unit_test(a_fixed_variable_widens_no_tolerance),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
