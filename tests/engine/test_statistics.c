/* Trimmed fits, outliers, standard errors and cross-validation, against enumeration, closed forms
 * and simulation. */
#include "engine/base/random.h"
#include "engine/families/lines/statistics/inference.h"
#include "engine/families/lines/statistics/outliers.h"
#include "engine/families/pieces/tuning.h"
#include "engine/statistics/distributions.h"
#include "engine/statistics/holdout.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

static const smc_control unlimited = {0};

static void expect_near(double value, double wanted, double tolerance) {
    if (!(fabs(value - wanted) <= tolerance)) {
        fail_msg("%.12g is not within %g of %.12g", value, tolerance, wanted);
    }
}

/* Slopes of 1, an intercept of 0 and unit noise. The first `wrong` targets are 12 too high. */
static smc_model *plane(size_t rows, size_t width, size_t wrong, uint64_t seed) {
    smc_random random = smc_random_stream(seed, rows);
    smc_lines shape = {.count = 1, .width = width, .intercept = true, .cap = INFINITY};
    smc_model *model = smc_lines_model(&shape, rows, NULL);
    for (size_t s = 0; s < rows; s++) {
        model->lines.target[s] = smc_normal(&random) + (s < wrong ? 12 : 0);
        for (size_t j = 0; j + 1 < width; j++) {
            model->lines.target[s] += model->lines.rows[s * width + j] = smc_normal(&random);
        }
    }
    assert_int_equal(smc_model_finish(model), SMC_OK);
    return model;
}

static smc_solution *solve(const smc_model *model) {
    smc_options options = smc_default_options(SMC_METHOD_AUTO);
    smc_solution *solution = NULL;
    assert_int_equal(smc_solve(model, &options, &unlimited, &solution), SMC_OK);
    assert_int_equal(solution->outcome, SMC_OUTCOME_SOLVED);
    return solution;
}

static void distributions_match_their_tables(void **state) {
    (void)state;
    expect_near(smc_normal_quantile(0.975), 1.959963985, 1e-9);
    expect_near(smc_normal_quantile(0.5), 0, 1e-15);
    expect_near(smc_normal_quantile(1e-9), -5.997807015, 1e-8);
    expect_near(smc_truncated_variance(smc_normal_cutoff(0.5)), 0.1426518, 1e-7);
    expect_near(smc_student_cutoff(smc_normal_cutoff(0.01), 10), 3.169, 0.02);
    expect_near(smc_student_cutoff(smc_normal_cutoff(0.001), 5), 6.869, 0.2);
}

static void every_row_is_held_out_equally_often(void **state) {
    (void)state;
    double held[10] = {0};
    for (uint64_t seed = 0; seed < 4000; seed++) {
        smc_row_draw draw = smc_start_draw(seed, 10, 3);
        for (size_t row = 0; row < 10; row++) {
            held[row] += smc_draws_next(&draw) / 4000.0;
        }
        assert_int_equal(draw.wanted, 0);
    }
    for (size_t row = 0; row < 10; row++) {
        expect_near(held[row], 0.3, 0.025);
    }
}

/* The least weighted mean square of a line on the rows in `kept`, in closed form. */
static double least_squares_on(const smc_model *model, unsigned kept) {
    double sum[3][3] = {{0}};
    for (size_t s = 0; s < model->terms; s++) {
        const double terms[] = {1, model->lines.rows[2 * s], model->lines.target[s]};
        for (size_t i = 0; i < 3 && (kept >> s & 1); i++) {
            smc_axpy(model->weight[s] * terms[i], terms, sum[i], 3);
        }
    }
    double xx = sum[1][1] - sum[0][1] * sum[0][1] / sum[0][0];
    double xy = sum[1][2] - sum[0][1] * sum[0][2] / sum[0][0];
    double yy = sum[2][2] - sum[0][2] * sum[0][2] / sum[0][0];
    return (yy - xy * xy / xx) / sum[0][0];
}

static void least_trimmed_squares_equal_enumeration(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 24; seed++) {
        smc_model *model = plane(12, 2, seed % 4, seed);
        model->trim = 1 + seed % 5;
        for (size_t s = 0; seed % 2 && s < 12; s++) {
            model->weight[s] = (double)(1 + s % 3) / 24;
        }
        double least = INFINITY;
        for (unsigned kept = 0; kept < 1 << 12; kept++) {
            if ((size_t)__builtin_popcount(kept) == 12 - model->trim) {
                least = fmin(least, least_squares_on(model, kept));
            }
        }
        smc_solution *solution = solve(model);
        expect_near(solution->objective, least, 1e-9 * least);
        assert_true(solution->lower_bound <= least * (1 + 1e-9));
        smc_solution_destroy(solution);
        smc_model_destroy(model);
    }
}

/* Its arrays belong to the model. */
static smc_outliers screen(smc_model *model) {
    smc_options options = smc_default_options(SMC_METHOD_AUTO);
    options.starts = 8;
    smc_outliers outliers;
    assert_int_equal(smc_find_outliers(model, &options, &unlimited, &model->arena, &outliers),
                     SMC_OK);
    return outliers;
}

static void the_scale_is_right_in_small_samples(void **state) {
    (void)state;
    const size_t draws = 60;
    for (size_t wrong = 0; wrong <= 5; wrong += 5) {
        double scale = 0;
        double slandered = 0;
        for (uint64_t seed = 0; seed < draws; seed++) {
            smc_model *model = plane(25, 3, wrong, seed);
            smc_outliers outliers = screen(model);
            for (size_t s = 0; s < wrong; s++) {
                assert_true(outliers.flagged[s]);
            }
            scale += outliers.scale / (double)draws;
            slandered += (double)(outliers.count - wrong) / 25 / (double)draws;
            smc_model_destroy(model);
        }
        expect_near(scale, 1, 0.07);
        expect_near(slandered, 0, 0.03);
    }
}

static void far_rows_cannot_move_the_fit(void **state) {
    (void)state;
    for (int digits = 2; digits <= 12; digits += 5) {
        double far = pow(10, digits);
        smc_model *model = plane(200, 4, 0, 1);
        for (size_t s = 0; s < 200; s++) {
            model->lines.target[s] += 4 * model->lines.rows[4 * s];
            *(s % 2 ? &model->lines.rows[4 * s] : &model->lines.target[s]) += s < 80 ? far : 0;
        }
        assert_int_equal(smc_model_finish(model), SMC_OK);
        smc_outliers outliers = screen(model);
        assert_in_range(outliers.count, 80, 84);
        expect_near(outliers.x[0], 5, 0.3);
        expect_near(outliers.scale, 1, 0.2);
        smc_model_destroy(model);
    }
}

/* The first fit is to a sample here, which holds few rows of the category, or none. */
static void a_rare_category_is_no_outlier(void **state) {
    (void)state;
    smc_model *model = plane(25000, 3, 2500, 4);
    for (size_t s = 0; s < model->terms; s++) {
        bool rare = s % 4000 == 3000;
        model->lines.target[s] += (rare ? 40 : 0) - model->lines.rows[3 * s + 1];
        model->lines.rows[3 * s + 1] = rare;
    }
    assert_int_equal(smc_model_finish(model), SMC_OK);
    smc_outliers outliers = screen(model);
    assert_in_range(outliers.count, 2500, 2700);
    expect_near(outliers.x[1], 40, 1.5);
    expect_near(outliers.scale, 1, 0.02);
    smc_model_destroy(model);
}

static void rounding_errors_are_no_outliers(void **state) {
    (void)state;
    smc_model *model = plane(300, 2, 0, 2);
    for (size_t s = 0; s < 300; s++) {
        model->lines.target[s] = model->lines.rows[2 * s] / 3 + (s == 7 ? 1e-6 : 0);
    }
    smc_outliers outliers = screen(model);
    assert_true(outliers.count == 1 && outliers.flagged[7]);
    smc_model_destroy(model);
}

/* The share of draws whose first slope lies within two standard errors of the truth. */
static double coverage_under(smc_loss loss, bool weighted) {
    const size_t draws = 150;
    double covered = 0;
    for (uint64_t seed = 0; seed < draws; seed++) {
        smc_model *model = plane(120, 2, 0, seed);
        model->lines.loss = loss;
        model->lines.parameter = 0.7;
        for (size_t s = 0; weighted && s < 120; s++) {
            model->weight[s] *= s % 2 ? 1.8 : 0.2;
        }
        smc_solution *solution = solve(model);
        smc_inference inference = smc_infer(model, solution, (size_t[]){1, 0}, &model->arena);
        covered += fabs(inference.estimates[0] - 1) <= 2 * inference.errors[0];
        smc_solution_destroy(solution);
        smc_model_destroy(model);
    }
    return covered / (double)draws;
}

static void standard_errors_cover_the_truth(void **state) {
    (void)state;
    expect_near(coverage_under(SMC_LOSS_SQUARED, true), 0.95, 0.045);
    expect_near(coverage_under(SMC_LOSS_HUBER, false), 0.95, 0.045);
    expect_near(coverage_under(SMC_LOSS_QUANTILE, false), 0.95, 0.045);
}

/* Noise around max(x, 0) - max(x - 1, 0) if `bent`, and else around x. The second feature is idle.
 */
static smc_model *ramp(bool bent) {
    smc_random random = smc_random_stream(3, 0);
    smc_pieces shape = {SMC_MOST_CONVEX_TRIED, SMC_MOST_CONCAVE_TRIED, 3, .intercept = true};
    smc_model *model = smc_pieces_model(&shape, 150, NULL);
    for (size_t s = 0; s < model->terms; s++) {
        double x = model->pieces.rows[3 * s] = 3 * smc_uniform(&random) - 1;
        model->pieces.rows[3 * s + 1] = smc_normal(&random);
        model->pieces.target[s] = (bent ? smc_clamp(x, 0, 1) : x) + 0.03 * smc_normal(&random);
    }
    model->pieces.l2[0] = model->pieces.l2[1] = 1;
    assert_int_equal(smc_model_finish(model), SMC_OK);
    return model;
}

static smc_status tune(smc_model *model, size_t threads, const smc_control *control,
                       smc_tuning *tuning) {
    smc_options options = smc_default_options(SMC_METHOD_AUTO);
    options.threads = threads;
    return smc_tune(model, (smc_tuned){&smc_pieces_tuning, true, true, true}, &options, control,
                    &model->arena, tuning);
}

static void cross_validation_finds_the_bends(void **state) {
    (void)state;
    const double noise = 0.03 * sqrt(2 / M_PI);
    smc_model *model = ramp(true);
    smc_tuning alone;
    smc_tuning together;
    assert_int_equal(tune(model, 1, &unlimited, &alone), SMC_OK);
    assert_true(alone.best.convex >= 2 && alone.best.concave >= 2);
    expect_near(alone.best.error, noise, 0.2 * noise);
    assert_int_equal(tune(model, 3, &unlimited, &together), SMC_OK);
    assert_memory_equal(&alone.best, &together.best, sizeof alone.best);
    smc_model_destroy(model);

    model = ramp(false);
    assert_int_equal(tune(model, 1, &unlimited, &alone), SMC_OK);
    assert_in_range(alone.best.convex + alone.best.concave, 1, 3);
    smc_model_destroy(model);
}

static void a_cancelled_choice_is_the_plainest(void **state) {
    (void)state;
    smc_model *model = ramp(true);
    atomic_bool cancel = true;
    smc_tuning tuning;
    assert_int_equal(tune(model, 1, &(smc_control){.cancel = &cancel}, &tuning), SMC_STOPPED);
    assert_true(tuning.best.convex == 1 && tuning.best.concave == 0 && !tuning.x);
    smc_model_destroy(model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(distributions_match_their_tables),
        cmocka_unit_test(every_row_is_held_out_equally_often),
        cmocka_unit_test(least_trimmed_squares_equal_enumeration),
        cmocka_unit_test(the_scale_is_right_in_small_samples),
        cmocka_unit_test(far_rows_cannot_move_the_fit),
        cmocka_unit_test(a_rare_category_is_no_outlier),
        cmocka_unit_test(rounding_errors_are_no_outliers),
        cmocka_unit_test(standard_errors_cover_the_truth),
        cmocka_unit_test(cross_validation_finds_the_bends),
        cmocka_unit_test(a_cancelled_choice_is_the_plainest),
    };
    return smc_engine_setup() ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
}
