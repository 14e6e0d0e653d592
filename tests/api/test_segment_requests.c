/* segmented_regression as a user meets it: fields, summary, predictions, CSV and plot. */
#include "api/plot/calendar.h"
#include "api/plot/plot.h"
#include "tests/support/tasks.h"

#include <math.h>
#include <string.h>

#define PROBLEM(fields)                                                                            \
    "'problem': {'type': 'segmented_regression', 'x': 'x', 'target': 'y'" fields "}"
#define WITH(fields) "{" PROBLEM(fields) "}"
#define ROOF "x,y\n7,3\n0,0\n1,2\n2,4\n3,6\n4,6\n5,5\n6,4\n8,2\n9,1\n"
#define STEP                                                                                       \
    "x,y\n2024-01-01,1\n2024-01-02,3\n2024-01-03,2\n2024-01-11,12\n2024-01-12,10\n2024-01-13,11\n"

static void a_breakpoint_lies_between_rows(void **state) {
    (void)state;
    solved_task s = task_solve(WITH(""), ROOF);
    task_expect(s.solution, "optimality", "'global'");
    task_expect(s.solution, "variables/breakpoints", "[3.3333333]");
    task_expect(s.solution, "variables/coefficients", "[[2, 0], [-1, 10]]");
    task_expect(s.solution, "selection", "[1, 0, 0, 0, 0, 1, 1, 1, 1, 1]");
    task_expect(s.solution, "model/segments", "2");
    task_expect(s.solution, "summary/segments/1/from", "3.3333333");
    task_expect(s.solution, "summary/segments/1/rows", "6");
    task_expect(s.solution, "summary/segment_choice/tried/1/objective", "0");
    task_release(&s);
}

static void dates_reach_summary_predictions_csv_and_plot(void **state) {
    (void)state;
    solved_task s = task_solve(WITH(", 'degree': 0, 'segments': 2"), STEP);
    task_expect(s.solution, "variables/breakpoints", "[19725]");
    task_expect(s.solution, "summary/breakpoints", "['2024-01-03']");
    task_expect(s.solution, "summary/segments/1/from", "'2024-01-11'");
    /* Squares of 4 on 6 - 3 degrees of freedom, and 3 rows. */
    task_expect(s.solution, "summary/segments/1/level_standard_error", "0.6666667");

    api_limits limits = api_default_limits();
    api_error error;
    api_text text = {0};
    api_submission rows = {.table = task_bytes("x\n2023-01-01\n2024-01-03\n2024-01-04\n")};
    assert_true(api_predict(&s.record, &rows, &limits, &text, &error));
    task_expect_text(text.data, "\"predictions\":[2,2,11]");
    api_text_release(&text);
    assert_true(api_write_csv(&s.record, &limits, &text, &error));
    task_expect_text(text.data, "x,y,segment,prediction,residual,outlier\r\n");
    task_expect_text(text.data, "2024-01-11,12,1,11,1,false\r\n");
    api_text_release(&text);
    assert_true(plot_solution(&s.record, &limits, 800, &text, &error));
    task_expect_text(text.data, "class=\"breakpoint\"");
    task_expect_text(text.data, ">2024-01-0");
    api_text_release(&text);
    task_release(&s);
}

static void weights_min_rows_and_the_absolute_loss_tame_an_outlier(void **state) {
    (void)state;
    const char *table = "x,y,w\n0,90,0\n1,0,1\n2,0,1\n3,0,1\n4,5,1\n5,5,1\n6,5,1\n";
    solved_task s = task_solve(WITH(", 'degree': 0, 'segments': 2"), table);
    assert_true(task_warns(s.solution, "short_segment"));
    task_release(&s);
    const char *requests[] = {
        WITH(", 'degree': 0, 'segments': 2, 'weight': 'w'"),
        WITH(", 'degree': 0, 'segments': 2, 'min_rows': 3, 'loss': 'absolute'")};
    for (size_t i = 0; i < COUNT_OF(requests); i++) {
        s = task_solve(requests[i], table);
        task_expect(s.solution, "variables/breakpoints", "[3]");
        task_expect(s.solution, "variables/coefficients", "[[0, 0], [0, 5]]");
        task_expect(s.solution, "optimality", "'global'");
        task_release(&s);
    }
}

static void rows_can_be_held_out(void **state) {
    (void)state;
    solved_task s = task_solve(WITH(", 'segments': 2, 'holdout': 0.2"), ROOF);
    task_expect(s.solution, "summary/holdout/rows", "2");
    task_expect(s.solution, "summary/holdout/error", "0");
    assert_true(task_number(s.solution, "summary/holdout/baseline_error") > 0.1);
    task_release(&s);
}

static void one_place_is_one_level(void **state) {
    (void)state;
    solved_task s = task_solve(WITH(", 'standardize': true"), "x,y\n4,1\n4,3\n");
    assert_true(task_warns(s.solution, "unused_field"));
    task_expect(s.solution, "variables/breakpoints", "[]");
    task_expect(s.solution, "variables/coefficients", "[[0, 2]]");
    task_expect(s.solution, "optimality", "'global'");
    task_release(&s);
}

static void pieces_over_one_feature_list_their_segments(void **state) {
    (void)state;
    solved_task s = task_solve("{'problem': {'type': 'piecewise_linear_regression', 'target': 'y',"
                               "'convex_pieces': 1, 'concave_pieces': 2}}",
                               ROOF);
    task_expect(s.solution, "summary/breakpoints", "[3.3333333]");
    task_expect(s.solution, "summary/segments/1/slope", "-1");
    task_expect(s.solution, "summary/segments/1/end_value", "1");
    task_expect(s.solution, "summary/segments/1/rows", "6");
    task_release(&s);
}

static void refusals_name_the_field(void **state) {
    (void)state;
    const char *cases[][3] = {
        {WITH(", 'segments': 11"), "/problem/segments", "at most 10"},
        {WITH(", 'segments': 3, 'min_rows': 4"), "/problem/segments", "at most 2"},
        {WITH(", 'min_rows': 11"), "/problem/min_rows", "fewer rows"},
        {WITH(", 'segments': 'many'"), "/problem/segments", "\"auto\""},
        {WITH(", 'degree': 2"), "/problem/degree", "1"},
        {WITH(", 'degree': 0, 'continuous': true"), "/problem/continuous", "jumps"},
        {WITH(", 'loss': 'huber'"), "/problem/loss", "absolute"},
        {"{'problem': {'type': 'segmented_regression', 'target': 'y'}}", "/problem/x", "required"},
        {"{" PROBLEM("") ", 'solver': {'method': 'am'}}", "/solver/method", "\"global\""},
        {"{" PROBLEM("") ", 'solver': {'backend': 'glpk'}}", "/solver/backend", "Use \"auto\"."},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        api_error error = task_refusal(cases[i][0], ROOF);
        assert_string_equal(error.pointer, cases[i][1]);
        task_expect_text(error.detail, cases[i][2]);
    }
}

static void date_ticks_fall_on_the_calendar(void **state) {
    (void)state;
    const struct {
        double low, high, first;
        const char *text;
    } cases[] = {
        {19700, 23000, 19723, "2024"},         {19724, 20000, 19783, "2024-03"},
        {19723.5, 19727, 19724, "2024-01-02"}, {19723.01, 19723.2, 19723 + 1 / 24.0, "01:00"},
        {-36000, -25000, -34698, "1875"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        axis_ticks ticks = {0};
        plot_axis axis = {.dates = true, .low = cases[i].low, .high = cases[i].high};
        assert_true(calendar_find_ticks(&axis, 8, &ticks));
        assert_in_range(ticks.count, 3, 8);
        assert_string_equal(ticks.at[0].text, cases[i].text);
        assert_true(fabs(ticks.at[0].value - cases[i].first) < 1e-9);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_breakpoint_lies_between_rows),
        cmocka_unit_test(dates_reach_summary_predictions_csv_and_plot),
        cmocka_unit_test(weights_min_rows_and_the_absolute_loss_tame_an_outlier),
        cmocka_unit_test(rows_can_be_held_out),
        cmocka_unit_test(one_place_is_one_level),
        cmocka_unit_test(pieces_over_one_feature_list_their_segments),
        cmocka_unit_test(refusals_name_the_field),
        cmocka_unit_test(date_ticks_fall_on_the_calendar),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
