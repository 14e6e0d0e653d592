/* The search on many centres, and the promises of its parts. */
#include "engine/families/centers/search/crossover.h"
#include "engine/families/centers/search/regions.h"
#include "engine/model/evaluate.h"
#include "tests/support/planted.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

static double objective_at(const smc_model *model, const double *x) {
    smc_evaluator *evaluator = NULL;
    assert_int_equal(smc_evaluator_open(model, &(smc_control){0}, &evaluator), SMC_OK);
    double objective = smc_evaluate(evaluator, x, NULL, NULL);
    smc_evaluator_close(evaluator);
    return objective;
}

static smc_model *assorted_model(uint64_t seed) {
    smc_centers shape = {24 + seed * 5, seed % 5 == 4 ? 20 : 2, seed % 4, .cap = seed % 3 ? 0 : 4};
    shape.distance = shape.dimension > 2 ? SMC_SQUARED_L2 : shape.distance;
    return planted_centers(shape, 400, 8, seed);
}

static void neither_a_sweep_nor_a_crossover_loses(void **state) {
    (void)state;
    size_t better_than_both = 0;
    for (uint64_t seed = 0; seed < 12; seed++) {
        smc_model *model = assorted_model(seed);
        smc_arena arena = {0};
        smc_control control = {0};
        smc_random random = smc_random_stream(seed, 0);
        smc_mover mover = smc_mover_create(model, &control, &arena);
        double *x = mover.lloyd.partition.x;
        mover.random = &random;
        memcpy(x, model->centers.points, model->variables * sizeof *x);
        for (size_t sweep = 0; sweep < 3; sweep++) {
            double before = objective_at(model, x);
            assert_int_equal(smc_anneal_regions(&mover, 1), SMC_OK);
            assert_true(objective_at(model, x) <= before * (1 + 1e-9));
        }
        const double *other = SMC_CLONE(&arena, x, model->variables);
        assert_int_equal(smc_anneal_regions(&mover, 2), SMC_OK);
        double parents = fmin(objective_at(model, x), objective_at(model, other));
        assert_int_equal(smc_cross_centers(&mover.lloyd.partition, other), SMC_OK);
        assert_true(objective_at(model, x) <= parents * (1 + 1e-12));
        better_than_both += objective_at(model, x) < parents * (1 - 1e-6);
        smc_arena_release(&arena);
        smc_model_destroy(model);
    }
    assert_true(better_than_both >= 3);
}

static void many_centres_give_one_answer_on_any_threads(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 10; seed += 3) {
        smc_model *model = assorted_model(seed);
        smc_options options = smc_default_options(SMC_METHOD_AUTO);
        options.starts = seed == 3 ? 13 : 5;
        options.certify.effort = SMC_CERTIFY_NEVER;
        smc_solution *alone = solved(model, &options);
        options.threads = 3;
        smc_solution *together = solved(model, &options);
        assert_string_equal(alone->runs[4].method, "regions");
        assert_true(seed != 3 || strcmp(alone->runs[12].method, "relaxation") == 0);
        assert_memory_equal(alone->x, together->x, model->variables * sizeof(double));
        smc_solution_destroy(alone);
        smc_solution_destroy(together);
        smc_model_destroy(model);
    }
}

static void a_failed_allocation_fails_only_the_job(void **state) {
    (void)state;
    smc_model *model = planted_centers((smc_centers){24, 2, SMC_SQUARED_L2}, 60, 8, 0);
    smc_options options = smc_default_options(SMC_METHOD_AUTO);
    options.starts = 4;
    options.certify.effort = SMC_CERTIFY_NEVER;
    bool reached = true;
    for (size_t fail_at = 1; reached; fail_at += 1 + fail_at / 200) {
        smc_budget budget = {.fail_at = fail_at};
        smc_solution *solution = NULL;
        smc_status status =
            smc_solve(model, &options, &(smc_control){.budget = &budget}, &solution);
        reached = budget.allocations >= fail_at;
        assert_true(status == SMC_OK || (reached && status == SMC_NO_MEMORY));
        smc_solution_destroy(solution);
        assert_int_equal(budget.used, 0);
    }
    smc_model_destroy(model);
}

static void more_centres_than_distinct_points_cost_nothing(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 4; seed++) {
        smc_model *model = planted_centers((smc_centers){70, 2, seed}, 200, 8, seed);
        for (size_t i = 0; i < 2 * model->terms; i++) {
            model->centers.points[i] = model->centers.points[i % (2 + 40 * seed)];
        }
        assert_int_equal(smc_model_finish(model), SMC_OK);
        smc_options options = smc_default_options(SMC_METHOD_AUTO);
        smc_solution *solution = solved(model, &options);
        assert_near(solution->objective, 0, 1e-12);
        smc_solution_destroy(solution);
        smc_model_destroy(model);
    }
}

static void an_easy_target_is_reached_before_any_trial(void **state) {
    (void)state;
    smc_model *model = planted_centers((smc_centers){30, 2, SMC_SQUARED_L2}, 20000, 8, 0);
    smc_options options = smc_default_options(SMC_METHOD_AUTO);
    options.target_objective = objective_at(model, model->origin) / 10;
    smc_solution *solution = solved(model, &options);
    assert_int_equal(solution->stop_reason, SMC_STOP_TARGET_REACHED);
    assert_int_equal(solution->starts, 0);
    smc_solution_destroy(solution);
    smc_model_destroy(model);
}

int main(void) {
    assert_true(smc_engine_setup());
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(neither_a_sweep_nor_a_crossover_loses),
        cmocka_unit_test(many_centres_give_one_answer_on_any_threads),
        cmocka_unit_test(a_failed_allocation_fails_only_the_job),
        cmocka_unit_test(more_centres_than_distinct_points_cost_nothing),
        cmocka_unit_test(an_easy_target_is_reached_before_any_trial),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
