#include "tests/support/formulas.h"

#include "engine/model/evaluate.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

formula_model formula_expect_model(const formula_source *source) {
    formula_model compiled;
    api_error error;
    if (!formula_compile(source, NULL, &compiled, &error)) {
        fail_msg("%.200s: %s", source->objective, error.detail);
    }
    return compiled;
}

static double measure(const formula_model *compiled, const double *point, smc_index *selection,
                      bool objective) {
    const smc_model *model = compiled->model;
    smc_control control = {0};
    smc_evaluator *evaluator = NULL;
    assert_int_equal(smc_evaluator_open(model, &control, &evaluator), SMC_OK);
    double *x = test_calloc(model->variables, sizeof *x);
    for (size_t j = 0; j < model->variables; j++) {
        x[compiled->slots[j]] = point[j];
    }
    double value =
        objective ? smc_evaluate(evaluator, x, selection, NULL) : smc_violation(evaluator, x);
    test_free(x);
    smc_evaluator_close(evaluator);
    return value;
}

double formula_objective_at(const formula_model *compiled, const double *point,
                            smc_index *selection) {
    return measure(compiled, point, selection, true);
}

double formula_violation_at(const formula_model *compiled, const double *point) {
    return measure(compiled, point, NULL, false);
}

void formula_expect_close(double actual, double expected, const char *what) {
    if (!(fabs(actual - expected) <= 1e-10 * (1 + fabs(expected)))) {
        fail_msg("%.600s: %.17g, expected %.17g", what, actual, expected);
    }
}

void formula_fail_each_allocation(const formula_source *source) {
    for (size_t number = 1;; number++) {
        smc_budget budget = {.fail_at = number};
        formula_model compiled;
        api_error error;
        if (formula_compile(source, &budget, &compiled, &error)) {
            assert_true(budget.allocations < number);
            smc_model_destroy(compiled.model);
            assert_int_equal(budget.used, 0);
            return;
        }
        assert_string_equal(error.code, "out_of_memory");
        assert_int_equal(budget.used, 0);
    }
}
