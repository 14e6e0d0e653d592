/* Plans as a user meets them: summaries, refusals, starts and outputs. */
#include "api/plot/plot.h"
#include "tests/support/tasks.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define PLAN_WITH(fields, solver)                                                                  \
    "{'problem': {'type': 'facility_location', 'coordinates': ['x', 'y'], 'distance': 'l1'" fields \
    "}, 'solver': {" solver "}}"
#define PLAN(fields) PLAN_WITH(fields, "")
#define ROADS(fields)                                                                              \
    "{'problem': {'type': 'facility_location', 'cost_columns': ['a', 'b', 'c']" fields "}}"

#define TOWNS "town,x,y,people\nAsh,0,0,1\nBirch,2,0,3\nCedar,10,0,2\nDale,11,1,4\n"
#define MINUTES "a,b,c\n1,,4\n2,9,\n,1,7\n,2,1\n"
#define OFFERS                                                                                     \
    ", 'weight': 'people', 'k': 1, 'existing': [{'name': 'Old', 'x': 0, 'y': 0, 'room': 4}],"      \
    "'candidates': 'name,x,y,room\\nNorth,5,9,9\\nEast,11,0,6\\nSame,0,0,1', 'capacity': 'room'"

typedef bool output_writer(const api_record *, const api_limits *, api_text *, api_error *);

static api_text output_of(const solved_task *s, output_writer *write) {
    api_limits limits = api_default_limits();
    api_text text = {0};
    api_error error;
    if (!write(&s->record, &limits, &text, &error)) {
        fail_msg("%s", error.detail);
    }
    return text;
}

static void expect_output(const solved_task *s, output_writer *write, const char *part) {
    api_text text = output_of(s, write);
    task_expect_text(text.data, part);
    api_text_release(&text);
}

static bool write_plot(const api_record *record, const api_limits *limits, api_text *svg,
                       api_error *error) {
    return plot_solution(record, limits, 800, svg, error);
}

static cJSON *predict(const solved_task *s, const char *rows) {
    api_limits limits = api_default_limits();
    api_text text = {0};
    api_error error;
    if (!api_predict(&s->record, &(api_submission){.table = task_bytes(rows)}, &limits, &text,
                     &error)) {
        fail_msg("%s", error.detail);
    }
    cJSON *answer = cJSON_Parse(text.data);
    api_text_release(&text);
    return answer;
}

static void the_summary_names_centres_and_the_gain(void **state) {
    (void)state;
    solved_task s = task_solve(PLAN(OFFERS), TOWNS);
    task_expect(s.solution, "variables", "{'centers': [[0, 0], [11, 0]], 'sites': [2, 1]}");
    task_expect(
        s.solution, "summary/centers/0",
        "{'name': 'Old', 'existing': true, 'site': 2, 'coordinates': {'x': 0, 'y': 0}, 'rows': 2,"
        "'weight': 4, 'load': 4, 'mean_distance': 1.5, 'max_distance': 2, 'capacity': 4}");
    task_expect(s.solution, "summary/centers/1/name", "'East'");
    task_expect(s.solution, "summary/mean_distance", "1.2");
    task_expect(s.solution, "summary/today/mean_distance", "7.4");
    task_expect(s.solution, "summary/gain/mean_distance", "6.2");
    task_expect(s.solution, "summary/gain/closer", "{'rows': 2, 'weight': 6, 'load': 6}");
    task_release(&s);

    s = task_solve(PLAN(", 'k': 2, 'weight': 'people', 'cap': 1.5"), TOWNS);
    size_t east = (size_t)task_number(s.solution, "selection/3");
    task_expect(task_at(s.solution, east ? "summary/centers/1" : "summary/centers/0"), "name",
                "'Dale'");
    task_expect(s.solution, "summary/unserved", "{'rows': 2, 'weight': 3, 'load': 3}");
    task_release(&s);
}

static void outputs_carry_the_plan(void **state) {
    (void)state;
    solved_task s = task_solve(PLAN(OFFERS), TOWNS);
    expect_output(&s, api_write_csv,
                  "center_name,center_existing\r\nAsh,0,0,1,0,0,false,Old,true\r\n");
    expect_output(
        &s, api_write_centers_csv,
        "center,name,existing,site,x,y,rows,weight,load,mean_distance,max_distance,capacity\r\n"
        "0,Old,true,2,0,0,2,4,4,1.5,2,4\r\n1,East,false,1,11,0,2,6,6,1,1,6\r\n");
    expect_output(&s, write_plot, "class=\"existing\"");
    expect_output(&s, write_plot, "class=\"rejected\"");
    api_text text = output_of(&s, api_write_geojson);
    cJSON *map = cJSON_Parse(text.data);
    assert_int_equal(cJSON_GetArraySize(task_at(map, "features")), 6);
    task_expect(map, "features/1/properties/load", "6");
    task_expect(map, "features/5/properties",
                "{'role': 'row', 'row': 3, 'name': 'Dale', 'weight': 4, 'center': 1, 'distance': "
                "1, 'outlier': false}");
    assert_int_equal(cJSON_GetArraySize(task_at(map, "rejected")), 1);
    task_expect(map, "rejected/0/geometry/coordinates", "[5, 9]");
    cJSON *answer = predict(&s, "x,y\n1,1\n9,9\n");
    task_expect(answer, "predictions", "[0, 1]");
    assert_true(task_warns(answer, "loads_ignored"));
    cJSON_Delete(answer);
    cJSON_Delete(map);
    api_text_release(&text);
    task_release(&s);
}

static void cost_columns_need_no_places(void **state) {
    (void)state;
    solved_task s = task_solve(ROADS(", 'k': 1, 'existing': ['b'], 'cap': 20"),
                               "a,b,c,note\n1,,4\n2,9,\n,1,7\n,2,1\n,,3\n,,,island\n");
    task_expect(s.solution, "variables", "{'sites': [1, 2]}");
    task_expect(s.solution, "selection", "[1, 0, 0, 1, 1, -1]");
    expect_output(&s, api_write_csv, "2,9,,,0,9,false,b,true\r\n");
    expect_output(&s, api_write_geojson, "\"geometry\":null");
    expect_output(&s, write_plot, "0: b (existing)");
    cJSON *answer = predict(&s, "c,b,other\n1,2,x\n,2,x\n,,x\n");
    task_expect(answer, "predictions", "[1, 0, null]");
    cJSON_Delete(answer);
    task_release(&s);
}

static void no_centre_may_be_worth_its_cost(void **state) {
    (void)state;
    const char *const requests[] = {PLAN(", 'opening_cost': 99, 'cap': 1"),
                                    PLAN(", 'opening_cost': 99, 'cap': 1, 'candidates': 'rows'"),
                                    ROADS(", 'opening_cost': 99, 'cap': 1")};
    for (size_t i = 0; i < COUNT_OF(requests); i++) {
        solved_task s = task_solve(requests[i], i < 2 ? TOWNS : MINUTES);
        task_expect(s.solution, "selection", "[-1, -1, -1, -1]");
        task_expect(s.solution, "summary/centers", "[]");
        expect_output(&s, api_write_csv, ",,,true,,\r\n");
        expect_output(&s, api_write_geojson, "\"center\":null");
        expect_output(&s, write_plot, "</svg>");
        task_release(&s);
    }
}

static void rows_keep_their_numbers_as_candidates(void **state) {
    (void)state;
    solved_task s =
        task_solve(PLAN(", 'candidates': 'rows', 'opening_cost': 'rent', 'missing': 'drop'"),
                   "x,y,rent\n,0,\n0,0,9\n1,0,1\n50,0,2\n");
    task_expect(s.solution, "variables/sites", "[2, 3]");
    task_expect(s.solution, "selection", "[null, 0, 0, 1]");
    task_expect(s.solution, "summary/total_cost", "4");
    task_release(&s);
}

static void starts_keep_the_numbers_of_centres(void **state) {
    (void)state;
    const char *const cases[][3] = {
        {PLAN_WITH(", 'k': 2", "'start': {'variables': {'centers': [[11, 9], [1, 9]]}}"), TOWNS,
         "[1, 1, 0, 0]"},
        {PLAN_WITH(", 'k': 2, 'candidates': 'rows'", "'start': {'variables': {'sites': [3, 0]}}"),
         TOWNS, "[1, 1, 0, 0]"},
        {PLAN_WITH(", 'k': 2, 'capacity': 2", "'start': {'variables': {'centers': [[9, 0]]}}"),
         TOWNS, "[1, 1, 0, 0]"},
        {PLAN_WITH(", 'k': 2, 'existing': [{'x': 0, 'y': 0}], 'weight': 'people', 'cap': 1.9",
                   "'start': {'variables': {'centers': [[0, 0], [10, 0], [3, 0]]}}"),
         TOWNS, "[0, 2, -1, 1]"},
        {"{'problem': {'type': 'facility_location', 'cost_columns': ['a', 'b', 'c'], 'k': 2},"
         "'solver': {'start': {'variables': {'sites': [1, 2]}}}}",
         MINUTES, "[1, 1, 0, 0]"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        solved_task s = task_solve(cases[i][0], cases[i][1]);
        task_expect(s.solution, "selection", cases[i][2]);
        task_release(&s);
    }
}

static void standardizing_keeps_the_tables_units(void **state) {
    (void)state;
    const char *table = "a,b\n0,0\n1,100\n0,200\n1,300\n0,400\n1,500\n";
    solved_task s = task_solve("{'problem': {'type': 'clustering', 'k': 2}}", table);
    assert_true(task_warns(s.solution, "dominant_column"));
    task_release(&s);
    s = task_solve("{'problem': {'type': 'clustering', 'k': 1, 'standardize': true, 'existing': "
                   "[{'a': 0, 'b': 200}]}}",
                   table);
    assert_false(task_warns(s.solution, "dominant_column"));
    task_expect(s.solution, "variables/centers", "[[0, 200], [1, 300]]");
    task_expect(s.solution, "objective", "0.9142857");
    cJSON *answer = predict(&s, "a,b\n0,310\n1,190\n");
    task_expect(answer, "predictions", "[0, 1]");
    cJSON_Delete(answer);
    task_release(&s);
}

/* Free centres on the sphere, within bounds, and where only the backend can place them. */
static void a_loose_capacity_changes_nothing(void **state) {
    (void)state;
    const char *const fields[] = {"'distance': 'haversine_km', 'coordinates': ['a', 'b']",
                                  "'distance': 'linf'",
                                  "'distance': 'l2', 'bounds': {'lower': 5, 'upper': 50}"};
    const char *table =
        "a,b,c\n0,0,7\n30,5,1\n9,40,3\n12,-20,30\n60,170,2\n70,-160,9\n50,150,40\n55,179,0\n";
    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        double objectives[2];
        for (size_t limited = 0; limited < 2; limited++) {
            api_text request = {0};
            api_text_printf(&request, "{'problem': {'type': 'clustering', 'k': 2, %s%s}}",
                            fields[i], limited ? ", 'capacity': 7" : "");
            solved_task s = task_solve(request.data, table);
            objectives[limited] = task_number(s.solution, "objective");
            task_release(&s);
            api_text_release(&request);
        }
        if (fabs(objectives[1] / objectives[0] - 1) > 1e-6) {
            fail_msg("%.9g, not %.9g, with %s", objectives[1], objectives[0], fields[i]);
        }
    }
}

static void impossible_plans_are_explained(void **state) {
    (void)state;
    const char *const cases[][4] = {
        {PLAN(", 'k': 2, 'weight': 'people', 'capacity': 4.5"), TOWNS, "too_little_capacity",
         "demand of 10, but 2 centres can take 9"},
        {PLAN(", 'k': 2, 'capacity': 1.9"), TOWNS, "too_little_capacity",
         "take 2 at most in whole rows"},
        {PLAN(", 'k': 4, 'demand': 'people', 'capacity': 3"), TOWNS, "unservable_row",
         "row 4, \"Dale\": its demand of 4"},
        {PLAN(", 'k': 2, 'min_load': 3"), TOWNS, "too_little_demand", "need a load of 6"},
        {PLAN(", 'k': 2, 'min_load': 3, 'capacity': 2"), TOWNS, "invalid_value",
         "above the capacity of 2"},
        {ROADS(", 'k': 0, 'existing': ['a']"), MINUTES, "unservable_row", "Of 4 rows, 2 cannot"},
        {ROADS(", 'k': 1, 'existing': ['d']"), MINUTES, "invalid_value",
         "names in \"cost_columns\""},
        {ROADS(", 'k': 1"), "a,b,c\n1,-2,3\n", "invalid_value", "negative cost"},
        {ROADS(", 'opening_cost': [1, 2]"), MINUTES, "invalid_value", "there are 3 candidates"},
        {PLAN(", 'k': 5, 'candidates': 'rows'"), TOWNS, "invalid_value", "only 4 candidates"},
        {PLAN(", 'k': 0, 'capacity': 9"), TOWNS, "invalid_value", "only with \"existing\""},
        {PLAN(", 'k': 1, 'candidates': [{'x': 1}]"), TOWNS, NULL, "In \"candidates\""},
        {PLAN(", 'k': 1, 'capacity': 'room'"), TOWNS, "invalid_value", "no table of candidates"},
        {PLAN(", 'k': 1, 'candidates': 'rows', 'hub': {'radius': 1, 'penalty': 1}"), TOWNS,
         "unsupported_combination", "\"candidates\""},
        {PLAN_WITH(", 'k': 1, 'capacity': 9", "'method': 'softmin'"), TOWNS,
         "unsupported_combination", "\"am\""},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        api_error error = task_refusal(cases[i][0], cases[i][1]);
        assert_int_equal(error.status, 422);
        task_expect_text(error.detail, cases[i][3]);
        task_expect_text(error.code, cases[i][2] ? cases[i][2] : "");
    }
    solved_task s = task_solve(ROADS(", 'k': 1"), MINUTES);
    task_expect(s.solution, "outcome", "'infeasible'");
    task_release(&s);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_summary_names_centres_and_the_gain),
        cmocka_unit_test(outputs_carry_the_plan),
        cmocka_unit_test(cost_columns_need_no_places),
        cmocka_unit_test(no_centre_may_be_worth_its_cost),
        cmocka_unit_test(rows_keep_their_numbers_as_candidates),
        cmocka_unit_test(starts_keep_the_numbers_of_centres),
        cmocka_unit_test(standardizing_keeps_the_tables_units),
        cmocka_unit_test(a_loose_capacity_changes_nothing),
        cmocka_unit_test(impossible_plans_are_explained),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
