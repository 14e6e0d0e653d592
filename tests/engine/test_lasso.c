/* The lasso backend against the interior-point method, and the starts for capped formulas. */
#include "engine/base/random.h"
#include "engine/engine.h"
#include "engine/families/general/family.h"
#include "engine/model/evaluate.h"
#include "tests/support/tied_models.h"

#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

#define COLUMNS 30
#define MOST_ROWS 60
#define USED 3 /* columns that the target depends on */
#define SIDE ((size_t)14)
#define PIXELS (SIDE * SIDE)

static void add_capped(smc_model *model, smc_atom_kind kind, smc_index argument, double scale,
                       double cap) {
    smc_index atom = smc_tape_atom(&model->tape, kind, &argument, 1, 0);
    smc_index forms[] = {smc_tape_single(&model->tape, atom, scale, 0),
                         smc_tape_form(&model->tape, NULL, 0, cap)};
    assert_int_equal(smc_model_add_term(model, 1, forms, 2), SMC_OK);
}

/* mean (row . w - y)^2 / 2 + sum min(0.2 |w - kink|, 0.04). Columns share a part `overlap`. */
static smc_model *sparse_fit(smc_random *random, size_t rows, double overlap, double kink) {
    smc_model *model = smc_general_model(COLUMNS, NULL);
    smc_tape *tape = &model->tape;
    smc_entry squares[MOST_ROWS];
    for (size_t i = 0; i < rows; i++) {
        double row[COLUMNS];
        double common = overlap * smc_normal(random);
        double y = 0.05 * smc_normal(random);
        for (size_t j = 0; j < COLUMNS; j++) {
            row[j] = common + smc_normal(random);
            y += row[j] * (kink + (j < USED ? 2 : 0));
        }
        smc_index miss = smc_tape_row(tape, 0, row, COLUMNS, 1, -y);
        squares[i] =
            (smc_entry){smc_tape_atom(tape, SMC_ATOM_SQUARE, &miss, 1, 0), 0.5 / (double)rows};
    }
    model->main = smc_tape_form(tape, squares, rows, 0);
    for (smc_index j = 0; j < COLUMNS; j++) {
        add_capped(model, SMC_ATOM_ABS, smc_tape_single(tape, j, 2, -2 * kink), 0.1, 0.04);
    }
    return model;
}

static double picture(size_t pixel) {
    return pixel % SIDE > 3 && pixel / SIDE > 5;
}

/* sum (x - y)^2 + sum over neighbours of min(stiffness (x - x')^2, 0.04) */
static smc_model *weak_membrane(smc_random *random, double stiffness) {
    smc_model *model = smc_general_model(PIXELS, NULL);
    smc_tape *tape = &model->tape;
    smc_entry squares[PIXELS];
    for (smc_index p = 0; p < PIXELS; p++) {
        smc_index miss = smc_tape_single(tape, p, 1, -picture(p) - 0.05 * smc_normal(random));
        squares[p] = (smc_entry){smc_tape_atom(tape, SMC_ATOM_SQUARE, &miss, 1, 0), 1};
        for (smc_index step = 1; step <= SIDE; step += SIDE - 1) {
            if (p + step < PIXELS && (step > 1 || (p + 1) % SIDE != 0)) {
                smc_index rise = smc_tape_form(tape, (smc_entry[]){{p, -1}, {p + step, 1}}, 2, 0);
                add_capped(model, SMC_ATOM_SQUARE, rise, stiffness, 0.04);
            }
        }
    }
    model->main = smc_tape_form(tape, squares, PIXELS, 0);
    return model;
}

static smc_status solve_by(const smc_backend *backend, const smc_model *model,
                           const smc_subproblem *subproblem, double *x) {
    smc_control control = {0};
    void *shared = NULL;
    void *workspace = NULL;
    memcpy(x, model->origin, model->variables * sizeof *x);
    assert_true(backend->accepts(model));
    assert_int_equal(backend->prepare(model, &control, &shared), SMC_OK);
    assert_int_equal(backend->open(shared, &control, &workspace), SMC_OK);
    smc_status status = backend->solve(workspace, subproblem, x, &(double){0});
    backend->close(workspace);
    backend->release(shared);
    return status;
}

static double minimum_by(const smc_backend *backend, const smc_model *model,
                         const smc_subproblem *subproblem) {
    double nodes[4 * PIXELS];
    double cost[4 * PIXELS];
    assert_int_equal(solve_by(backend, model, subproblem, nodes), SMC_OK);
    for (size_t j = 0; j < model->variables; j++) {
        assert_true(model->lower[j] <= nodes[j] && nodes[j] <= model->upper[j]);
    }
    smc_tape_evaluate(&model->tape, nodes);
    smc_subproblem_cost(model, subproblem, 1, cost);
    return smc_dot(cost, nodes, smc_tape_nodes(&model->tape));
}

/* Wide and tall, correlated and stiff, with bounds, and with terms that weigh nothing. */
static void subproblems_agree_with_the_interior_point_method(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < model_count(48); seed++) {
        smc_random random = smc_random_stream(seed, 0);
        double strength = pow(10, (double)(seed / 4 % 4));
        smc_model *model = seed % 4 == 0 ? weak_membrane(&random, strength * strength)
                                         : sparse_fit(&random, seed % 2 ? 12 : MOST_ROWS,
                                                      strength - 1, seed % 3 ? 0 : 0.5);
        for (size_t j = 0; seed % 5 == 0 && j < model->variables; j++) {
            model->lower[j] = smc_uniform(&random) - 0.8;
            model->upper[j] = model->lower[j] + (double)smc_below(&random, 3);
        }
        assert_int_equal(smc_model_finish(model), SMC_OK);
        double weights[4 * PIXELS];
        for (size_t c = 0; c < 2 * model->terms; c++) {
            weights[c] = smc_below(&random, 4) ? smc_uniform(&random) : 0;
        }
        smc_subproblem subproblem = {.dense = weights};
        double ours = minimum_by(&smc_lasso_backend, model, &subproblem);
        double theirs = minimum_by(&smc_interior_backend, model, &subproblem);
        if (!(ours <= theirs + 1e-9 * (1 + theirs))) {
            fail_msg("seed %lu: %.15g, against %.15g", seed, ours, theirs);
        }
        smc_model_destroy(model);
    }
}

static void a_slope_that_nothing_holds_is_no_minimum(void **state) {
    (void)state;
    smc_random random = smc_random_stream(0, 0);
    smc_model *model = sparse_fit(&random, 5, 0, 0);
    assert_int_equal(smc_model_finish(model), SMC_OK);
    smc_index penalised[COLUMNS] = {0};
    double tilt[COLUMNS] = {1000};
    double x[COLUMNS];
    assert_int_not_equal(solve_by(&smc_lasso_backend, model,
                                  &(smc_subproblem){.vertex = penalised, .tilt = tilt}, x),
                         SMC_OK);
    smc_model_destroy(model);
}

static smc_solution *solve(smc_model *model) {
    assert_int_equal(smc_model_finish(model), SMC_OK);
    smc_options options = smc_default_options(SMC_METHOD_AUTO);
    options.starts = 4;
    smc_solution *solution = NULL;
    assert_int_equal(smc_solve(model, &options, &(smc_control){0}, &solution), SMC_OK);
    smc_model_destroy(model);
    return solution;
}

static void unused_coefficients_are_exactly_zero(void **state) {
    (void)state;
    smc_random random = smc_random_stream(1, 0);
    smc_solution *solution = solve(sparse_fit(&random, 24, 0, 0));
    for (size_t j = 0; j < COLUMNS; j++) {
        assert_true(j < USED ? fabs(solution->x[j] - 2) < 0.1 : solution->x[j] == 0);
    }
    smc_solution_destroy(solution);
}

static void a_membrane_tears_along_the_edge_of_the_picture(void **state) {
    (void)state;
    smc_random random = smc_random_stream(2, 0);
    smc_solution *solution = solve(weak_membrane(&random, 4));
    size_t torn = 0;
    for (size_t s = 0; s < 2 * SIDE * (SIDE - 1); s++) {
        torn += solution->selection[s];
    }
    assert_int_equal(torn, (SIDE - 4) + (SIDE - 6));
    for (size_t p = 0; p < PIXELS; p++) {
        assert_true(fabs(solution->x[p] - picture(p)) < 0.05);
    }
    smc_solution_destroy(solution);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(subproblems_agree_with_the_interior_point_method),
        cmocka_unit_test(a_slope_that_nothing_holds_is_no_minimum),
        cmocka_unit_test(unused_coefficients_are_exactly_zero),
        cmocka_unit_test(a_membrane_tears_along_the_edge_of_the_picture),
    };
    return smc_engine_setup() ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
}
