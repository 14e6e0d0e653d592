/* Segmented regression against enumeration, plain recursions and planted fits. */
#include "engine/base/random.h"
#include "engine/engine.h"
#include "engine/families/pieces/curve.h"
#include "engine/families/segments/choice.h"
#include "engine/families/segments/series.h"
#include "engine/families/segments/statistics.h"
#include "tests/support/segment_oracle.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

static size_t model_count(size_t usual) {
    const char *asked = getenv("SMCD_TEST_MODELS");
    return asked ? strtoul(asked, NULL, 10) : usual;
}

static smc_solution *solve(smc_model *model, smc_method method) {
    smc_options options = smc_default_options(method);
    smc_solution *solution = NULL;
    assert_int_equal(smc_model_finish(model), SMC_OK);
    assert_int_equal(smc_solve(model, &options, &(smc_control){0}, &solution), SMC_OK);
    assert_int_equal(solution->outcome, SMC_OUTCOME_SOLVED);
    return solution;
}

/* The breakpoints rise, every segment has its rows, and continuous lines meet. */
static void assert_feasible(const smc_model *model, const smc_solution *solution) {
    const smc_segments *s = &model->segments;
    smc_segment_lines lines = smc_segment_lines_at(s, solution->x);
    smc_segment_report reports[SMC_MOST_SEGMENTS];
    smc_report_segments(model, solution->x, reports);
    for (size_t j = 0; j < lines.count; j++) {
        const double *line = &lines.coefficients[2 * j];
        assert_true(reports[j].rows >= s->min_rows);
        assert_true(!s->flat || line[0] == 0);
        assert_true(j + 2 >= lines.count || lines.breakpoints[j] < lines.breakpoints[j + 1]);
        if (s->continuous && j + 1 < lines.count) {
            double x = lines.breakpoints[j];
            double size = fabs(line[0] * x) + fabs(line[1]) + fabs(line[2] * x) + fabs(line[3]);
            double apart = smc_segment_value(&lines, j, x) - smc_segment_value(&lines, j + 1, x);
            assert_true(fabs(apart) <= 1e-9 * (size + fabs(s->target[0]) + fabs(s->target[1]) + 1));
        }
    }
}

static void spoil(smc_model *model, smc_random *random) {
    smc_segments *s = &model->segments;
    size_t rows = model->terms;
    double far = pow(10, (double)(4 + smc_below(random, 9)));
    size_t ways = 1 + smc_below(random, 63);
    ways &= smc_below(random, 2) ? ways : (size_t)1 << smc_below(random, 6);
    s->x[rows - 1] += ways & 1 ? far : 0;
    s->target[smc_below(random, rows)] += ways & 2 ? far : 0;
    s->x[2] = ways & 4 && s->x[1] < s->x[2] ? s->x[1] + 0x1p-51 : s->x[2];
    for (size_t i = 0; i < rows; i++) {
        s->x[i] += ways & 8 ? 1e9 : 0;
        s->target[i] += ways & 16 ? 1e9 : 0;
        model->weight[i] *= ways & 32 ? pow(10, 18 * smc_uniform(random) - 9) : 1;
    }
}

static smc_model *draw(uint64_t seed, bool spoiled) {
    smc_random random = smc_random_stream(seed, 0);
    bool squared = seed % 2 == 0;
    smc_segments shape = {
        .continuous = seed % 8 < 4,
        .flat = seed % 8 >= 6,
        .min_rows = smc_below(&random, 3) ? 1 : 2 + smc_below(&random, 2),
        .loss = squared ? SMC_LOSS_SQUARED : SMC_LOSS_ABSOLUTE,
    };
    shape.count = 1 + smc_below(&random, shape.continuous ? 3 + squared : 4);
    size_t most = !shape.continuous ? (squared || shape.flat ? 56U : 20U)
                  : squared         ? 24 / shape.count
                                    : 4;
    smc_model *model = smc_segments_model(&shape, 4 + smc_below(&random, most + 1), NULL);
    bool lattice = smc_below(&random, 2);
    bool weighted = smc_below(&random, 2);
    double noise = smc_below(&random, 2) ? 3 : 0.2;
    double x = -3, y = 0, slope = 1;
    for (size_t i = 0; i < model->terms; i++) {
        double step = lattice ? (double)smc_below(&random, 3) : smc_uniform(&random) * 2;
        slope = smc_below(&random, model->terms) < 2 ? 2 * smc_normal(&random) : slope;
        model->segments.x[i] = x += step;
        y += slope * step;
        double target = y + noise * smc_normal(&random);
        model->segments.target[i] = lattice ? round(target) : target;
        model->weight[i] *= weighted ? 0.1 + 2 * smc_uniform(&random) : 1;
    }
    if (spoiled) {
        spoil(model, &random);
    }
    assert_int_equal(smc_segments_capacity(model, shape.count, &most), SMC_OK);
    model->segments.count = smc_min_size(most, shape.count);
    return model;
}

/* Returns whether `global` was claimed. */
static bool check_against_enumeration(uint64_t seed, bool spoiled) {
    smc_model *model = draw(seed, spoiled);
    smc_solution *solution = solve(model, SMC_METHOD_GLOBAL);
    double optimum = enumerated_segments(model);
    bool global = solution->optimality == SMC_GLOBAL;
    double slack = smc_slack(model, optimum, 1.1e-6);
    if (solution->lower_bound > optimum * (1 + 1e-14) ||
        (global && solution->objective > optimum + slack) ||
        (!spoiled && (!global || solution->objective < optimum - slack))) {
        fail_msg("seed %llu: bound %.17g, optimum %.17g, objective %.17g", (unsigned long long)seed,
                 solution->lower_bound, optimum, solution->objective);
    }
    if (!spoiled) {
        assert_feasible(model, solution);
    }
    smc_solution_destroy(solution);
    smc_model_destroy(model);
    return global;
}

static void proofs_agree_with_enumeration(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < model_count(400); seed++) {
        check_against_enumeration(seed, false);
    }
}

static void far_values_offsets_and_extreme_weights_give_no_false_claim(void **state) {
    (void)state;
    size_t proven = 0;
    size_t count = model_count(400);
    for (uint64_t seed = 0; seed < count; seed++) {
        proven += check_against_enumeration(seed, true);
    }
    print_message("%zu of %zu proven\n", proven, count);
    assert_true(3 * proven > 2 * count);
}

static void a_far_target_does_not_widen_the_gap(void **state) {
    (void)state;
    smc_segments shape = {.count = 3, .flat = true, .min_rows = 1, .loss = SMC_LOSS_SQUARED};
    smc_model *model = smc_segments_model(&shape, 40, NULL);
    for (size_t i = 0; i < model->terms; i++) {
        model->segments.x[i] = (double)i;
        model->segments.target[i] = i == 39 ? 1e9 : 1e-7 * sin((double)(i * i));
    }
    smc_solution *solution = solve(model, SMC_METHOD_AUTO);
    assert_true(smc_slack(model, solution->objective, 1) == solution->objective);
    assert_true(fabs(solution->objective / enumerated_segments(model) - 1) < 1e-9);
    smc_solution_destroy(solution);
    smc_model_destroy(model);
}

/* Equally long pieces between random heights, on x = 0, 1, ... in a scrambled order. */
static smc_model *plant(smc_segments shape, size_t pieces, size_t rows, double noise,
                        uint64_t seed) {
    smc_random random = smc_random_stream(seed, 1);
    shape.min_rows = 1;
    smc_model *model = smc_segments_model(&shape, rows, NULL);
    double heights[SMC_MOST_SEGMENTS + 1];
    for (size_t j = 0; j <= pieces; j++) {
        heights[j] = (j % 2 ? 10 : -10) * (0.5 + smc_uniform(&random));
    }
    for (size_t i = 0; i < rows; i++) {
        size_t x = i * 7919 % rows;
        size_t j = x * pieces / rows;
        double share = shape.flat ? 0 : (double)(x * pieces) / (double)rows - (double)j;
        model->segments.x[i] = (double)x;
        model->segments.target[i] =
            heights[j] + share * (heights[j + 1] - heights[j]) * (shape.continuous ? 1 : -1) +
            noise * smc_normal(&random);
    }
    return model;
}

static smc_segments shape_of(size_t kind, size_t count) {
    return (smc_segments){.count = count,
                          .continuous = kind % 3 == 0,
                          .flat = kind % 3 == 2,
                          .loss = kind < 3 ? SMC_LOSS_SQUARED : SMC_LOSS_ABSOLUTE};
}

static void exact_fits_with_many_segments_are_found(void **state) {
    (void)state;
    for (size_t seed = 0; seed < 24; seed++) {
        size_t count = 12 + seed;
        size_t kind = seed % 4 < 3 ? seed % 4 : 3;
        smc_model *model =
            plant(shape_of(kind, count), count, count * (seed < 20 ? 4 : 30) + 3, 0, seed);
        smc_solution *solution = solve(model, SMC_METHOD_AUTO);
        assert_true(solution->objective < 1e-10);
        assert_int_equal(solution->optimality, SMC_GLOBAL);
        assert_feasible(model, solution);
        smc_solution_destroy(solution);
        smc_model_destroy(model);
    }
}

static void the_planted_count_is_chosen(void **state) {
    (void)state;
    for (size_t kind = 0; kind < 6; kind++) {
        size_t pieces = 1 + (kind + 2) % 4;
        size_t rows = kind < 3 ? 3000 : 120;
        smc_model *model = plant(shape_of(kind, 8), pieces, rows, 1, kind);
        smc_options options = smc_default_options(SMC_METHOD_AUTO);
        smc_segment_choice choice;
        assert_int_equal(smc_choose_segments(model, &options, &(smc_control){0}, &choice), SMC_OK);
        smc_segments_reduce(model, choice.count);
        smc_solution *solution = solve(model, SMC_METHOD_AUTO);
        smc_segment_lines lines = smc_segment_lines_at(&model->segments, solution->x);
        assert_int_equal(lines.count, pieces);
        for (size_t j = 1; j < pieces; j++) {
            assert_true(fabs(lines.breakpoints[j - 1] / (double)rows - (double)j / (double)pieces) <
                        0.03);
        }
        smc_solution_destroy(solution);
        smc_model_destroy(model);
    }
}

/* These rows are too many to enumerate, and are searched in condensed or thinned form. */
static void the_search_of_a_long_series_meets_its_proof(void **state) {
    (void)state;
    for (size_t kind = 0; kind < 6; kind++) {
        smc_model *model = plant(shape_of(kind, 3), 3, kind == 3 ? 600 : 2500, 3, kind);
        smc_solution *searched = solve(model, SMC_METHOD_AUTO);
        smc_solution *proven = solve(model, SMC_METHOD_GLOBAL);
        assert_int_equal(proven->optimality, SMC_GLOBAL);
        assert_true(searched->objective >= proven->lower_bound);
        assert_true(searched->objective <= proven->objective * (1 + 1e-6));
        assert_feasible(model, searched);
        smc_solution_destroy(searched);
        smc_solution_destroy(proven);
        smc_model_destroy(model);
    }
}

/* Bellman's recursion for levels, with nothing pruned. `y` is in the order of x. */
static double plain_recursion(const double *y, size_t rows, size_t count) {
    double *least = calloc(rows + 1, sizeof *least);
    for (size_t j = 0; j < count; j++) {
        for (size_t end = rows; end > 0; end--) {
            double sum = 0, squares = 0;
            least[end] = INFINITY;
            for (size_t from = end; from-- > 0;) {
                sum += y[from];
                squares += y[from] * y[from];
                double before = j == 0 && from > 0 ? INFINITY : least[from];
                least[end] = fmin(least[end], before + squares - sum * sum / (double)(end - from));
            }
        }
    }
    double loss = least[rows] / (double)rows;
    free(least);
    return loss;
}

static void pruned_cells_lose_no_optimum(void **state) {
    (void)state;
    for (size_t seed = 0; seed < 12; seed++) {
        double y[700] = {0};
        smc_model *model =
            plant(shape_of(2, 2 + seed % 6), 1 + seed % 5, 700, 2.0 * (double)(1 + seed), seed);
        for (size_t i = 0; i < model->terms; i++) {
            y[(size_t)model->segments.x[i]] = model->segments.target[i];
        }
        double optimum = plain_recursion(y, model->terms, model->segments.count);
        smc_solution *solution = solve(model, SMC_METHOD_AUTO);
        assert_int_equal(solution->optimality, SMC_GLOBAL);
        assert_true(fabs(solution->objective - optimum) < 1e-8 * optimum);
        smc_solution_destroy(solution);
        smc_model_destroy(model);
    }
}

/* The same rows as a difference of two maxima, with no piece to spare. */
static smc_model *as_pieces(const smc_model *planted) {
    size_t count = planted->segments.count;
    smc_pieces shape = {
        .convex = (count + 1) / 2, .concave = count / 2 + 1, .width = 2, .intercept = true};
    smc_model *model = smc_pieces_model(&shape, planted->terms, NULL);
    for (size_t i = 0; i < model->terms; i++) {
        model->pieces.rows[2 * i] = planted->segments.x[i];
        model->pieces.target[i] = planted->segments.target[i];
    }
    return model;
}

static void pieces_over_one_feature_find_exact_fits_and_list_their_breakpoints(void **state) {
    (void)state;
    for (size_t count = 12; count < 24; count++) {
        size_t rows = count * (3 + count % 4) + count % 3;
        smc_model *planted = plant(shape_of(3, count), count, rows, 0, count);
        smc_model *model = as_pieces(planted);
        smc_solution *solution = solve(model, SMC_METHOD_AUTO);
        assert_true(solution->objective < 1e-8);
        smc_segment_lines lines =
            smc_pieces_as_segments(model, solution->x, 0, (double)rows - 1, &solution->arena);
        assert_int_equal(lines.count, count);
        for (size_t j = 1; j < count; j++) {
            assert_true(fabs(lines.breakpoints[j - 1] - (double)(j * rows) / (double)count) < 1e-5);
        }
        smc_solution_destroy(solution);
        smc_model_destroy(model);
        smc_model_destroy(planted);
    }
}

/* Over many draws, the estimates spread as their standard errors say. */
static void standard_errors_match_the_spread(void **state) {
    (void)state;
    size_t draws = 300;
    double slopes = 0, breakpoints = 0;
    for (size_t seed = 0; seed < draws; seed++) {
        smc_random random = smc_random_stream(seed, 2);
        smc_model *model = plant(shape_of(0, 2), 1, 80, 0, 0);
        for (size_t i = 0; i < model->terms; i++) {
            model->weight[i] *= 1 + (double)(i % 3);
            model->segments.target[i] = fabs(model->segments.x[i] - 30.3) +
                                        2 * smc_normal(&random) / sqrt(1 + (double)(i % 3));
        }
        smc_solution *solution = solve(model, SMC_METHOD_AUTO);
        smc_segment_report reports[2];
        smc_report_segments(model, solution->x, reports);
        breakpoints +=
            pow((solution->x[0] - 30.3) / reports[0].breakpoint_error, 2) / (double)draws;
        slopes += pow((solution->x[3] - 1) / reports[1].error, 2) / (double)draws;
        smc_solution_destroy(solution);
        smc_model_destroy(model);
    }
    assert_true(fabs(slopes - 1) < 0.3 && fabs(breakpoints - 1) < 0.3);
}

static void every_allocation_may_fail(void **state) {
    (void)state;
    for (size_t kind = 0; kind < 6; kind++) {
        smc_model *model = plant(shape_of(kind, 2), 2, 40, 1, kind);
        smc_options options = smc_default_options(SMC_METHOD_GLOBAL);
        smc_solution *truth = solve(model, SMC_METHOD_GLOBAL);
        for (size_t fail_at = 1, made = 1; fail_at <= made; fail_at++) {
            smc_budget budget = {.fail_at = fail_at};
            smc_solution *solution = NULL;
            smc_status status =
                smc_solve(model, &options, &(smc_control){.budget = &budget}, &solution);
            assert_true(status == SMC_NO_MEMORY ||
                        (status == SMC_OK && solution->lower_bound <= truth->objective));
            smc_solution_destroy(solution);
            assert_int_equal(budget.used, 0);
            made = budget.allocations + (budget.allocations >= fail_at);
        }
        smc_solution_destroy(truth);
        smc_model_destroy(model);
    }
}

static void a_proof_that_is_cut_short_keeps_its_fit(void **state) {
    (void)state;
    for (size_t kind = 0; kind < 6; kind++) {
        smc_model *model = plant(shape_of(kind, 9), 1, 30000, 1, kind);
        smc_options options = smc_default_options(SMC_METHOD_GLOBAL);
        options.time_limit = 0.15;
        smc_solution *solution = NULL;
        assert_int_equal(smc_model_finish(model), SMC_OK);
        assert_int_equal(smc_solve(model, &options, &(smc_control){0}, &solution), SMC_OK);
        assert_int_equal(solution->stop_reason, SMC_STOP_TIME_LIMIT);
        assert_int_equal(solution->optimality, SMC_FEASIBLE);
        if (solution->outcome == SMC_OUTCOME_SOLVED) {
            assert_feasible(model, solution);
        }
        smc_solution_destroy(solution);
        smc_model_destroy(model);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(proofs_agree_with_enumeration),
        cmocka_unit_test(far_values_offsets_and_extreme_weights_give_no_false_claim),
        cmocka_unit_test(a_far_target_does_not_widen_the_gap),
        cmocka_unit_test(exact_fits_with_many_segments_are_found),
        cmocka_unit_test(the_planted_count_is_chosen),
        cmocka_unit_test(the_search_of_a_long_series_meets_its_proof),
        cmocka_unit_test(pruned_cells_lose_no_optimum),
        cmocka_unit_test(pieces_over_one_feature_find_exact_fits_and_list_their_breakpoints),
        cmocka_unit_test(standard_errors_match_the_spread),
        cmocka_unit_test(every_allocation_may_fail),
        cmocka_unit_test(a_proof_that_is_cut_short_keeps_its_fit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
