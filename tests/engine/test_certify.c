#include "engine/base/random.h"
#include "engine/certify/certify.h"
#include "engine/certify/ties.h"
#include "engine/mip/mip.h"
#include "tests/support/tied_models.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

#define MOST_VARIABLES 64

static const smc_control unlimited = {0};
static const smc_certify_options fully = {
    .effort = SMC_CERTIFY_FULLY, .tolerance = 5e-7, .time_limit = INFINITY};
static const smc_certify_options briefly = {
    .effort = SMC_CERTIFY_BRIEFLY, .tolerance = 5e-7, .time_limit = INFINITY};

/* Certifies x itself, with no search before. NULL if the job could not be opened. */
static smc_solution *certify_under(const smc_control *control, const smc_model *model,
                                   const double *x, smc_certify_options certify) {
    smc_options options = smc_default_options(SMC_METHOD_AM);
    options.certify = certify;
    options.time_limit = INFINITY;
    smc_job job;
    smc_solution *solution = NULL;
    if (smc_job_open(&job, model, &options, control) == SMC_OK) {
        assert_true(smc_job_offer(&job, x));
        assert_int_equal(smc_certify(&job), SMC_OK);
        solution = job.solution;
        job.solution = NULL;
        assert_int_equal(solution->certificate.certified, solution->optimality >= SMC_LOCAL);
        assert_int_equal(solution->certificate.certified, solution->certificate.reason == NULL);
    }
    smc_job_close(&job);
    return solution;
}

static smc_solution *certify_at(const smc_model *model, const double *x,
                                smc_certify_options certify) {
    return certify_under(&unlimited, model, x, certify);
}

static void box_around(const smc_model *model, const double *x, double radius, double *lower,
                       double *upper) {
    for (size_t j = 0; j < model->variables; j++) {
        lower[j] = fmax(model->lower[j], x[j] - radius);
        upper[j] = fmin(model->upper[j], x[j] + radius);
    }
}

/* The steepest fall of F over short steps in random and coordinate directions, per unit step. */
static double steepest_fall(const smc_model *model, const smc_solution *solution) {
    const double step = 1e-5;
    smc_evaluator *evaluator = NULL;
    assert_int_equal(smc_evaluator_open(model, &unlimited, &evaluator), SMC_OK);
    smc_random random = smc_random_stream(1, 1);
    double fall = 0;
    for (size_t probe = 0; probe < 400; probe++) {
        double x[MOST_VARIABLES];
        for (size_t j = 0; j < model->variables; j++) {
            bool moves = probe % 2 || smc_below(&random, model->variables) == 0;
            x[j] = solution->x[j] + moves * step * model->unit[j] * (2 * smc_uniform(&random) - 1);
        }
        smc_clamp_to_bounds(model, x);
        if (smc_violation(evaluator, x) == 0) {
            fall = fmax(fall, solution->objective - smc_evaluate(evaluator, x, NULL, NULL));
        }
    }
    smc_evaluator_close(evaluator);
    return fall / step;
}

static size_t check_tied_model(uint64_t seed, smc_scope scope, smc_certify_method method) {
    tied_model tied = draw_tied_model(seed);
    const smc_model *model = tied.model;
    smc_certify_options options = fully;
    options.scope = scope;
    options.method = method;
    options.radius = scope == SMC_SCOPE_NEIGHBORHOOD ? model->unit[0] / 2 : 0;
    smc_solution *solution = certify_at(model, tied.point, options);
    const smc_certificate *certificate = &solution->certificate;
    double lower[TIED_MOST_VARIABLES];
    double upper[TIED_MOST_VARIABLES];
    box_around(model, solution->x, certificate->radius, lower, upper);
    double loss = certificate->certified
                      ? solution->objective - brute_force_minimum(model, lower, upper)
                      : NAN;
    double fall = steepest_fall(model, solution);
    if (!(loss <= certificate->tolerance + 1e-9 * tied.size) ||
        fall > 1e-2 * model->scale + 1e-6 * tied.size) {
        fail_msg("seed %d, scope %d, method %d: loss %g, tolerance %g, fall %g. %s", (int)seed,
                 scope, method, loss, certificate->tolerance, fall / model->scale,
                 certificate->certified ? "" : certificate->reason);
    }
    size_t restarts = certificate->restarts;
    smc_solution_destroy(solution);
    smc_model_destroy(tied.model);
    return restarts;
}

static void no_point_within_a_certified_radius_is_better(void **state) {
    (void)state;
    size_t restarted = 0;
    uint64_t models = model_count(120);
    for (uint64_t seed = 0; seed < models; seed++) {
        for (smc_certify_method method = 0; method <= SMC_CERTIFY_ENUMERATE; method++) {
            restarted += check_tied_model(seed, SMC_SCOPE_ACTIVE, method) > 0;
            check_tied_model(seed, SMC_SCOPE_NEIGHBORHOOD, method);
        }
    }
    assert_in_range(restarted, models / 2, 3 * models - models / 4);
}

/* offset + steepness * sum of |x_j| + sum of min(0, x_j + margin), on [-1, 1] each */
static smc_model *traps(size_t count, double steepness, double margin, double offset) {
    smc_model *model = smc_general_model(count, NULL);
    smc_entry kinks[MOST_VARIABLES];
    for (smc_index j = 0; j < count; j++) {
        model->lower[j] = -1;
        model->upper[j] = 1;
        smc_index x = smc_tape_single(&model->tape, j, 1, 0);
        kinks[j] = (smc_entry){smc_tape_atom(&model->tape, SMC_ATOM_ABS, &x, 1, 0), steepness};
        smc_index forms[] = {SMC_ZERO_FORM, smc_tape_single(&model->tape, j, 1, margin)};
        assert_int_equal(smc_model_add_term(model, 1, forms, 2), SMC_OK);
    }
    model->main = smc_tape_form(&model->tape, kinks, count, offset);
    assert_int_equal(smc_model_finish(model), SMC_OK);
    return model;
}

static void a_critical_point_is_left_whatever_the_options(void **state) {
    (void)state;
    const struct {
        double margin, offset, radius, tolerance;
        smc_scope scope;
    } cases[] = {
        {0, 0, 0, 5e-7, SMC_SCOPE_ACTIVE},     {1e-6, 0, 0, 5e-7, SMC_SCOPE_ACTIVE},
        {0, 1e9, 0, 5e-7, SMC_SCOPE_ACTIVE},   {0, 1, 0, 0.9, SMC_SCOPE_ACTIVE},
        {0, 1, 1e-12, 5e-7, SMC_SCOPE_ACTIVE}, {0, 1, 1e-12, 5e-7, SMC_SCOPE_NEIGHBORHOOD},
    };
    for (size_t i = 0; i < 2 * sizeof cases / sizeof *cases; i++) {
        smc_model *model = traps(1, 0.5, cases[i / 2].margin, cases[i / 2].offset);
        smc_certify_options options = fully;
        options.method = i % 2 ? SMC_CERTIFY_MICP : SMC_CERTIFY_ENUMERATE;
        options.scope = cases[i / 2].scope;
        options.radius = cases[i / 2].radius;
        options.tolerance = cases[i / 2].tolerance;
        smc_solution *solution = certify_at(model, &(double){0}, options);
        assert_true(solution->certificate.certified && solution->x[0] == -1);
        assert_int_equal(solution->certificate.restarts, 1);
        assert_true(fabs(solution->certificate.enhancement - 0.5) < 1e-5);
        smc_solution_destroy(solution);
        smc_model_destroy(model);
    }
}

static void only_a_neighborhood_sees_past_the_basin(void **state) {
    (void)state;
    smc_model *model = traps(1, 0.5, 0.1, 0); /* F falls below 0 left of -0.2 */
    const double ends[] = {0, 0, -1};
    for (size_t i = 0; i < 3; i++) {
        smc_certify_options options = fully;
        options.scope = i == 0 ? SMC_SCOPE_ACTIVE : SMC_SCOPE_NEIGHBORHOOD;
        options.method = SMC_CERTIFY_MICP;
        options.radius = i == 1 ? 0.15 : 0.5;
        smc_solution *solution = certify_at(model, &(double){0}, options);
        const smc_certificate *certificate = &solution->certificate;
        assert_true(certificate->certified && solution->x[0] == ends[i]);
        assert_true(certificate->radius == options.radius);
        assert_true(i == 0 ? certificate->clear_radius <= 0.2
                           : certificate->clear_radius == options.radius);
        smc_solution_destroy(solution);
    }
    smc_model_destroy(model);
}

static void independent_ties_are_checked_apart(void **state) {
    (void)state;
    smc_model *model = traps(60, 2, 0, 0);
    const double x[60] = {0};
    smc_solution *solution = certify_at(model, x, briefly);
    assert_true(solution->certificate.certified);
    assert_int_equal(solution->certificate.degenerate_terms, 60);
    assert_true(fabs(solution->certificate.log10_degeneracy - 60 * log10(2)) < 1e-9);
    assert_in_range(solution->subproblems, 60, 61);
    smc_solution_destroy(solution);
    smc_model_destroy(model);
}

/* Each min(0, x_j + x_(j+1)) adds a slope of at most 1 to two variables, so F falls from 0 along
 * their common direction unless the kinks are steeper than 1 + 2. */
static void a_chain_of_ties_is_settled_by_the_hull(void **state) {
    (void)state;
    const double x[40] = {0};
    const double steepness[] = {3.1, 2.5};
    for (size_t i = 0; i < 2; i++) {
        smc_model *model = traps(40, steepness[i], 0, 0);
        for (smc_index j = 0; j + 1 < 40; j++) {
            smc_entry pair[] = {{j, 1}, {j + 1, 1}};
            smc_index forms[] = {SMC_ZERO_FORM, smc_tape_form(&model->tape, pair, 2, 0)};
            assert_int_equal(smc_model_add_term(model, 1, forms, 2), SMC_OK);
        }
        smc_solution *solution = certify_at(model, x, fully);
        assert_true(solution->certificate.certified);
        assert_true(i == 0 ? solution->certificate.restarts == 0 : solution->objective < -17);
        smc_solution_destroy(solution);
        smc_model_destroy(model);
    }
}

static void without_a_certificate_there_is_a_reason(void **state) {
    (void)state;
    smc_model *model = traps(60, 2, 0, 0);
    const double x[60] = {0};
    smc_certify_options options = fully;
    options.time_limit = 1e-9;
    smc_solution *solution = certify_at(model, x, options);
    assert_non_null(strstr(solution->certificate.reason, "time limit"));
    assert_true(solution->objective == 0);
    smc_solution_destroy(solution);
    smc_model_destroy(model);
}

/* Points with whole coordinates below `extent`, which tie all the time. */
static smc_model *grid_points(uint64_t seed, smc_centers shape, size_t count, size_t extent) {
    smc_random random = smc_random_stream(seed, 2);
    smc_model *model = smc_centers_model(&shape, count, NULL);
    for (size_t i = 0; i < count * shape.dimension; i++) {
        model->centers.points[i] = (double)smc_below(&random, extent);
    }
    model->weight[0] = 0;
    assert_int_equal(smc_model_finish(model), SMC_OK);
    return model;
}

static void ties_on_a_grid_are_settled_by_their_kinds(void **state) {
    (void)state;
    const smc_distance distances[] = {SMC_L1, SMC_LINF, SMC_SQUARED_L2, SMC_L2};
    double most_degenerate = 0;
    for (uint64_t seed = 0; seed < model_count(120) / 3; seed++) {
        smc_centers shape = {
            .count = 2 + seed % 3, .dimension = 2, .distance = distances[seed % 4]};
        shape.cap = seed % 5 ? INFINITY : 3;
        smc_model *model = grid_points(seed, shape, 300, 9);
        const double start[] = {4, 4, 4, 4, 2, 2, 6, 2};
        smc_solution *solution = certify_at(model, start, briefly);
        if (!solution->certificate.certified || steepest_fall(model, solution) > 1e-4) {
            fail_msg("seed %d: %d ties, fall %g", (int)seed,
                     (int)solution->certificate.degenerate_terms, steepest_fall(model, solution));
        }
        most_degenerate = fmax(most_degenerate, solution->certificate.log10_degeneracy);
        smc_solution_destroy(solution);
        smc_model_destroy(model);
    }
    assert_true(most_degenerate > 10);
}

/* The minimum within `radius` of x, by pruned enumeration on the whole model. */
static double minimum_near(const smc_model *model, const double *x, double radius) {
    smc_model *general = NULL;
    assert_int_equal(smc_model_expand(model, NULL, &unlimited, &general), SMC_OK);
    box_around(model, x, radius, general->lower, general->upper);
    smc_mip_problem problem = {.model = general,
                               .lower = general->lower,
                               .upper = general->upper,
                               .formulation = SMC_FORMULATION_ENUMERATE,
                               .cutoff = INFINITY,
                               .slack = 1e-7};
    double point[MOST_VARIABLES] = {0};
    smc_mip_result result;
    assert_int_equal(smc_mip_solve(&problem, &unlimited, point, &result), SMC_OK);
    assert_true(result.complete);
    smc_model_destroy(general);
    return result.value;
}

static void prices_settle_wide_boxes_around_centres(void **state) {
    (void)state;
    size_t by_prices = 0;
    for (uint64_t seed = 0; seed < model_count(120) / 15; seed++) {
        smc_centers shape = {.count = 3, .dimension = 2, .distance = (smc_distance)(seed % 4)};
        shape.cap = seed % 3 ? INFINITY : (shape.distance == SMC_SQUARED_L2 ? 1600.0 : 40.0);
        smc_model *model = grid_points(seed, shape, 11, 100);
        smc_certify_options options = fully;
        options.scope = SMC_SCOPE_NEIGHBORHOOD;
        options.radius = 20;
        smc_solution *solution = certify_at(model, (const double[]){9, 9, 20, 9, 9, 20}, options);
        assert_true(solution->certificate.certified);
        assert_true(solution->objective - minimum_near(model, solution->x, options.radius) <=
                    solution->certificate.tolerance);
        by_prices += strcmp(solution->certificate.method, "lagrangian") == 0;
        smc_solution_destroy(solution);
        smc_model_destroy(model);
    }
    assert_true(by_prices >= 4);
}

static void a_perfect_fit_needs_no_subproblem(void **state) {
    (void)state;
    smc_centers shape = {.count = 6, .dimension = 1, .distance = SMC_L2, .cap = INFINITY};
    smc_model *model = grid_points(0, shape, 500, 2);
    smc_solution *solution = certify_at(model, (const double[]){0, 0, 0, 1, 1, 1}, briefly);
    assert_true(solution->certificate.certified);
    assert_int_equal(solution->certificate.degenerate_terms, 499);
    assert_int_equal(solution->subproblems, 0);
    smc_solution_destroy(solution);
    smc_model_destroy(model);
}

static void without_ties_one_subproblem_and_little_memory_suffice(void **state) {
    (void)state;
    enum {
        ROWS = 20000,
        CENTERS = 50
    };
    smc_centers shape = {
        .count = CENTERS, .dimension = 1, .distance = SMC_SQUARED_L2, .cap = INFINITY};
    smc_model *model = smc_centers_model(&shape, ROWS, NULL);
    double x[CENTERS];
    for (size_t s = 0; s < ROWS; s++) {
        x[s / 2 % CENTERS] = (double)(s / 2 % CENTERS);
        model->centers.points[s] = x[s / 2 % CENTERS] + (s % 2 ? 0.25 : -0.25);
    }
    assert_int_equal(smc_model_finish(model), SMC_OK);
    smc_budget budget = {.limit = (size_t)ROWS * CENTERS * sizeof(double) / 4};
    smc_solution *solution = certify_under(&(smc_control){.budget = &budget}, model, x, briefly);
    assert_true(solution->certificate.certified && solution->certificate.radius > 0.05);
    assert_int_equal(solution->certificate.degenerate_terms, 0);
    assert_int_equal(solution->subproblems, 1);
    smc_solution_destroy(solution);
    smc_model_destroy(model);
}

static void a_failed_allocation_never_certifies_the_trap(void **state) {
    (void)state;
    smc_model *model = traps(5, 0.5, 0, 0);
    const double x[5] = {0};
    for (smc_certify_method method = 0; method <= SMC_CERTIFY_MICP; method++) {
        smc_certify_options options = fully;
        options.method = method;
        bool failed = true;
        for (size_t fail_at = 1; failed; fail_at++) {
            smc_budget budget = {.fail_at = fail_at};
            smc_solution *solution =
                certify_under(&(smc_control){.budget = &budget}, model, x, options);
            failed = budget.allocations >= fail_at;
            assert_true(solution && solution->certificate.certified ? solution->objective == -2.5
                                                                    : failed);
            smc_solution_destroy(solution);
            assert_int_equal(budget.used, 0);
        }
    }
    smc_model_destroy(model);
}

static void ties_are_found_among_many_rows(void **state) {
    (void)state;
    const size_t tied[] = {0, 16666, 16667, 49999};
    smc_model *model = smc_centers_model(&(smc_centers){2, 1, SMC_L1, INFINITY}, 50000, NULL);
    for (size_t s = 0; s < model->terms; s++) {
        model->centers.points[s] = s % 3 ? 1 : -1;
    }
    for (size_t t = 0; t < 4; t++) {
        model->centers.points[tied[t]] = 0;
    }
    assert_int_equal(smc_model_finish(model), SMC_OK);
    smc_tie_rule rule = {.sides = (double[]){0.1, 0.1}, .step = 1e-8};
    smc_tie_scan *scan = NULL;
    assert_int_equal(smc_scan_ties(model, (double[]){-1, 1}, &rule, &unlimited, &scan), SMC_OK);
    assert_int_equal(scan->ties.count, 4);
    for (size_t t = 0; t < 4; t++) {
        assert_int_equal(scan->ties.terms[t], tied[t]);
        assert_memory_equal(scan->ties.components + scan->ties.first[t], ((smc_index[]){0, 1}),
                            2 * sizeof(smc_index));
    }
    for (size_t s = 0; s < model->terms; s++) {
        assert_int_equal(scan->ties.winner[s], model->centers.points[s] > 0);
    }
    smc_release_object(scan);
    smc_model_destroy(model);
}

int main(void) {
    smc_engine_setup();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_point_within_a_certified_radius_is_better),
        cmocka_unit_test(a_critical_point_is_left_whatever_the_options),
        cmocka_unit_test(only_a_neighborhood_sees_past_the_basin),
        cmocka_unit_test(independent_ties_are_checked_apart),
        cmocka_unit_test(a_chain_of_ties_is_settled_by_the_hull),
        cmocka_unit_test(without_a_certificate_there_is_a_reason),
        cmocka_unit_test(ties_on_a_grid_are_settled_by_their_kinds),
        cmocka_unit_test(prices_settle_wide_boxes_around_centres),
        cmocka_unit_test(ties_are_found_among_many_rows),
        cmocka_unit_test(a_perfect_fit_needs_no_subproblem),
        cmocka_unit_test(without_ties_one_subproblem_and_little_memory_suffice),
        cmocka_unit_test(a_failed_allocation_never_certifies_the_trap),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
