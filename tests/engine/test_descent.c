/* The weight rules and the r-AM loop, against the paper's formulas and lemmas. */
#include "engine/base/kernel.h"
#include "engine/local/descent.h"
#include "engine/local/rules.h"
#include "tests/support/planted.h"
#include "tests/support/regressions.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static void apply(smc_method method, size_t k, const double *h, double *q, size_t count) {
    smc_random random = smc_random_stream(k, count);
    const smc_rule *rule = smc_rule_of(method);
    smc_rule_step step = {k, rule->schedule((double)k), 1, false, &random};
    smc_term term = {h, q, count, 0};
    for (size_t l = 0; l < count; l++) {
        term.winner = h[l] < h[term.winner] ? l : term.winner;
    }
    double scratch[16];
    smc_update_term(rule, &step, &term, scratch);
}

static void rules_match_values_worked_by_hand(void **state) {
    (void)state;
    const double h[] = {3, 1, 2};
    double q[] = {0.5, 0.25, 0.25};
    apply(SMC_METHOD_BB, 1, h, q, 3); /* (0.4, 0.35, 0.15), plus 1/30 each */
    assert_near(q[0], 13.0 / 30, 1e-15);
    assert_near(q[1], 11.5 / 30, 1e-15);

    apply(SMC_METHOD_MAXMIN, 1, h, q, 3); /* the projection of (0, 1, 1/2), in full */
    assert_near(q[1], 0.75, 1e-15);
    assert_near(q[2], 0.25, 1e-15);

    apply(SMC_METHOD_MAXMIN, 1, h, q, 3); /* again: the safeguard allows C_1 = 2/3 of it */
    assert_near(q[2], 0.25 * 2 / 3, 1e-15);

    apply(SMC_METHOD_ALTER, 2, h, q, 3);
    assert_near(q[1] / q[0], exp(0.5), 1e-14);
    apply(SMC_METHOD_ALTER, 3, h, q, 3);
    assert_near(q[1], 1, 0);

    double worst[] = {1, 0, 0};
    apply(SMC_METHOD_SOFTMIN, 1, h, worst, 3);
    assert_near(worst[1] / worst[0], exp(1.5 * 2 / 6), 1e-6);
}

static void the_safeguard_keeps_its_share_of_the_gain(void **state) {
    (void)state;
    smc_random random = smc_random_stream(1, 1);
    for (size_t round = 0; round < 20000; round++) {
        size_t count = 1 + smc_below(&random, 16);
        size_t k = 1 + smc_below(&random, round % 2 ? 10 : 5000);
        double h[16];
        double q[16];
        double least = INFINITY;
        for (size_t l = 0; l < count; l++) {
            h[l] = round % 3 ? smc_normal(&random) : (double)smc_below(&random, 3);
            q[l] = smc_normal(&random);
            least = fmin(least, h[l]);
        }
        smc_project_simplex(q, count);
        double before = smc_dot(q, h, count);
        apply(round % 4 < 2 ? SMC_METHOD_MAXMIN : SMC_METHOD_SOFTMIN, k, h, q, count);
        double share = 2 / (sqrt((double)k - 1) + 3);
        assert_true(before - smc_dot(q, h, count) >= (1 - share) * (before - least) - 1e-12);
        double total = 0;
        for (size_t l = 0; l < count; l++) {
            assert_true(q[l] >= 0);
            total += q[l];
        }
        assert_near(total, 1, 1e-12);
    }
}

/* Stands between the loop and its backend, and records the value of each dense subproblem. */
static struct {
    const smc_backend *real;
    const smc_model *model;
    smc_evaluator *evaluator;
    double values[400];
    size_t count;
} spy;

static smc_status spy_solve(void *workspace, const smc_subproblem *problem, double *x,
                            double *gap) {
    SMC_TRY(spy.real->solve(workspace, problem, x, gap));
    double h[512];
    smc_index winners[128];
    double value = smc_evaluate(spy.evaluator, x, winners, h);
    for (size_t s = 0; problem->dense && s < spy.model->terms; s++) {
        size_t first = smc_first_component(spy.model, s);
        double mixed =
            smc_dot(problem->dense + first, h + first, smc_component_count(spy.model, s));
        value += spy.model->weight[s] * (mixed - h[first + winners[s]]);
    }
    spy.values[spy.count] = value;
    spy.count += problem->dense != NULL;
    return SMC_OK;
}

static void spy_on_start(const smc_model *model, smc_method method, uint64_t seed) {
    smc_options options = smc_default_options(method);
    smc_job job;
    assert_int_equal(smc_job_open(&job, model, &options, &(smc_control){0}), SMC_OK);
    smc_backend backend = *job.backend;
    backend.solve = spy_solve;
    spy.real = job.backend;
    spy.model = model;
    spy.evaluator = job.evaluator;
    spy.count = 0;
    job.backend = &backend;
    smc_descent *descent = NULL;
    assert_int_equal(smc_descent_open(&job, &job.control, &descent), SMC_OK);
    smc_random random = smc_random_stream(seed, 0);
    smc_descent_result result;
    assert_int_equal(smc_descend(descent, &(smc_start){method, .random = &random}, &result),
                     SMC_OK);
    assert_true(result.critical);
    smc_descent_close(descent);
    smc_job_close(&job);
}

/* Parting coincident centres may cost a hair, which the 1-norm needs and the others do not. */
static void the_subproblem_value_never_rises(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 60; seed++) {
        smc_distance distance = (smc_distance)(seed % 4);
        smc_centers shape = {.count = 4, .dimension = 2, .distance = distance};
        smc_model *model = seed % 5 ? planted_centers(shape, 60, 3, seed)
                                    : planted_lines((smc_lines){3, 3, .cap = 2}, 60, 6, seed);
        bool medians = seed % 5 && (distance == SMC_L1 || distance == SMC_LINF);
        spy_on_start(model, seed % 8 < 4 ? SMC_METHOD_MAXMIN : SMC_METHOD_SOFTMIN, seed);
        assert_true(spy.count > 2);
        for (size_t k = 1; k < spy.count; k++) {
            assert_true(spy.values[k] <= spy.values[k - 1] * (1 + (medians ? 1e-4 : 1e-10)));
        }
        smc_model_destroy(model);
    }
}

/* A quadratic main part makes each subproblem's minimiser unique. */
static smc_model *affine_components(uint64_t seed) {
    smc_random random = smc_random_stream(seed, 0);
    smc_model *model = smc_general_model(3, NULL);
    smc_index forms[4];
    for (smc_index j = 0; j < 3; j++) {
        forms[j] = smc_tape_single(&model->tape, j, 1, 0);
        forms[j] = smc_tape_apply(&model->tape, SMC_ATOM_SQUARE, &forms[j], 1, 0);
    }
    model->main = smc_tape_combine(&model->tape, forms, NULL, 3, 0);
    for (size_t s = 0; s < 30; s++) {
        for (size_t l = 0; l < 4; l++) {
            double row[] = {smc_normal(&random), smc_normal(&random), smc_normal(&random)};
            forms[l] = smc_tape_row(&model->tape, 0, row, 3, 1, smc_normal(&random));
        }
        assert_int_equal(smc_model_add_term(model, 0.1, forms, 4), SMC_OK);
    }
    assert_int_equal(smc_model_finish(model), SMC_OK);
    return model;
}

static void dca_equals_am_on_affine_components(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 12; seed++) {
        smc_random random = smc_random_stream(seed, 0);
        smc_model *model = seed % 4
                               ? affine_components(seed)
                               : planted_regression((smc_pieces){2, 2, 3, true}, 30, 0.1, &random);
        smc_options am = smc_default_options(SMC_METHOD_AM);
        smc_options dca = smc_default_options(SMC_METHOD_DCA);
        smc_solution *a = solved(model, &am);
        smc_solution *b = solved(model, &dca);
        assert_int_equal(a->run_count, 10);
        for (size_t i = 0; i < a->run_count; i++) {
            assert_near(b->runs[i].objective, a->runs[i].objective, 1e-9);
        }
        smc_solution_destroy(a);
        smc_solution_destroy(b);
        smc_model_destroy(model);
    }
}

static void every_method_leaves_the_first_collapse(void **state) {
    (void)state;
    smc_model *model = planted_centers((smc_centers){3, 2, SMC_L1}, 45, 30, 7);
    model->weight[0] = 0.6; /* every weighted median of the whole is this point */
    for (smc_method method = SMC_METHOD_AM; method <= SMC_METHOD_DCA; method++) {
        smc_options options = smc_default_options(method);
        smc_solution *solution = solved(model, &options);
        bool used[3] = {0};
        for (size_t s = 0; s < model->terms; s++) {
            used[solution->selection[s]] = true;
        }
        assert_true(used[0] && used[1] && used[2]);
        assert_true(solution->objective < 2);
        assert_int_equal(solution->optimality, SMC_CRITICAL);
        smc_solution_destroy(solution);
    }
    smc_model_destroy(model);
}

static void a_start_that_is_cut_short_claims_nothing(void **state) {
    (void)state;
    smc_model *model = planted_centers((smc_centers){6, 2, SMC_SQUARED_L2}, 500, 1, 3);
    smc_options options = smc_default_options(SMC_METHOD_AM);
    options.max_iterations = 3;
    smc_solution *solution = solved(model, &options);
    assert_int_equal(solution->stop_reason, SMC_STOP_ITERATION_LIMIT);
    assert_int_equal(solution->optimality, SMC_FEASIBLE);
    assert_int_equal(solution->runs[0].iterations, 3);
    smc_solution_destroy(solution);
    smc_model_destroy(model);
}

int main(void) {
    assert_true(smc_engine_setup());
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rules_match_values_worked_by_hand),
        cmocka_unit_test(the_safeguard_keeps_its_share_of_the_gain),
        cmocka_unit_test(the_subproblem_value_never_rises),
        cmocka_unit_test(dca_equals_am_on_affine_components),
        cmocka_unit_test(every_method_leaves_the_first_collapse),
        cmocka_unit_test(a_start_that_is_cut_short_claims_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
