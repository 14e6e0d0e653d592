/* Each problem type from request to solution, on tables whose answer is known in closed form. */
#include "tests/support/tasks.h"

#include <math.h>

#define V_SHAPE "x,y\n0,3\n1,2\n2,1\n3,0\n4,1\n5,2\n"

static void places_a_weighted_median(void **state) {
    (void)state;
    solved_task s =
        task_solve("{'problem': {'type': 'facility_location', 'coordinates': ['x'], 'k': 1,"
                   "'weight': 'w', 'distance': 'l1', 'cap': 20, 'missing': 'drop'}}",
                   "x,w\n0,1\n,5\n4,6\n10,2\n500,1\n");
    task_expect(s.solution, "variables/centers", "[[4]]");
    task_expect(s.solution, "objective", "3.6");
    task_expect(s.solution, "selection", "[0, null, 0, 0, -1]");
    assert_true(task_warns(s.solution, "dropped_rows"));
    task_release(&s);
}

static void keeps_centres_within_bounds(void **state) {
    (void)state;
    solved_task s = task_solve("{'problem': {'type': 'clustering', 'k': 1,"
                               "'bounds': {'lower': [3, null], 'upper': 9}}}",
                               "name,x,y\na,0,-1\nb,2,-3\n");
    task_expect(s.solution, "model/coordinates", "['x', 'y']");
    task_expect(s.solution, "variables/centers", "[[3, -2]]");
    task_release(&s);
}

static void warns_of_spare_centres(void **state) {
    (void)state;
    solved_task s = task_solve("{'problem': {'type': 'clustering', 'k': 3}}", "x\n0\n-0\n5\n5\n");
    task_expect(s.solution, "objective", "0");
    assert_true(task_warns(s.solution, "few_points") && task_warns(s.solution, "unused_centers"));
    task_release(&s);
}

static void encodes_text_and_products(void **state) {
    (void)state;
    solved_task s = task_solve(
        "{'problem': {'type': 'robust_regression', 'target': 'y', 'interactions': true}}",
        "x,kind,y\n0,b,5\n1,b,4\n2,b,3\n0,a,0\n1,a,2\n2,a,4\n");
    task_expect(s.solution, "model/features", "['x', 'kind=a', 'kind=b', 'x*kind=a', 'x*kind=b']");
    task_expect(s.solution, "objective", "0");
    task_release(&s);
    s = task_solve(
        "{'problem': {'type': 'robust_regression', 'target': 'y', 'categorical': ['z']}}",
        "z,ok,y\n7,true,1\n10,FALSE,2\nNA,TRUE,3\n");
    task_expect(s.solution, "model/features", "['z=10', 'z=7', 'z=NA', 'ok=FALSE', 'ok=true']");
    task_release(&s);
}

static void warns_of_useless_columns(void **state) {
    (void)state;
    solved_task s = task_solve("{'problem': {'type': 'robust_regression', 'target': 'y'}}",
                               "a,b,c,same,void,id,y\n1,0,3,4,,p,1\n2,5,10,4,,q,2\n3,1,8,4,,r,0\n"
                               "4,2,11,4,,s,7\n5,2,13,4,,t,7\n6,9,22,4,,u,3\n");
    static const char *const codes[] = {"collinear_column", "constant_column", "empty_column",
                                        "many_levels"};
    for (size_t i = 0; i < COUNT_OF(codes); i++) {
        assert_true(task_warns(s.solution, codes[i]));
    }
    task_release(&s);
}

static void warns_of_likely_typing_errors(void **state) {
    (void)state;
    api_text csv = {0};
    api_text_add(&csv, "side,y\nLeft,0\n");
    for (int i = 0; i < 15; i++) {
        api_text_add(&csv, "left,1\nright,2\n");
    }
    solved_task s =
        task_solve("{'problem': {'type': 'robust_regression', 'target': 'y'}}", csv.data);
    assert_true(task_warns(s.solution, "rare_level") && task_warns(s.solution, "similar_levels"));
    task_release(&s);
    api_text_release(&csv);
}

/* Ridge through centred data: w = mean(xy) / (mean(x^2) + l2), and the intercept is not shrunk. */
static void penalises_slopes_only(void **state) {
    (void)state;
    solved_task s = task_solve("{'problem': {'type': 'robust_regression', 'target': 'y', 'l2': 1}}",
                               "x,y\n-1,8\n1,12\n");
    task_expect(s.solution, "variables/coefficients", "[[1, 10]]");
    task_release(&s);
}

static void orders_the_classes(void **state) {
    (void)state;
    static const char *const request =
        "{'problem': {'type': 'robust_classification', 'target': 'y', 'l2': 0.01}}";
    static const char *const cases[][2] = {{"x,y\n1,Yes\n-1,no\n", "['no', 'Yes']"},
                                           {"x,y\n1,10\n-1,9\n", "[9, 10]"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        solved_task s = task_solve(request, cases[i][0]);
        task_expect(s.solution, "model/classes", cases[i][1]);
        task_expect(s.solution, "variables/coefficients/0/0", "1");
        task_release(&s);
    }
    task_expect_text(task_refusal(request, "x,y\n1,a\n2,b\n3,c\n").detail, "Row 3");
    task_expect_text(
        task_refusal("{'problem': {'type': 'robust_classification', 'target': 'y', 'weight': 'y'}}",
                     "x,y\n1,1\n2,2\n")
            .detail,
        "another column");
    task_expect_text(task_refusal(request, "x,y\n1,a\n2,a\n").detail, "one label");
}

static void the_default_bound_follows_the_scale(void **state) {
    (void)state;
    solved_task s = task_solve(
        "{'problem': {'type': 'piecewise_linear_regression', 'target': 'y', 'convex_pieces': 2}}",
        "x,y\n0,3e6\n1e-3,2e6\n2e-3,1e6\n3e-3,0\n4e-3,1e6\n5e-3,2e6\n");
    assert_true(task_number(s.solution, "objective") < 1);
    assert_false(task_warns(s.solution, "coefficient_on_bound"));
    task_expect(s.solution, "variables/concave", "[]");
    task_release(&s);
}

/* The last two rows need a slope of 1000, three times the default bound. */
static void claims_nothing_on_a_default_bound(void **state) {
    (void)state;
    solved_task s = task_solve(
        "{'problem': {'type': 'piecewise_linear_regression', 'target': 'y', 'convex_pieces': 2},"
        "'solver': {'method': 'am', 'starts': 1, 'certify': true,"
        "'start': {'variables': {'convex': [[0, 0], [100, -299.5]]}}}}",
        "x,y\n0,0\n1,0\n2,0\n3,0\n3,0\n3.001,1\n");
    assert_true(task_warns(s.solution, "coefficient_on_bound"));
    task_expect(s.solution, "optimality", "'feasible'");
    task_expect(s.solution, "certificate/certified", "false");
    task_release(&s);
}

static void a_formula_sees_the_columns_that_it_names(void **state) {
    (void)state;
    solved_task s = task_solve("{'problem': {'type': 'smc', 'variables': {'c': {}, 'M': {'shape': "
                               "[2, 2], 'lower': [1, 2]}},"
                               "'missing': 'drop', 'minimize': 'sum(M) + sum(min(9, (c - x[i])**2) "
                               "for i in range(len(x)))'}}",
                               "X,i,c,sum\n1,a,b,c\nNA,a,b,c\n3,a,b,c\n50,a,b,c\n2,a,b,c\n");
    task_expect(s.solution, "variables/c", "2");
    task_expect(s.solution, "variables/M", "[[1, 2], [1, 2]]");
    task_expect(s.solution, "selection", "[1, null, 1, 0, 1]");
    task_release(&s);
}

static void writes_a_verdict_without_a_point(void **state) {
    (void)state;
    solved_task s = task_solve("{'problem': {'type': 'smc', 'variables': {'x': {'upper': 1}},"
                               "'minimize': 'min(x, 1)', 'subject_to': ['x >= 2']}}",
                               NULL);
    task_expect(s.solution, "outcome", "'infeasible'");
    task_expect(s.solution, "objective", "null");
    task_expect(s.solution, "variables", "null");
    api_task *task = task_open("{'problem': {'type': 'clustering', 'k': 1}}", V_SHAPE);
    api_error error;
    assert_false(api_task_start_from(task, s.record.solution, &error));
    task_expect_text(error.detail, "no point");
    api_task_close(task);
    task_release(&s);
}

static void starts_from_an_earlier_job(void **state) {
    (void)state;
    solved_task first = task_solve("{'problem': {'type': 'clustering', 'k': 2}}", V_SHAPE);
    api_task *task =
        task_open("{'problem': {'type': 'clustering', 'k': 2}, 'solver': {'method': 'am',"
                  "'starts': 1, 'max_iterations': 1, 'start': {'job': 'a'}}}",
                  V_SHAPE);
    api_error error;
    api_text text = {0};
    api_verdict verdict;
    assert_string_equal(api_task_start_job(task), "a");
    assert_true(api_task_start_from(task, first.record.solution, &error));
    assert_true(api_task_solve(task, &(api_run){.threads = 1}, &text, &verdict, &error));
    assert_true(fabs(verdict.objective - task_number(first.solution, "objective")) < 1e-12);
    api_text_release(&text);
    api_task_close(task);

    task = task_open("{'problem': {'type': 'clustering', 'k': 3}}", V_SHAPE);
    assert_false(api_task_start_from(task, first.record.solution, &error));
    assert_string_equal(error.pointer, "/solver/start/job");
    task_expect_text(error.detail, "3 rows of 2 numbers");
    api_task_close(task);
    task_release(&first);
}

/* y = 2 (t - offset) + 1, give or take 0.25, and two gross errors. */
static solved_task fit_times(const char *fields, const char *method, long offset) {
    api_text csv = {0};
    api_text request = {0};
    api_text_add(&csv, "t,y\n");
    for (long i = 0; i < 12; i++) {
        double y = i % 7 == 3 ? -9 : (double)(2 * i + 1) + (double)(i % 3 - 1) / 4;
        api_text_printf(&csv, "%ld,%g\n", offset + i, y);
    }
    api_text_printf(&request, "{'problem': {'target': 'y', %s}, 'solver': {'method': '%s'}}",
                    fields, method);
    solved_task solved = task_solve(request.data, csv.data);
    api_text_release(&request);
    api_text_release(&csv);
    return solved;
}

static void timestamps_change_only_the_intercept(void **state) {
    (void)state;
    static const char *const problems[] = {
        "'type': 'robust_regression', 'loss': 'absolute', 'cap': 1",
        "'type': 'robust_regression', 'cap': 1, 'l1': 0.01",
        "'type': 'robust_regression', 'loss': 'huber', 'huber_delta': 0.1, 'cap': 1",
        "'type': 'piecewise_linear_regression', 'convex_pieces': 2",
    };
    static const char *const methods[] = {"auto", "am", "dca"};
    for (size_t i = 0; i < COUNT_OF(problems) * COUNT_OF(methods); i++) {
        const char *problem = problems[i / COUNT_OF(methods)];
        solved_task near = fit_times(problem, methods[i % COUNT_OF(methods)], -5);
        solved_task far = fit_times(problem, methods[i % COUNT_OF(methods)], 1700000000);
        double difference =
            task_number(far.solution, "objective") - task_number(near.solution, "objective");
        assert_true(fabs(difference) < 2e-6);
        task_release(&near);
        task_release(&far);
    }
}

static void a_far_feature_narrows_the_certificate(void **state) {
    (void)state;
    solved_task s = fit_times("'type': 'robust_regression', 'cap': 1, 'l1': 0.01", "auto", 1000000);
    task_expect(s.solution, "certificate/certified", "true");
    /* Within the radius, no prediction moves as far as the nearest gross error is off. */
    assert_true(task_number(s.solution, "certificate/clear_radius") * 1e6 < 16);
    task_release(&s);
}

/* The minimum is 1, where all four forms vanish. */
static void weights_far_apart_still_give_a_point(void **state) {
    (void)state;
    solved_task s = task_solve(
        "{'problem': {'type': 'smc', 'variables': {'x': {'shape': [4]}}, 'data': {"
        "'A': [[0, 1, -2, -3], [1, -3, 3, 0], [-2, 0, -2, -3], [2, 3, 2, 3]],"
        "'b': [245044, -367516, 244116, -242226]}, 'minimize': '1 + 1e-9*pos(A[0]@x - b[0])"
        " + 1e-9*max(A[1]@x - b[1], -1e-4*(A[1]@x - b[1])) + 1e-6*abs(A[2]@x - b[2])"
        " + abs(A[3]@x - b[3]) + min(0, abs(x[0]) + 1)'}}",
        NULL);
    assert_true(task_number(s.solution, "objective") < 1 + 1e-4);
    task_release(&s);
}

/* With u = x - 1e6 and v = y - 1e6, the minimum is -29 at u = -5, v = 1. */
static void a_proof_stays_inside_remote_constraints(void **state) {
    (void)state;
    solved_task s = task_solve(
        "{'problem': {'type': 'smc', 'variables': {'x': {}, 'y': {'lower': 999999, 'upper': "
        "1000001}}, 'subject_to': ['x + 2*y >= 2999997'], 'minimize': 'min(1000003 - y, x - 3*y"
        " + 2000003) + min(3*x - 3*y, 999999 - y) + min(-3, 2999997 - 3*y)'},"
        "'solver': {'method': 'global'}}",
        NULL);
    task_expect(s.solution, "optimality", "'global'");
    assert_true(task_number(s.solution, "max_violation") < 1e-5);
    assert_true(fabs(task_number(s.solution, "objective") + 29) < 1e-4);
    task_release(&s);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(places_a_weighted_median),
        cmocka_unit_test(keeps_centres_within_bounds),
        cmocka_unit_test(warns_of_spare_centres),
        cmocka_unit_test(encodes_text_and_products),
        cmocka_unit_test(warns_of_useless_columns),
        cmocka_unit_test(warns_of_likely_typing_errors),
        cmocka_unit_test(penalises_slopes_only),
        cmocka_unit_test(orders_the_classes),
        cmocka_unit_test(the_default_bound_follows_the_scale),
        cmocka_unit_test(claims_nothing_on_a_default_bound),
        cmocka_unit_test(a_formula_sees_the_columns_that_it_names),
        cmocka_unit_test(writes_a_verdict_without_a_point),
        cmocka_unit_test(starts_from_an_earlier_job),
        cmocka_unit_test(timestamps_change_only_the_intercept),
        cmocka_unit_test(a_far_feature_narrows_the_certificate),
        cmocka_unit_test(weights_far_apart_still_give_a_point),
        cmocka_unit_test(a_proof_stays_inside_remote_constraints),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
