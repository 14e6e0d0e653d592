#include "engine/base/random.h"
#include "engine/mip/big_m_constants.h"
#include "engine/mip/mip.h"
#include "engine/model/evaluate.h"
#include "engine/model/ranges.h"
#include "tests/support/tied_models.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

static const smc_control unlimited = {0};
static const smc_formulation formulations[] = {SMC_FORMULATION_ENUMERATE, SMC_FORMULATION_BIG_M,
                                               SMC_FORMULATION_PERSPECTIVE};

#define assert_near(a, b, tolerance) assert_true(fabs((a) - (b)) <= (tolerance))

static smc_mip_problem whole_box(const smc_model *model, smc_formulation formulation) {
    return (smc_mip_problem){.model = model,
                             .lower = model->lower,
                             .upper = model->upper,
                             .formulation = formulation,
                             .cutoff = INFINITY,
                             .slack = 1e-7,
                             .big_m_scale = 1};
}

/* atom(slope * x_j + constant) */
static smc_index unary(smc_model *model, smc_atom_kind kind, smc_index j, double slope,
                       double constant) {
    smc_index argument = smc_tape_single(&model->tape, j, slope, constant);
    return smc_tape_apply(&model->tape, kind, &argument, 1, 0);
}

static smc_model *boxed_model(size_t variables, double radius) {
    smc_model *model = smc_general_model(variables, NULL);
    for (size_t j = 0; j < variables; j++) {
        model->lower[j] = -radius;
        model->upper[j] = radius;
    }
    return model;
}

static smc_ranges *ranges_on(const smc_model *model, const double *lower, const double *upper) {
    smc_ranges *ranges = NULL;
    assert_int_equal(smc_ranges_open(&model->tape, NULL, &ranges), SMC_OK);
    smc_ranges_set_box(ranges, lower, upper);
    return ranges;
}

static void check_ranges_at(smc_ranges *ranges, const tied_model *tied, const double *nodes) {
    const smc_model *model = tied->model;
    const smc_index *forms = model->general.forms;
    double rounding = 1e-9 * tied->size;
    for (size_t a = 0; a < model->general.first[model->terms]; a++) {
        double value = smc_form_value(&model->tape, forms[a], nodes);
        smc_range range = smc_form_range(ranges, forms[a]);
        assert_true(range.low - rounding <= value && value <= range.high + rounding);
        for (size_t b = 0; b < model->general.first[model->terms]; b++) {
            assert_true(value - smc_form_value(&model->tape, forms[b], nodes) <=
                        smc_big_m_constant(ranges, forms[a], forms[b]) + rounding);
        }
    }
}

static void ranges_and_excesses_hold_all_over_the_box(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < model_count(100); seed++) {
        tied_model tied = draw_tied_model(seed);
        const smc_model *model = tied.model;
        smc_ranges *ranges = ranges_on(model, model->lower, model->upper);
        smc_random random = smc_random_stream(seed, 0);
        double nodes[256];
        for (int sample = 0; sample < 20; sample++) {
            for (size_t j = 0; j < model->variables; j++) {
                double share = sample % 2 ? smc_uniform(&random) : (double)smc_below(&random, 2);
                nodes[j] = model->lower[j] + share * (model->upper[j] - model->lower[j]);
            }
            smc_tape_evaluate(&model->tape, nodes);
            check_ranges_at(ranges, &tied, nodes);
        }
        smc_ranges_close(ranges);
        smc_model_destroy(tied.model);
    }
}

static void each_recipe_beats_plain_ranges(void **state) {
    (void)state;
    smc_model *model = boxed_model(1, 4);
    const struct {
        smc_index over, under;
        double maximum;
    } cases[] = {
        {unary(model, SMC_ATOM_SQUARE, 0, 1, -1), unary(model, SMC_ATOM_SQUARE, 0, 1, 0), 9},
        {unary(model, SMC_ATOM_SQUARE, 0, 1, -3), unary(model, SMC_ATOM_SQUARE, 0, 2, 0), 12},
        {unary(model, SMC_ATOM_ABS, 0, 1, 6), unary(model, SMC_ATOM_ABS, 0, 1, 5), 1},
        {unary(model, SMC_ATOM_LOGISTIC, 0, 1, 0), smc_tape_single(&model->tape, 0, 0.5, 0),
         log1p(exp(4)) - 2},
    };
    smc_ranges *ranges = ranges_on(model, model->lower, model->upper);
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        assert_near(smc_big_m_constant(ranges, cases[i].over, cases[i].under), cases[i].maximum,
                    1e-9);
    }
    smc_ranges_close(ranges);
    smc_model_destroy(model);
}

/* The excess of one component of a model's only term over another, within `radius` of x. */
static double excess_near(smc_model *model, const double *x, double radius, size_t over,
                          size_t under) {
    smc_model *general = NULL;
    assert_int_equal(smc_model_finish(model), SMC_OK);
    assert_int_equal(smc_model_expand(model, NULL, &unlimited, &general), SMC_OK);
    for (size_t j = 0; j < model->variables; j++) {
        general->lower[j] = x[j] - radius;
        general->upper[j] = x[j] + radius;
    }
    smc_ranges *ranges = ranges_on(general, general->lower, general->upper);
    double excess =
        smc_big_m_constant(ranges, general->general.forms[over], general->general.forms[under]);
    smc_ranges_close(ranges);
    smc_model_destroy(general);
    return excess;
}

static void constants_match_the_closed_forms_of_the_paper(void **state) {
    (void)state;
    smc_centers shape = {.count = 2, .dimension = 2, .distance = SMC_L1, .cap = INFINITY};
    smc_model *location = smc_centers_model(&shape, 1, NULL);
    const double centers[] = {1, -2, 0.1, 3};
    assert_near(excess_near(location, centers, 0.2, 0, 1), (1.2 + 2.2) - (0 + 2.8), 1e-12);
    smc_model_destroy(location);

    smc_model *fit =
        smc_pieces_model(&(smc_pieces){.convex = 2, .concave = 2, .width = 1}, 1, NULL);
    fit->pieces.rows[0] = 3;
    const double pieces[] = {1, 2, 5, 7};
    assert_near(excess_near(fit, pieces, 0.1, 0, 1), 3 * (7 - 5) + 2 * 0.1 * 3, 1e-12);
    assert_near(excess_near(fit, pieces, 0.1, 0, 3), 3 * (9 - 6) + 4 * 0.1 * 3, 1e-12);
    smc_model_destroy(fit);
}

static void keep_highest(void *highest, double bound) {
    *(double *)highest = fmax(*(double *)highest, bound);
}

static void check_formulation(const tied_model *tied, smc_formulation formulation, double optimum,
                              uint64_t seed) {
    double highest = -INFINITY;
    double x[TIED_MOST_VARIABLES] = {0};
    smc_mip_problem problem = whole_box(tied->model, formulation);
    problem.slack = 1e-6 * tied->size;
    problem.bounded = keep_highest;
    problem.context = &highest;
    smc_mip_result result;
    smc_status status = smc_mip_solve(&problem, &unlimited, x, &result);
    double error = (result.value - optimum) / tied->size;
    if (status != SMC_OK || !result.complete || !(fabs(error) <= 1.1e-6) ||
        highest != result.bound || result.bound > optimum + 1e-7 * tied->size) {
        fail_msg("seed %d, formulation %d: %s, value %.12g, bound %.12g, optimum %.12g", (int)seed,
                 formulation, smc_status_text(status), result.value, result.bound, optimum);
    }
}

static void every_formulation_agrees_with_brute_force(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < model_count(120); seed++) {
        tied_model tied = draw_tied_model(seed);
        double optimum = brute_force_minimum(tied.model, tied.model->lower, tied.model->upper);
        for (size_t f = 0; f < 3; f++) {
            check_formulation(&tied, formulations[f], optimum, seed);
        }
        smc_model_destroy(tied.model);
    }
}

/* Points 0, 1, 2, ... on a line, in `centers` groups by the 1-norm. */
static smc_model *points_on_a_line(size_t points, size_t centers) {
    smc_model *model = boxed_model(centers, (double)points);
    for (size_t s = 0; s < points; s++) {
        smc_index forms[8];
        for (smc_index l = 0; l < centers; l++) {
            forms[l] = unary(model, SMC_ATOM_ABS, l, 1, -(double)s);
        }
        assert_int_equal(smc_model_add_term(model, 1, forms, centers), SMC_OK);
    }
    assert_int_equal(smc_model_finish(model), SMC_OK);
    return model;
}

static void pruning_and_the_cut_on_wins_keep_the_optimum(void **state) {
    (void)state;
    smc_model *model = points_on_a_line(9, 3);
    for (size_t f = 0; f < 3; f++) {
        smc_mip_problem problem = whole_box(model, formulations[f]);
        problem.must_win = 3;
        double x[3] = {0};
        smc_mip_result result;
        assert_int_equal(smc_mip_solve(&problem, &unlimited, x, &result), SMC_OK);
        assert_true(result.complete && result.nodes < 19683 / 10);
        assert_near(result.value, 6, 1e-9);

        problem.work_limit = 20;
        assert_int_equal(smc_mip_solve(&problem, &unlimited, x, &result), SMC_OK);
        assert_true(!result.complete && result.nodes == 20 && result.bound <= 6);
    }
    smc_model_destroy(model);
}

static void the_scale_moves_from_maxima_to_minima(void **state) {
    (void)state;
    smc_model *model = boxed_model(1, 2);
    smc_index forms[] = {unary(model, SMC_ATOM_SQUARE, 0, 1, -1),
                         unary(model, SMC_ATOM_SQUARE, 0, 1, 1)};
    assert_int_equal(smc_model_add_term(model, 1, forms, 2), SMC_OK);
    assert_int_equal(smc_model_finish(model), SMC_OK);
    const double scales[] = {0, 0.25, 1};
    const double minima[] = {1, 0.25, 0}; /* M = 8, so the two rows cross at |x| = 2 C */
    for (size_t i = 0; i < 3; i++) {
        smc_mip_problem problem = whole_box(model, SMC_FORMULATION_BIG_M);
        problem.big_m_scale = scales[i];
        double x = 0;
        smc_mip_result result;
        assert_int_equal(smc_mip_solve(&problem, &unlimited, &x, &result), SMC_OK);
        assert_true(result.complete);
        assert_near(result.value, minima[i], 1e-6);
    }
    smc_model_destroy(model);
}

static smc_status solve_once(const smc_model *model, smc_formulation formulation,
                             const smc_control *control, smc_mip_result *result) {
    smc_mip_problem problem = whole_box(model, formulation);
    double x[TIED_MOST_VARIABLES] = {0};
    return smc_mip_solve(&problem, control, x, result);
}

static void only_enumeration_does_without_a_box(void **state) {
    (void)state;
    smc_model *model = boxed_model(1, INFINITY);
    smc_index falling[] = {smc_tape_single(&model->tape, 0, 1, 0), SMC_ZERO_FORM};
    assert_int_equal(smc_model_add_term(model, 1, falling, 2), SMC_OK);
    assert_int_equal(smc_model_finish(model), SMC_OK);
    smc_mip_result result;
    assert_int_equal(solve_once(model, formulations[0], &unlimited, &result), SMC_UNBOUNDED);
    assert_int_equal(solve_once(model, formulations[1], &unlimited, &result), SMC_UNSUPPORTED);
    assert_true(result.needs_bound && result.variable == 0);

    smc_index rising[] = {unary(model, SMC_ATOM_ABS, 0, 2, 6), unary(model, SMC_ATOM_ABS, 0, 2, 2)};
    assert_int_equal(smc_model_add_term(model, 1, rising, 2), SMC_OK);
    assert_int_equal(solve_once(model, formulations[0], &unlimited, &result), SMC_OK);
    assert_true(result.complete);
    assert_near(result.value, -3, 1e-9);
    smc_model_destroy(model);
}

static void infeasibility_and_cancellation_are_reported(void **state) {
    (void)state;
    smc_model *model = points_on_a_line(4, 2);
    smc_index far_away = smc_tape_single(&model->tape, 0, -1, 5);
    assert_int_equal(smc_model_add_constraint(model, far_away, false), SMC_OK);
    atomic_bool cancel = true;
    for (size_t f = 0; f < 3; f++) {
        smc_mip_result result;
        assert_int_equal(solve_once(model, formulations[f], &unlimited, &result), SMC_INFEASIBLE);
        assert_int_equal(
            solve_once(model, formulations[f], &(smc_control){.cancel = &cancel}, &result),
            SMC_STOPPED);
        assert_true(!result.complete && result.bound == -INFINITY);
    }
    smc_model_destroy(model);
}

static void every_allocation_may_fail(void **state) {
    (void)state;
    smc_model *model = points_on_a_line(4, 2);
    for (size_t f = 0; f < 3; f++) {
        for (size_t fail_at = 1;; fail_at++) {
            smc_budget budget = {.fail_at = fail_at};
            smc_mip_result result;
            smc_status status =
                solve_once(model, formulations[f], &(smc_control){.budget = &budget}, &result);
            assert_int_equal(budget.used, 0);
            assert_true(result.bound <= 2 + 1e-9);
            assert_int_equal(status, budget.allocations < fail_at ? SMC_OK : SMC_NO_MEMORY);
            if (status == SMC_OK) {
                break;
            }
        }
    }
    smc_model_destroy(model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ranges_and_excesses_hold_all_over_the_box),
        cmocka_unit_test(each_recipe_beats_plain_ranges),
        cmocka_unit_test(constants_match_the_closed_forms_of_the_paper),
        cmocka_unit_test(every_formulation_agrees_with_brute_force),
        cmocka_unit_test(pruning_and_the_cut_on_wins_keep_the_optimum),
        cmocka_unit_test(the_scale_moves_from_maxima_to_minima),
        cmocka_unit_test(only_enumeration_does_without_a_box),
        cmocka_unit_test(infeasibility_and_cancellation_are_reported),
        cmocka_unit_test(every_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
