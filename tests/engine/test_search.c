/* Whole jobs: `auto` against enumeration and planted truth, and the promises of every search. */
#include "engine/model/evaluate.h"
#include "tests/support/planted.h"
#include "tests/support/random_model.h"
#include "tests/support/small_models.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static double objective_of(const smc_model *model, const smc_options *options) {
    smc_solution *solution = solved(model, options);
    double objective = solution->objective;
    smc_solution_destroy(solution);
    return objective;
}

static void auto_finds_enumerated_optima(void **state) {
    (void)state;
    size_t misses = 0;
    smc_options options = smc_default_options(SMC_METHOD_AUTO);
    for (uint64_t seed = 0; seed < 60; seed++) {
        smc_model *model = draw_small_model(seed);
        double minimum = enumerated_minimum(model, model->lower, model->upper);
        double error = 1e-6 * (fabs(minimum) + model->scale);
        double objective = objective_of(model, &options);
        assert_true(objective >= minimum - error);
        misses += objective > minimum + error;
        smc_model_destroy(model);
    }
    assert_int_equal(misses, 0);
}

/* In one dimension optimal clusters are intervals, so dynamic programming is exact. */
static double best_intervals(const smc_model *model) {
    size_t rows = model->terms;
    double best[128] = {0};
    for (size_t end = 1; end <= rows; end++) {
        best[end] = INFINITY;
    }
    for (size_t used = 0; used < model->centers.count; used++) {
        for (size_t end = rows; end > 0; end--) {
            double mass = 0;
            double sum = 0;
            double squares = 0;
            for (size_t first = end; first-- > 0;) {
                double value = model->centers.points[first];
                mass += model->weight[first];
                sum += model->weight[first] * value;
                squares += model->weight[first] * value * value;
                best[end] = fmin(best[end], best[first] + squares - sum * sum / mass);
            }
        }
    }
    return best[rows];
}

static int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void auto_matches_dynamic_programming(void **state) {
    (void)state;
    smc_options options = smc_default_options(SMC_METHOD_AUTO);
    for (uint64_t seed = 0; seed < 8; seed++) {
        smc_model *model =
            planted_centers((smc_centers){5 + seed * seed, 1, SMC_SQUARED_L2}, 120, 4, seed);
        qsort(model->centers.points, model->terms, sizeof(double), ascending);
        assert_near(objective_of(model, &options), best_intervals(model), 1e-9);
        smc_model_destroy(model);
    }
}

/* Under the 1-norm in one dimension, some optimal centres lie on points. */
static double best_three_sites(const smc_model *model) {
    const double *points = model->centers.points;
    size_t rows = model->terms;
    double best = INFINITY;
    for (size_t sites = 0; sites < rows * rows * rows; sites++) {
        double cost = 0;
        for (size_t s = 0; s < rows; s++) {
            double least = model->centers.cap;
            for (size_t rest = sites, l = 0; l < 3; l++, rest /= rows) {
                least = fmin(least, fabs(points[s] - points[rest % rows]));
            }
            cost += model->weight[s] * least;
        }
        best = fmin(best, cost);
    }
    return best;
}

static void auto_finds_the_best_capped_sites(void **state) {
    (void)state;
    smc_options options = smc_default_options(SMC_METHOD_AUTO);
    for (uint64_t seed = 0; seed < 20; seed++) {
        smc_model *model = planted_centers((smc_centers){3, 1, SMC_L1, .cap = 0.5}, 16, 2, seed);
        assert_near(objective_of(model, &options), best_three_sites(model), 1e-12);
        smc_model_destroy(model);
    }
}

/* The first two points are best served from between them, but neither reaches the other. */
static void auto_reaches_past_the_cap(void **state) {
    (void)state;
    smc_model *model = planted_centers((smc_centers){1, 1, SMC_SQUARED_L2, .cap = 1}, 12, 1, 0);
    for (size_t s = 0; s < model->terms; s++) {
        model->centers.points[s] = s < 2 ? 1.2 * (double)s : 10 * (double)s;
        model->weight[s] = 1;
    }
    assert_int_equal(smc_model_finish(model), SMC_OK);
    smc_options options = smc_default_options(SMC_METHOD_AUTO);
    assert_near(objective_of(model, &options), 10 + 2 * 0.6 * 0.6, 1e-12);
    smc_model_destroy(model);
}

static void auto_sets_aside_far_outliers(void **state) {
    (void)state;
    const size_t rows[] = {60, 400, 8000};
    smc_options options = smc_default_options(SMC_METHOD_AUTO);
    for (uint64_t seed = 0; seed < 7; seed++) {
        smc_lines shape = {1, 3 + seed, .loss = (smc_loss)(seed / 3), .parameter = 1, .cap = 1};
        size_t outliers = rows[seed % 3] * 3 / 10;
        smc_model *model = planted_lines(shape, rows[seed % 3], outliers, seed);
        smc_solution *solution = solved(model, &options);
        for (size_t s = 0; s < model->terms; s++) {
            assert_int_equal(solution->selection[s], s < outliers);
        }
        smc_solution_destroy(solution);
        smc_model_destroy(model);
    }
}

/* One model for each strategy and backend. The large ones are sampled, and share out their passes.
 */
static smc_model *assorted_model(size_t which) {
    switch (which) {
    case 0:
        return planted_centers((smc_centers){3, 2, SMC_SQUARED_L2}, 17000, 3, 1);
    case 1:
        return planted_lines((smc_lines){1, 3, .cap = 0.1}, 4000, 900, 1);
    case 2:
        return planted_centers((smc_centers){3, 2, SMC_L2, .cap = 2}, 40, 2, 1);
    case 3:
        return planted_centers((smc_centers){2, 2, SMC_L1, .hub = {true, SMC_L1, 1, 5}}, 12, 3, 1);
    case 4:
        return planted_centers((smc_centers){2, 2, SMC_L2}, 17000, 3, 1);
    default:
        return random_model(&(random_model_shape){3, 4, 2, 1, .boxed = true}, 1);
    }
}

enum {
    ASSORTED = 6
};

static void any_thread_count_gives_one_answer(void **state) {
    (void)state;
    for (size_t i = 0; i < (size_t)2 * ASSORTED; i++) {
        smc_model *model = assorted_model(i / 2);
        smc_options options = smc_default_options(i % 2 ? SMC_METHOD_MAXMIN : SMC_METHOD_AUTO);
        options.starts = i % 2 ? 4 : 0;
        options.backend = i == 7 ? SMC_BACKEND_GLPK : SMC_BACKEND_AUTO;
        smc_solution *alone = solved(model, &options);
        options.threads = 3;
        smc_solution *together = solved(model, &options);
        assert_memory_equal(alone->x, together->x, model->variables * sizeof(double));
        assert_int_equal(alone->starts, together->starts);
        for (size_t r = 0; r < alone->run_count; r++) {
            assert_true(alone->runs[r].objective == together->runs[r].objective);
        }
        smc_solution_destroy(alone);
        smc_solution_destroy(together);
        smc_model_destroy(model);
    }
}

static void a_failed_allocation_fails_only_the_job(void **state) {
    (void)state;
    for (size_t i = 0; i < (size_t)2 * ASSORTED; i++) {
        smc_model *model = assorted_model(i / 2);
        smc_options options = smc_default_options(i % 2 ? SMC_METHOD_DCA : SMC_METHOD_AUTO);
        options.starts = 2;
        options.max_iterations = 4;
        options.certify.effort = SMC_CERTIFY_NEVER;
        bool reached = true;
        for (size_t fail_at = 1; reached; fail_at += 1 + fail_at / 40) {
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
}

static void shifting_and_rescaling_carry_through(void **state) {
    (void)state;
    smc_options options = smc_default_options(SMC_METHOD_AUTO);
    for (uint64_t seed = 0; seed < 8; seed++) {
        smc_distance distance = (smc_distance)(seed % 4);
        smc_model *model = planted_centers((smc_centers){4, 2, distance}, 60, 3, seed);
        double plain = objective_of(model, &options);
        double scale = seed < 4 ? 1e-7 : 1e7;
        for (size_t i = 0; i < 2 * model->terms; i++) {
            model->centers.points[i] = scale * (model->centers.points[i] + 1e6);
        }
        assert_int_equal(smc_model_finish(model), SMC_OK);
        double factor = distance == SMC_SQUARED_L2 ? scale * scale : scale;
        assert_near(objective_of(model, &options) / factor, plain, 1e-8);
        smc_model_destroy(model);
    }
}

typedef struct canceller {
    atomic_bool cancel;
    double objective;
} canceller;

static void cancel_at_first_point(void *context, const smc_event *event) {
    canceller *c = context;
    if (event->kind == SMC_EVENT_INCUMBENT && !c->cancel) {
        c->objective = event->objective;
        c->cancel = true;
    }
}

static void a_cancelled_job_keeps_its_best_point(void **state) {
    (void)state;
    for (size_t i = 0; i < ASSORTED; i++) {
        smc_model *model = assorted_model(i);
        smc_options options = smc_default_options(SMC_METHOD_AUTO);
        options.starts = 1000000000;
        options.threads = 2;
        canceller c = {0};
        smc_control control = {
            .cancel = &c.cancel, .listener = cancel_at_first_point, .listener_context = &c};
        smc_solution *solution = NULL;
        assert_int_equal(smc_solve(model, &options, &control, &solution), SMC_OK);
        assert_int_equal(solution->stop_reason, SMC_STOP_CANCELLED);
        assert_int_equal(solution->outcome, SMC_OUTCOME_SOLVED);
        assert_true(solution->objective <= c.objective);
        smc_solution_destroy(solution);
        smc_model_destroy(model);
    }
}

static void a_target_or_a_start_shapes_the_search(void **state) {
    (void)state;
    smc_model *model = assorted_model(2);
    smc_options options = smc_default_options(SMC_METHOD_AUTO);
    smc_solution *best = solved(model, &options);
    options = smc_default_options(SMC_METHOD_AM);
    options.start = best->x;
    options.target_objective = best->objective;
    smc_solution *warm = solved(model, &options);
    assert_int_equal(warm->stop_reason, SMC_STOP_TARGET_REACHED);
    assert_int_equal(warm->starts, 1);
    assert_near(warm->objective, best->objective, 1e-9);
    smc_solution_destroy(warm);
    smc_solution_destroy(best);
    smc_model_destroy(model);
}

int main(void) {
    assert_true(smc_engine_setup());
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(auto_finds_enumerated_optima),
        cmocka_unit_test(auto_matches_dynamic_programming),
        cmocka_unit_test(auto_finds_the_best_capped_sites),
        cmocka_unit_test(auto_reaches_past_the_cap),
        cmocka_unit_test(auto_sets_aside_far_outliers),
        cmocka_unit_test(any_thread_count_gives_one_answer),
        cmocka_unit_test(a_failed_allocation_fails_only_the_job),
        cmocka_unit_test(shifting_and_rescaling_carry_through),
        cmocka_unit_test(a_cancelled_job_keeps_its_best_point),
        cmocka_unit_test(a_target_or_a_start_shapes_the_search),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
