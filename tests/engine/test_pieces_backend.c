/* The structured interior-point method, against GLPK. */
#include "engine/base/team.h"
#include "engine/engine.h"
#include "engine/families/pieces/family.h"
#include "engine/model/evaluate.h"
#include "tests/support/regressions.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

#ifndef MODELS
#define MODELS 300
#endif

typedef struct fixture {
    smc_model *model; /* its arena holds the arrays */
    smc_subproblem subproblem;
    double *weights; /* Q, dense even when the subproblem has a vertex */
    double *start, *x, *values;
    double gap;
} fixture;

/* Half of all draws are vertices. Dense ones are full, or leave most components out. */
static fixture draw_subproblem(smc_model *model, smc_random *random) {
    size_t count = smc_component_count(model, 0);
    smc_arena *arena = &model->arena;
    fixture f = {.model = model,
                 .weights = SMC_NEW(arena, double, model->terms *count),
                 .values = SMC_NEW(arena, double, model->terms *count),
                 .start = SMC_NEW(arena, double, model->variables),
                 .x = SMC_NEW(arena, double, model->variables)};
    for (size_t v = 0; v < model->variables; v++) {
        f.start[v] = smc_normal(random);
    }
    smc_index *vertex = SMC_NEW(arena, smc_index, model->terms);
    smc_evaluator *evaluator = NULL;
    assert_int_equal(smc_evaluator_open(model, &(smc_control){0}, &evaluator), SMC_OK);
    smc_evaluate(evaluator, f.start, vertex, NULL);
    smc_evaluator_close(evaluator);
    size_t kind = smc_below(random, 4);
    size_t draws = kind < 2 ? 0 : (kind == 2 ? 1 : 3 * count);
    for (size_t s = 0; s < model->terms; s++) {
        f.weights[s * count + vertex[s]] = 1.0 / (double)(draws + 1);
        for (size_t k = 0; k < draws; k++) {
            f.weights[s * count + smc_below(random, count)] += 1.0 / (double)(draws + 1);
        }
    }
    f.subproblem =
        draws ? (smc_subproblem){.dense = f.weights} : (smc_subproblem){.vertex = vertex};
    return f;
}

static smc_status solve(fixture *f, const smc_backend *backend, const smc_control *control) {
    void *shared = NULL;
    void *workspace = NULL;
    memcpy(f->x, f->start, f->model->variables * sizeof(double));
    SMC_TRY(backend->prepare(f->model, control, &shared));
    smc_status status = backend->open(shared, control, &workspace);
    if (status == SMC_OK) {
        status = backend->solve(workspace, &f->subproblem, f->x, &f->gap);
        backend->close(workspace);
    }
    backend->release(shared);
    return status;
}

/* The subproblem's value at the backend's answer, by the model's own evaluator. */
static double minimum(fixture *f, const smc_backend *backend) {
    const smc_model *model = f->model;
    smc_control control = {0};
    assert_int_equal(solve(f, backend, &control), SMC_OK);
    smc_evaluator *evaluator = NULL;
    assert_int_equal(smc_evaluator_open(model, &control, &evaluator), SMC_OK);
    assert_true(smc_violation(evaluator, f->x) == 0);
    double value = smc_evaluate(evaluator, f->x, NULL, f->values);
    smc_evaluator_close(evaluator);
    size_t count = smc_component_count(model, 0);
    for (size_t s = 0; s < model->terms; s++) {
        double least = INFINITY;
        for (size_t l = s * count; l < (s + 1) * count; l++) {
            least = fmin(least, f->values[l]);
        }
        for (size_t l = s * count; l < (s + 1) * count; l++) {
            value += model->weight[s] * f->weights[l] * (f->values[l] - least);
        }
    }
    for (size_t v = 0; f->subproblem.tilt && v < model->variables; v++) {
        value += f->subproblem.tilt[v] * f->x[v];
    }
    return value;
}

/* The value is GLPK's, or under a ridge that of the general interior-point method. The gap covers
 * any excess over it, and is small. */
static void expect_agreement(fixture *f, uint64_t seed) {
    bool linear = smc_model_is_polyhedral(f->model);
    double reference = minimum(f, linear ? &smc_glpk_backend : &smc_interior_backend);
    double value = minimum(f, &smc_pieces_backend);
    double size = fmax(fabs(reference), 0.01);
    if (!(fabs(value - reference) <= 1e-7 * size && value - f->gap <= reference + 1e-10 * size &&
          f->gap <= 1e-6 * size)) {
        fail_msg("seed %d: %.12g with gap %.1e, not %.12g", (int)seed, value, f->gap, reference);
    }
}

static void agrees_with_glpk_on_awkward_models(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < MODELS; seed++) {
        smc_random random = smc_random_stream(seed, 0);
        fixture f = draw_subproblem(awkward_regression(&random), &random);
        expect_agreement(&f, seed);
        smc_model_destroy(f.model);
    }
}

static void agrees_with_glpk_under_a_tilt(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < MODELS / 4; seed++) {
        smc_random random = smc_random_stream(seed, 1);
        fixture f = draw_subproblem(awkward_regression(&random), &random);
        double *tilt = SMC_NEW(&f.model->arena, double, f.model->variables);
        for (size_t v = 0; v < f.model->variables; v++) {
            tilt[v] = 0.1 * smc_normal(&random);
            f.model->lower[v] = fmax(f.model->lower[v], -9);
            f.model->upper[v] = fmin(f.model->upper[v], 9);
        }
        f.subproblem.tilt = tilt;
        expect_agreement(&f, seed);
        smc_model_destroy(f.model);
    }
}

static void agrees_with_the_general_method_under_a_ridge(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < MODELS / 2; seed++) {
        smc_random random = smc_random_stream(seed, 5);
        fixture f = draw_subproblem(awkward_regression(&random), &random);
        smc_pieces *pieces = &f.model->pieces;
        double price = pow(10, 2 - 7 * smc_uniform(&random));
        for (size_t j = 0; j + pieces->intercept < pieces->width; j++) {
            pieces->l2[j] = price * (double)smc_below(&random, 4);
        }
        expect_agreement(&f, seed);
        smc_model_destroy(f.model);
    }
}

static void units_only_scale_the_minimum(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < MODELS / 4; seed++) {
        smc_random random = smc_random_stream(seed, 2);
        smc_pieces shape = {.convex = 3, .concave = seed % 3, .width = 4, .intercept = true};
        fixture f = draw_subproblem(planted_regression(shape, 50, 0.3, &random), &random);
        bound_slopes(f.model, seed % 2 ? 0.5 : INFINITY);
        double reference = minimum(&f, &smc_glpk_backend);
        double factor = change_units(f.model, &random);
        double value = minimum(&f, &smc_pieces_backend) / factor;
        if (!(fabs(value - reference) <= 1e-7 * reference)) {
            fail_msg("seed %d: %.12g, before the change %.12g", (int)seed, value, reference);
        }
        smc_model_destroy(f.model);
    }
}

static fixture plain_fixture(size_t rows, size_t width) {
    smc_random random = smc_random_stream(1, 3);
    smc_pieces shape = {.convex = 4, .concave = 3, .width = width, .intercept = true};
    return draw_subproblem(planted_regression(shape, rows, 0.3, &random), &random);
}

static void a_loose_solve_reports_a_gap_that_covers_it(void **state) {
    (void)state;
    fixture f = plain_fixture(200, 5);
    double best = minimum(&f, &smc_pieces_backend);
    assert_true(f.gap <= 1e-8 * best);
    f.subproblem.accuracy = 1e-2;
    double loose = minimum(&f, &smc_pieces_backend);
    assert_true(loose > best && loose - f.gap <= best && f.gap <= 1e-2 * loose);
    smc_model_destroy(f.model);
}

/* Copies of a row share its weight, so the minimum stays. They fill several bands, the last one in
 * part, and make the program tall. */
static void many_copies_of_the_rows_keep_the_minimum(void **state) {
    (void)state;
    const size_t rows = 60;
    const size_t copies = 141;
    for (uint64_t seed = 0; seed < 4; seed++) {
        smc_random random = smc_random_stream(seed, 4);
        smc_pieces shape = {.convex = 3, .concave = seed % 3, .width = 4, .intercept = true};
        fixture few = draw_subproblem(planted_regression(shape, rows, 0.3, &random), &random);
        fixture f = draw_subproblem(planted_regression(shape, rows * copies, 0, &random), &random);
        size_t count = smc_component_count(f.model, 0);
        for (size_t s = 0; s < f.model->terms; s++) {
            memcpy(f.model->pieces.rows + s * shape.width,
                   few.model->pieces.rows + s % rows * shape.width, shape.width * sizeof(double));
            memcpy(f.weights + s * count, few.weights + s % rows * count, count * sizeof(double));
            f.model->pieces.target[s] = few.model->pieces.target[s % rows];
        }
        f.subproblem = (smc_subproblem){.dense = f.weights};
        bound_slopes(few.model, seed % 2 ? 0.5 : INFINITY);
        bound_slopes(f.model, seed % 2 ? 0.5 : INFINITY);
        double reference = minimum(&few, &smc_glpk_backend);
        assert_true(fabs(minimum(&f, &smc_pieces_backend) - reference) <= 1e-7 * reference);
        assert_true(f.gap <= 1e-7 * reference);
        smc_model_destroy(few.model);
        smc_model_destroy(f.model);
    }
}

/* The last row is 1e-6 beyond its neighbours, so a steeper piece gains very little, for long. */
static void follows_a_faint_slope_to_its_bound(void **state) {
    (void)state;
    smc_model *model =
        smc_pieces_model(&(smc_pieces){.convex = 2, .width = 2, .intercept = true}, 6, NULL);
    const double feature[] = {0, 1, 2, 3, 3, 3.000001};
    for (size_t s = 0; s < 6; s++) {
        model->pieces.rows[2 * s] = feature[s];
    }
    model->pieces.target[5] = 1;
    bound_slopes(model, 322.7);
    assert_int_equal(smc_model_finish(model), SMC_OK);
    smc_options options = smc_default_options(SMC_METHOD_AM);
    options.starts = 1;
    options.start = (double[]){0, 0, 100, -299.5};
    smc_solution *solution = NULL;
    assert_int_equal(smc_solve(model, &options, &(smc_control){0}, &solution), SMC_OK);
    assert_true(fabs(solution->objective - (1 - 322.7e-6) / 6) < 1e-6);
    smc_solution_destroy(solution);
    smc_model_destroy(model);
}

static void an_unbounded_subproblem_is_never_called_solved(void **state) {
    (void)state;
    fixture f = plain_fixture(30, 3);
    double *tilt = SMC_NEW(&f.model->arena, double, f.model->variables);
    tilt[0] = 50;
    f.subproblem.tilt = tilt;
    assert_int_equal(solve(&f, &smc_pieces_backend, &(smc_control){0}), SMC_NUMERICAL);
    smc_model_destroy(f.model);
}

static void threads_do_not_change_the_answer(void **state) {
    (void)state;
    fixture f = plain_fixture(120, 75);
    f.subproblem.accuracy = 0.1;
    smc_control control = {0};
    assert_int_equal(solve(&f, &smc_pieces_backend, &control), SMC_OK);
    const double *alone = SMC_CLONE(&f.model->arena, f.x, f.model->variables);
    control.team = smc_team_create(3, NULL);
    assert_int_equal(solve(&f, &smc_pieces_backend, &control), SMC_OK);
    assert_memory_equal(alone, f.x, f.model->variables * sizeof(double));
    smc_team_destroy(control.team);
    smc_model_destroy(f.model);
}

static void stops_when_cancelled(void **state) {
    (void)state;
    fixture f = plain_fixture(30, 3);
    atomic_bool cancel = false;
    smc_control control = {.cancel = &cancel};
    void *shared = NULL;
    void *workspace = NULL;
    assert_int_equal(smc_pieces_backend.prepare(f.model, &control, &shared), SMC_OK);
    assert_int_equal(smc_pieces_backend.open(shared, &control, &workspace), SMC_OK);
    cancel = true;
    assert_int_equal(smc_pieces_backend.solve(workspace, &f.subproblem, f.x, &f.gap), SMC_STOPPED);
    smc_pieces_backend.close(workspace);
    smc_pieces_backend.release(shared);
    smc_model_destroy(f.model);
}

static void survives_each_failed_allocation(void **state) {
    (void)state;
    fixture f = plain_fixture(20, 3);
    smc_status status = SMC_NO_MEMORY;
    for (size_t fail_at = 1; status == SMC_NO_MEMORY; fail_at++) {
        smc_budget budget = {.fail_at = fail_at};
        status = solve(&f, &smc_pieces_backend, &(smc_control){.budget = &budget});
        assert_int_equal(status, budget.allocations < fail_at ? SMC_OK : SMC_NO_MEMORY);
        assert_int_equal(budget.used, 0);
    }
    smc_model_destroy(f.model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(agrees_with_glpk_on_awkward_models),
        cmocka_unit_test(agrees_with_glpk_under_a_tilt),
        cmocka_unit_test(agrees_with_the_general_method_under_a_ridge),
        cmocka_unit_test(units_only_scale_the_minimum),
        cmocka_unit_test(a_loose_solve_reports_a_gap_that_covers_it),
        cmocka_unit_test(many_copies_of_the_rows_keep_the_minimum),
        cmocka_unit_test(follows_a_faint_slope_to_its_bound),
        cmocka_unit_test(an_unbounded_subproblem_is_never_called_solved),
        cmocka_unit_test(threads_do_not_change_the_answer),
        cmocka_unit_test(stops_when_cancelled),
        cmocka_unit_test(survives_each_failed_allocation),
    };
    return smc_engine_setup() ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
}
