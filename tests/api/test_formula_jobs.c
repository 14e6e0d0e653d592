/* Formulas as whole requests: maximising, columns, masks, and optima with exponentials. */
#include "api/plot/plot.h"
#include "tests/support/tasks.h"

#include <math.h>
#include <string.h>

#define PROBLEM(members) "{'problem': {'type': 'smc', " members "}"
#define BOXED "'variables': {'t': {'lower': -1000, 'upper': 1000}}, "
#define PEAKS PROBLEM(BOXED "'maximize': 'max(1 - t**2, 3 - abs(t - 2))'")
#define GLOBAL ", 'solver': {'method': 'global', 'threads': 1}}"

static void expect_plotted(const solved_task *solved, const char *key) {
    api_text svg = {0};
    api_error error;
    assert_true(plot_convergence(solved->record.solution, PLOT_USUAL_WIDTH, &svg, &error));
    task_expect_text(svg.data, key);
    api_text_release(&svg);
}

static void a_maximum_has_the_users_sign_everywhere(void **state) {
    (void)state;
    solved_task s = task_solve(PEAKS GLOBAL, NULL);
    task_expect(s.solution, "objective", "3");
    task_expect(s.solution, "optimality", "'global'");
    task_expect(s.solution, "selection", "[1]");
    task_expect(s.solution, "lower_bound", "null");
    double bound = task_number(s.solution, "upper_bound");
    assert_true(bound >= 3 && bound < 3 + 1e-5);
    assert_true(task_number(s.solution, "gap") >= 0 && task_number(s.solution, "gap") < 1e-5);
    const cJSON *trace = task_at(s.solution, "trace");
    const cJSON *last = cJSON_GetArrayItem(trace, cJSON_GetArraySize(trace) - 1);
    task_expect(last, "objective", "3");
    task_expect(last, "lower_bound", "null");
    expect_plotted(&s, "best objective 3");
    expect_plotted(&s, "upper bound 3");
    task_release(&s);
}

static void a_target_is_reached_from_below(void **state) {
    (void)state;
    solved_task s = task_solve(PEAKS ", 'solver': {'method': 'am', 'starts': 1, 'certify': false, "
                                     "'start': {'variables': {'t': -0.5}}, 'target_objective': 2}}",
                               NULL);
    task_expect(s.solution, "runs/0/objective", "1");
    task_expect(s.solution, "stop_reason", "'converged'");
    task_release(&s);
    s = task_solve(PEAKS ", 'solver': {'method': 'am', 'starts': 99, 'target_objective': 2}}",
                   NULL);
    task_expect(s.solution, "stop_reason", "'target_reached'");
    assert_true(task_number(s.solution, "objective") >= 2);
    task_release(&s);
}

static void a_later_attempt_keeps_the_higher_point(void **state) {
    (void)state;
    api_task *task = task_open(PEAKS ", 'solver': {'method': 'am', 'starts': 1, 'certify': false, "
                                     "'start': {'variables': {'t': -0.5}}}}",
                               NULL);
    smc_event last = {.x = &(double){2.5}, .lower_bound = -4, .seconds = 1};
    api_text texts[2] = {0};
    api_verdict verdict;
    api_error error;
    assert_true(api_task_snapshot(task, &last, &texts[0], &error));
    assert_true(api_task_resume(task, (api_bytes){texts[0].data, texts[0].size}, &last, &error));
    assert_true(api_task_solve(task, &(api_run){0}, &texts[1], &verdict, &error));
    task_expect_text(texts[1].data, "\"objective\":2.5,");
    task_expect_text(texts[1].data, "\"upper_bound\":4,");
    api_text_release(&texts[0]);
    api_text_release(&texts[1]);
    api_task_close(task);
}

static void optima_with_exponentials_are_proven(void **state) {
    (void)state;
    const struct {
        const char *request;
        double optimum;
    } cases[] = {
        {PROBLEM(BOXED "'minimize': 'min(exp(t) - 2*t, (t + 3)**2 + 0.7)'") GLOBAL, 2 - 2 * log(2)},
        {PROBLEM(BOXED "'minimize': 'min(log_sum_exp([t, -t]), abs(t - 3) + 1)'") GLOBAL, log(2)},
        {PROBLEM(BOXED "'minimize': 'exp(t) - 1e12*t'") GLOBAL, 1e12 - 1e12 * log(1e12)},
        {PROBLEM(BOXED "'minimize': 'exp((t - 1)**2) + exp((t - 9)**2)'") GLOBAL, 2 * exp(16)},
        {PROBLEM(BOXED "'minimize': 'exp(t) + abs(t - 900)'") GLOBAL, 901},
        {PROBLEM(BOXED "'minimize': '-t', 'subject_to': ['exp(t) + exp(t - 1) <= 1e-30']") GLOBAL,
         30 * log(10) + log1p(exp(-1))},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        solved_task s = task_solve(cases[i].request, NULL);
        double size = fabs(cases[i].optimum);
        assert_true(fabs(task_number(s.solution, "objective") - cases[i].optimum) <= 1e-6 * size);
        assert_true(task_number(s.solution, "lower_bound") <= cases[i].optimum + 1e-14 * size);
        task_expect(s.solution, "optimality", "'global'");
        task_release(&s);
    }
}

/* The columns T and axis hold text, and have gaps that must drop no row. */
static void only_the_columns_that_are_meant_are_read(void **state) {
    (void)state;
    const char *table = "Whole weight,t,T2,T,axis\n1,4,1,a,\n2,5,1,,b\n90,6,1,c,d\n,7,1,e,f\n";
    solved_task s = task_solve(
        PROBLEM(BOXED
                "'missing': 'drop', 'minimize': 'sum(minimum(abs(t - col(\\'whole weight\\').T)"
                ", 5), axis=0) + col(\\'t\\') @ T2'") GLOBAL,
        table);
    task_expect(s.solution, "objective", "21");
    task_expect(s.solution, "selection", "[0, 0, 1, null]");
    task_release(&s);
    api_error error =
        task_refusal(PROBLEM(BOXED "'minimize': 'sum(t*col(\\'Whole wieght\\'))'") "}", table);
    assert_string_equal(error.code, "unknown_column");
    assert_string_equal(error.pointer, "/problem/minimize");
    task_expect_text(error.detail, "Did you mean \"Whole weight\"?");
    error = task_refusal(PROBLEM(BOXED "'minimize': 'sum(t*axsi)'") "}", table);
    task_expect_text(error.detail, "Did you mean \"axis\"?");
    error = task_refusal(PROBLEM(BOXED "'minimize': 'sum(t*Whole weight)'") "}", table);
    task_expect_text(error.detail, "col(\"name\")");
}

static void true_and_false_make_a_mask(void **state) {
    (void)state;
    solved_task s = task_solve(
        PROBLEM(BOXED "'data': {'y': [1, 2, 4], 'keep': [true, false, true], 'at': [1, 0, 1], 'M': "
                      "[[false, true], [true, true]]}, 'minimize': 'abs(t) + sum(y[keep]) + "
                      "10*sum(y[at] + 1) + 100*len(eye(2)[M])'") GLOBAL,
        NULL);
    task_expect(s.solution, "objective", "385");
    task_release(&s);
}

static void faulty_problems_say_what_to_write(void **state) {
    (void)state;
    const char *const cases[][3] = {
        {PROBLEM(BOXED "'minimize': 't', 'maximize': 't'") "}", "/problem/maximize", "Keep one"},
        {PROBLEM("'variables': {'t': {}}") "}", "/problem/minimize", "or else `maximize`"},
        {PROBLEM(BOXED "'maximize': 't**2'") "}", "/problem/maximize", "maxima of concave"},
        {PROBLEM("'variables': {'t': {'integer': true}}, 'minimize': 't'") "}",
         "/problem/variables/t/integer", "min(x, 1 - x)"},
        {PROBLEM("'variables': {'t': {'nonneg': true}}, 'minimize': 't'") "}",
         "/problem/variables/t/nonneg", "\"lower\": 0"},
        {PROBLEM(BOXED "'data': {'m': [true, 0]}, 'minimize': 't'") "}", "/problem/data/m/1",
         "true or false"},
        {PROBLEM(BOXED "'data': {'m': [[true], []]}, 'minimize': 't'") "}", "/problem/data/m/1",
         "as long as the first"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        api_error error = task_refusal(cases[i][0], NULL);
        assert_string_equal(error.pointer, cases[i][1]);
        task_expect_text(error.detail, cases[i][2]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_maximum_has_the_users_sign_everywhere),
        cmocka_unit_test(a_target_is_reached_from_below),
        cmocka_unit_test(a_later_attempt_keeps_the_higher_point),
        cmocka_unit_test(optima_with_exponentials_are_proven),
        cmocka_unit_test(only_the_columns_that_are_meant_are_read),
        cmocka_unit_test(true_and_false_make_a_mask),
        cmocka_unit_test(faulty_problems_say_what_to_write),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
