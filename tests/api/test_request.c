/* Reading a request: JSON's traps, fields, limits and failed allocations. */
#include "api/task/task.h"
#include "tests/support/tasks.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define POINTS "x,y\n0,0\n1,2\n7,3\n"
#define CLUSTERS "'problem': {'type': 'clustering', 'k': 2}"
#define CLUSTERS_WITH(fields) "{'problem': {'type': 'clustering', 'k': 2, " fields "}}"
#define SOLVER(fields) "{" CLUSTERS ", 'solver': {" fields "}}"
#define FORMULA(fields) "{'problem': {'type': 'smc', 'minimize': '0', " fields "}}"

typedef struct refusal {
    const char *request;
    int status;
    const char *pointer, *detail;
} refusal;

static void expect_refusals(const refusal *cases, size_t count) {
    for (size_t i = 0; i < count; i++) {
        api_error error = task_refusal(cases[i].request, POINTS);
        task_expect_text(error.detail, cases[i].detail);
        assert_int_equal(error.status, cases[i].status);
        assert_string_equal(error.pointer, cases[i].pointer);
    }
}

static void refuses_what_cjson_lets_pass(void **state) {
    (void)state;
    static const refusal cases[] = {
        {"", 400, "", "empty"},
        {"{" CLUSTERS "} x", 400, "", "more text"},
        {"{\n" CLUSTERS ",\n}", 400, "", "trailing comma is not allowed at line 3, column 1"},
        {"// note\n{}", 400, "", "comments"},
        {"{'name': 'caf\xe9'}", 400, "", "UTF-8"},
        {"{'name': '\\ud800'}", 400, "", "surrogate"},
        {"{'name': 'a\nb'}", 400, "", "line break"},
        {"{'priority': NaN}", 400, "", "NaN"},
        {"{'priority': 01}", 400, "", "comma"},
        {"{'name': [", 400, "", "where the text ends"},
        {"{'name': 'a\\u0000b'}", 422, "/name", "\\u0000"},
        {SOLVER("'gap': 1e999"), 422, "/solver/gap", "too large"},
        {SOLVER("'seed': 1, 'se\\u0065d': 2"), 422, "/solver/seed", "twice"},
        {"[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[", 413, "", "nested"},
        {"[1]", 422, "", "must be an object"},
        {"null", 422, "", "must be an object"},
    };
    expect_refusals(cases, COUNT_OF(cases));
}

static void points_at_the_wrong_field(void **state) {
    (void)state;
    static const refusal cases[] = {
        {"{}", 422, "/problem", "required"},
        {"{'problem': {}}", 422, "/problem/type", "facility_location"},
        {"{'problem': {'type': 'clusters'}}", 422, "/problem/type", "mean \"clustering\""},
        {"{" CLUSTERS ", 'a/b~': 1}", 422, "/a~1b~0", "not known"},
        {"{'Problem': {}}", 422, "/Problem", "mean \"problem\""},
        {SOLVER("'timelimit': 5"), 422, "/solver/timelimit", "mean \"time_limit\""},
        {SOLVER("'max_iter': 5"), 422, "/solver/max_iter", "mean \"max_iterations\""},
        {SOLVER("'time_limit': 1e9"), 422, "/solver/time_limit", "at most 86400"},
        {SOLVER("'starts': 1.5"), 422, "/solver/starts", "whole number"},
        {SOLVER("'seed': '1'"), 422, "/solver/seed", "the text \"1\""},
        {SOLVER("'certify': {'scope': 'all'}"), 422, "/solver/certify/scope", "neighborhood"},
        {SOLVER("'backend': 'glpk'"), 422, "/solver/backend", "curved"},
        {SOLVER("'start': {}"), 422, "/solver/start", "either"},
        {SOLVER("'start': {'variables': {'centres': 1}}"), 422, "/solver/start/variables/centres",
         "mean \"centers\""},
        {SOLVER("'start': {'variables': {'centers': [[1, 2], [3]]}}"), 422,
         "/solver/start/variables/centers/1", "a list of 2 numbers"},
        {"{'problem': {'type': 'clustering', 'k': 1e9}}", 422, "/problem/k", "from 1 to"},
        {CLUSTERS_WITH("'cap': 0"), 422, "/problem/cap", "positive"},
        {CLUSTERS_WITH("'coordinates': ['x', 'yy']"), 422, "/problem/coordinates/1", "mean \"y\""},
        {CLUSTERS_WITH("'coordinates': ['x', 'X']"), 422, "/problem/coordinates/1", "twice"},
        {CLUSTERS_WITH("'bounds': {'lower': [0, 5], 'upper': 1}"), 422, "/problem/bounds/lower",
         "5 > 1"},
        {CLUSTERS_WITH("'hub': {'radius': 1}"), 422, "/problem/hub/penalty", "required"},
        {CLUSTERS_WITH("'table': 'x\\n1'"), 422, "/problem/table", "uploaded as well"},
        {CLUSTERS_WITH("'csv': {'encoding': 'runes'}"), 422, "/problem/csv/encoding", "runes"},
        {FORMULA("'variables': {'v': {'shape': [1e9, 1e9]}}"), 413, "/problem", "limit"},
        {FORMULA("'variables': {'v': {}}, 'data': {'A': [[1, 2], [3, null]]}"), 422,
         "/problem/data/A/1/1", "a number"},
    };
    expect_refusals(cases, COUNT_OF(cases));
}

static void reads_every_solver_field(void **state) {
    (void)state;
    api_task *task = task_open(
        "{'name': '\\ud83d\\ude00', 'priority': -3, " CLUSTERS ", 'solver': {'method': 'global',"
        "'starts': 7, 'seed': 9007199254740992, 'time_limit': 2.5, 'max_iterations': 11,"
        "'tolerance': 0.001, 'target_objective': -1, 'backend': 'interior_point', 'threads': 3,"
        "'formulation': 'perspective', 'gap': 0.25, 'softmin_scale': 'mean', 'big_m_scale': 0.5,"
        "'certify': {'radius': 4, 'scope': 'neighborhood', 'method': 'micp', 'tolerance': 0.125,"
        "'time_limit': 1}, 'start': {'variables': {'centers': [[1, null], null]}}}}",
        POINTS);
    const smc_options *o = &task->options;
    assert_string_equal(api_task_name(task), "\xf0\x9f\x98\x80");
    assert_int_equal(api_task_priority(task), -3);
    assert_true(o->method == SMC_METHOD_GLOBAL && o->starts == 7 && o->seed == 1ULL << 53);
    assert_true(o->time_limit == 2.5 && o->max_iterations == 11 && o->tolerance == 0.001);
    assert_true(o->target_objective == -1 && o->backend == SMC_BACKEND_INTERIOR_POINT);
    assert_true(o->threads == 3 && o->formulation == SMC_FORMULATION_PERSPECTIVE);
    assert_true(o->gap == 0.25 && o->softmin_mean && o->big_m_scale == 0.5);
    assert_true(o->certify.effort == SMC_CERTIFY_FULLY && o->certify.radius == 4);
    assert_true(o->certify.scope == SMC_SCOPE_NEIGHBORHOOD &&
                o->certify.method == SMC_CERTIFY_MICP);
    assert_true(o->certify.tolerance == 0.125 && o->certify.time_limit == 1);
    assert_true(o->start[0] == 1 && isnan(o->start[1]) && isnan(o->start[3]));
    api_task_close(task);
}

static void null_means_absent(void **state) {
    (void)state;
    api_task *task =
        task_open("{'name': null, 'solver': {'starts': null, 'start': null}, 'problem':"
                  "{'type': 'clustering', 'k': 2, 'cap': null, 'table': null}}",
                  POINTS);
    assert_null(api_task_name(task));
    assert_true(api_task_time_limit(task) == 60 && isinf(task->problem.model->centers.cap));
    api_task_close(task);
}

static void reads_json_as_windows_saves_it(void **state) {
    (void)state;
    api_task_close(task_open("\xef\xbb\xbf{\r\n" CLUSTERS "}\r\n", POINTS));
    char *json = task_json("{'name': '\xe9', " CLUSTERS "}");
    for (size_t variant = 0; variant < 4; variant++) {
        bool big = variant & 1;
        size_t skipped = variant & 2; /* the byte-order mark */
        char wide[256] = {(char)(0xff - big), (char)(0xfe + big)};
        for (size_t i = 0; json[i]; i++) {
            wide[2 + 2 * i + big] = json[i];
        }
        api_submission submission = {{wide + skipped, 2 + 2 * strlen(json) - skipped},
                                     task_bytes(POINTS)};
        api_limits limits = api_default_limits();
        api_task *task = NULL;
        assert_true(api_task_open(&submission, &limits, &task, &(api_error){0}));
        assert_string_equal(api_task_name(task), "\u00e9");
        api_task_close(task);
    }
    free(json);
}

static void keeps_each_limit(void **state) {
    (void)state;
    char *json = task_json(CLUSTERS_WITH("'table': [{'x': 1, 'y': 2}, {'x': 3, 'y': 4}]"));
    const struct {
        api_limits limits;
        const char *code;
    } cases[] = {
        {{3, 100, 100, 1, 0, NULL}, "json_too_deep"},
        {{4, 10, 100, 1, 0, NULL}, "too_many_values"},
        {{4, 11, 3, 1, 0, NULL}, "model_too_large"},
        {{4, 11, 4, 1, 2000, NULL}, "out_of_memory"},
        {{4, 11, 4, 1, 0, NULL}, NULL},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        api_task *task = NULL;
        api_error error;
        if (api_task_open(&(api_submission){.request = task_bytes(json)}, &cases[i].limits, &task,
                          &error)) {
            assert_null(cases[i].code);
            assert_true(api_task_time_limit(task) == 1);
        } else {
            assert_string_equal(error.code, cases[i].code);
            assert_int_equal(error.status, 413);
        }
        api_task_close(task);
    }
    free(json);
}

static void reading_can_be_cancelled(void **state) {
    (void)state;
    char *json = task_json("{" CLUSTERS "}");
    atomic_bool cancel = true;
    api_limits limits = api_default_limits();
    limits.cancel = &cancel;
    api_task *task = NULL;
    api_error error;
    assert_false(api_task_open(&(api_submission){task_bytes(json), task_bytes(POINTS)}, &limits,
                               &task, &error));
    assert_string_equal(error.code, "cancelled");
    free(json);
}

static void survives_each_failed_allocation(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"{'name': 'n', 'problem': {'type': 'facility_location', 'k': 2, 'coordinates': ['x', 'y'],"
         "'distance': 'haversine_km', 'hub': {'radius': 1, 'penalty': 1}, 'missing': 'drop'},"
         "'solver': {'start': {'variables': {'hub': [1, 2]}}}}",
         "x;y;t\n1,5;2;\"caf\xe9\"\n;3;a\n4;5;b\n"},
        {"{'problem': {'type': 'robust_classification', 'target': 'y', 'interactions': true,"
         "'table': [{'x': 1, '\\u0074': 'a\\n', 'y': 'p'}, {'x': 2, 't': 'b', 'y': 'q'}]}}",
         NULL},
        {"{'problem': {'type': 'piecewise_linear_regression', 'target': 'y', 'convex_pieces': 2,"
         "'table': {'columns': ['x', 'y'], 'data': [[1, 2], [3, 5]]}}}",
         NULL},
        {"{'problem': {'type': 'smc', 'variables': {'w': {'lower': 0}}, 'data': {'c': [1]},"
         "'missing': 'drop', 'minimize': 'sum(abs(w - x)) + c[0]', 'subject_to': ['w <= 1']}}",
         "x,y\n1,2\n,3\n"},
    };
    api_limits limits = api_default_limits();
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char *json = task_json(cases[i][0]);
        api_submission submission = {task_bytes(json), task_bytes(cases[i][1])};
        api_task *task = NULL;
        api_error error;
        size_t fail_at = 1;
        for (; !api_task_open_faulty(&submission, &limits, fail_at, &task, &error); fail_at++) {
            assert_string_equal(error.code, "out_of_memory");
        }
        assert_true(fail_at > atomic_load(&task->budget.allocations));
        api_task_close(task);
        free(json);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(refuses_what_cjson_lets_pass),
        cmocka_unit_test(points_at_the_wrong_field),
        cmocka_unit_test(reads_every_solver_field),
        cmocka_unit_test(null_means_absent),
        cmocka_unit_test(reads_json_as_windows_saves_it),
        cmocka_unit_test(keeps_each_limit),
        cmocka_unit_test(reading_can_be_cancelled),
        cmocka_unit_test(survives_each_failed_allocation),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
