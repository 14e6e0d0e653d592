/* One suite for every store. PostgreSQL takes part when SMCD_TEST_POSTGRES is set. */
#include "tests/support/database.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>
#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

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

static void expect_counts_of_the_table(void) {
    int64_t counts[JOB_STATUSES];
    job_info *page = calloc(256, sizeof *page);
    assert_int_equal(store_count(db, counts), STORE_OK);
    for (job_status status = 0; status < JOB_STATUSES; status++) {
        size_t count = 0;
        store_list(db, &(job_filter){.statuses = JOB_BIT(status), .limit = 256}, page, &count);
        assert_int_equal(counts[status], count);
    }
    free(page);
}

/* Whatever a test did, the counts that triggers keep must match the rows. */
static int tear_down(void **state) {
    (void)state;
    if (db) {
        expect_counts_of_the_table();
    }
    store_close(db);
    db = NULL;
    database_destroy(&database);
    return 0;
}

static job_info submit(void) {
    return submit_row(db, (store_submission){0});
}

static job_status put_back(store_claim claim, store_setback setback) {
    job_status status = JOB_STATUSES;
    assert_int_equal(store_put_back(db, &claim, setback, &status), STORE_OK);
    return status;
}

static void test_a_job_is_stored_as_given(void **state) {
    (void)state;
    const char *name = "'); DROP TABLE jobs; -- {$1} \"é\"";
    job_info job = submit_row(db, (store_submission){.name = name,
                                                     .priority = -7,
                                                     .body = {bytes_of_text("{\"a\": 1}"), {"", 0}},
                                                     .start = bytes_of_text("start")});
    reopen((store_config){0});
    job = get_row(db, job.id);
    assert_string_equal(job.name, name);
    assert_int_equal(job.priority, -7);
    assert_int_equal(job.status, JOB_QUEUED);
    assert_true(job.created_at > 1600000000000 && job.started_at == 0 && job.finished_at == 0);
    assert_true(isinf(job.progress.objective) && isinf(job.progress.lower_bound));
    expect_blob(db, &job, JOB_REQUEST, "{\"a\": 1}");
    expect_blob(db, &job, JOB_TABLE, "");
    expect_blob(db, &job, JOB_START, "start");
    expect_blob(db, &job, JOB_SOLUTION, NULL);
    assert_false(submit().named);
    assert_int_equal(store_get(db, (job_ref){.id = "\xff'"}, &job), STORE_NOT_FOUND);
}

static store_status find_repeat(store_submission submission) {
    job_info job;
    return store_find_repeat(db, &submission, &job);
}

static void test_large_binary_blobs_return_whole(void **state) {
    (void)state;
    size_t size = ((size_t)3 << 19) + 1;
    char *table = malloc(size);
    assert_non_null(table);
    for (size_t i = 0; i < size; i++) {
        table[i] = (char)(i * i >> 7);
    }
    store_submission row = {.idempotency_key = "k", .body = {{"{}", 2}, {table, size}}};
    job_info job = submit_row(db, row);
    api_text stored = {0};
    assert_int_equal(store_read(db, job.number, JOB_TABLE, &stored), STORE_OK);
    assert_int_equal(stored.size, size);
    assert_memory_equal(stored.data, table, size);
    assert_int_equal(find_repeat(row), STORE_OK);
    table[size - 1]++;
    assert_int_equal(find_repeat(row), STORE_KEY_TAKEN);
    api_text_release(&stored);
    free(table);
}

static void test_keys_belong_to_an_owner_and_a_body(void **state) {
    (void)state;
    store_submission row = {.idempotency_key = "k", .body.request = bytes_of_text("abc")};
    assert_int_equal(find_repeat(row), STORE_NOT_FOUND);
    job_info first = submit_row(db, row);
    reopen((store_config){0});
    job_info found;
    assert_int_equal(store_find_repeat(db, &row, &found), STORE_OK);
    assert_string_equal(found.id, first.id);
    row.id = "00000000-0000-7000-8000-000000000000";
    assert_int_equal(store_submit(db, &row, &found), STORE_KEY_TAKEN);

    const api_submission others[] = {{.request = {"ab", 2}},
                                     {.request = {"abcd", 4}},
                                     {.request = {"abc", 3}, .table = {"", 0}}};
    for (size_t i = 0; i < sizeof others / sizeof others[0]; i++) {
        assert_int_equal(find_repeat((store_submission){.idempotency_key = "k", .body = others[i]}),
                         STORE_KEY_TAKEN);
    }
    row.owner = "ann";
    assert_int_equal(find_repeat(row), STORE_NOT_FOUND);
    assert_int_equal(store_submit(db, &row, &found), STORE_OK);
}

static void test_priority_then_age_decides(void **state) {
    (void)state;
    const int priorities[] = {0, 5, -1, 5, 0};
    const int order[] = {1, 3, 0, 4, 2};
    int64_t numbers[5];
    for (int i = 0; i < 5; i++) {
        numbers[i] = submit_row(db, (store_submission){.priority = priorities[i]}).number;
    }
    for (int i = 0; i < 5; i++) {
        assert_int_equal(claim_row(db).number, numbers[order[i]]);
    }
    store_assignment none;
    assert_int_equal(store_claim_next(db, true, &none), STORE_NOT_FOUND);
    assert_true(isinf(none.retry_in));
}

static void test_the_queue_has_a_limit(void **state) {
    (void)state;
    reopen((store_config){.max_queue = 2});
    submit();
    job_info job = submit();
    store_submission row = {.id = "00000000-0000-7000-8000-000000000000"};
    assert_int_equal(store_submit(db, &row, &job), STORE_QUEUE_FULL);
    claim_row(db);
    assert_int_equal(store_submit(db, &row, &job), STORE_OK);
}

static void expect_page(job_filter filter, const char *names) {
    job_info page[8];
    size_t count = 0;
    char found[9] = "";
    assert_int_equal(store_list(db, &filter, page, &count), STORE_OK);
    for (size_t i = 0; i < count; i++) {
        found[i] = page[i].name[0];
    }
    assert_string_equal(found, names);
}

static void test_listings_filter_and_page(void **state) {
    (void)state;
    submit_row(db, (store_submission){.name = "a", .owner = "ann"});
    submit_row(db, (store_submission){.name = "b", .owner = "bob"});
    job_info third = submit_row(db, (store_submission){.name = "c"});
    submit_row(db, (store_submission){.name = "d", .owner = "ann"});
    finish_row(db, "{}");
    expect_page((job_filter){.limit = 2}, "dc");
    expect_page((job_filter){.limit = 8, .before = third.number}, "ba");
    expect_page((job_filter){.statuses = JOB_BIT(JOB_QUEUED), .limit = 8}, "dcb");
    expect_page((job_filter){.limit = 8, .owner = "ann"}, "da");
    expect_page((job_filter){.statuses = JOB_BIT(JOB_SUCCEEDED), .limit = 8, .owner = "ann"}, "a");
    expect_page((job_filter){.statuses = JOB_BIT(JOB_FAILED), .limit = 8}, "");
}

static void test_owners_cannot_reach_each_other(void **state) {
    (void)state;
    job_info own = submit_row(db, (store_submission){.owner = "ann"});
    job_info unowned = submit();
    job_info job;
    bool ended = false;
    assert_int_equal(store_get(db, (job_ref){own.id, "ann"}, &job), STORE_OK);
    assert_int_equal(store_get(db, (job_ref){unowned.id, "ann"}, &job), STORE_NOT_FOUND);
    assert_int_equal(store_get(db, (job_ref){own.id, "bob"}, &job), STORE_NOT_FOUND);
    assert_int_equal(store_cancel(db, (job_ref){own.id, "bob"}, &job, &ended), STORE_NOT_FOUND);
    assert_int_equal(store_delete(db, (job_ref){own.id, "bob"}), STORE_NOT_FOUND);
    assert_int_equal(get_row(db, own.id).status, JOB_QUEUED);
}

static void test_reports_lead_to_one_end(void **state) {
    (void)state;
    job_info job = submit();
    store_claim claim = claim_row(db);
    job_progress progress = {"search", 3, 0.1 + 0.2, -INFINITY, 1.5};
    job_event events[] = {{.kind = "phase"}, {.kind = "incumbent", .progress = progress}};
    store_update update = {JOB_RUNNING, progress, events, 2, bytes_of_text("so far"), NULL};
    assert_int_equal(store_report(db, &claim, &update), STORE_OK);
    job = get_row(db, job.id);
    assert_memory_equal(&job.progress.starts_done, &progress.starts_done, 4 * sizeof(double));
    expect_blob(db, &job, JOB_SOLUTION, "so far");

    update = (store_update){.status = JOB_SUCCEEDED, .solution = bytes_of_text("final")};
    assert_int_equal(store_report(db, &claim, &update), STORE_OK);
    assert_int_equal(store_report(db, &claim, &update), STORE_NOT_FOUND);
    expect_blob(db, &job, JOB_SOLUTION, "final");
    expect_history(db, &job, "queued running phase incumbent succeeded");
    size_t count = 1;
    assert_int_equal(store_events(db, job.number, 3, events, &count), STORE_OK);
    assert_true(count == 1 && events[0].seq == 4 && events[0].progress.objective == 0.1 + 0.2);
    assert_true(get_row(db, job.id).finished_at >= job.started_at);
}

static void test_a_failure_with_broken_text_is_kept(void **state) {
    (void)state;
    job_info job = submit();
    store_claim claim = claim_row(db);
    api_error failure;
    api_fail(&failure, 422, "bad", "/problem", "é and half of one: \xc3");
    store_update update = {.status = JOB_FAILED, .failure = &failure};
    assert_int_equal(store_report(db, &claim, &update), STORE_OK);
    job = get_row(db, job.id);
    assert_int_equal(job.failure.status, 422);
    assert_string_equal(job.failure.code, "bad");
    assert_string_equal(job.failure.pointer, "/problem");
    assert_string_equal(job.failure.detail, "é and half of one: ?");
}

static void test_cancelling_in_each_status(void **state) {
    (void)state;
    job_info running = submit();
    job_info queued = submit();
    store_claim claim = claim_row(db);
    job_info job;
    bool ended = false;
    for (int round = 0; round < 2; round++) {
        assert_int_equal(store_cancel(db, (job_ref){.id = queued.id}, &job, &ended), STORE_OK);
        assert_true(job.status == JOB_CANCELLED && ended == (round == 0));
    }
    expect_history(db, &queued, "queued cancelled");

    bool requested = false;
    assert_int_equal(store_cancel(db, (job_ref){.id = running.id}, &job, &ended), STORE_OK);
    assert_true(job.status == JOB_RUNNING && job.cancel_requested && !ended);
    assert_int_equal(store_check(db, &claim, &requested), STORE_OK);
    assert_true(requested);
    assert_int_equal(put_back(claim, STORE_INTERRUPTED), JOB_CANCELLED);
}

static void test_deleting_voids_the_claim_and_leaves_nothing(void **state) {
    (void)state;
    job_info job = submit();
    store_claim claim = claim_row(db);
    assert_int_equal(store_delete(db, (job_ref){.id = job.id}), STORE_OK);
    assert_int_equal(store_delete(db, (job_ref){.id = job.id}), STORE_NOT_FOUND);
    expect_blob(db, &job, JOB_REQUEST, NULL);
    expect_history(db, &job, "");
    submit();
    claim_row(db);
    assert_int_equal(store_report(db, &claim, &(store_update){.status = JOB_SUCCEEDED}),
                     STORE_NOT_FOUND);
}

static void test_a_stale_claim_can_write_nothing(void **state) {
    (void)state;
    reopen((store_config){.lease = -1});
    job_info job = submit();
    store_claim stale = claim_row(db);
    store_claim recovered;
    job_status status = JOB_STATUSES;
    assert_int_equal(store_recover(db, &recovered, &status), STORE_OK);
    assert_true(status == JOB_QUEUED && strcmp(recovered.id, job.id) == 0);
    store_claim fresh = claim_row(db);

    store_update update = {.status = JOB_SUCCEEDED, .solution = bytes_of_text("stale")};
    assert_int_equal(store_report(db, &stale, &update), STORE_NOT_FOUND);
    assert_int_equal(store_renew(db, &stale), STORE_NOT_FOUND);
    assert_int_equal(store_put_back(db, &stale, STORE_CRASHED, &status), STORE_NOT_FOUND);
    update.solution = bytes_of_text("fresh");
    assert_int_equal(store_report(db, &fresh, &update), STORE_OK);
    expect_blob(db, &job, JOB_SOLUTION, "fresh");
    expect_history(db, &job, "queued running queued running succeeded");
    assert_int_equal(get_row(db, job.id).attempts, 2);
}

static void test_releases_are_free_and_crashes_are_not(void **state) {
    (void)state;
    job_info job = submit();
    for (int i = 0; i < 12; i++) {
        assert_int_equal(put_back(claim_row(db), STORE_RELEASED), JOB_QUEUED);
    }
    assert_int_equal(get_row(db, job.id).attempts, 0);
    assert_int_equal(put_back(claim_row(db), STORE_CRASHED), JOB_QUEUED);

    submit();
    store_assignment next;
    assert_int_equal(store_claim_next(db, false, &next), STORE_NOT_FOUND);
    assert_int_equal(store_claim_next(db, true, &next), STORE_OK);
    assert_true(next.suspect && next.claim.number == job.number && next.attempt == 2);
    assert_int_equal(put_back(next.claim, STORE_CRASHED), JOB_QUEUED);
    assert_int_equal(put_back(claim_row(db), STORE_CRASHED), JOB_FAILED);
    assert_string_equal(get_row(db, job.id).failure.code, "job_crashed");
}

/* The next job is run without waiting for its time, and the process dies under it. */
static job_status die_silently(void) {
    store_close(db);
    db = NULL;
    database_ask(database.location, "UPDATE jobs SET not_before = 0");
    reopen((store_config){0});
    return put_back(claim_row(db), STORE_INTERRUPTED);
}

static void test_silent_deaths_delay_a_job_and_finally_fail_it(void **state) {
    (void)state;
    submit();
    for (int deaths = 1; deaths < 10; deaths++) {
        assert_int_equal(die_silently(), JOB_QUEUED);
    }
    store_assignment next;
    assert_int_equal(store_claim_next(db, true, &next), STORE_NOT_FOUND);
    assert_true(next.retry_in > 0 && next.retry_in <= 8);
    assert_int_equal(die_silently(), JOB_FAILED);
}

static void test_a_death_without_suspects_excuses_them(void **state) {
    (void)state;
    submit();
    for (int deaths = 1; deaths < 10; deaths++) {
        assert_int_equal(die_silently(), JOB_QUEUED);
    }
    job_info newcomer = submit_row(db, (store_submission){.priority = 1});
    assert_int_equal(die_silently(), JOB_QUEUED);
    assert_int_equal(store_delete(db, (job_ref){.id = newcomer.id}), STORE_OK);
    for (int deaths = 3; deaths < 10; deaths++) {
        assert_int_equal(die_silently(), JOB_QUEUED);
    }
    assert_int_equal(die_silently(), JOB_FAILED);
}

static void test_only_old_ended_jobs_expire(void **state) {
    (void)state;
    job_info ended = submit();
    submit();
    submit();
    finish_row(db, "{}");
    claim_row(db);
    size_t count = 0;
    assert_int_equal(store_expire(db, 3600, &count), STORE_NOT_FOUND);
    assert_int_equal(store_expire(db, 1e300, &count), STORE_NOT_FOUND);
    assert_int_equal(store_expire(db, 0, &count), STORE_OK);
    assert_int_equal(count, 1);
    assert_int_equal(store_get(db, (job_ref){.id = ended.id}, &ended), STORE_NOT_FOUND);
    assert_int_equal(store_probe(db), STORE_OK);
}

enum {
    THREADS = 8,
    ROUNDS = 12
};

/* Every thread submits every key, and ends whatever it can claim. */
static void *submit_and_work(void *faults) {
    for (int round = 0; round < ROUNDS; round++) {
        char id[JOB_ID_SIZE];
        char key[] = {(char)('a' + round), '\0'};
        job_info job;
        job_new_id(id);
        store_status status =
            store_submit(db, &(store_submission){.id = id, .idempotency_key = key}, &job);
        bool sound = status == STORE_OK || status == STORE_KEY_TAKEN;
        store_assignment next;
        while (store_claim_next(db, true, &next) == STORE_OK) {
            sound &=
                store_report(db, &next.claim, &(store_update){.status = JOB_SUCCEEDED}) == STORE_OK;
        }
        atomic_fetch_add((atomic_int *)faults, !sound);
    }
    return NULL;
}

static void test_racing_threads_run_each_job_once(void **state) {
    (void)state;
    atomic_int faults = 0;
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++) {
        assert_int_equal(pthread_create(&threads[i], NULL, submit_and_work, &faults), 0);
    }
    for (int i = 0; i < THREADS; i++) {
        pthread_join(threads[i], NULL);
    }
    assert_int_equal(faults, 0);
    job_info page[ROUNDS + 1];
    size_t count = 0;
    store_list(db, &(job_filter){.limit = ROUNDS + 1}, page, &count);
    assert_int_equal(count, ROUNDS);
    for (size_t i = 0; i < count; i++) {
        expect_history(db, &page[i], "queued running succeeded");
    }
}

static void count_change(void *counts, store_change change, const char *id) {
    atomic_fetch_add(&((atomic_int *)counts)[change], id != NULL);
}

/* Where the database is shared, the changes come from another replica. */
static void test_listeners_hear_of_changes(void **state) {
    (void)state;
    static atomic_int heard[STORE_ANYTHING + 1];
    memset(heard, 0, sizeof heard);
    reopen((store_config){.listener = count_change, .listener_context = heard});
    store *actor = store_is_shared(db) ? database_open(database.location, (store_config){0}) : db;
    job_info job = submit_row(actor, (store_submission){0});
    claim_row(actor);
    assert_int_equal(store_delete(actor, (job_ref){.id = job.id}), STORE_OK);
    for (int waited = 0; heard[STORE_WITHDRAWN] == 0 && waited < 30000; waited++) {
        usleep(1000);
    }
    assert_true(heard[STORE_QUEUED] && heard[STORE_PROGRESSED] && heard[STORE_WITHDRAWN]);
    if (actor != db) {
        store_close(actor);
    }
}

static void test_a_newer_schema_is_refused(void **state) {
    (void)state;
    store_close(db);
    db = NULL;
    database_ask(database.location, kind == DATABASE_SQLITE
                                        ? "PRAGMA user_version = 99"
                                        : "UPDATE smcd_schema SET version = 99");
    expect_refusal(database.location, "version 99 is newer");
}

#define STORE_TEST(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void) {
    const struct CMUnitTest tests[] = {
        STORE_TEST(test_a_job_is_stored_as_given),
        STORE_TEST(test_large_binary_blobs_return_whole),
        STORE_TEST(test_keys_belong_to_an_owner_and_a_body),
        STORE_TEST(test_priority_then_age_decides),
        STORE_TEST(test_the_queue_has_a_limit),
        STORE_TEST(test_listings_filter_and_page),
        STORE_TEST(test_owners_cannot_reach_each_other),
        STORE_TEST(test_reports_lead_to_one_end),
        STORE_TEST(test_a_failure_with_broken_text_is_kept),
        STORE_TEST(test_cancelling_in_each_status),
        STORE_TEST(test_deleting_voids_the_claim_and_leaves_nothing),
        STORE_TEST(test_a_stale_claim_can_write_nothing),
        STORE_TEST(test_releases_are_free_and_crashes_are_not),
        STORE_TEST(test_silent_deaths_delay_a_job_and_finally_fail_it),
        STORE_TEST(test_a_death_without_suspects_excuses_them),
        STORE_TEST(test_only_old_ended_jobs_expire),
        STORE_TEST(test_racing_threads_run_each_job_once),
        STORE_TEST(test_listeners_hear_of_changes),
        STORE_TEST(test_a_newer_schema_is_refused),
    };
    int failures = cmocka_run_group_tests_name("sqlite", tests, NULL, NULL);
    if (postgres_is_offered()) {
        kind = DATABASE_POSTGRES;
        failures += cmocka_run_group_tests_name("postgres", tests, NULL, NULL);
    }
    return failures;
}
