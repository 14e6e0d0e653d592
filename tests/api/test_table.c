/* Tables as people save them give the clean table's numbers, or a message with row and column. */
#include "api/task/task.h"
#include "engine/base/random.h"
#include "tests/support/tasks.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define XY_WITH(fields)                                                                            \
    "{'problem': {'type': 'clustering', 'k': 1, 'coordinates': ['x', 'y']" fields "}}"
#define XY XY_WITH("")
#define FIT_WITH(fields) "{'problem': {'type': 'robust_regression', 'target': 'y'" fields "}}"

static const double clean[] = {1234.5, -2, 0.25, 1000};

static void expect_points(api_task *task, const double *points, size_t count, const char *label) {
    const smc_model *model = task->problem.model;
    bool same = model->terms * model->centers.dimension == count;
    for (size_t i = 0; same && i < count; i++) {
        same = model->centers.points[i] == points[i];
    }
    if (!same) {
        fail_msg("misread: %s", label);
    }
    api_task_close(task);
}

static void reads_csv_as_people_save_it(void **state) {
    (void)state;
    static const char *const files[] = {
        "x,y\n1234.5,-2\n0.25,1000\n",
        "\xef\xbb\xbfx,y\r\n1234.5,-2\r\n0.25,1000",
        "x,y\r1234.5,-2\r0.25,1000\r",
        "x,y\n1234.5,-2\r0.25,1000\r\n",
        " X , Y\u00a0\n 1234.5 , -2\n\n   \n.25, +1e3\n,\n,\n",
        "y\tx\n-2\t1234.5\n1000\t0.25\n",
        "x|y\n1234.5|-2\n0.25|1000\n",
        "x;y\n1234,5;-2\n0,25;1000\n",
        "x;y\n1.234,5;-2\n0,25;1.000\n",
        "x;y\n1\u00a0234,5;\u22122\n0,25;1 000\n",
        "x;y\n1'234.5;2-\n0.25;1'000\n",
        "x,y\n\"1,234.5\",(2)\n0.25,\"1,000\"\n",
        "x,y\n\"$1,234.50\",-$2\n$0.25,\uff11\uff10\uff10\uff10\n",
        "x,y\n\"1234,5\",-2\n\"0,25\",1000\n",
        "sep=;\nx;y\n1234.5;-2\n0.25;1000\n",
        "Points\n\nx,y\n1234.5,-2\n0.25,1000\n",
        "Points, 2024\n\nx,y\n1234.5,-2\n0.25,1000\n",
        "Points of interest, north\n\nx,y\n1234.5,-2\n0.25,1000\n",
        "Points, by hand\nx;y\n1234,5;-2\n0,25;1000\n",
        "Points,,\n,,\nname,x,y\na,1234.5,-2\nb,0.25,1000\n",
        "Year,2024\nname,x,y,note\na,1234.5,-2,\nb,0.25,1000,\n",
        "# exported today\n# by us, for you, again\nx,y\n1234.5,-2\n0.25,1000\n",
        "Details,Values,\nname,x,y\na,1234.5,-2\nb,0.25,1000\n",
        "# Source: us, you\n# Rows, 2\nx,y\n1234.5,-2\n0.25,1000\n",
        "#rank,x,y\n#1,1234.5,-2\n#2,0.25,1000\n",
        "t,x,y\na,1234.5,-2\r\"b\nc\nd\",0.25,1000\n",
        "# x,y\n1234.5,-2\n0.25,1000\n",
        "```csv\nx,y\n1234.5,-2\n0.25,1000\n```\n",
        ",x,y\n0,1234.5,-2\n1,0.25,1000\n",
        "x,,y\n1234.5,a,-2\n0.25,b,1000\n",
        "x,y,2020\n1234.5,-2,7\n0.25,1000,8\n",
        "x,y,\n1234.5,-2,\n0.25,1000,\n",
        "x,y,note\n1234.5,-2\n0.25,1000,5\" pipe\n",
        "\"a\nb\",x,y\n\"one,\r\n\n\"\"two\"\"\",1234.5,-2\ncaf\xe9,\"0.25\",1000\n",
        "name,x,y\na,1234.5,-2\nb,0.25,1000\nTotal,1234.75,998\n",
        "[{\"x\": 1234.5, \"y\": -2}, {\"y\": 1000, \"x\": 0.25}]",
    };
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        expect_points(task_open(XY, files[i]), clean, 4, files[i]);
    }
}

static void reads_tables_in_the_request(void **state) {
    (void)state;
    static const char *const requests[] = {
        XY_WITH(", 'table': 'x,y\\n1234.5,-2\\n0.25,1000'"),
        XY_WITH(", 'table': [{'x': 1234.5, 'y': -2}, {'y': 1e3, 'z': [{'a': ']'}], 'x': 0.25}]"),
        XY_WITH(", 't\\u0061ble': [{'\\u0078': '1,234.5', 'y': ' -2 '}, {'x': '0.25', 'y': 1000}]"),
        XY_WITH(", 'table': {'data': [[1234.5, -2], [0.25, '1000']], 'columns': ['X', 'Y']}"),
        XY_WITH(
            ", 'missing': 'drop', 'table': [{'x': 1234.5, 'y': -2}, {'x': 1}, {'x': null, 'y': 1},"
            "{'x': 'N/A', 'y': 1}, {'x': '#DIV/0!', 'y': 1}, {'x': 0.25, 'y': 1000}]"),
        XY_WITH(", 'csv': {'delimiter': ':', 'decimal': ',', 'header_line': 3},"
                "'table': 'a:b\\n1:2\\nx:y\\n1234,5:-2\\n0,25:1.000'"),
    };
    for (size_t i = 0; i < COUNT_OF(requests); i++) {
        expect_points(task_open(requests[i], NULL), clean, 4, requests[i]);
    }
}

static void reads_a_single_column_and_other_encodings(void **state) {
    (void)state;
    static const char *const all = "{'problem': {'type': 'clustering', 'k': 1}}";
    expect_points(task_open(all, "x\n1234,5\n-2\n0,25\n1000\n"), clean, 4, "decimal commas");
    expect_points(task_open(all, "Title\n\nx\n1234.5\n-2\n0.25\n1000\n"), clean, 4, "title");
    expect_points(task_open(all, "day;x;y\n05.01.2020;1234,5;-2\n06.01.2020;0,25;1000\n"), clean, 4,
                  "dates with points");
    expect_points(
        task_open(
            "{'problem': {'type': 'clustering', 'k': 1, 'coordinates': ['\u00e9', '\u20ac']}}",
            "\u00e9,\x80,\x81\n1234.5,-2,0\n"),
        clean, 2, "stray bytes");
    expect_points(task_open("{'problem': {'type': 'clustering', 'k': 1, 'coordinates': ['\u0426'],"
                            "'csv': {'encoding': 'windows-1251'}}}",
                            "\xf6,b\n1234.5,0\n"),
                  clean, 1, "Cyrillic");
}

static void names_row_and_column(void **state) {
    (void)state;
    static const char *const cases[][3] = {
        {XY, "x,y\n1,2\n\n3,\n", "Row 2 (line 4), column \"y\": the cell is empty"},
        {XY, "x,y,t\n1,2,\"a\nb\"\nabout 3,4,c\n", "Row 2 (line 4), column \"x\": \"about 3\""},
        {XY, "x,y\n1,inf\n", "\"inf\" is not a number"},
        {XY, "x,y\n1,1e999\n", "\"1e999\" is not a number"},
        {XY, "x,y\n1,1e200\n", "beyond"},
        {XY, "x;y\n1.234;2\n5;6\n", "Row 1 (line 2), column \"x\": \"1.234\" may have"},
        {XY, "x\ty\n1,234\t2\n", "\"1,234\" may have"},
        {XY, "x;y\n1.5;2\n2.5;2\n3,5;2\n",
         "Row 3 (line 4), column \"x\": \"3,5\" has a decimal comma"},
        {XY, "x,y\n1,2\n3,5,4\n5,6\n", "Row 2 (line 3) has 3 cells"},
        {XY, "x,y\n1,5,2,5\n3,5,4,5\n", "Row 1 (line 2) has 4 cells"},
        {XY, "x,y\n1,2\n3,\"4\n5,6\n", "line 3"},
        {XY, "x,y,t\n1,2,\"a\" b\n3,4,c\n5,6,\"d\"\n", "line 2"},
        {XY, "1,2\n3,4\n", "header"},
        {XY, "x,y\n", "no rows"},
        {XY, "", "empty"},
        {XY, "x,y,x\n1,2,3\n", "Columns 1 and 3"},
        {XY, "PK\x03\x04", "Excel"},
        {XY_WITH(", 'weight': 'w'"), "x,y,w\n1,2,1\n1,2,-1\n", "Row 2 (line 3), column \"w\""},
        {XY_WITH(", 'weight': 'w'"), "x,y,w\n1,2,0\n", "all zero"},
        {XY_WITH(", 'missing': 'drop'"), "x,y\n1,2\nabc,3\n", "\"abc\" is not a number"},
        {XY_WITH(", 'table': {'columns': ['x', 'y'], 'data': [[1, 2], [3]]}"), NULL, "Row 2"},
        {XY_WITH(", 'table': [{'x': 1, 'y': 2, 'x': 3}]"), NULL, "\"x\" twice"},
        {FIT_WITH(""), "x,y\n1,1\n2,2\n3O,3\n", "Row 3 (line 4), column \"x\": \"3O\""},
        {FIT_WITH(""), "x,y\n1 kg,1\n2 kg,2\n", "\"1 kg\" is not a number"},
        {FIT_WITH(""), "x,y\n5%,1\n7,2\n", "\"5%\" is a percentage"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        api_error error = task_refusal(cases[i][0], cases[i][1]);
        task_expect_text(error.detail, cases[i][2]);
        assert_int_equal(error.status, 422);
    }
}

static void says_what_it_guessed(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"x,y\n\"1,250\",2\n", "thousands_guessed"},
        {"x,y,t\n1,2,caf\xe9\n", "encoding_guessed"},
        {"Points\nx,y\n1,2\n3,4\n", "title_skipped"},
        {"t,x,y\na,1,2\nb,3,4\nSum,4,6\n", "total_skipped"},
        {"t,x,y\na,1,2\nb,3,4\n7,4,6\n", "mixed_column"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        api_task *task = task_open(FIT_WITH(""), cases[i][0]);
        task_expect_text(task->problem.warnings.items.data, cases[i][1]);
        api_task_close(task);
    }
}

/* The first thousand rows suggest one reading, and a later row asks for another. */
static void late_rows_count_as_much_as_early_ones(void **state) {
    (void)state;
    api_text csv = {0};
    api_text_add(&csv, "x\ty\n");
    for (size_t row = 0; row < 1500; row++) {
        api_text_add(&csv, "1.250\t3\n");
    }
    api_text_add(&csv, "2,5\t3\n");
    api_task *task = task_open(XY, csv.data);
    const double *points = task->problem.model->centers.points;
    assert_true(points[0] == 1250 && points[3000] == 2.5);
    api_task_close(task);
    api_text_add(&csv, "oops\t3\n");
    task_expect_text(task_refusal(FIT_WITH(""), csv.data).detail, "Row 1502 (line 1503)");
    api_text_release(&csv);
}

static void rounds_as_strtod_does(void **state) {
    (void)state;
    smc_random random = smc_random_stream(1, 0);
    for (int trial = 0; trial < 200000; trial++) {
        char text[64];
        double value = (smc_uniform(&random) - 0.5) * pow(10, trial % 41 - 20);
        int size = snprintf(text, sizeof text, trial % 3 ? "%.*g" : "%.*f", trial % 23, value);
        double read = cell_read(&(table_cell){{text, (size_t)size}, false}).by_point;
        if (read != strtod(text, NULL)) {
            fail_msg("%s was read as %.17g", text, read);
        }
    }
    static const char *const ties[] = {"9007199254740993", "9007199254740993.001", "1e23"};
    for (size_t i = 0; i < COUNT_OF(ties); i++) {
        assert_true(cell_read(&(table_cell){task_bytes(ties[i]), false}).by_point ==
                    strtod(ties[i], NULL));
    }
}

static void dates_and_codes_are_not_numbers(void **state) {
    (void)state;
    static const char *const texts[] = {"2024-01-05", "1.2.2024", "12:30", "0x10", "1,23,4",
                                        "--1",        "1e",       "e5",    "-(1)", "1 2",
                                        "$",          "1_000",    "+-1"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        cell_kind kind = cell_read(&(table_cell){task_bytes(texts[i]), false}).kind;
        if (cell_is_number(kind)) {
            fail_msg("%s has kind %d", texts[i], kind);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_csv_as_people_save_it),
        cmocka_unit_test(reads_tables_in_the_request),
        cmocka_unit_test(reads_a_single_column_and_other_encodings),
        cmocka_unit_test(names_row_and_column),
        cmocka_unit_test(says_what_it_guessed),
        cmocka_unit_test(late_rows_count_as_much_as_early_ones),
        cmocka_unit_test(rounds_as_strtod_does),
        cmocka_unit_test(dates_and_codes_are_not_numbers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
