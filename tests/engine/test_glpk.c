/* The guard around GLPK, the epigraph, and the simplex method on it. */
#include "engine/convex/convex.h"
#include "engine/convex/epigraph.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

static const smc_control unlimited = {0};

static smc_status add_column(void *columns, glp_prob *lp) {
    *(int *)columns = glp_add_cols(lp, 1);
    return SMC_OK;
}

static smc_status add_no_rows(void *unused, glp_prob *lp) {
    (void)unused;
    glp_add_rows(lp, 0);
    return SMC_OK;
}

static smc_status bound_by_nan(void *unused, glp_prob *lp) {
    (void)unused;
    smc_glpk_bound_column(lp, glp_add_cols(lp, 1), NAN, 1);
    return SMC_OK;
}

static smc_status add_many_rows(void *unused, glp_prob *lp) {
    (void)unused;
    glp_add_rows(lp, 1000000);
    return SMC_OK;
}

static smc_status abort_inside(void *inner, glp_prob *lp) {
    (void)lp;
    smc_glpk_run(inner, add_no_rows, NULL);
    return SMC_OK;
}

static void an_abort_empties_every_problem_of_the_thread(void **state) {
    (void)state;
    smc_glpk first = {.control = &unlimited};
    smc_glpk second = {.control = &unlimited};
    int columns = 0;
    assert_int_equal(smc_glpk_run(&first, add_column, &columns), SMC_OK);
    assert_int_equal(smc_glpk_run(&first, add_column, &columns), SMC_OK);
    assert_int_equal(columns, 2);
    assert_int_equal(smc_glpk_run(&second, add_no_rows, NULL), SMC_ABORTED);
    assert_int_equal(smc_glpk_run(&first, add_column, &columns), SMC_OK);
    assert_int_equal(columns, 1);
    assert_int_equal(smc_glpk_run(&first, abort_inside, &second), SMC_ABORTED);
    assert_int_equal(smc_glpk_run(&second, bound_by_nan, NULL), SMC_ABORTED);
    smc_glpk_close(&first);
    smc_glpk_close(&second);
}

static void the_budget_limits_glpk(void **state) {
    (void)state;
    smc_budget budget = {.limit = 2 << 20};
    smc_control control = {.budget = &budget};
    smc_glpk glpk = {.control = &control};
    int columns = 0;
    assert_int_equal(smc_glpk_run(&glpk, add_column, &columns), SMC_OK);
    assert_true(budget.used > 0);
    assert_int_equal(smc_glpk_run(&glpk, add_many_rows, NULL), SMC_NO_MEMORY);
    smc_glpk_close(&glpk);
    assert_int_equal(budget.used, 0);
}

/* Atoms of x - 1, x - 2 and x - 7. */
static smc_model *three_points(smc_atom_kind kind) {
    smc_model *model = smc_general_model(1, NULL);
    const double points[] = {1, 2, 7};
    for (size_t i = 0; i < 3; i++) {
        smc_index residual = smc_tape_single(&model->tape, 0, 1, -points[i]);
        smc_tape_atom(&model->tape, kind, &residual, 1, 0);
    }
    assert_int_equal(smc_model_finish(model), SMC_OK);
    return model;
}

static void the_simplex_method_survives_an_abort_beside_it(void **state) {
    (void)state;
    smc_model *model = three_points(SMC_ATOM_ABS);
    smc_convex *solver = NULL;
    assert_int_equal(smc_convex_open(model, SMC_CONVEX_SIMPLEX, &unlimited, &solver), SMC_OK);
    for (int round = 0; round < 2; round++) {
        smc_convex_problem problem = {.cost = (double[]){0, 1, 1, 1}};
        smc_convex_result result;
        double x = 0;
        assert_int_equal(smc_convex_solve(solver, &problem, &x, &result), SMC_OK);
        assert_true(fabs(x - 2) < 1e-12 && fabs(result.bound - 6) < 1e-12);
        smc_glpk other = {.control = &unlimited};
        assert_int_equal(smc_glpk_run(&other, add_no_rows, NULL), SMC_ABORTED);
        smc_glpk_close(&other);
    }
    smc_convex_close(solver);
    smc_model_destroy(model);
}

static smc_status cut_until_tight(void *epigraph, glp_prob *lp) {
    double nodes[4];
    smc_epigraph_write(epigraph, lp);
    double offset = smc_epigraph_set_cost(epigraph, lp, (double[]){0, 1, 1, 1}, 1);
    do {
        SMC_TRY(smc_glpk_simplex(lp, GLP_DUALP, &unlimited));
        smc_epigraph_read(epigraph, lp, glp_get_col_prim, nodes);
        assert_true(offset + glp_get_obj_val(lp) <= 62.0 / 3 + 1e-9);
    } while (smc_epigraph_cut(epigraph, lp, nodes, 1e-9) > 0);
    assert_true(offset + glp_get_obj_val(lp) >= 62.0 / 3 - 1e-6);
    return SMC_OK;
}

static void tangents_close_in_on_a_sum_of_squares(void **state) {
    (void)state;
    smc_model *model = three_points(SMC_ATOM_SQUARE);
    smc_epigraph *epigraph = NULL;
    smc_glpk glpk = {.control = &unlimited};
    assert_int_equal(smc_epigraph_open(model, NULL, NULL, 0, NULL, &epigraph), SMC_OK);
    assert_int_equal(smc_glpk_run(&glpk, cut_until_tight, epigraph), SMC_OK);
    smc_glpk_close(&glpk);
    smc_epigraph_close(epigraph);
    smc_model_destroy(model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_abort_empties_every_problem_of_the_thread),
        cmocka_unit_test(the_budget_limits_glpk),
        cmocka_unit_test(the_simplex_method_survives_an_abort_beside_it),
        cmocka_unit_test(tangents_close_in_on_a_sum_of_squares),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
