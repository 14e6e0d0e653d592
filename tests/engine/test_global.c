/* Global proofs at sizes past enumeration, against optima that are known by other means. */
#include "engine/base/random.h"
#include "engine/engine.h"
#include "tests/support/small_models.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static smc_options global_options(void) {
    smc_options options = smc_default_options(SMC_METHOD_GLOBAL);
    options.starts = 1;
    options.time_limit = INFINITY;
    return options;
}

static smc_solution *solve(const smc_model *model, const smc_options *options) {
    smc_solution *solution = NULL;
    assert_int_equal(smc_solve(model, options, &(smc_control){0}, &solution), SMC_OK);
    return solution;
}

static double proven_optimum(const smc_model *model, smc_formulation asked, const char *used) {
    smc_options options = global_options();
    options.formulation = asked;
    smc_solution *solution = solve(model, &options);
    assert_int_equal(solution->optimality, SMC_GLOBAL);
    assert_string_equal(solution->proof.formulation, used);
    assert_null(solution->proof.reason);
    double optimum = solution->objective;
    smc_solution_destroy(solution);
    return optimum;
}

static void assert_near(double value, double truth) {
    if (!(fabs(value - truth) <= 2e-6 * fabs(truth) + 1e-9)) {
        fail_msg("%.12g is not %.12g", value, truth);
    }
}

static smc_model *finished(smc_model *model) {
    assert_int_equal(smc_model_finish(model), SMC_OK);
    return model;
}

static smc_model *scattered(smc_centers shape, size_t terms, uint64_t seed, smc_budget *budget) {
    smc_model *model = smc_centers_model(&shape, terms, budget);
    assert_non_null(model);
    smc_random random = smc_random_stream(seed, 0);
    for (size_t i = 0; i < terms * shape.dimension; i++) {
        model->centers.points[i] = smc_normal(&random);
    }
    return finished(model);
}

/* Tries every triple of sites on the half-integer grid, which holds a minimiser in the 1-norm and
 * in the infinity norm. */
static double best_triple(const smc_model *model, size_t side) {
    size_t ticks = 2 * side - 1;
    size_t sites = ticks * ticks;
    double *cost = calloc(sites * model->terms, sizeof *cost);
    assert_non_null(cost);
    for (size_t k = 0; k < sites * model->terms; k++) {
        size_t site = k / model->terms;
        size_t column = site / ticks;
        double at[] = {(double)column / 2, (double)(site % ticks) / 2};
        const double *point = model->centers.points + 2 * (k % model->terms);
        cost[k] =
            fmin(smc_distance_between(model->centers.distance, at, point, 2), model->centers.cap);
    }
    double best = INFINITY;
    for (size_t triple = 0; triple < sites * sites * sites; triple++) {
        size_t a = triple % sites;
        size_t b = triple / sites % sites;
        size_t c = triple / sites / sites;
        double sum = a < b && b < c ? 0 : INFINITY;
        for (size_t s = 0; s < model->terms && sum < best; s++) {
            const double *own = cost + s;
            sum += model->weight[s] *
                   fmin(own[a * model->terms], fmin(own[b * model->terms], own[c * model->terms]));
        }
        best = fmin(best, sum);
    }
    free(cost);
    return best;
}

/* Lattices are where the relaxation has a gap, so that the search must branch. */
static void location_on_lattices_matches_every_triple_of_sites(void **state) {
    (void)state;
    size_t most_nodes = 0;
    for (uint64_t seed = 0; seed < 24; seed++) {
        smc_random random = smc_random_stream(seed, 1);
        size_t side = 4 + seed % 2;
        smc_centers shape = {3, 2, seed % 4 < 2 ? SMC_L1 : SMC_LINF,
                             .cap = seed % 3 ? INFINITY : 2};
        smc_model *model = smc_centers_model(&shape, side * side, NULL);
        assert_non_null(model);
        for (size_t s = 0; s < model->terms; s++) {
            size_t column = s / side;
            model->centers.points[2 * s] = (double)column;
            model->centers.points[2 * s + 1] = (double)(s % side);
            model->weight[s] = 1 + 0.3 * smc_uniform(&random);
        }
        smc_options options = global_options();
        smc_solution *solution = solve(finished(model), &options);
        assert_int_equal(solution->optimality, SMC_GLOBAL);
        assert_string_equal(solution->proof.formulation, "lagrangian");
        assert_near(solution->objective, best_triple(model, side));
        most_nodes = solution->proof.nodes > most_nodes ? solution->proof.nodes : most_nodes;
        smc_solution_destroy(solution);
        smc_model_destroy(model);
    }
    assert_true(most_nodes > 1);
}

static void hubs_agree_with_enumeration(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 8; seed++) {
        smc_hub hub = {true, seed < 4 ? SMC_L1 : SMC_LINF, .radius = 0.4,
                       .penalty = seed % 3 ? 5 : 0.2};
        smc_model *model =
            scattered((smc_centers){2, 2, (smc_distance)(seed % 4), 3, hub}, 6, seed, NULL);
        smc_options options = global_options();
        smc_solution *solution = solve(model, &options);
        assert_int_equal(solution->optimality, SMC_GLOBAL);
        assert_near(solution->objective, enumerated_minimum(model, model->lower, model->upper));
        smc_solution_destroy(solution);
        smc_model_destroy(model);
    }
}

static void partitions_agree_with_enumeration(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 4; seed++) {
        smc_centers shape = {2 + seed % 2, 7, SMC_SQUARED_L2, .cap = seed < 2 ? INFINITY : 5};
        smc_model *model = scattered(shape, 6, seed, NULL);
        model->weight[seed] *= (double)seed;
        assert_near(proven_optimum(model, SMC_FORMULATION_AUTO, "partitions"),
                    proven_optimum(model, SMC_FORMULATION_ENUMERATE, "enumerate"));
        smc_model_destroy(model);
    }
}

/* Seven rows in ten lie exactly on a plane, and the rest far from it. One feature is far from 0,
 * one marks a rare group, and one repeats it: no box is implied, and whole directions are idle. */
static smc_model *planted_plane(smc_loss loss, size_t terms, smc_budget *budget) {
    smc_lines shape = {1, 4, true, loss, .parameter = 0.2, .cap = 0.25};
    smc_model *model = smc_lines_model(&shape, terms, budget);
    assert_non_null(model);
    smc_random random = smc_random_stream(loss, 2);
    for (size_t s = 0; s < terms; s++) {
        double *row = model->lines.rows + 4 * s;
        double x = smc_normal(&random);
        row[0] = 2000 + x;
        row[1] = s % 10 == 9;
        row[2] = 1 - row[1];
        model->lines.target[s] = 2 * x + row[1] + (s % 10 < 3 ? 20 + 50 * smc_uniform(&random) : 0);
    }
    return finished(model);
}

static void capped_regression_needs_no_bounds(void **state) {
    (void)state;
    for (smc_loss loss = SMC_LOSS_SQUARED; loss <= SMC_LOSS_HUBER; loss++) {
        smc_model *model = planted_plane(loss, 200, NULL);
        assert_near(proven_optimum(model, SMC_FORMULATION_AUTO, "spatial"), 0.3 * 0.25);
        smc_model_destroy(model);
    }
}

static void big_m_names_the_variable_that_lacks_a_bound(void **state) {
    (void)state;
    smc_model *model = planted_plane(SMC_LOSS_ABSOLUTE, 10, NULL);
    model->lower[0] = -5;
    model->upper[0] = 5;
    smc_options options = global_options();
    options.formulation = SMC_FORMULATION_BIG_M;
    smc_solution *solution = solve(model, &options);
    assert_true(solution->optimality < SMC_GLOBAL);
    assert_true(solution->proof.needs_bound);
    assert_int_equal(solution->proof.variable, 1);
    assert_non_null(solution->proof.reason);
    smc_solution_destroy(solution);
    smc_model_destroy(model);
}

static smc_index square_of(smc_model *model, double a, double b, double constant) {
    smc_index line = smc_tape_row(&model->tape, 0, (double[]){a, b}, 2, 1, constant);
    return smc_tape_apply(&model->tape, SMC_ATOM_SQUARE, &line, 1, 0);
}

/* (x + y)^2 + (x - y)^2 + min((x - 3)^2, (x + 6)^2) is least at x = 1, where it is 6. Only a convex
 * program bounds y. */
static smc_model *two_wells(smc_budget *budget) {
    smc_model *model = smc_general_model(2, budget);
    assert_non_null(model);
    smc_index bowl[] = {square_of(model, 1, 1, 0), square_of(model, 1, -1, 0)};
    smc_index wells[] = {square_of(model, 1, 0, -3), square_of(model, 1, 0, 6)};
    model->main = smc_tape_combine(&model->tape, bowl, NULL, 2, 0);
    assert_int_equal(smc_model_add_term(model, 1, wells, 2), SMC_OK);
    return finished(model);
}

static void level_sets_give_big_m_its_bounds(void **state) {
    (void)state;
    smc_model *model = two_wells(NULL);
    assert_near(proven_optimum(model, SMC_FORMULATION_BIG_M, "big_m"), 6);
    assert_near(proven_optimum(model, SMC_FORMULATION_PERSPECTIVE, "perspective"), 6);
    smc_model_destroy(model);
}

/* V_0 has the larger well in place of the smaller. Its minimum is at the tie, x = -1.5. */
static void a_scaled_big_m_claims_nothing(void **state) {
    (void)state;
    smc_model *model = two_wells(NULL);
    smc_options options = global_options();
    options.big_m_scale = 0;
    for (size_t j = 0; j < 2; j++) {
        model->lower[j] = -10;
        model->upper[j] = 10;
    }
    smc_solution *solution = solve(model, &options);
    assert_true(solution->optimality < SMC_GLOBAL);
    assert_true(solution->lower_bound == -INFINITY);
    assert_non_null(solution->proof.reason);
    assert_near(solution->proof.scaled_value, 2 * 1.5 * 1.5 + 4.5 * 4.5);
    smc_solution_destroy(solution);
    smc_model_destroy(model);
}

static void a_convex_model_is_proven_by_one_solve(void **state) {
    (void)state;
    smc_model *model =
        scattered((smc_centers){1, 30, SMC_SQUARED_L2, .cap = INFINITY}, 99, 0, NULL);
    assert_near(proven_optimum(model, SMC_FORMULATION_AUTO, "convex"), model->scale);
    smc_model_destroy(model);
}

static void cancel_at_a_bound(void *context, const smc_event *event) {
    if (event->lower_bound > 0.5 * event->objective) {
        atomic_store((atomic_bool *)context, true);
    }
}

static void a_cancelled_proof_keeps_its_bound(void **state) {
    (void)state;
    smc_model *model = scattered((smc_centers){5, 2, SMC_L1, .cap = INFINITY}, 80, 3, NULL);
    double optimum = proven_optimum(model, SMC_FORMULATION_AUTO, "lagrangian");
    atomic_bool cancel = false;
    smc_control control = {
        .cancel = &cancel, .listener = cancel_at_a_bound, .listener_context = &cancel};
    smc_options options = global_options();
    smc_solution *solution = NULL;
    assert_int_equal(smc_solve(model, &options, &control, &solution), SMC_OK);
    assert_int_equal(solution->stop_reason, SMC_STOP_CANCELLED);
    assert_true(solution->optimality < SMC_GLOBAL);
    assert_true(solution->lower_bound > 0.5 * optimum && solution->lower_bound < optimum);
    assert_non_null(solution->proof.reason);
    smc_solution_destroy(solution);
    smc_model_destroy(model);
}

/* The job may fail, or end with less proven, but nothing is leaked and nothing false is claimed. */
static void fail_allocations(smc_model *model, smc_budget *budget) {
    smc_options options = global_options();
    smc_control control = {.budget = budget};
    smc_solution *truth = NULL;
    size_t first = atomic_load(&budget->allocations);
    assert_int_equal(smc_solve(model, &options, &control, &truth), SMC_OK);
    size_t count = atomic_load(&budget->allocations) - first;
    size_t used = atomic_load(&budget->used);
    for (size_t failing = 1; failing <= count; failing += 1 + count / 150) {
        budget->fail_at = atomic_load(&budget->allocations) + failing;
        smc_solution *solution = NULL;
        smc_status status = smc_solve(model, &options, &control, &solution);
        assert_true(status == SMC_OK || status == SMC_NO_MEMORY);
        assert_true(!solution || solution->lower_bound <= truth->objective * (1 + 1e-6));
        smc_solution_destroy(solution);
        assert_int_equal(atomic_load(&budget->used), used);
    }
    budget->fail_at = 0;
    smc_solution_destroy(truth);
    smc_model_destroy(model);
}

static void failed_allocations_are_survived(void **state) {
    (void)state;
    smc_budget budget = {0};
    fail_allocations(two_wells(&budget), &budget);
    fail_allocations(planted_plane(SMC_LOSS_SQUARED, 10, &budget), &budget);
    fail_allocations(scattered((smc_centers){2, 2, SMC_L1, .cap = INFINITY}, 5, 0, &budget),
                     &budget);
    fail_allocations(scattered((smc_centers){2, 7, SMC_SQUARED_L2, .cap = 9}, 4, 0, &budget),
                     &budget);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(location_on_lattices_matches_every_triple_of_sites),
        cmocka_unit_test(hubs_agree_with_enumeration),
        cmocka_unit_test(partitions_agree_with_enumeration),
        cmocka_unit_test(capped_regression_needs_no_bounds),
        cmocka_unit_test(big_m_names_the_variable_that_lacks_a_bound),
        cmocka_unit_test(level_sets_give_big_m_its_bounds),
        cmocka_unit_test(a_scaled_big_m_claims_nothing),
        cmocka_unit_test(a_convex_model_is_proven_by_one_solve),
        cmocka_unit_test(a_cancelled_proof_keeps_its_bound),
        cmocka_unit_test(failed_allocations_are_survived),
    };
    return smc_engine_setup() ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
}
