/* Dates, times, percentages and angles, against the C library's calendar and worked values. */
#include "api/task/task.h"
#include "engine/base/random.h"
#include "tests/support/tasks.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#define FIT_WITH(fields) "{'problem': {'type': 'robust_regression', 'target': 'y'" fields "}}"
#define FIT FIT_WITH("")
#define JAN_5 19727.0 /* 2024-01-05 */

static void agrees_with_the_c_library(void **state) {
    (void)state;
    static const struct {
        const char *format;
        date_order order;
        time_t unit;
    } spellings[] = {
        {"%Y-%m-%d", DATE_DMY, 86400},         {"%Y/%m/%d %H:%M", DATE_MDY, 60},
        {"%Y-%m-%dT%H:%M:%SZ", DATE_DMY, 1},   {"%Y%m%dT%H%M%SZ", DATE_DMY, 1},
        {"%d.%m.%Y", DATE_DMY, 86400},         {"%-d/%-m/%Y %-H:%M:%S", DATE_DMY, 1},
        {"%m/%d/%Y %I:%M:%S %p", DATE_MDY, 1}, {"%m-%d-%Y, %-I %P", DATE_MDY, 3600},
        {"%d/%m/%y", DATE_DMY, 86400},         {"%y-%m-%d", DATE_YMD, 86400},
        {"%d-%b-%y", DATE_MDY, 86400},         {"%b %d %Y", DATE_DMY, 86400},
        {"%A, %B %-d, %Y", DATE_DMY, 86400},   {"%a, %d %b %Y %T GMT", DATE_DMY, 1},
        {"%a %b %e %T %Y", DATE_DMY, 1},       {"%d%^b%Y:%T", DATE_DMY, 1},
        {"%d/%b/%Y:%T %z", DATE_DMY, 1},       {"%Y年%-m月%-d日", DATE_DMY, 86400},
    };
    smc_random random = smc_random_stream(1, 0);
    for (size_t trial = 0; trial < 20000; trial++) {
        size_t i = trial % COUNT_OF(spellings);
        time_t unit = spellings[i].unit;
        time_t moment = (time_t)((smc_uniform(&random) - 0.01) * 3.1e9) / unit * unit;
        char text[80];
        char iso[80];
        struct tm civil;
        strftime(text, sizeof text, spellings[i].format, gmtime_r(&moment, &civil));
        strftime(iso, sizeof iso, moment % 86400 ? "%FT%TZ" : "%F", &civil);
        date_reading date;
        if (!date_read(task_bytes(text), &date) ||
            !(fabs(date.days[spellings[i].order] * 86400 - (double)moment) < 1e-4)) {
            fail_msg("misread: %s", text);
        }
        assert_string_equal(date_write(date.days[spellings[i].order]).text, iso);
    }
}

static double value_of(const char *text, bool geographic) {
    table_source source = {0};
    date_reading date;
    cell_reading reading =
        table_read_cell(&source, &(table_cell){task_bytes(text), false}, geographic, &date);
    return reading.kind >= CELL_DATE ? date.days[DATE_DMY]
                                     : fmax(reading.by_point, reading.by_comma);
}

static void reads_each_notation(void **state) {
    (void)state;
    static const struct {
        const char *text;
        double value;
    } cases[] = {
        {"2024-01-05T13:00:00+01:00", JAN_5 + 0.5},
        {"2024-01-05 06:30:00-0530", JAN_5 + 0.5},
        {"2024-01-05 07:00 EST", JAN_5 + 0.5},
        {"2024-01-05T00:00:43.2Z", JAN_5 + 0.0005},
        {"Jan. 5th, 2024 at 6:00\u202fp.m.", JAN_5 + 0.75},
        {"5. Januar 2024", JAN_5},
        {"5 de enero de 2024", JAN_5},
        {"1er févr. 2024", JAN_5 + 27},
        {"2024-02", JAN_5 + 27},
        {"02/2024", JAN_5 + 27},
        {"February 2024", JAN_5 + 27},
        {"Feb-24", JAN_5 + 27},
        {"2024M02", JAN_5 + 27},
        {"2025-W01", JAN_5 + 360},
        {"2021-W01", 18631},
        {"2024-01-05 13:00:00 +0100 UTC", JAN_5 + 0.5},
        {"2024Q2", JAN_5 + 87},
        {"Q2 2024", JAN_5 + 87},
        {"1900-03-01", -25508},
        {"18:00", 0.75},
        {"12:00 AM", 0},
        {"36:00:00", 1.5},
        {"5%", 0.05},
        {"\u221212,5\u00a0%", -0.125},
        {"%7", 0.07},
        {"(3%)", -0.03},
        {"45°8'42\"N", 45.145},
        {"45° 8′ 42″ S", -45.145},
        {"W 7° 30.6'", -7.51},
        {"-0°30'", -0.5},
        {"45,145°", 45.145},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        if (!(fabs(value_of(cases[i].text, false) - cases[i].value) < 1e-9)) {
            fail_msg("%s was read as %.17g", cases[i].text, value_of(cases[i].text, false));
        }
    }
    assert_true(value_of("7.5W", true) == -7.5 && value_of("7 30 0 S", true) == -7.5);
    assert_true(value_of("E7:30:00", true) == 7.5);
}

static void leaves_lookalikes_alone(void **state) {
    (void)state;
    static const char *const texts[] = {
        "2023-02-29",
        "1900-02-29",
        "31.04.2024",
        "1.2.10",
        "10.0.0.1",
        "1-2-3",
        "59:30",
        "12:60",
        "3:1",
        "5 W",
        "20°C",
        "45°61'",
        "-45°N",
        "45.5°30'",
        "555-1234",
        "1234-05",
        "2024-13",
        "5 jui 2024",
        "Q5 2024",
        "May 5",
        "5%%",
        "1 2 2024",
        "2024-01-05 25:00",
        "2024-01-05 10:00 XYZ",
        "05JAN24:10:00:00",
    };
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        if (!isnan(value_of(texts[i], false))) {
            fail_msg("%s was read as %.17g", texts[i], value_of(texts[i], false));
        }
    }
}

static void a_column_settles_its_order(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {FIT, "t,y\n05/01/2024,1\n13/01/2024,2\n"},
        {FIT, "t,y\n01/05/2024,1\n01/13/2024,2\n"},
        {FIT, "order_date,y\n20240105,1\n20240113,2\n"},
        {FIT, "t,y\n1/5/24,1\n1/13/24,2\n"},
        {FIT, "t,y\n2024-01-05,1\n2024-01-13,2\nTotal,3\n"},
        {FIT_WITH(", 'missing': 'drop'"), "t,y\n5 Jan 2024,1\nNaT,1\n,1\n2024-01-13,2\n"},
        {FIT_WITH(", 'csv': {'date_order': 'mdy'}"), "t,y\n01/05/2024,1\n01/06/2024,2\n"},
        {FIT_WITH(", 'csv': {'date_order': 'ymd'}"), "t,y\n24-01-05,1\n24-01-13,2\n"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        api_task *task = task_open(cases[i][0], cases[i][1]);
        const smc_model *model = task->problem.model;
        if (model->terms != 2 || model->lines.width != 2 || model->lines.rows[0] != JAN_5) {
            fail_msg("misread: %s", cases[i][1]);
        }
        api_task_close(task);
    }
}

static void doubtful_dates_are_refused(void **state) {
    (void)state;
    static const char *const cases[][3] = {
        {FIT, "t,y\n01/01/2024,1\n03/05/2024,2\n",
         "Row 2 (line 3), column \"t\": \"03/05/2024\" may"},
        {FIT, "t,y\n24-01-05,1\n24-01-13,2\n", "date_order"},
        {FIT, "t,y\n13/01/2024,1\n14/01/2024,1\n01/15/2024,2\n",
         "\"01/15/2024\" is not a date as day"},
        {FIT, "t,y\n2024-01-30,1\n2024-02-30,2\n", "\"2024-02-30\" is not a date"},
        {FIT, "t,y\n2024-01-30,1\n2024-01-31,1\n45323,2\n", "\"45323\" is not a date"},
        {FIT, "t,y\n1,1\n2,1\n2024-01-31,2\n", "\"2024-01-31\" is not a number"},
        {FIT_WITH(", 'csv': {'date_order': 'mdy'}"), "t,y\n13/01/2024,1\n", "as month, day"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        task_expect_text(task_refusal(cases[i][0], cases[i][1]).detail, cases[i][2]);
    }
}

static void the_last_row_may_settle_the_order(void **state) {
    (void)state;
    api_text csv = {0};
    api_text_add(&csv, "t,y\n");
    for (size_t row = 0; row < 1500; row++) {
        api_text_add(&csv, "01/05/2024,3\n");
    }
    api_text_add(&csv, "01/13/2024,3\n");
    api_task *task = task_open(FIT, csv.data);
    assert_true(task->problem.model->lines.rows[0] == JAN_5);
    api_task_close(task);
    api_text_release(&csv);
}

static api_text predict(const solved_task *solved, const char *table) {
    api_limits limits = api_default_limits();
    api_text json = {0};
    api_error error;
    if (!api_predict(&solved->record, &(api_submission){.table = task_bytes(table)}, &limits, &json,
                     &error)) {
        api_text_add(&json, error.detail);
    }
    return json;
}

static void results_keep_the_dates(void **state) {
    (void)state;
    solved_task solved = task_solve(FIT, "t,y\n01/05/2024,5\n01/13/2024,13\n");
    task_expect(solved.solution, "model/encoding",
                "[{'column': 't', 'type': 'date', 'date_order': 'mdy'}]");
    static const char *const first_of_february[] = {"t\n02/01/2024\n", "t\n2024-02-01\n",
                                                    "t\n01/02/2024\n13/02/2024\n"};
    for (size_t i = 0; i < COUNT_OF(first_of_february); i++) {
        api_text text = predict(&solved, first_of_february[i]);
        cJSON *json = cJSON_Parse(text.data);
        task_expect(json, "predictions/0", "32");
        cJSON_Delete(json);
        api_text_release(&text);
    }
    api_limits limits = api_default_limits();
    api_text text = {0};
    assert_true(api_write_csv(&solved.record, &limits, &text, &(api_error){0}));
    task_expect_text(text.data, "\n2024-01-13,13,");
    api_text_release(&text);
    task_release(&solved);

    solved = task_solve(FIT, "t,y\n2023,1\n2024,2\n");
    text = predict(&solved, "t\n2025-01-01\n");
    task_expect_text(text.data, "fitted to numbers");
    api_text_release(&text);
    task_release(&solved);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(agrees_with_the_c_library),
        cmocka_unit_test(reads_each_notation),
        cmocka_unit_test(leaves_lookalikes_alone),
        cmocka_unit_test(a_column_settles_its_order),
        cmocka_unit_test(doubtful_dates_are_refused),
        cmocka_unit_test(results_keep_the_dates),
        cmocka_unit_test(the_last_row_may_settle_the_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
