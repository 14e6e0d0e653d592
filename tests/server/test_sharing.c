/* What a store does for owners who share it: turns, limits, filters, cursors and callbacks.
 * PostgreSQL takes part when SMCD_TEST_POSTGRES is set. */
#include "engine/base/random.h"
#include "tests/support/database.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>
#include <math.h>
#include <pthread.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static database_kind kind;
static test_database database;
static store *db;

static void reopen(store_config config) {
    store_close(db);
    db = database_open(database.location, config);
}

static int set_up(void **state) {
    (void)state;
    database_create(&database, kind);
    reopen((store_config){0});
    return 0;
}

static int tear_down(void **state) {
    (void)state;
    store_close(db);
    db = NULL;
    database_destroy(&database);
    return 0;
}

/* Each word is a job's name: its owner's letter, or - for none, and then its priority. */
static void submit_all(const char *names) {
    for (; *names; names += names[2] ? 3 : 2) {
        char name[] = {names[0], names[1], '\0'};
        char owner[] = {names[0], '\0'};
        submit_row(db, (store_submission){.name = name,
                                          .owner = *owner == '-' ? NULL : owner,
                                          .priority = name[1] - '0'});
    }
}

static void expect_starts(const char *names) {
    api_text found = {0};
    api_text_add(&found, "");
    for (store_assignment next; store_claim_next(db, true, &next) == STORE_OK;) {
        api_text_printf(&found, "%s%s", found.size ? " " : "", get_row(db, next.claim.id).name);
    }
    assert_string_equal(found.data, names);
    api_text_release(&found);
}

static void test_owners_take_turns_among_equal_priorities(void **state) {
    (void)state;
    submit_all("a0 a0 a0 b0 b0 -0 c5 c4");
    expect_starts("c5 c4 a0 b0 -0 a0 b0 a0");
    submit_all("a0 b0 c0");
    reopen((store_config){0});
    expect_starts("c0 b0 a0");
}

static void test_under_limits_a_priority_orders_only_its_owners_jobs(void **state) {
    (void)state;
    reopen((store_config){.max_queue_per_owner = 9});
    submit_all("b0 a7 a9 a8 b0 -1");
    expect_starts("-1 b0 a9 b0 a8 a7");
}

static void test_an_owner_runs_no_more_than_its_limit(void **state) {
    (void)state;
    reopen((store_config){.max_running_per_owner = 2});
    submit_all("a0");
    store_claim first = claim_row(db);
    submit_all("a0 a0 a0 b0 -0 -0 -0");
    expect_starts("b0 -0 a0 -0 -0");
    assert_int_equal(store_report(db, &first, &(store_update){.status = JOB_SUCCEEDED}), STORE_OK);
    expect_starts("a0");
}

static void *submit_and_claim(void *unused) {
    for (int i = 0; i < 4; i++) {
        char id[JOB_ID_SIZE];
        job_info job;
        job_new_id(id);
        store_submit(db, &(store_submission){.id = id, .owner = "a"}, &job);
        store_claim_next(db, true, &(store_assignment){0});
    }
    return unused;
}

static void test_limits_hold_against_racing_threads(void **state) {
    (void)state;
    reopen((store_config){.max_running_per_owner = 2, .max_queue_per_owner = 3});
    pthread_t threads[8];
    for (int i = 0; i < 8; i++) {
        assert_int_equal(pthread_create(&threads[i], NULL, submit_and_claim, NULL), 0);
    }
    for (int i = 0; i < 8; i++) {
        pthread_join(threads[i], NULL);
    }
    submit_and_claim(NULL);
    int64_t counts[JOB_STATUSES];
    assert_int_equal(store_count(db, counts), STORE_OK);
    assert_true(counts[JOB_RUNNING] == 2 && counts[JOB_QUEUED] == 3);
    assert_int_equal(store_find_room(db, "a"), STORE_OWNER_QUEUE_FULL);
    assert_int_equal(store_find_room(db, "b"), STORE_OK);
    submit_all("-0 -0 -0 -0");
}

enum {
    JOBS = 40
};

#define LONG_NAME "0123456789012345678901234567890123456789012345678901234567890123456789"
#define PICK(random, list) ((list)[smc_below((random), sizeof(list) / sizeof *(list))])

static const char *const owners[] = {NULL, "ann", "bob"};
static const char *const names[] = {NULL, "é'", LONG_NAME "a", LONG_NAME "b"};

/* Newest first. The job of number n was created at the time 1000 n. */
static void submit_random_jobs(smc_random *random, job_info *jobs) {
    static const char *const labels[] = {NULL, "{\"t\":\"x\"}", "{\"t\":\"y\",\"u\":\"a:\\\"\"}",
                                         "{\"t\":\"x\",\"u\":\"a:\\\"\"}"};
    for (int i = 0; i < JOBS; i++) {
        jobs[JOBS - 1 - i] = submit_row(db, (store_submission){.owner = PICK(random, owners),
                                                               .name = PICK(random, names),
                                                               .labels = PICK(random, labels)});
        if (i % 3 == 0) {
            finish_row(db, "{}");
        } else if (i % 4 == 0) {
            claim_row(db);
        }
    }
    database_ask(database.location, "UPDATE jobs SET created_at = 1000 * number");
    for (int i = 0; i < JOBS; i++) {
        jobs[i] = get_row(db, jobs[i].id);
    }
}

static job_filter random_filter(smc_random *random) {
    static const char *const labels[] = {NULL, "t:x", "u:a:\""};
    job_filter filter = {.owner = PICK(random, owners), .limit = 1 + smc_below(random, 12)};
    filter.name = smc_below(random, 2) ? PICK(random, names) : NULL;
    filter.labels[0] = PICK(random, labels);
    filter.labels[1] = filter.labels[0] ? PICK(random, labels) : NULL;
    filter.statuses = smc_below(random, 2) * smc_below(random, JOB_BIT(JOB_STATUSES));
    filter.created_after = (int64_t)(1000 * smc_below(random, 2) * smc_below(random, JOBS + 1));
    filter.before = (int64_t)(smc_below(random, 2) * smc_below(random, JOBS));
    return filter;
}

static bool has_label(const job_info *job, const char *label) {
    return !label || strstr(job->labels, *label == 't' ? "\"x\"" : "\"u\"");
}

static bool passes(const job_info *job, const job_filter *filter) {
    return (!filter->owner || strcmp(job->owner, filter->owner) == 0) &&
           (!filter->name || strcmp(job->name, filter->name) == 0) &&
           has_label(job, filter->labels[0]) && has_label(job, filter->labels[1]) &&
           (!filter->statuses || (filter->statuses & JOB_BIT(job->status))) &&
           job->created_at > filter->created_after &&
           (!filter->before || job->number < filter->before);
}

static void test_filters_agree_with_a_scan_of_all_jobs(void **state) {
    (void)state;
    static job_info jobs[JOBS];
    static job_info page[JOBS];
    smc_random random = smc_random_stream(17, 0);
    submit_random_jobs(&random, jobs);
    size_t listed = 0;
    for (int round = 0; round < 300; round++) {
        job_filter filter = random_filter(&random);
        size_t count = 0;
        size_t expected = 0;
        assert_int_equal(store_list(db, &filter, page, &count), STORE_OK);
        for (int i = 0; i < JOBS && expected < filter.limit; i++) {
            if (passes(&jobs[i], &filter)) {
                assert_int_equal(page[expected++].number, jobs[i].number);
            }
        }
        assert_int_equal(count, expected);
        listed += count;
    }
    assert_true(listed > 300);
}

static long steps;

static int count_step(void *unused) {
    (void)unused;
    steps++;
    return 0;
}

static int meter_connection(sqlite3 *connection) {
    sqlite3_progress_handler(connection, 1, count_step, NULL);
    return SQLITE_OK;
}

/* Counted in steps of SQLite's machine. */
static void test_claims_and_listings_do_not_scan_the_jobs(void **state) {
    (void)state;
    if (kind != DATABASE_SQLITE) {
        skip();
    }
    const int jobs = 10000;
    submit_row(db, (store_submission){.name = "rare", .labels = "{\"t\":\"x\"}", .owner = "b"});
    database_ask(database.location,
                 "WITH n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 10000) "
                 "INSERT INTO jobs (id, owner, name, priority, status, created_at) "
                 "SELECT i, 'a', i, 0, 'queued', i FROM n;"
                 "UPDATE jobs SET created_at = 0 WHERE number = 1");
    sqlite3_auto_extension((void (*)(void))meter_connection);
    reopen((store_config){.max_running_per_owner = 1});
    const job_filter filters[] = {
        {.name = "rare", .limit = 2},
        {.labels = {"t:x"}, .limit = 2},
        {.owner = "b", .limit = 2},
        {.created_after = jobs - 1, .limit = 2},
        {.statuses = JOB_BIT(JOB_RUNNING) | JOB_BIT(JOB_FAILED), .limit = 2},
    };
    steps = 0;
    claim_row(db);
    for (size_t i = 0; i < sizeof filters / sizeof *filters; i++) {
        job_info page[2];
        size_t count = 0;
        assert_true(store_list(db, &filters[i], page, &count) == STORE_OK && count == 1);
    }
    claim_row(db);
    assert_int_equal(store_claim_next(db, true, &(store_assignment){0}), STORE_NOT_FOUND);
    sqlite3_reset_auto_extension();
    assert_in_range(steps, 1, jobs);
}

static void test_cursors_are_sealed_and_last(void **state) {
    (void)state;
    char cursors[2][JOB_CURSOR_SIZE];
    int64_t number = 0;
    assert_int_equal(store_seal_cursor(db, 1000, cursors[0]), STORE_OK);
    assert_int_equal(store_seal_cursor(db, 1001, cursors[1]), STORE_OK);
    int shared = 0;
    for (int i = 0; i < JOB_CURSOR_SIZE - 1; i++) {
        shared += cursors[0][i] == cursors[1][i];
    }
    assert_true(shared < 20);
    reopen((store_config){0});
    assert_int_equal(store_open_cursor(db, cursors[1], "ann", &number), STORE_OK);
    assert_int_equal(number, 1001);
    cursors[1][5] = cursors[1][5] == '0' ? '1' : '0';
    assert_int_equal(store_open_cursor(db, cursors[1], "ann", &number), STORE_BAD_CURSOR);
    assert_int_equal(store_open_cursor(db, "-1", NULL, &number), STORE_BAD_CURSOR);
    assert_true(store_open_cursor(db, "7", NULL, &number) == STORE_OK && number == 7);
    assert_true(store_open_cursor(db, "7", "ann", &number) == STORE_OK && number == INT64_MAX);
}

static void test_a_record_has_all_parts_with_their_charsets(void **state) {
    (void)state;
    static char table[1 << 20]; /* exactly two parts */
    table[sizeof table - 1] = 'z';
    store_submission row = {.idempotency_key = "k",
                            .body = {.request = {"{}", 2},
                                     .table = {table, sizeof table},
                                     .candidates = {"c", 1},
                                     .charsets[API_TABLE] = "cp1250"}};
    job_info job = submit_row(db, row);
    job_record record = {0};
    job_wants wants = {.blobs = JOB_SUBMITTED};
    assert_int_equal(store_read_record(db, job.number, wants, &record), STORE_OK);
    const api_submission *read = &record.submission;
    assert_true(read->table.size == sizeof table && read->table.data[sizeof table - 1] == 'z');
    assert_true(!read->existing.data && read->candidates.size == 1);
    assert_memory_equal(read->charsets, row.body.charsets, sizeof read->charsets);
    assert_int_equal(read->reading, API_READING_PRESENT);
    job_record_release(&record);

    wants.most = sizeof table;
    assert_int_equal(store_read_record(db, job.number, wants, &record), STORE_TOO_LARGE);
    atomic_bool cancel = true;
    wants = (job_wants){.blobs = JOB_SUBMITTED, .cancel = &cancel};
    assert_int_equal(store_read_record(db, job.number, wants, &record), STORE_ABANDONED);
    row.body.candidates.data = "d";
    assert_int_equal(store_find_repeat(db, &row, &job), STORE_KEY_TAKEN);
}

static store_status settle(const job_info *job, int status, double retry_in) {
    return store_settle_callback(db, &(store_delivery){job->number, job->callback.attempts, status,
                                                       status == 200 ? NULL : "no", retry_in});
}

static void test_a_callback_is_owed_from_the_end_until_it_is_settled(void **state) {
    (void)state;
    job_info job;
    job_info late;
    double seconds = 0;
    size_t count = 0;
    submit_row(db, (store_submission){.callback_url = "scheme://one/a"});
    assert_int_equal(store_callback_due(db, &seconds), STORE_NOT_FOUND);
    finish_row(db, "{}");
    assert_int_equal(store_expire(db, 0, &count), STORE_NOT_FOUND);
    assert_int_equal(store_claim_callback(db, "scheme://one/", 60, &job), STORE_NOT_FOUND);
    assert_int_equal(store_claim_callback(db, "scheme://two/", 60, &late), STORE_OK);
    assert_int_equal(store_claim_callback(db, NULL, 60, &job), STORE_NOT_FOUND);

    assert_int_equal(store_hasten_callbacks(db, 60), STORE_OK);
    assert_int_equal(store_claim_callback(db, NULL, 60, &job), STORE_OK);
    assert_int_equal(settle(&late, 200, INFINITY), STORE_NOT_FOUND);
    assert_int_equal(settle(&job, 503, 1000), STORE_OK);
    assert_true(store_callback_due(db, &seconds) == STORE_OK && seconds > 900);
    assert_int_equal(settle(&job, 200, INFINITY), STORE_OK);
    job = get_row(db, job.id);
    assert_true(job.callback.attempts == 2 && job.callback.due == 0 && !job.callback.error[0]);
    assert_int_equal(store_expire(db, 0, &count), STORE_OK);
}

#define STORE_TEST(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void) {
    const struct CMUnitTest tests[] = {
        STORE_TEST(test_owners_take_turns_among_equal_priorities),
        STORE_TEST(test_under_limits_a_priority_orders_only_its_owners_jobs),
        STORE_TEST(test_an_owner_runs_no_more_than_its_limit),
        STORE_TEST(test_limits_hold_against_racing_threads),
        STORE_TEST(test_filters_agree_with_a_scan_of_all_jobs),
        STORE_TEST(test_claims_and_listings_do_not_scan_the_jobs),
        STORE_TEST(test_cursors_are_sealed_and_last),
        STORE_TEST(test_a_record_has_all_parts_with_their_charsets),
        STORE_TEST(test_a_callback_is_owed_from_the_end_until_it_is_settled),
    };
    int failures = cmocka_run_group_tests_name("sqlite", tests, NULL, NULL);
    if (postgres_is_offered()) {
        kind = DATABASE_POSTGRES;
        failures += cmocka_run_group_tests_name("postgres", tests, NULL, NULL);
    }
    return failures;
}
