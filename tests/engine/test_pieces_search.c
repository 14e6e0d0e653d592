/* `auto` on piecewise-linear regression, and the smoothed objective under it. */
#include "engine/engine.h"
#include "engine/families/pieces/search/anneal.h"
#include "tests/support/regressions.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

static smc_options search_only(void) {
    smc_options options = smc_default_options(SMC_METHOD_AUTO);
    options.certify.effort = SMC_CERTIFY_NEVER;
    options.time_limit = 600;
    return options;
}

static smc_solution *solve(const smc_model *model, const smc_options *options) {
    smc_solution *solution = NULL;
    assert_int_equal(smc_solve(model, options, &(smc_control){0}, &solution), SMC_OK);
    assert_int_equal(solution->outcome, SMC_OUTCOME_SOLVED);
    assert_true(solution->max_violation == 0);
    return solution;
}

static double objective_of(const smc_model *model, const smc_options *options) {
    smc_solution *solution = solve(model, options);
    double objective = solution->objective;
    smc_solution_destroy(solution);
    return objective;
}

static smc_model *planted(size_t features, size_t rows, double noise, uint64_t seed) {
    smc_random random = smc_random_stream(seed, features);
    smc_pieces shape = {.convex = 3, .concave = 2, .width = features + 1, .intercept = true};
    return planted_regression(shape, rows, noise, &random);
}

static void the_smoothed_objective_has_its_gradient_and_tends_to_the_sharp_one(void **state) {
    (void)state;
    smc_model *model = planted(3, 300, 0.3, 0);
    bound_slopes(model, 0.4);
    smc_basis basis;
    smc_smooth_data data;
    smc_smooth smooth;
    assert_int_equal(smc_basis_build(&basis, model, &(smc_control){0}, &model->arena), SMC_OK);
    smc_smooth_build(&data, &basis, &model->arena);
    smc_smooth_open(&smooth, &data, &model->arena);
    float theta[20];
    float gradient[20];
    float unused[20];
    smc_random random = smc_random_stream(0, 0);
    for (size_t v = 0; v < 20; v++) {
        theta[v] = (float)smc_normal(&random) / 2;
    }
    smooth.temperature = 0.3F;
    smooth.stiffness = 1;
    smc_smooth_evaluate(&smooth, theta, gradient);
    for (size_t v = 0; v < 20; v++) {
        theta[v] += 0.005F;
        double above = smc_smooth_evaluate(&smooth, theta, unused);
        theta[v] -= 0.01F;
        double below = smc_smooth_evaluate(&smooth, theta, unused);
        theta[v] += 0.005F;
        assert_true(fabs((above - below) / 0.01 - gradient[v]) < 5e-4);
    }
    smooth.temperature = 1e-4F;
    smooth.stiffness = 0;
    assert_true(fabs(smc_smooth_evaluate(&smooth, theta, gradient) - smooth.sharp_value) < 3e-4);
    smc_model_destroy(model);
}

static void spare_pieces_fit_a_kink_on_a_point_in_one_trial(void **state) {
    (void)state;
    smc_model *model =
        smc_pieces_model(&(smc_pieces){.convex = 5, .width = 2, .intercept = true}, 12, NULL);
    for (size_t s = 0; s < 12; s++) {
        model->pieces.rows[2 * s] = (double)s;
        model->pieces.target[s] = fabs((double)s - 5);
    }
    assert_int_equal(smc_model_finish(model), SMC_OK);
    smc_options options = search_only();
    smc_solution *solution = solve(model, &options);
    assert_true(solution->objective < 1e-9);
    assert_int_equal(solution->starts, 1);
    for (size_t l = 0; l < 5; l++) {
        assert_true(fabs(solution->x[2 * l]) < 2); /* no piece runs wild outside the data */
    }
    smc_solution_destroy(solution);
    smc_model_destroy(model);
}

/* The search is a heuristic whose path turns on rounding, so a model gets a second seed. */
static void recovers_planted_models_in_any_units(void **state) {
    (void)state;
    smc_options options = search_only();
    smc_options again = options;
    again.seed = 1;
    for (uint64_t seed = 0; seed < 12; seed++) {
        smc_model *model = planted(1 + seed % 3, 100, 0, seed);
        smc_random random = smc_random_stream(seed, 9);
        double factor = seed < 6 ? 1 : change_units(model, &random);
        double objective = objective_of(model, &options) / factor;
        objective = objective < 1e-7 ? objective : objective_of(model, &again) / factor;
        if (!(objective < 1e-7)) {
            fail_msg("seed %d: %g", (int)seed, objective);
        }
        smc_model_destroy(model);
    }
}

static void units_only_scale_a_noisy_fit(void **state) {
    (void)state;
    smc_options options = search_only();
    options.starts = 6;
    smc_model *model = planted(8, 150, 0.5, 1);
    double before = objective_of(model, &options);
    smc_random random = smc_random_stream(1, 9);
    double factor = change_units(model, &random);
    assert_true(fabs(objective_of(model, &options) / factor - before) < 1e-6 * before);
    smc_model_destroy(model);
}

static void gross_errors_do_not_disturb_the_fit(void **state) {
    (void)state;
    smc_options options = search_only();
    smc_model *model = planted(2, 200, 0, 6);
    for (size_t s = 0; s < 2; s++) {
        memcpy(model->pieces.rows + 3 * s, (double[]){0.1, -0.2}, 2 * sizeof(double));
        model->pieces.target[s] = s ? 3e6 : -1e6;
    }
    assert_int_equal(smc_model_finish(model), SMC_OK);
    assert_true(objective_of(model, &options) - 4e6 / 200 < 0.01);
    smc_model_destroy(model);
}

static void is_no_worse_than_am_on_awkward_models(void **state) {
    (void)state;
    smc_options automatic = search_only();
    smc_options am = smc_default_options(SMC_METHOD_AM);
    am.starts = 1;
    for (uint64_t seed = 0; seed < 30; seed++) {
        smc_random random = smc_random_stream(seed, 0);
        smc_model *model = awkward_regression(&random);
        double ours = objective_of(model, &automatic);
        double theirs = objective_of(model, &am);
        if (!(ours <= 1.01 * theirs + 1e-8)) {
            fail_msg("seed %d: %.9g, am %.9g", (int)seed, ours, theirs);
        }
        smc_model_destroy(model);
    }
}

/* The mean absolute value of the noise is 0.1 sqrt(2 / pi). */
static void fits_many_rows_from_a_sample_down_to_the_noise(void **state) {
    (void)state;
    smc_model *model = planted(2, 9000, 0.1, 2);
    smc_options options = search_only();
    options.max_iterations = 2;
    assert_true(objective_of(model, &options) < 0.082);
    smc_model_destroy(model);
}

static void never_loses_the_users_start(void **state) {
    (void)state;
    smc_model *model = planted(3, 80, 0.2, 3);
    smc_options options = search_only();
    options.starts = 20;
    smc_solution *first = solve(model, &options);
    options.start = first->x;
    options.starts = 1;
    assert_true(objective_of(model, &options) <= first->objective);
    smc_solution_destroy(first);
    smc_model_destroy(model);
}

static void threads_do_not_change_the_answer(void **state) {
    (void)state;
    smc_model *model = planted(3, 80, 0.2, 4);
    smc_options options = search_only();
    options.starts = 30;
    smc_solution *alone = solve(model, &options);
    options.threads = 3;
    smc_solution *together = solve(model, &options);
    assert_memory_equal(alone->x, together->x, model->variables * sizeof(double));
    smc_solution_destroy(alone);
    smc_solution_destroy(together);
    smc_model_destroy(model);
}

static void survives_each_failed_allocation(void **state) {
    (void)state;
    smc_model *model = planted(1, 10, 0.2, 5);
    smc_options options = search_only();
    options.starts = 1;
    for (size_t fail_at = 1;; fail_at++) {
        smc_budget budget = {.fail_at = fail_at};
        smc_solution *solution = NULL;
        smc_status status =
            smc_solve(model, &options, &(smc_control){.budget = &budget}, &solution);
        assert_true(status == SMC_OK || (status == SMC_NO_MEMORY && budget.allocations >= fail_at));
        smc_solution_destroy(solution);
        assert_int_equal(budget.used, 0);
        if (budget.allocations < fail_at) {
            break;
        }
    }
    smc_model_destroy(model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_smoothed_objective_has_its_gradient_and_tends_to_the_sharp_one),
        cmocka_unit_test(spare_pieces_fit_a_kink_on_a_point_in_one_trial),
        cmocka_unit_test(recovers_planted_models_in_any_units),
        cmocka_unit_test(units_only_scale_a_noisy_fit),
        cmocka_unit_test(gross_errors_do_not_disturb_the_fit),
        cmocka_unit_test(is_no_worse_than_am_on_awkward_models),
        cmocka_unit_test(fits_many_rows_from_a_sample_down_to_the_noise),
        cmocka_unit_test(never_loses_the_users_start),
        cmocka_unit_test(threads_do_not_change_the_answer),
        cmocka_unit_test(survives_each_failed_allocation),
    };
    return smc_engine_setup() ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
}
