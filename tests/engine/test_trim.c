/* Trimming, against the enumeration of every kept set. */
#include "engine/base/random.h"
#include "engine/model/evaluate.h"
#include "engine/model/limits.h"
#include "tests/support/planted.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

enum {
    ROWS = 9
};

static double mean_without(const smc_model *model, const double *costs, double fixed,
                           unsigned out) {
    double all = 0;
    double kept = 0;
    for (size_t s = 0; s < ROWS; s++) {
        double weight = out >> s & 1 ? 0 : model->weight[s];
        all += model->weight[s];
        kept += weight;
        fixed += weight * costs[s];
    }
    return fixed * all / kept;
}

static void the_best_rows_are_kept(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 200; seed++) {
        smc_random random = smc_random_stream(seed, 0);
        double weights[ROWS];
        double costs[ROWS];
        smc_model model = {.terms = ROWS, .weight = weights, .trim = 1 + seed % 5};
        for (size_t s = 0; s < ROWS; s++) {
            weights[s] = seed % 4 == 0 ? 1 : (double)(smc_below(&random, 20) + (s > 0));
            costs[s] = (double)smc_below(&random, 6);
        }
        double fixed = seed % 3 ? 0 : 30;
        double least = INFINITY;
        for (unsigned out = 0; out < 1U << ROWS; out++) {
            if ((size_t)__builtin_popcount(out) == model.trim) {
                least = fmin(least, mean_without(&model, costs, fixed, out));
            }
        }
        double scratch[ROWS];
        smc_index selection[ROWS] = {0};
        assert_near(smc_trim(&model, costs, fixed, scratch, selection), least, 1e-12);
        unsigned out = 0;
        for (size_t s = 0; s < ROWS; s++) {
            out |= (unsigned)(selection[s] == SMC_LEFT_OUT) << s;
        }
        assert_int_equal(__builtin_popcount(out), model.trim);
        assert_near(mean_without(&model, costs, fixed, out), least, 1e-12);
    }
}

/* The penalty makes the scale of the kept weights matter. */
static void a_trimmed_line_is_the_fit_of_its_kept_rows(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 8; seed++) {
        smc_lines shape = {1, 2, .loss = seed % 2 ? SMC_LOSS_ABSOLUTE : SMC_LOSS_SQUARED,
                           .cap = INFINITY};
        smc_model *model = planted_lines(shape, 30, 3, seed);
        model->lines.l2[0] = 0.5;
        model->trim = 5;
        smc_options options = smc_default_options(SMC_METHOD_AM);
        smc_solution *trimmed = solved(model, &options);
        assert_true(trimmed->optimality <= SMC_CRITICAL);
        double stretch = smc_kept_stretch(model, trimmed->selection);
        for (size_t s = 0; s < model->terms; s++) {
            model->weight[s] *= trimmed->selection[s] == SMC_LEFT_OUT ? 0 : stretch;
        }
        model->trim = 0;
        smc_solution *plain = solved(model, &options);
        assert_near(trimmed->objective, plain->objective, 1e-6);
        smc_solution_destroy(plain);
        smc_solution_destroy(trimmed);
        smc_model_destroy(model);
    }
}

int main(void) {
    assert_true(smc_engine_setup());
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_best_rows_are_kept),
        cmocka_unit_test(a_trimmed_line_is_the_fit_of_its_kept_rows),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
