/* Where the cells of a table are: between spaces, under no header, in JSON, in another encoding. */
#include "api/task/task.h"
#include "engine/base/random.h"
#include "tests/support/tables.h"
#include "tests/support/tasks.h"

#include <stdio.h>
#include <string.h>

#define BYTES(literal)                                                                             \
    { literal, sizeof(literal) - 1 }
#define FIT_WITH(fields) "{'problem': {'type': 'robust_regression', 'target': 'y'" fields "}}"
#define POINT(x) "{\"type\":\"Feature\",\"geometry\":{\"type\":\"Point\",\"coordinates\":" x "}"

typedef struct reading_case {
    const char *file, *expected, *fields;
} reading_case;

/* Each allocation is refused in turn too, which may fail the reading but never change it. */
static void expect_all(const reading_case *cases, size_t count, api_reading reading) {
    for (size_t i = 0; i < count; i++) {
        api_submission submission = {.table = task_bytes(cases[i].file), .reading = reading};
        const char *fields = cases[i].fields ? cases[i].fields : "";
        tables_expect(&submission, fields, cases[i].expected);
        for (size_t fail_at = 1; fail_at < 40; fail_at++) {
            api_text shown = tables_show(&submission, fields, fail_at);
            if (!strstr(shown.data, "!out_of_memory") && !strstr(shown.data, cases[i].expected)) {
                fail_msg("without allocation %zu: %s", fail_at, shown.data);
            }
            api_text_release(&shown);
        }
    }
}

static void reads_columns_between_spaces(void **state) {
    (void)state;
    static const reading_case cases[] = {
        {"x y\n120 450\n130 950\n", "x|y;120|450;130|950 !spaces_guessed"},
        {"x y\n1,5 2,5\n3,5 4,5\n", "x|y;1,5|2,5;3,5|4,5"},
        {"  x    y\n120  450\n 14  950\n", "x|y;120|450;14|950"},
        {"x    y\n120  450\n14   950\n", "x|y;120|450;14|950", "'csv': {'delimiter': ' '}"},
        {"x y z\n1  3\n", "x|y|z;1||3", "'csv': {'delimiter': ' '}"},
        {"# x y\n1.0e+00 2.5\n# later\n3 4\n", "x|y;1.0e+00|2.5;3|4"},
        {"n x\n\"New York\" 1\nOslo 2\n", "n|x;New York|1;Oslo|2"},
        {"t x\n2024-01-05 10:00 3\n", "t|x;2024-01-05 10:00|3"},
        {"d t x\n2024-01-05 10:00 3\n", "d|t|x;2024-01-05|10:00|3"},
        {"first name  x\nAnn Lee  1\nBartholomew Jones  3\n",
         "first name|x;Ann Lee|1;Bartholomew Jones|3"},
        {"Table 1: the survey\n\ncity       x   y\n--------  --  --\nNew York  12   3\nOslo        "
         "   4\n",
         "city|x|y;New York|12|3;Oslo||4 !title_skipped"},
        {"            mpg cyl\nMazda RX4  21.0   6\nValiant    18.1   6\n",
         "|mpg|cyl;Mazda RX4|21.0|6;Valiant|18.1|6"},
        {"x y z\n10 2 3\n4 5\n6 7 8\n", "!ragged_row: Row 2 (line 3) has 2 cells"},
        {"Report 2024\n\ny\n1 200\n1 350\n", "y;1 200;1 350 !title_skipped"},
        {"\"n\",\"t\"\n\"1\",2024-01-05 10:00\n", "n|t;1|2024-01-05 10:00"},
        {"Sites, north\nx y z\n1 2 3\n4 5 6\n", "x|y|z;1|2|3;4|5|6 !title_skipped"},
        {"x;y\n1;2\nSource\nCensus 2020\n", "x|y;1|2;Source;Census 2020"},
        {"price\n1 200\n1 350\n", "price;1 200;1 350"},
        {"unit price\n12 000\n13 500\n", "unit price;12 000;13 500 !spaces_guessed"},
        {"unit price\n1 200\n1 350\n", "unit price;1 200;1 350", "'target': 'Unit price'"},
        {"start date\n5 Jan 2024\n", "start date;5 Jan 2024"},
        {"my data\na, b\n1, 2\n3, 4\n", "a|b;1|2;3|4 !title_skipped"},
        {" a | b\n---+---\n 1 | 2\n 3 | 4\n(2 rows)\n", "a|b;1|2;3|4"},
    };
    expect_all(cases, COUNT_OF(cases), API_READING_PRESENT);
}

/* Left- and right-aligned columns with gaps and spaces in them, against the cells that were laid
 * out. The first row is full, so that every column has ink. */
static void reads_any_alignment(void **state) {
    (void)state;
    static const char *const cities[] = {"Los Angeles", "Oslo", "São Paulo", "Ur", ""};
    static const int bytes_over[] = {0, 0, 1, 0, 0};
    smc_random random = smc_random_stream(2, 0);
    for (int trial = 0; trial < 300; trial++) {
        int side = trial % 2 ? 1 : -1;
        api_text file = {0};
        api_text expected = {0};
        api_text_printf(&file, "%-13s%*s  %*s\n", "city", 10 * side, "unit price", 6 * side, "y");
        api_text_add(&expected, "city|unit price|y");
        for (int row = 0; row < 2 + trial % 7; row++) {
            size_t city = row == 0 ? 0 : (size_t)(smc_uniform(&random) * 5);
            char x[16] = "";
            if (row == 0 || smc_uniform(&random) < 0.7) {
                snprintf(x, sizeof x, "%.*f", row % 3, 2000 * smc_uniform(&random) - 500);
            }
            int y = (int)(1000 * smc_uniform(&random));
            api_text_printf(&file, "%-*s%*s  %*d\n", 13 + bytes_over[city], cities[city], 10 * side,
                            x, 6 * side, y);
            api_text_printf(&expected, ";%s|%s|%d", cities[city], x, y);
        }
        tables_expect(&(api_submission){.table = {file.data, file.size}}, "", expected.data);
        api_text_release(&file);
        api_text_release(&expected);
    }
}

static void tells_names_from_data(void **state) {
    (void)state;
    static const reading_case cases[] = {
        {"1.5,2.5\n1.7,2.1\n", "column1|column2;1.5|2.5;1.7|2.1 !no_header"},
        {"1,5;2,5\n3,5;4,5\n", "column1|column2;1,5|2,5;3,5|4,5 !no_header"},
        {"Oslo,120\nBergen,130\n", "column1|column2;Oslo|120;Bergen|130 !no_header"},
        {"2024-01-05,a\n2024-01-06,b\n", "column1|column2;2024-01-05|a;2024-01-06|b !no_header"},
        {"a,b\nc,d\n", "column1|column2;a|b;c|d", "'csv': {'header_line': 0}"},
        {"zone,101,205\nA,5,6\n", "zone|101|205;A|5|6", "'features': ['205']"},
        {"n,2019,2020\nA,1.5,2\n", "n|2019|2020;A|1.5|2 !header_guessed"},
        {"n,2024-01-01\nA,1\n", "n|2024-01-01;A|1"},
        {",0,1\n0,5,2\n", "|0|1;0|5|2"},
        {"2019,2020\n1.5,2.5\n", "!missing_header"},
        {"2019,2020\n1.5,2.5\n", "2019|2020;1.5|2.5", "'csv': {'header_line': 1}"},
        {"\"x\",\"y\"\n\"1\",1,3\n\"7\",2,5\n", "|x|y;1|1|3;7|2|5 !row_names"},
        {"\"x\" \"y\"\n\"Mazda RX4\" 1 3\n", "|x|y;Mazda RX4|1|3 !row_names"},
        {"x\ty\ng1\t1\t3\ng2\t2\t5\n", "|x|y;g1|1|3;g2|2|5 !row_names"},
        {"t,y\n1,2,5\n2,3,5\n3,4,1\n", "!ragged_row"},
        {"x;y\n1;2;a\n3;4;b\n", "!ragged_row"},
        {"t;x\n[s];[°C]\n1;10\n", "t|x;1|10 !units_skipped"},
        {"n,x,y\n,kg,-\na,1,2\n", "n|x|y;a|1|2 !units_skipped"},
        {"x,y\nfurlongs,stone\n1,2\n", "x|y;1|2 !units_skipped"},
        {"x,y\nunknown,unknown\n1,2\n", "x|y;unknown|unknown;1|2"},
        {"x,y\n<5,>9\n1,2\n", "x|y;<5|>9;1|2"},
    };
    expect_all(cases, COUNT_OF(cases), API_READING_PRESENT);
}

static void reads_json_lines_and_points(void **state) {
    (void)state;
    static const reading_case cases[] = {
        {"{\"x\": 1}\r\n\r\n{\"s\": \"\\\"}{\", \"x\": 2}\n", "x|s;1|;2|\"}{"},
        {"{\"x\": 0.1, \"y\": true}", "x|y;0.1|true"},
        {"```json\n{\"x\": 1}\n{\"x\": 2}\n```\n", "x;1;2"},
        {"{\"x\": 1}\n{\"x\": }\n",
         "!invalid_json: This is not JSON: a value was expected at line 2"},
        {NULL, "x;1;2", "'table': '{\\'x\\': 1}\\n{\\'x\\': 2}'"},
        {NULL, "x;0.30000000000000004",
         "'table': [{'x': 1}], 'existing': [{'x': 0.30000000000000004}]"},
        {"{\"features\":[" POINT("[4,50,9]") ",\"properties\":{\"n\":\"a\",\"latitude\":1}}],"
                                             "\"type\":\"FeatureCollection\"}",
         "latitude|longitude|n|properties.latitude;50|4|a|1"},
        {"\x1e" POINT("[4,50]") "}\n\x1e{\"type\":\"Feature\",\"geometry\":null}",
         "latitude|longitude;50|4;|"},
        {NULL, "latitude|longitude;50|4",
         "'table': {'type': 'FeatureCollection', 'features': [{'geometry': {'type': 'MultiPoint', "
         "'coordinates': [[4, 50]]}}]}"},
        {POINT("[400000,5000000]") "}", "!invalid_table: Feature 1 of the GeoJSON is at"},
        {"{\"type\":\"Feature\",\"geometry\":{\"type\":\"Polygon\"}}",
         "!invalid_table: Feature 1 of the GeoJSON is not one point"},
    };
    expect_all(cases, COUNT_OF(cases), API_READING_PRESENT);
}

static void loses_nothing_to_an_encoding(void **state) {
    (void)state;
    static const struct {
        api_bytes file;
        const char *charset, *fields, *expected, *first;
    } cases[] = {
        {BYTES("\xff\xfen\0\n\0a\0\x3d\xd8\n\0a\0\x3e\xd8\n\0"), "", "",
         "n;a\ufffd3DD8;a\ufffd3ED8 !broken_characters", "n;a\ufffd\u0ad8愀㸀\u0ad8\ufffd"},
        {BYTES("n\nnorth"), "", "'csv': {'encoding': 'windows-1258'}", "n;north", "n;nort"},
        {BYTES("n\nZ\xfcrich\n"), "", "'csv': {'encoding': 'utf8'}", "!invalid_table: Line 2",
         "n;Z\ufffdrich"},
        {BYTES("n\na\x81\na\x8d\n"), "", "", "n;a\xc2\x81;a\xc2\x8d !encoding_guessed",
         "n;a\ufffd;a\ufffd !encoding_guessed"},
        {BYTES("n\n\xf6\n"), "Windows-1251", "", "n;ц"},
        {BYTES("n\n\xf6\n"), "Windows-1251", "'csv': {'encoding': 'cp1253'}", "n;φ"},
        {BYTES("n\n\xf6\n"), "ISO-8859-1", "", "n;ö"},
        {BYTES("n\nö\n"), "ISO-8859-1", "", "n;ö"},
        {BYTES("n\n\xf6\n"), "binary", "", "n;ö !encoding_guessed"},
        {BYTES("n\n\x81\n"), "Shift_JIS", "", "!invalid_table: Line 2"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        api_submission submission = {.table = cases[i].file};
        snprintf(submission.charsets[API_TABLE], API_CHARSET_SIZE, "%s", cases[i].charset);
        tables_expect(&submission, cases[i].fields, cases[i].expected);
        submission.reading = API_READING_FIRST;
        if (cases[i].first) {
            tables_expect(&submission, cases[i].fields, cases[i].first);
        }
    }
}

static void old_jobs_keep_their_reading(void **state) {
    (void)state;
    static const reading_case cases[] = {
        {"x y\n120 450\n130 950\n", "x y;120 450;130 950"},
        {"50.5,red\n1.5,red\n", "50.5|red;1.5|red"},
        {"1.5,2.5\n1.7,2.1\n", "1.5,2.5;1.7,2.1"},
        {"0;1;a\n1;2;b\n", "0|1|a;1|2|b"},
        {"t;x\n[s];[m]\n---;---\n1;10\n", "t|x;[s]|[m];---|---;1|10"},
    };
    expect_all(cases, COUNT_OF(cases), API_READING_FIRST);
}

static void chooses_default_columns(void **state) {
    (void)state;
    static const char *const cases[][3] = {
        {"Unnamed: 0,x,y\n7,5,1\n3,6,2\n", "[\"x\"]", "counter_skipped"},
        {"Row No.,x,y\n1,5,1\n2,6,2\n", "[\"x\"]", "counter_skipped"},
        {"CustomerID,x,y\n1,5,1\n2,6,2\n", "[\"x\"]", "counter_skipped"},
        {"store_id,x,y\n17,5,1\n4,6,2\n", "[\"store_id\",\"x\"]", "id_column"},
        {"index,y\n0,1\n1,2\n", "[\"index\"]", "id_column"},
        {"time,humid,y\n1,5,1\n2,9,2\n3,4,2\n", "[\"time\",\"humid\"]", NULL},
        {"n,y\nZ\u00fcrich,1\nZu\u0308rich,2\nA,3\n", "[\"n=A\",\"n=Z\u00fcrich\"]", NULL},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        api_task *task = task_open(FIT_WITH(", 'l2': 1, 'cap': 9"), cases[i][0]);
        task_expect_text(task->problem.description.data, cases[i][1]);
        assert_int_equal(task->problem.warnings.count, cases[i][2] != NULL);
        if (cases[i][2]) {
            task_expect_text(task->problem.warnings.items.data, cases[i][2]);
        }
        api_task_close(task);
    }
    api_task_close(task_open(FIT_WITH(", 'features': ['CAF\u00c9']"), "cafe\u0301,y\n1,2\n"));
}

static void knows_coordinates_by_name(void **state) {
    (void)state;
    static const char *const names[][3] = {
        {"store_lon", "store_lat", "along"},
        {"Longitude (deg)", "Latitude (deg)", "longitudinal"},
        {"decimalLongitude", "decimalLatitude", "platform"},
        {"GPSLng", "GPSLat", "latency"},
        {"LONG1", "LAT1", "lat_lon"},
        {"longitud", "latitud", "colon"},
    };
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        assert_int_equal(table_role_of(names[i][0]), ROLE_LONGITUDE);
        assert_int_equal(table_role_of(names[i][1]), ROLE_LATITUDE);
        assert_int_equal(table_role_of(names[i][2]), ROLE_NONE);
    }
    api_error error =
        task_refusal("{'problem': {'type': 'clustering', 'k': 1, 'distance': 'haversine_km'}}",
                     "x,store_lat\n10,63\n");
    task_expect_text(error.detail, "latitude and then longitude");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_columns_between_spaces),
        cmocka_unit_test(reads_any_alignment),
        cmocka_unit_test(tells_names_from_data),
        cmocka_unit_test(reads_json_lines_and_points),
        cmocka_unit_test(loses_nothing_to_an_encoding),
        cmocka_unit_test(old_jobs_keep_their_reading),
        cmocka_unit_test(chooses_default_columns),
        cmocka_unit_test(knows_coordinates_by_name),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
