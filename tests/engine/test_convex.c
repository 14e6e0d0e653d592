/* The two convex solvers, against each other, closed forms and the optimality conditions. */
#include "engine/base/kernel.h"
#include "engine/convex/convex.h"
#include "engine/model/evaluate.h"
#include "tests/support/random_model.h"
#include "tests/support/shaped_models.h"

#include <cblas.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define MOST_VARIABLES 600
#define INTERIOR SMC_CONVEX_INTERIOR_POINT
#define SIMPLEX SMC_CONVEX_SIMPLEX

#define assert_near(a, b, tolerance) assert_true(fabs((a) - (b)) <= (tolerance))

static const smc_control unlimited = {0};

typedef struct answer {
    smc_status status;
    double value, bound, violation; /* the first two with the forms' constants */
    size_t iterations;
    double x[MOST_VARIABLES];
} answer;

typedef struct request {
    const double *tilt;
    double accuracy;
    const smc_control *control;
} request;

static void check_feasible(const smc_model *model, answer *a) {
    smc_evaluator *evaluator = NULL;
    assert_int_equal(smc_evaluator_open(model, &unlimited, &evaluator), SMC_OK);
    assert_true(smc_is_feasible(evaluator, a->x));
    a->violation = smc_violation(evaluator, a->x);
    smc_evaluator_close(evaluator);
}

/* Minimises main and each term's first component. */
static answer solve_with(const smc_model *model, smc_convex_method method, request r) {
    answer a = {0};
    double constant = 0;
    double *cost = first_component_cost(model, &constant);
    if (r.tilt) {
        smc_axpy(1, r.tilt, cost, model->variables);
    }
    memcpy(a.x, model->origin, model->variables * sizeof(double));
    smc_convex *solver = NULL;
    smc_convex_problem problem = {cost, .accuracy = r.accuracy};
    smc_convex_result result = {0};
    a.status = smc_convex_open(model, method, r.control ? r.control : &unlimited, &solver);
    if (a.status == SMC_OK) {
        a.status = smc_convex_solve(solver, &problem, a.x, &result);
    }
    if (a.status == SMC_OK) {
        check_feasible(model, &a);
    }
    a.value = constant + result.value;
    a.bound = constant + result.bound;
    a.iterations = result.iterations;
    smc_convex_close(solver);
    free(cost);
    return a;
}

static double size_of(const answer *a) {
    return fmax(fabs(a->value), 1);
}

/* Consumes the model. The answer is feasible, and its bound proves it optimal. */
static answer optimum(smc_model *model, smc_convex_method method) {
    answer a = solve_with(model, method, (request){0});
    assert_int_equal(a.status, SMC_OK);
    assert_true(a.violation <= 1e-7);
    assert_true(a.value - a.bound <= 1e-7 * size_of(&a));
    smc_model_destroy(model);
    return a;
}

static random_model_shape draw_shape(smc_random *random, bool curved) {
    random_model_shape shape = {.curved = curved};
    shape.variables = 1 + smc_below(random, 8);
    shape.terms = 1 + smc_below(random, 20);
    shape.constraints = smc_below(random, 2) ? smc_below(random, 7) : 0;
    shape.boxed = smc_below(random, 2);
    shape.collinear = smc_below(random, 3) == 0;
    return shape;
}

/* Tilts make many of the models unbounded, and narrow boxes many infeasible. */
static void the_solvers_agree_on_values_and_verdicts(void **state) {
    (void)state;
    size_t verdicts[SMC_ABORTED] = {0};
    for (uint64_t seed = 0; seed < 600; seed++) {
        smc_random random = smc_random_stream(seed, 1);
        random_model_shape shape = draw_shape(&random, false);
        smc_model *model = random_model(&shape, seed);
        double tilt[MOST_VARIABLES] = {0};
        for (size_t j = 0; j < shape.variables; j++) {
            tilt[j] = seed % 3 == 1 ? smc_normal(&random) : 0;
            if (seed % 3 == 2 && smc_below(&random, 2)) {
                model->lower[j] = smc_uniform(&random) - 0.5;
                model->upper[j] = model->lower[j] + pow(10, -20 * smc_uniform(&random));
            }
        }
        answer a = solve_with(model, INTERIOR, (request){.tilt = tilt});
        answer b = solve_with(model, SIMPLEX, (request){.tilt = tilt});
        assert_int_equal(a.status, b.status);
        verdicts[a.status]++;
        if (a.status == SMC_OK) {
            assert_near(a.value, b.value, 1e-8 * size_of(&a));
            assert_near(a.bound, b.bound, 1e-8 * size_of(&a));
            assert_true(a.bound <= b.value + 1e-10 * size_of(&a));
        }
        smc_model_destroy(model);
    }
    assert_true(verdicts[SMC_INFEASIBLE] > 10 && verdicts[SMC_UNBOUNDED] > 10);
    assert_int_equal(verdicts[SMC_NUMERICAL], 0);
}

/* No feasible point nearby, at any distance, lies below the bound. */
static void probe_around(const smc_model *model, const answer *a, smc_random *random) {
    smc_evaluator *evaluator = NULL;
    assert_int_equal(smc_evaluator_open(model, &unlimited, &evaluator), SMC_OK);
    for (int probe = 0; probe < 100; probe++) {
        double x[8];
        double radius = pow(10, -6 * smc_uniform(random));
        for (size_t j = 0; j < model->variables; j++) {
            double step = smc_below(random, 2) ? radius * smc_normal(random) : 0;
            x[j] = smc_clamp(a->x[j] + step, model->lower[j], model->upper[j]);
        }
        if (smc_violation(evaluator, x) <= 0) {
            assert_true(smc_evaluate(evaluator, x, NULL, NULL) >= a->bound - 1e-11 * size_of(a));
        }
    }
    smc_evaluator_close(evaluator);
}

static void curved_models_are_solved_tightly_or_loosely(void **state) {
    (void)state;
    size_t saved = 0;
    size_t unproven = 0; /* nested exponentials can leave the checker too rough a start */
    for (uint64_t seed = 0; seed < 400; seed++) {
        smc_random random = smc_random_stream(seed, 2);
        random_model_shape shape = draw_shape(&random, true);
        smc_model *model = random_model(&shape, seed);
        answer tight = solve_with(model, INTERIOR, (request){0});
        answer loose = solve_with(model, INTERIOR, (request){.accuracy = 1e-3});
        probe_around(model, &tight, &random);
        assert_int_equal(loose.status, SMC_OK);
        assert_true(loose.bound <= tight.value + 1e-10 * size_of(&tight));
        assert_int_equal(tight.status, SMC_OK);
        unproven += !(tight.value - tight.bound <= 1e-7 * size_of(&tight) &&
                      loose.value - loose.bound <= 1e-2 * size_of(&tight));
        saved += loose.iterations < tight.iterations;
        smc_model_destroy(model);
    }
    assert_true(saved > 200);
    assert_in_range(unproven, 0, 8);
}

static void the_units_of_the_variables_do_not_matter(void **state) {
    (void)state;
    const double frames[][2] = {{0, 1e6}, {0, 1e-6}, {1e6, 1e5}, {1e6, 1}};
    for (uint64_t seed = 0; seed < 200; seed++) {
        smc_random random = smc_random_stream(seed, 3);
        random_model_shape shape = draw_shape(&random, seed % 4 < 3 && seed % 8 < 4);
        smc_model *given = random_model(&shape, seed);
        answer plain = solve_with(given, INTERIOR, (request){0});
        assert_int_equal(plain.status, SMC_OK);
        smc_model_destroy(given);
        shape.shift = frames[seed % 4][0];
        shape.stretch = frames[seed % 4][1];
        smc_model *model = random_model(&shape, seed);
        answer moved = solve_with(model, INTERIOR, (request){0});
        assert_int_equal(moved.status, SMC_OK);
        assert_near(moved.value, plain.value, 1e-6 * size_of(&plain));
        smc_model_destroy(model);
    }
}

static void an_offset_in_the_features_changes_only_the_intercept(void **state) {
    (void)state;
    for (smc_loss loss = SMC_LOSS_SQUARED; loss <= SMC_LOSS_LOGISTIC; loss++) {
        regression_shape shape = {300, 10, loss, .noise = 1, .l1 = loss % 2 ? 0.01 : 0};
        answer plain = optimum(regression_model(&shape), INTERIOR);
        if (loss == SMC_LOSS_ABSOLUTE || loss == SMC_LOSS_HINGE) {
            assert_near(optimum(regression_model(&shape), SIMPLEX).value, plain.value, 1e-9);
        }
        shape.offset = 1e6;
        answer moved = optimum(regression_model(&shape), INTERIOR);
        assert_near(moved.value, plain.value, 1e-8);
        assert_near(moved.x[0], plain.x[0], 1e-4);
    }
}

static void least_squares_takes_one_step(void **state) {
    (void)state;
    regression_shape shape = {200, 6, SMC_LOSS_SQUARED, .noise = 1e-12};
    answer a = optimum(regression_model(&shape), INTERIOR);
    assert_true(a.iterations <= 2);
    for (size_t j = 0; j < 5; j++) {
        assert_near(a.x[j], 1 / (double)(j + 1), 1e-12);
    }
}

static void separable_labels_get_a_finite_point(void **state) {
    (void)state;
    for (smc_loss loss = SMC_LOSS_HINGE; loss <= SMC_LOSS_LOGISTIC; loss++) {
        answer a = optimum(regression_model(&(regression_shape){200, 5, .loss = loss}), INTERIOR);
        assert_true(a.value < 1e-9 && fabs(a.x[0]) < 1e7);
    }
}

static void the_hub_is_placed_alike_by_both(void **state) {
    (void)state;
    for (smc_distance distance = SMC_L1; distance <= SMC_SQUARED_L2; distance++) {
        answer a = optimum(hub_model(100, 10, distance), INTERIOR);
        if (distance == SMC_L1 || distance == SMC_LINF) {
            assert_near(optimum(hub_model(100, 10, distance), SIMPLEX).value, a.value, 1e-10);
        }
    }
}

static double soft_threshold(double y, double level) {
    return copysign(fmax(fabs(y) - level, 0), y);
}

/* Without stiffness, each extra projects y or shifts it. `mean` and `length` are those of y. */
static double projected(signal_extra extra, double y, double mean, double length, double level) {
    const double n = MOST_VARIABLES;
    const double expected[SIGNAL_EXTRAS] = {
        [SIGNAL_PLAIN] = y,
        [SIGNAL_SUM] = y - mean + 1 / n,
        [SIGNAL_SQUARED_SUM] = y - (n * mean - 1) / (n + 1),
        [SIGNAL_NORM1] = soft_threshold(y, level),
        [SIGNAL_NORM2] = y / length,
        [SIGNAL_ENERGY] = y / length,
        [SIGNAL_PEAK] = fmin(y, 0.5),
    };
    return expected[extra];
}

/* The level at which the thresholded signal's 1-norm is a quarter of its length. */
static double threshold_level(void) {
    double level = 0;
    for (int bit = 0; bit < 60; bit++) {
        double norm = 0;
        for (size_t i = 0; i < MOST_VARIABLES; i++) {
            norm += fabs(soft_threshold(signal_sample(i), level + ldexp(1, -bit)));
        }
        level += norm > MOST_VARIABLES / 4.0 ? ldexp(1, -bit) : 0;
    }
    return level;
}

static void dense_rows_in_sparse_models_give_their_closed_forms(void **state) {
    (void)state;
    double mean = 0;
    double length = 0;
    double level = threshold_level();
    for (size_t i = 0; i < MOST_VARIABLES; i++) {
        mean += signal_sample(i) / MOST_VARIABLES;
        length = hypot(length, signal_sample(i));
    }
    for (signal_extra extra = SIGNAL_PLAIN; extra < SIGNAL_EXTRAS; extra++) {
        answer a = optimum(signal_model(MOST_VARIABLES, SMC_ATOM_ABS, 0, extra), INTERIOR);
        for (size_t i = 0; i < MOST_VARIABLES; i++) {
            assert_near(a.x[i], projected(extra, signal_sample(i), mean, length, level), 1e-5);
        }
        optimum(signal_model(MOST_VARIABLES, SMC_ATOM_HUBER, 2, extra), INTERIOR);
    }
}

/* The running sum of 2 (x - y) is the stiffness times a subgradient of the next jump's atom. */
static void smoothed_signals_meet_the_optimality_conditions(void **state) {
    (void)state;
    answer square = optimum(signal_model(MOST_VARIABLES, SMC_ATOM_SQUARE, 3, 0), INTERIOR);
    answer abs = optimum(signal_model(MOST_VARIABLES, SMC_ATOM_ABS, 3, 0), INTERIOR);
    double sums[2] = {0};
    for (size_t i = 0; i + 1 < MOST_VARIABLES; i++) {
        sums[0] += 2 * (square.x[i] - signal_sample(i));
        sums[1] += 2 * (abs.x[i] - signal_sample(i));
        double jump = abs.x[i + 1] - abs.x[i];
        assert_near(sums[0], 3 * 2 * (square.x[i + 1] - square.x[i]), 1e-10);
        assert_true(fabs(sums[1]) <= 3 + 1e-6);
        assert_near(sums[1] * jump, 3 * fabs(jump), 1e-6);
    }
}

/* Its multipliers, the twice summed residuals, are thousands of times the data. */
static void a_convex_fit_meets_the_optimality_conditions(void **state) {
    (void)state;
    const smc_index samples = 300;
    smc_model *model = signal_model(samples, SMC_ATOM_ABS, 0, SIGNAL_PLAIN);
    for (smc_index i = 0; i + 2 < samples; i++) {
        smc_entry bend[] = {{i, -1}, {i + 1, 2}, {i + 2, -1}};
        smc_model_add_constraint(model, smc_tape_form(&model->tape, bend, 3, 0), false);
    }
    answer a = optimum(model, INTERIOR);
    double sum = 0;
    double multiplier = 0;
    for (size_t i = 0; i + 2 < samples; i++) {
        sum += a.x[i] - signal_sample(i);
        multiplier += sum;
        assert_true(multiplier >= -1e-4);
        assert_near(multiplier * (a.x[i] - 2 * a.x[i + 1] + a.x[i + 2]), 0, 1e-6);
    }
}

/* atom(x - centre) <= limit + slope * y, in the variables x and y. */
static void constrain(smc_model *model, smc_atom_kind kind, double centre, double limit,
                      double slope) {
    smc_tape *tape = &model->tape;
    smc_index arguments[] = {smc_tape_single(tape, 0, 1, -centre), smc_tape_single(tape, 1, 1, 0)};
    smc_index atom = smc_tape_atom(tape, kind, arguments, kind == SMC_ATOM_NORM2 ? 2 : 1, 1);
    smc_index form = smc_tape_form(tape, (smc_entry[]){{atom, 1}, {1, -slope}}, 2, -limit);
    assert_int_equal(smc_model_add_constraint(model, form, false), SMC_OK);
}

/* Consumes the model. */
static answer solve_tilted(smc_model *model, double x_cost, double y_cost) {
    assert_int_equal(smc_model_finish(model), SMC_OK);
    answer a =
        solve_with(model, INTERIOR, (request){.tilt = (double[MOST_VARIABLES]){x_cost, y_cost}});
    smc_model_destroy(model);
    return a;
}

static void each_atom_bounds_a_variable_where_it_should(void **state) {
    (void)state;
    const double reaches[SMC_ATOM_KINDS] = {
        [SMC_ATOM_MAX] = 4,      [SMC_ATOM_ABS] = 4,        [SMC_ATOM_SQUARE] = 2,
        [SMC_ATOM_HUBER] = 2.5,  [SMC_ATOM_NORM2] = 4,      [SMC_ATOM_LOGISTIC] = log(exp(4) - 1),
        [SMC_ATOM_EXP] = log(4), [SMC_ATOM_LOG_SUM_EXP] = 4};
    for (smc_atom_kind kind = 0; kind < SMC_ATOM_KINDS; kind++) {
        smc_model *model = smc_general_model(2, NULL);
        constrain(model, kind, 1e6, 4, 0);
        answer a = solve_tilted(model, -1, 0);
        assert_int_equal(a.status, SMC_OK);
        assert_near(a.x[0], 1e6 + reaches[kind], 1e-8);
    }
}

static answer solve_two_discs(double distance) {
    smc_model *model = smc_general_model(2, NULL);
    constrain(model, SMC_ATOM_NORM2, 0, 1, 0);
    constrain(model, SMC_ATOM_NORM2, distance, 1, 0);
    return solve_tilted(model, 1, 0);
}

static void discs_that_touch_are_feasible_and_others_not(void **state) {
    (void)state;
    answer touching = solve_two_discs(2);
    assert_int_equal(touching.status, SMC_OK);
    assert_near(touching.x[0], 1, 1e-8);
    assert_int_equal(solve_two_discs(2 + 1e-5).status, SMC_INFEASIBLE);
    assert_int_equal(solve_two_discs(1e6).status, SMC_INFEASIBLE);
}

static smc_status status_above(smc_atom_kind kind, double x_cost, double y_cost) {
    smc_model *model = smc_general_model(2, NULL);
    constrain(model, kind, 0, 0, 1);
    return solve_tilted(model, x_cost, y_cost).status;
}

static void unbounded_needs_a_ray(void **state) {
    (void)state;
    assert_int_equal(status_above(SMC_ATOM_HUBER, 2.1, 1), SMC_UNBOUNDED);
    assert_int_equal(status_above(SMC_ATOM_HUBER, 1.9, 1), SMC_OK);
    assert_int_equal(status_above(SMC_ATOM_LOGISTIC, 1e-3, 1), SMC_UNBOUNDED);
    assert_int_equal(status_above(SMC_ATOM_LOGISTIC, -0.5, 1), SMC_OK);
    assert_int_equal(status_above(SMC_ATOM_SQUARE, 1, -1), SMC_UNBOUNDED);
    assert_int_equal(status_above(SMC_ATOM_SQUARE, 1e3, 1), SMC_OK);
    assert_int_equal(status_above(SMC_ATOM_EXP, 1e-3, 1), SMC_UNBOUNDED);
    assert_int_equal(status_above(SMC_ATOM_EXP, -1e3, 1), SMC_OK);
    /* The cost falls without end along the parabola, but along no ray. */
    assert_int_equal(status_above(SMC_ATOM_SQUARE, 1, 0), SMC_NUMERICAL);
}

static void idle_variables_keep_their_guess_and_bounds_are_met_exactly(void **state) {
    (void)state;
    smc_model *model = smc_general_model(3, NULL);
    assert_int_equal(smc_model_finish(model), SMC_OK);
    for (smc_convex_method method = SIMPLEX; method <= INTERIOR; method++) {
        smc_convex *solver = NULL;
        smc_convex_result result;
        smc_convex_problem problem = {(double[]){0, 1, -1}, (double[]){-9, 0.1, 0},
                                      (double[]){9, 1, 1e9}, 0};
        double x[] = {0.7, 0.5, 0};
        assert_int_equal(smc_convex_open(model, method, &unlimited, &solver), SMC_OK);
        assert_int_equal(smc_convex_solve(solver, &problem, x, &result), SMC_OK);
        assert_true(x[0] == 0.7);
        assert_near(x[1], 0.1, 1e-15);
        assert_near(x[2], 1e9, 1e-6);
        problem.cost = (double[]){NAN, 0, 0};
        assert_int_equal(smc_convex_solve(solver, &problem, x, &result), SMC_NUMERICAL);
        smc_convex_close(solver);
    }
    smc_model_destroy(model);
}

static void fail_each_allocation(smc_model *model, smc_convex_method method) {
    smc_status status = SMC_NO_MEMORY;
    for (size_t failure = 1; status == SMC_NO_MEMORY; failure++) {
        smc_budget budget = {.fail_at = failure};
        smc_control control = {.budget = &budget};
        status = solve_with(model, method, (request){.control = &control}).status;
        assert_int_equal(status, budget.allocations < failure ? SMC_OK : SMC_NO_MEMORY);
        assert_int_equal(budget.used, 0);
    }
    smc_model_destroy(model);
}

static void failed_allocations_are_reported_and_leak_nothing(void **state) {
    (void)state;
    random_model_shape shape = {.variables = 5, .terms = 12, .constraints = 3, .boxed = true};
    fail_each_allocation(random_model(&shape, 1), SIMPLEX);
    shape.curved = true;
    fail_each_allocation(random_model(&shape, 1), INTERIOR);
    fail_each_allocation(signal_model(120, SMC_ATOM_ABS, 1, SIGNAL_NORM1), INTERIOR);
}

static void a_cancelled_solve_stops(void **state) {
    (void)state;
    atomic_bool cancel = true;
    smc_control control = {.cancel = &cancel};
    smc_model *model = hub_model(50, 3, SMC_L1);
    for (smc_convex_method method = SIMPLEX; method <= INTERIOR; method++) {
        assert_int_equal(solve_with(model, method, (request){.control = &control}).status,
                         SMC_STOPPED);
    }
    smc_model_destroy(model);
}

/* Random shares of the costs change which atoms are live from one solve to the next. */
static void check_reuse(smc_model *model, smc_convex_method method) {
    smc_random random = smc_random_stream(0, 4);
    smc_convex *used = NULL;
    assert_int_equal(smc_convex_open(model, method, &unlimited, &used), SMC_OK);
    for (int round = 0; round < 8; round++) {
        double constant = 0;
        double *cost = first_component_cost(model, &constant);
        for (size_t node = model->variables; node < smc_tape_nodes(&model->tape); node++) {
            cost[node] *= smc_below(&random, 4) ? smc_uniform(&random) : 0;
        }
        smc_convex *fresh = NULL;
        smc_convex_problem problem = {.cost = cost};
        smc_convex_result results[2];
        double x[2][MOST_VARIABLES] = {0};
        if (round % 2) {
            smc_convex_reset(used);
        }
        assert_int_equal(smc_convex_open(model, method, &unlimited, &fresh), SMC_OK);
        assert_int_equal(smc_convex_solve(used, &problem, x[0], &results[0]), SMC_OK);
        assert_int_equal(smc_convex_solve(fresh, &problem, x[1], &results[1]), SMC_OK);
        assert_near(results[0].value, results[1].value, 1e-9);
        if (round % 2) {
            assert_memory_equal(x[0], x[1], sizeof x[0]);
        }
        smc_convex_close(fresh);
        free(cost);
    }
    smc_convex_close(used);
    smc_model_destroy(model);
}

static void a_reset_solver_answers_like_a_new_one(void **state) {
    (void)state;
    check_reuse(hub_model(60, 5, SMC_LINF), SIMPLEX);
    check_reuse(hub_model(60, 5, SMC_L2), INTERIOR);
    check_reuse(signal_model(200, SMC_ATOM_ABS, 1, SIGNAL_SUM), INTERIOR);
}

int main(void) {
    openblas_set_num_threads(1);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_solvers_agree_on_values_and_verdicts),
        cmocka_unit_test(curved_models_are_solved_tightly_or_loosely),
        cmocka_unit_test(the_units_of_the_variables_do_not_matter),
        cmocka_unit_test(an_offset_in_the_features_changes_only_the_intercept),
        cmocka_unit_test(least_squares_takes_one_step),
        cmocka_unit_test(separable_labels_get_a_finite_point),
        cmocka_unit_test(the_hub_is_placed_alike_by_both),
        cmocka_unit_test(dense_rows_in_sparse_models_give_their_closed_forms),
        cmocka_unit_test(smoothed_signals_meet_the_optimality_conditions),
        cmocka_unit_test(a_convex_fit_meets_the_optimality_conditions),
        cmocka_unit_test(each_atom_bounds_a_variable_where_it_should),
        cmocka_unit_test(discs_that_touch_are_feasible_and_others_not),
        cmocka_unit_test(unbounded_needs_a_ray),
        cmocka_unit_test(idle_variables_keep_their_guess_and_bounds_are_met_exactly),
        cmocka_unit_test(failed_allocations_are_reported_and_leak_nothing),
        cmocka_unit_test(a_cancelled_solve_stops),
        cmocka_unit_test(a_reset_solver_answers_like_a_new_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
