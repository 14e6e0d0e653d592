/* Predictions, CSV output, descriptions and errors. */
#include "tests/support/tasks.h"

#include <stdlib.h>

#define FIT_WITH(fields) "{'problem': {'type': 'robust_regression', 'target': 'y'" fields "}}"
#define KINDS "x,kind,y\n0,a,0\n1,a,2\n2,a,4\n0,b,8\n"

static cJSON *predict(const solved_task *s, const char *request, const char *upload,
                      api_error *error) {
    char *json = request ? task_json(request) : NULL;
    api_limits limits = api_default_limits();
    api_text text = {0};
    bool done = api_predict(&s->record, &(api_submission){task_bytes(json), task_bytes(upload)},
                            &limits, &text, error);
    cJSON *answer = done ? cJSON_Parse(text.data) : NULL;
    api_text_release(&text);
    free(json);
    return answer;
}

static void expect_predictions(const char *request, const char *table, const char *rows,
                               const char *expected) {
    solved_task s = task_solve(request, table);
    api_error error;
    cJSON *answer = predict(&s, NULL, rows, &error);
    if (!answer) {
        fail_msg("%s", error.detail);
    }
    task_expect(answer, "predictions", expected);
    cJSON_Delete(answer);
    task_release(&s);
}

static void predicts_for_every_type(void **state) {
    (void)state;
    expect_predictions(FIT_WITH(""), KINDS, "KIND;x\nb;0,5\nA;10\n", "[9, 20]");
    expect_predictions(FIT_WITH(", 'interactions': true"), KINDS "1,b,7\n", "x,kind\n3,a\n3,b\n",
                       "[6, 5]");
    expect_predictions(FIT_WITH(", 'models': 2"),
                       "x,y\n0,0\n1,1\n2,2\n3,3\n4,4\n0,50\n1,49\n2,48\n", "x\n10\n", "[10]");
    expect_predictions("{'problem': {'type': 'piecewise_linear_regression', 'target': 'y',"
                       "'convex_pieces': 1, 'concave_pieces': 2}}",
                       "x,y\n0,0\n1,1\n2,2\n3,3\n4,1\n5,-1\n6,-3\n", "x\n0.5\n5.5\n", "[0.5, -2]");
    expect_predictions("{'problem': {'type': 'robust_classification', 'target': 'y', 'l2': 0.1}}",
                       "x,y\n-2,low\n2,high\n", "x\n-9\n9\n", "['low', 'high']");
    expect_predictions(
        "{'problem': {'type': 'clustering', 'k': 2, 'distance': 'haversine_km'}, 'solver':"
        "{'method': 'am', 'starts': 1, 'start': {'variables': {'centers': [[0, 179], [0, "
        "-150]]}}}}",
        "lat,lng\n0,179\n0,-150\n", "lng,lat\n-179,0\n-160,0\n", "[0, 1]");
}

static void handles_new_levels_and_gaps(void **state) {
    (void)state;
    solved_task s = task_solve(FIT_WITH(""), KINDS);
    api_error error;
    cJSON *answer = predict(
        &s, "{'missing': 'drop', 'table': [{'x': 1, 'kind': 'c'}, {'kind': 'a'}]}", NULL, &error);
    task_expect(answer, "predictions", "[4, null]"); /* 3/4 of a's 2, and 1/4 of b's 10 */
    assert_true(task_warns(answer, "unseen_level") && task_warns(answer, "dropped_rows"));
    cJSON_Delete(answer);
    assert_null(predict(&s, "{'table': 'x,kind\\n1,a\\n,b'}", NULL, &error));
    task_expect_text(error.detail, "Row 2 (line 3), column \"x\"");
    assert_null(predict(&s, "{'table': [{'x': 1}]}", NULL, &error));
    task_expect_text(error.detail, "no column \"kind\"");
    task_release(&s);
}

static void expect_csv(const char *request, const char *table, const char *expected) {
    solved_task s = task_solve(request, table);
    api_limits limits = api_default_limits();
    api_text csv = {0};
    assert_true(api_write_csv(&s.record, &limits, &csv, &(api_error){0}));
    task_expect_text(csv.data, expected);
    api_text_release(&csv);
    task_release(&s);
}

static void boolean_labels_stay_booleans(void **state) {
    (void)state;
    static const char *const request =
        "{'problem': {'type': 'robust_classification', 'target': 'y', 'l2': 0.01}}";
    static const char *const records = "[{\"x\": 1, \"y\": true}, {\"x\": -1, \"y\": false}]";
    expect_predictions(request, records, "x\n-5\n5\n", "[false, true]");
    expect_predictions(request, "x,y\n1,true\n-1,false\n", "x\n-5\n5\n", "['false', 'true']");
    expect_csv(request, records, "\r\n1,true,true,");
}

static void csv_keeps_users_text_as_text(void **state) {
    (void)state;
    expect_csv(
        "{'problem': {'type': 'facility_location', 'coordinates': ['x'], 'k': 1, 'cap': 10,"
        "'distance': 'l1', 'missing': 'drop'}}",
        "=name;x;distance\n=1+1;-1,5;-3\n\"say \"\"a,\nb\"\"\";0;@x\ngap;;\nc;2;+a\nfar;100;\n",
        "\"'=name\",x,distance,center,smcd_distance,outlier\r\n"
        "\"'=1+1\",-1.5,-3,0,1.5,false\r\n"
        "\"say \"\"a,\nb\"\"\",0,\"'@x\",0,0,false\r\n"
        "gap,,,,,\r\n"
        "c,2,\"'+a\",0,2,false\r\n"
        "far,100,,0,100,true\r\n");
}

static void csv_has_the_columns_of_its_type(void **state) {
    (void)state;
    expect_csv(FIT_WITH(", 'cap': 1"), "x,y\n0,0\n1,0\n2,0\n3,50\n4,0\n",
               "x,y,prediction,residual,outlier\r\n");
    expect_csv(FIT_WITH(", 'cap': 1"), "x,y\n0,0\n1,0\n2,0\n3,50\n4,0\n", ",true\r\n4,0,");
    expect_csv("{'problem': {'type': 'robust_classification', 'target': 'y', 'l2': 0.1}}",
               "x,y\n-2,low\n2,high\n", "\r\n2,high,high,-");
    expect_csv(
        "{'problem': {'type': 'smc', 'variables': {'v': {'shape': [1, 2], 'lower': 3, 'upper': 3}},"
        "'minimize': 'sum(v)'}}",
        NULL, "variable,value\r\nv[0][0],3\r\nv[0][1],3\r\n");
    expect_csv("{'problem': {'type': 'smc', 'variables': {'c': {}},"
               "'minimize': 'sum(min(abs(c - x[i]), 1) for i in range(3))'}}",
               "x\n0\n9\n0\n", "x,selection\r\n0,0\r\n9,1\r\n0,0\r\n");
}

static void describes_size_and_class(void **state) {
    (void)state;
    api_task *task = task_open(FIT_WITH(", 'loss': 'absolute', 'cap': 1, 'models': 9"), KINDS);
    api_text text = {0};
    assert_true(api_task_describe(task, &text, &(api_error){0}));
    cJSON *answer = cJSON_Parse(text.data);
    task_expect(answer, "class", "'polyhedral'");
    task_expect(answer, "variables", "36");
    task_expect(answer, "components", "40");
    task_expect(answer, "log10_selections", "4");
    cJSON_Delete(answer);
    api_text_release(&text);
    api_task_close(task);
}

static void an_error_is_valid_json_whatever_it_quotes(void **state) {
    (void)state;
    api_error error;
    api_text text = {0};
    api_fail(&error, 422, "code", "/a", "%s", "\"\n\xff");
    api_write_error(&error, &text);
    assert_string_equal(text.data,
                        "{\"status\":422,\"title\":\"Unprocessable Content\",\"code\":\"code\","
                        "\"detail\":\"\\\"\\u000a\xef\xbf\xbd\",\"pointer\":\"/a\"}");
    api_text_release(&text);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(predicts_for_every_type),
        cmocka_unit_test(handles_new_levels_and_gaps),
        cmocka_unit_test(boolean_labels_stay_booleans),
        cmocka_unit_test(csv_keeps_users_text_as_text),
        cmocka_unit_test(csv_has_the_columns_of_its_type),
        cmocka_unit_test(describes_size_and_class),
        cmocka_unit_test(an_error_is_valid_json_whatever_it_quotes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
