/* What a statistician asks of a fit, from request to summary, CSV and predictions. */
#include "api/task/task.h"
#include "engine/base/random.h"
#include "tests/support/tasks.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define LINE(fields) "{'problem': {'type': 'robust_regression', 'target': 'y'" fields "}}"
#define PIECES(fields)                                                                             \
    "{'problem': {'type': 'piecewise_linear_regression', 'target': 'y'" fields "}}"

/* Least squares gives y = 0.6 x + 2.2, with a sum of squares of 2.4. */
#define TEXTBOOK "x,y\n1,2\n2,4\n3,5\n4,4\n5,5\n"
#define ONE_WRONG "x,y\n0,1\n1,3\n2,5\n3,70\n,0\n4,9\n5,11\n6,13\n7,15\n"
#define ROOF "x,y\n0,0\n1,1\n2,2\n3,3\n4,4\n5,3\n6,2\n7,1\n8,0\n"

static void expect_near(const cJSON *json, const char *path, double wanted) {
    double value = task_number(json, path);
    if (!(fabs(value - wanted) <= 1e-6 * fabs(wanted))) {
        fail_msg("%s is %.12g, not %.12g", path, value, wanted);
    }
}

static void summarises_least_squares(void **state) {
    (void)state;
    solved_task s = task_solve(LINE(""), TEXTBOOK);
    expect_near(s.solution, "summary/coefficients/x", 0.6);
    expect_near(s.solution, "summary/coefficients/(intercept)", 2.2);
    expect_near(s.solution, "summary/standard_errors/x", sqrt(0.8 / 10));
    expect_near(s.solution, "summary/standard_errors/(intercept)", sqrt(0.8 * 1.1));
    expect_near(s.solution, "summary/error", 0.64);
    expect_near(s.solution, "summary/rmse", sqrt(0.48));
    expect_near(s.solution, "summary/r_squared", 0.6);
    assert_true(task_warns(s.solution, "not_robust") && task_warns(s.solution, "overfit_risk"));
    task_release(&s);
    s = task_solve(LINE(", 'trim': 0, 'l2': 1"), TEXTBOOK);
    task_expect(s.solution, "summary/standard_errors", "null");
    task_expect(s.solution, "warnings", "[]");
    task_release(&s);
}

static void compares_each_category_with_the_first(void **state) {
    (void)state;
    solved_task s = task_solve(LINE(""), "kind,y\nb,9\na,1\nb,11\na,3\n");
    expect_near(s.solution, "summary/coefficients/kind=a", 0);
    expect_near(s.solution, "summary/coefficients/kind=b", 8);
    expect_near(s.solution, "summary/coefficients/(intercept)", 2);
    task_expect(s.solution, "summary/standard_errors/kind=a", "null");
    expect_near(s.solution, "summary/standard_errors/kind=b", sqrt(2));
    task_release(&s);
}

static void fits_a_quantile_through_the_origin(void **state) {
    (void)state;
    solved_task s = task_solve(LINE(", 'loss': 'quantile', 'quantile': 0.7, 'intercept': false"),
                               "x,y\n2,2\n2,4\n2,6\n2,8\n2,10\n");
    task_expect(s.solution, "variables/coefficients", "[[4, 0]]");
    expect_near(s.solution, "objective", (0.3 * (6 + 4 + 2) + 0.7 * 2) / 5);
    task_release(&s);
    s = task_solve("{'problem': {'type': 'robust_regression', 'target': 'y', 'models': 2,"
                   "'intercept': false}, 'solver': {'method': 'am', 'starts': 1,"
                   "'start': {'variables': {'coefficients': [[1, 7], [-1, 7]]}}}}",
                   "x,y\n1,2\n2,4\n1,-3\n2,-6\n");
    task_expect(s.solution, "variables/coefficients", "[[2, 0], [-3, 0]]");
    task_release(&s);
}

/* x has the variance 2, and the covariance 1.2 with y. */
static void standardizes_penalties(void **state) {
    (void)state;
    solved_task s = task_solve(LINE(", 'l2': 0.5, 'standardize': true"), TEXTBOOK);
    expect_near(s.solution, "variables/coefficients/0/0", 1.2 / (2 + 0.5 * 2));
    task_release(&s);
    s = task_solve(LINE(", 'l1': 0.5, 'standardize': true"), TEXTBOOK);
    expect_near(s.solution, "variables/coefficients/0/0", (1.2 - 0.25 * sqrt(2)) / 2);
    task_release(&s);
    s = task_solve(PIECES(", 'convex_pieces': 1, 'l2': 0.25, 'standardize': true"),
                   "x,y\n-3,-9\n3,9\n");
    expect_near(s.solution, "objective", 9 - 3 * (2 / 3.0) + 0.25 * 9 * pow(2 / 3.0, 2));
    task_release(&s);
}

static void an_outlier_sets_no_standard_deviation(void **state) {
    (void)state;
    solved_task s = task_solve(LINE(", 'l2': 1, 'standardize': true, 'trim': 'auto'"),
                               "x,y\n0,1\n1,3\n2,5\n1e9,0\n4,9\n5,11\n6,13\n");
    expect_near(s.solution, "variables/coefficients/0/0", 1);
    task_release(&s);
}

static void trims_by_count_share_and_rule(void **state) {
    (void)state;
    const char *const requests[] = {LINE(", 'missing': 'drop', 'trim': 1"),
                                    LINE(", 'missing': 'drop', 'trim': 0.2, 'loss': 'absolute'"),
                                    LINE(", 'missing': 'drop', 'trim': 'auto'")};
    for (size_t i = 0; i < COUNT_OF(requests); i++) {
        solved_task s = task_solve(requests[i], ONE_WRONG);
        task_expect(s.solution, "selection", "[0, 0, 0, -1, null, 0, 0, 0, 0]");
        task_expect(s.solution, "variables/coefficients", "[[2, 1]]");
        task_expect(s.solution, "model/trim", "1");
        task_expect(s.solution, "summary/rows_used", "7");
        task_expect(s.solution, "summary/rows_set_aside", "1");
        task_expect(s.solution, "summary/rows_dropped", "1");
        task_release(&s);
    }
}

static void rows_without_weight_outvote_nobody(void **state) {
    (void)state;
    solved_task s = task_solve(LINE(", 'trim': 'auto', 'weight': 'w'"),
                               "y,w\n50,0\n50,0\n50,0\n50,0\n50,0\n1,1\n2,2\n50,1\n3,1\n2.5,4\n");
    task_expect(s.solution, "selection", "[0, 0, 0, 0, 0, 0, 0, -1, 0, 0]");
    task_expect(s.solution, "variables/coefficients", "[[2.25]]");
    task_release(&s);
}

static void proves_nothing_of_a_rule_for_outliers(void **state) {
    (void)state;
    solved_task s = task_solve("{'problem': {'type': 'robust_regression', 'target': 'y', 'trim':"
                               "'auto'}, 'solver': {'method': 'global'}}",
                               TEXTBOOK "6,6\n7,60\n");
    task_expect(s.solution, "optimality", "'critical'");
    task_expect(s.solution, "lower_bound", "null");
    assert_true(task_warns(s.solution, "not_proven"));
    task_release(&s);
}

static void withholds_errors_where_trimming_cuts_the_noise(void **state) {
    (void)state;
    solved_task s = task_solve(LINE(", 'trim': 2"), "y\n1\n2\n3\n4\n5\n6\n7\n8\n9\n");
    task_expect(s.solution, "summary/standard_errors", "null");
    task_release(&s);
}

static void says_when_the_data_bends_the_other_way(void **state) {
    (void)state;
    solved_task s = task_solve(PIECES(", 'convex_pieces': 3"), ROOF);
    assert_true(task_warns(s.solution, "bends_other_way"));
    task_release(&s);
    s = task_solve(PIECES(", 'convex_pieces': 1, 'concave_pieces': 3"), ROOF);
    assert_false(task_warns(s.solution, "bends_other_way"));
    task_release(&s);
}

/* y = x (1 + code % 3) + code / 10 and a little noise. Each twentieth row is far too high, and the
 * first rows have codes of their own. */
static char *coded_table(size_t rows, size_t codes) {
    smc_random random = smc_random_stream(rows, codes);
    api_text csv = {0};
    api_text_add(&csv, "x,code,y\n");
    for (size_t row = 0; row < rows; row++) {
        size_t code = row < 10 ? codes + row : row % codes;
        double x = smc_normal(&random);
        double y = x * (double)(1 + code % 3) + (double)code / 10 + 0.1 * smc_normal(&random);
        api_text_printf(&csv, "%.4f,c%03zu,%.4f\n", x, code, y + (row % 20 == 19 ? 50 : 0));
    }
    return csv.data;
}

/* The mean absolute residual of the CSV's rows that end so. Residuals are its third field from
 * last. */
static double mean_residual(const solved_task *s, const char *ending, size_t *rows) {
    api_limits limits = api_default_limits();
    api_text csv = {0};
    assert_true(api_write_csv(&s->record, &limits, &csv, &(api_error){0}));
    task_expect_text(csv.data, "residual,outlier,held_out\r\n");
    double sum = 0;
    *rows = 0;
    for (char *end = strstr(csv.data, ending); end; end = strstr(end + 1, ending)) {
        sum += fabs(strtod((char *)memrchr(csv.data, ',', (size_t)(end - csv.data)) + 1, NULL));
        ++*rows;
    }
    api_text_release(&csv);
    return sum / (double)*rows;
}

/* The CSV encodes its rows densely and afresh, so it also checks sparse ones. */
static void the_summary_and_the_csv_agree_on_held_out_rows(void **state) {
    (void)state;
    const struct {
        const char *request;
        size_t rows, codes;
    } cases[] = {
        {LINE(", 'holdout': 0.25, 'trim': 'auto', 'intercept': false"), 100, 3},
        {LINE(", 'holdout': 0.25, 'models': 2, 'features': ['x']"), 100, 3},
        {PIECES(", 'holdout': 0.25, 'convex_pieces': 2, 'l2': 0.01"), 100, 3},
        {LINE(", 'holdout': 0.25, 'cap': 1, 'interactions': true"), 6000, 111},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char *table = coded_table(cases[i].rows, cases[i].codes);
        solved_task s = task_solve(cases[i].request, table);
        size_t rows = 0;
        expect_near(s.solution, "summary/holdout/error", mean_residual(&s, ",false,true\r", &rows));
        expect_near(s.solution, "summary/holdout/rows", (double)cases[i].rows / 4);
        assert_int_equal(rows, cases[i].rows / 4);
        expect_near(s.solution, "summary/error", mean_residual(&s, ",false,false\r", &rows));
        assert_true(task_number(s.solution, "summary/holdout/baseline_error") > 0);
        task_release(&s);
        free(table);
    }
}

static void the_median_error_passes_over_held_out_outliers(void **state) {
    (void)state;
    char *table = coded_table(200, 1);
    solved_task s = task_solve(LINE(", 'trim': 'auto', 'features': ['x'], 'holdout': 0.5"), table);
    assert_true(task_number(s.solution, "summary/holdout/error") > 1);
    assert_true(fabs(task_number(s.solution, "summary/holdout/median_error") - 0.07) < 0.03);
    task_release(&s);
    free(table);
}

/* With one text, least squares is the mean of each level once x is taken out. */
static double within_squares(const char *table, size_t rows) {
    double sums[256][6] = {{0}};
    for (char *at = strchr(table, '\n'); at[1];) {
        double x = strtod(at + 1, &at);
        double *sum = sums[strtol(at + 2, &at, 10)];
        double y = strtod(at + 1, &at);
        smc_axpy(1, (double[]){1, x, y, x * x, x * y, y * y}, sum, 6);
    }
    double xx = 0;
    double xy = 0;
    double yy = 0;
    for (size_t code = 0; sums[code][0] > 0; code++) {
        const double *sum = sums[code];
        xx += sum[3] - sum[1] * sum[1] / sum[0];
        xy += sum[4] - sum[1] * sum[2] / sum[0];
        yy += sum[5] - sum[2] * sum[2] / sum[0];
    }
    return (yy - xy * xy / xx) / (double)rows;
}

static void many_levels_take_little_memory(void **state) {
    (void)state;
    const size_t rows = 6000;
    char *table = coded_table(rows, 201);
    api_task *task = task_open(LINE(""), table);
    assert_true(atomic_load(&task->budget.used) < 200 * rows);
    api_task_close(task);
    solved_task s = task_solve(LINE(""), table);
    expect_near(s.solution, "objective", within_squares(table, rows));
    task_release(&s);
    s = task_solve(LINE(", 'trim': 'auto', 'interactions': true"), table);
    assert_in_range(task_number(s.solution, "summary/rows_set_aside"), rows / 20, rows / 16);
    assert_true(fabs(task_number(s.solution, "summary/scale") - 0.1) < 0.01);
    task_release(&s);
    free(table);
}

static void reports_what_it_chose(void **state) {
    (void)state;
    solved_task s = task_solve(PIECES(", 'convex_pieces': 'auto'"), ROOF "1,1\n3,3\n5,3\n7,1\n");
    task_expect(s.solution, "model/convex_pieces", "1");
    task_expect(s.solution, "model/concave_pieces", "2");
    task_expect(s.solution, "summary/error", "0");
    assert_int_equal(cJSON_GetArraySize(task_at(s.solution, "variables/concave")), 2);
    assert_true(task_number(s.solution, "model/l2") > 0);
    task_release(&s);
    s = task_solve(PIECES(", 'convex_pieces': 'auto', 'concave_pieces': 2, 'l2': 0"), ROOF);
    task_expect(s.solution, "model/concave_pieces", "2");
    task_expect(s.solution, "model/l2", "0");
    task_release(&s);
    s = task_solve(LINE(", 'l2': 'auto'"), "x,y\n1,2\n");
    task_expect(s.solution, "summary/cross_validation/tried", "[]");
    task_release(&s);
}

/* A listener as the daemon's: it learns the length of x before the solve. */
typedef struct watcher {
    api_task *task;
    size_t variables;
    double x[64];
    smc_event last;
} watcher;

static void watch(void *context, const smc_event *event) {
    watcher *w = context;
    if (event->x) {
        w->last = *event;
        w->last.x = memcpy(w->x, event->x, w->variables * sizeof *w->x);
    }
}

static void snapshots_have_the_chosen_shape(void **state) {
    (void)state;
    watcher w = {.task =
                     task_open(PIECES(", 'convex_pieces': 'auto'"), ROOF "1,1\n3,3\n5,3\n7,1\n")};
    w.variables = api_task_variables(w.task);
    assert_in_range(w.variables, 6, COUNT_OF(w.x));
    api_run run = {.threads = 1, .listener = watch, .listener_context = &w};
    api_text final = {0};
    api_text snapshot = {0};
    assert_true(api_task_solve(w.task, &run, &final, &(api_verdict){0}, &(api_error){0}));
    assert_true(api_task_snapshot(w.task, &w.last, &snapshot, &(api_error){0}));
    cJSON *json = cJSON_Parse(snapshot.data);
    task_expect(json, "model/concave_pieces", "2");
    assert_true(task_number(json, "summary/error") < 1e-3);
    cJSON_Delete(json);
    api_text_release(&final);
    api_text_release(&snapshot);
    api_task_close(w.task);
}

static void names_the_field_at_fault(void **state) {
    (void)state;
    const char *const cases[][2] = {
        {LINE(", 'trim': 5"), "/problem/trim"},
        {LINE(", 'trim': 1.5"), "/problem/trim"},
        {LINE(", 'trim': 'all'"), "/problem/trim"},
        {LINE(", 'trim': 'auto'"), "/problem/trim"},
        {LINE(", 'trim': 'auto', 'features': [], 'cap': 1"), "/problem/trim"},
        {LINE(", 'trim': 1}, 'solver': {'method': 'softmin'"), "/problem/trim"},
        {LINE(", 'loss': 'quantile'"), "/problem/quantile"},
        {LINE(", 'loss': 'quantile', 'quantile': 90"), "/problem/quantile"},
        {LINE(", 'holdout': 0.95"), "/problem/holdout"},
        {LINE(", 'holdout': 2"), "/problem/holdout"},
        {LINE(", 'l2': 'best'"), "/problem/l2"},
        {LINE(", 'features': [], 'intercept': false"), "/problem/intercept"},
        {PIECES(", 'convex_pieces': 'many'"), "/problem/convex_pieces"},
        {PIECES(", 'convex_pieces': 'auto'}, 'solver': {'start': {'job': 'a'}"), "/solver/start"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_string_equal(task_refusal(cases[i][0], TEXTBOOK).pointer, cases[i][1]);
    }
}

/* Fails allocations at growing intervals: there are thousands, mostly alike. */
static void survives_failed_allocations(void **state) {
    (void)state;
    const char *const requests[] = {
        LINE(", 'missing': 'drop', 'trim': 'auto', 'l2': 'auto', 'holdout': 0.1"),
        PIECES(", 'missing': 'drop', 'convex_pieces': 'auto', 'concave_pieces': 0, 'l2': 1")};
    for (size_t i = 0; i < COUNT_OF(requests); i++) {
        char *json = task_json(requests[i]);
        api_submission submission = {task_bytes(json), task_bytes(ONE_WRONG)};
        api_limits limits = api_default_limits();
        bool reached = true;
        for (size_t fail_at = 1; reached; fail_at += 1 + fail_at / (i == 0 ? 100 : 4)) {
            api_task *task = NULL;
            api_text text = {0};
            api_error error;
            if (!api_task_open_faulty(&submission, &limits, fail_at, &task, &error) ||
                !api_task_solve(task, &(api_run){.threads = 1}, &text, &(api_verdict){0}, &error)) {
                assert_string_equal(error.code, "out_of_memory");
            }
            reached = !task || atomic_load(&task->budget.allocations) >= fail_at;
            api_text_release(&text);
            api_task_close(task);
        }
        free(json);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(summarises_least_squares),
        cmocka_unit_test(compares_each_category_with_the_first),
        cmocka_unit_test(fits_a_quantile_through_the_origin),
        cmocka_unit_test(standardizes_penalties),
        cmocka_unit_test(an_outlier_sets_no_standard_deviation),
        cmocka_unit_test(the_median_error_passes_over_held_out_outliers),
        cmocka_unit_test(trims_by_count_share_and_rule),
        cmocka_unit_test(rows_without_weight_outvote_nobody),
        cmocka_unit_test(proves_nothing_of_a_rule_for_outliers),
        cmocka_unit_test(withholds_errors_where_trimming_cuts_the_noise),
        cmocka_unit_test(says_when_the_data_bends_the_other_way),
        cmocka_unit_test(the_summary_and_the_csv_agree_on_held_out_rows),
        cmocka_unit_test(many_levels_take_little_memory),
        cmocka_unit_test(reports_what_it_chose),
        cmocka_unit_test(snapshots_have_the_chosen_shape),
        cmocka_unit_test(names_the_field_at_fault),
        cmocka_unit_test(survives_failed_allocations),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
