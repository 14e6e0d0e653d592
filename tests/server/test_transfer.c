/* Whole databases: the released format, backups, copies, and those that must be refused. */
#include "server/store/transfer.h"
#include "tests/support/database.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    FIXTURE_JOBS = 5
};

static test_database source, target;

static int set_up(void **state) {
    (void)state;
    database_create(&source, DATABASE_SQLITE);
    database_create(&target, DATABASE_SQLITE);
    return 0;
}

static int tear_down(void **state) {
    (void)state;
    database_destroy(&source);
    database_destroy(&target);
    return 0;
}

static void list_fixture(store *db, job_info *page) {
    size_t count = 0;
    job_filter all = {.limit = FIXTURE_JOBS + 1};
    memset(page, 0, all.limit * sizeof *page);
    assert_int_equal(store_list(db, &all, page, &count), STORE_OK);
    assert_int_equal(count, FIXTURE_JOBS);
}

static void expect_in_blob(store *db, const job_info *job, job_blob blob, const char *words) {
    api_text text = {0};
    assert_int_equal(store_read(db, job->number, blob, &text), STORE_OK);
    assert_true(text.data && strstr(text.data, words));
    api_text_release(&text);
}

static void expect_reading(store *db, const job_info *job, api_reading reading) {
    job_record record = {0};
    assert_int_equal(store_read_record(db, job->number, (job_wants){0}, &record), STORE_OK);
    assert_int_equal(record.submission.reading, reading);
}

/* Its queued job can be claimed, and its bare cursors still page. */
static void expect_version_1_in_service(store *db, const job_info *queued) {
    int64_t number = 0;
    assert_int_equal(store_open_cursor(db, "3", "ann", &number), STORE_OK);
    assert_int_equal(number, 3);
    expect_reading(db, queued, API_READING_FIRST);
    assert_int_equal(claim_row(db).number, queued->number);
}

/* A fixture has one job in each status, named after it. */
static void expect_version_1(const char *location) {
    database_load_fixture(location, 1);
    store *db = database_open(location, (store_config){0});
    job_info page[FIXTURE_JOBS + 1];
    list_fixture(db, page);
    job_info jobs[JOB_STATUSES];
    int64_t counts[JOB_STATUSES];
    assert_int_equal(store_count(db, counts), STORE_OK);
    for (size_t i = 0; i < FIXTURE_JOBS; i++) {
        assert_string_equal(page[i].name, job_status_name(page[i].status));
        assert_int_equal(counts[page[i].status], 1);
        expect_in_blob(db, &page[i], JOB_REQUEST, page[i].name);
        jobs[page[i].status] = page[i];
    }
    job_info *solved = &jobs[JOB_SUCCEEDED];
    assert_true(solved->progress.objective == 1 && solved->priority == 3);
    assert_int_equal(store_get(db, (job_ref){solved->id, "ann"}, &page[0]), STORE_OK);
    assert_int_equal(store_find_repeat(
                         db, &(store_submission){.owner = "ann", .idempotency_key = "first"}, page),
                     STORE_KEY_TAKEN);
    expect_in_blob(db, solved, JOB_TABLE, "x,y\n0,0\n");
    expect_in_blob(db, solved, JOB_SOLUTION, "centers");
    expect_in_blob(db, &jobs[JOB_QUEUED], JOB_START, "centers");
    expect_history(db, &jobs[JOB_CANCELLED], "queued cancelled");
    assert_string_equal(jobs[JOB_FAILED].failure.code, "job_crashed");
    expect_version_1_in_service(db, &jobs[JOB_QUEUED]);
    store_close(db);
}

static void expect_version_2(const char *location) {
    database_load_fixture(location, 2);
    store *db = database_open(location, (store_config){0});
    job_info page[FIXTURE_JOBS + 1];
    list_fixture(db, page);
    size_t count = 0;
    job_filter labelled = {.labels = {"team:routing"}, .owner = "ann", .limit = FIXTURE_JOBS};
    assert_int_equal(store_list(db, &labelled, page, &count), STORE_OK);
    assert_true(count == 1 && page->status == JOB_SUCCEEDED && page->callback.status == 204);
    expect_reading(db, page, API_READING_PRESENT);
    job_info queued = get_row(db, claim_row(db).id);
    expect_in_blob(db, &queued, JOB_TABLE, "x,y\n0,0\n");
    expect_in_blob(db, &queued, JOB_RESOLVED, "queued");
    store_close(db);
}

static void test_every_version_opens_whole_in_sqlite(void **state) {
    (void)state;
    expect_version_1(source.location);
    expect_version_2(target.location);
}

static void test_every_version_opens_whole_in_postgres(void **state) {
    if (!postgres_is_offered()) {
        skip();
    }
    tear_down(state);
    database_create(&source, DATABASE_POSTGRES);
    database_create(&target, DATABASE_POSTGRES);
    expect_version_1(source.location);
    expect_version_2(target.location);
}

static void expect_same_contents(store *left, store *right, const job_info *job) {
    for (job_blob blob = JOB_REQUEST; blob <= JOB_SOLUTION; blob++) {
        api_text text = {0};
        assert_int_equal(store_read(left, job->number, blob, &text), STORE_OK);
        expect_blob(right, job, blob, text.data);
        api_text_release(&text);
    }
    job_event events[2][64] = {0};
    size_t counts[2] = {64, 64};
    assert_int_equal(store_events(left, job->number, 0, events[0], &counts[0]), STORE_OK);
    assert_int_equal(store_events(right, job->number, 0, events[1], &counts[1]), STORE_OK);
    assert_memory_equal(events[0], events[1], sizeof events[0]);
}

static void expect_fixture_in_target(void) {
    store *stores[2] = {database_open(source.location, (store_config){0}),
                        database_open(target.location, (store_config){0})};
    job_info pages[2][FIXTURE_JOBS + 1];
    int64_t counts[2][JOB_STATUSES];
    for (int i = 0; i < 2; i++) {
        list_fixture(stores[i], pages[i]);
        assert_int_equal(store_count(stores[i], counts[i]), STORE_OK);
    }
    assert_memory_equal(pages[0], pages[1], sizeof pages[0]);
    assert_memory_equal(counts[0], counts[1], sizeof counts[0]);
    for (size_t i = 0; i < FIXTURE_JOBS; i++) {
        expect_same_contents(stores[0], stores[1], &pages[0][i]);
    }
    size_t count = 0;
    job_filter labelled = {.labels = {"team:routing"}, .limit = FIXTURE_JOBS};
    assert_true(store_list(stores[1], &labelled, pages[1], &count) == STORE_OK && count == 1);
    claim_row(stores[1]);
    store_submission repeat = {.owner = "ann", .idempotency_key = "first"};
    assert_int_equal(store_find_repeat(stores[1], &repeat, pages[1]), STORE_KEY_TAKEN);
    assert_true(submit_row(stores[1], (store_submission){0}).number > pages[0][0].number);
    store_close(stores[0]);
    store_close(stores[1]);
}

static void copy_fixture(void) {
    int64_t jobs = 0;
    api_error error;
    assert_false(store_copy(source.location, target.location, &jobs, &error));
    assert_non_null(strstr(error.detail, "No such file"));
    database_load_fixture(source.location, 2);
    assert_true(store_copy(source.location, target.location, &jobs, &error));
    assert_int_equal(jobs, FIXTURE_JOBS);
    assert_false(store_copy(source.location, target.location, &jobs, &error));
    assert_non_null(strstr(error.detail, "has jobs already"));
    expect_fixture_in_target();
}

static void test_a_copy_into_sqlite_is_whole(void **state) {
    (void)state;
    copy_fixture();
}

static void use_postgres_as_target(void) {
    if (!postgres_is_offered()) {
        skip();
    }
    database_destroy(&target);
    database_create(&target, DATABASE_POSTGRES);
}

static void test_a_copy_into_postgres_is_whole(void **state) {
    (void)state;
    use_postgres_as_target();
    copy_fixture();
}

static void *open_target(void *opened) {
    api_error error;
    store_open(&(store_config){.location = target.location}, opened, &error);
    return NULL;
}

static void test_replicas_that_start_together_migrate_once(void **state) {
    (void)state;
    use_postgres_as_target();
    pthread_t threads[6];
    store *stores[6];
    for (int i = 0; i < 6; i++) {
        assert_int_equal(pthread_create(&threads[i], NULL, open_target, &stores[i]), 0);
    }
    for (int i = 0; i < 6; i++) {
        pthread_join(threads[i], NULL);
        assert_non_null(stores[i]);
        store_close(stores[i]);
    }
    assert_int_equal(database_ask(target.location, "SELECT count(*) FROM smcd_schema"), 1);
}

static void test_a_backup_holds_what_is_still_in_the_log(void **state) {
    (void)state;
    store *db = database_open(source.location, (store_config){0});
    job_info job = submit_row(db, (store_submission){.body.request = bytes_of_text("kept")});
    api_error error;
    assert_true(store_backup(source.location, target.location, &error));
    assert_false(store_backup(source.location, target.location, &error));
    assert_non_null(strstr(error.detail, "exists already"));
    finish_row(db, "{}");
    store_close(db);

    db = database_open(target.location, (store_config){0});
    assert_int_equal(get_row(db, job.id).status, JOB_QUEUED);
    expect_blob(db, &job, JOB_REQUEST, "kept");
    store_close(db);
}

#define SERVICE_USER 12345

/* The database is left with a log, as after a kill. */
static void test_a_restore_replaces_the_log_and_keeps_the_owner(void **state) {
    (void)state;
    api_error error;
    store *db = database_open(target.location, (store_config){0});
    submit_row(db, (store_submission){0});
    database_load_fixture(source.location, 1);
    assert_false(store_restore(source.location, target.location, &error));
    assert_non_null(strstr(error.detail, "in use"));
    char log[sizeof target.location + 4];
    char kept[sizeof source.location + 5];
    snprintf(log, sizeof log, "%s-wal", target.location);
    snprintf(kept, sizeof kept, "%s.kept", source.location);
    assert_int_equal(link(log, kept), 0);
    store_close(db);
    assert_int_equal(rename(kept, log), 0);

    uid_t owner = chown(target.location, SERVICE_USER, SERVICE_USER) == 0 ? SERVICE_USER : getuid();
    assert_false(store_restore(log, target.location, &error));
    assert_true(store_restore(source.location, target.location, &error));
    struct stat file;
    assert_true(stat(target.location, &file) == 0 && file.st_uid == owner);
    assert_int_equal(database_ask(target.location, "SELECT count(*) FROM jobs"), FIXTURE_JOBS);
}

static void test_a_failed_backup_leaves_no_file(void **state) {
    (void)state;
    api_error error;
    assert_false(store_backup(source.location, target.location, &error));
    assert_int_not_equal(access(source.location, F_OK), 0);
    assert_int_not_equal(access(target.location, F_OK), 0);
}

static void test_the_file_shrinks_when_a_large_job_goes(void **state) {
    (void)state;
    static char table[5 << 20];
    store *db = database_open(source.location, (store_config){0});
    job_info job = submit_row(db, (store_submission){.body.table = {table, sizeof table}});
    struct stat file;
    assert_true(stat(source.location, &file) == 0 && file.st_size > (off_t)sizeof table);
    assert_int_equal(store_delete(db, (job_ref){.id = job.id}), STORE_OK);
    assert_true(stat(source.location, &file) == 0 && file.st_size < 200000);
    store_close(db);
}

static void test_a_file_in_use_is_refused_under_any_name(void **state) {
    (void)state;
    store *db = database_open(source.location, (store_config){0});
    assert_int_equal(symlink(source.location, target.location), 0);
    expect_refusal(target.location, "in use by another smcd");
    store_close(db);
}

static void test_a_foreign_database_is_refused_untouched(void **state) {
    (void)state;
    database_ask(source.location, "CREATE TABLE recipes (name)");
    expect_refusal(source.location, "another program");
    assert_int_equal(database_ask(source.location, "SELECT count(*) FROM sqlite_schema"), 1);
    assert_true(
        database_ask(source.location, "SELECT journal_mode = 'delete' FROM pragma_journal_mode"));
}

static void test_damage_to_any_page_is_refused(void **state) {
    (void)state;
    char garbage[64];
    memset(garbage, 0x5a, sizeof garbage);
    database_load_fixture(source.location, 1);
    int64_t pages = database_ask(source.location, "PRAGMA page_count");
    for (int64_t page = 0; page < pages; page++) {
        database_load_fixture(source.location, 1);
        int file = open(source.location, O_WRONLY);
        assert_int_equal(pwrite(file, garbage, sizeof garbage, 4096 * page), sizeof garbage);
        close(file);
        expect_refusal(source.location, "corrupt");
    }
    database_load_fixture(source.location, 1);
    assert_int_equal(truncate(source.location, 4096 * (pages / 2)), 0);
    expect_refusal(source.location, "corrupt");
}

/* Each URL is refused as it is read, or names a socket in an empty folder. */
static void test_no_refusal_quotes_a_password(void **state) {
    (void)state;
    const char *const starts[] = {
        "postgresql://u:hunter2@/db?host=",
        "postgresql://u:hunter2%zz@/db?host=",
        "postgresql://u:a@hunter2@/db?dbname=@&host=",
        "postgresql://u:a/hunter2@/db?host=",
        "postgresql:///db?password=hunter2&host=",
        "postgress://u:hunter2@/db?host=",
        "password=hunter2 host=",
    };
    for (size_t i = 0; i < sizeof starts / sizeof starts[0]; i++) {
        char url[256];
        snprintf(url, sizeof url, "%s%s", starts[i], source.folder);
        store *db = NULL;
        api_error error;
        assert_false(store_open(&(store_config){.location = url}, &db, &error));
        assert_null(strstr(error.detail, "hunter2"));
        assert_false(store_backup(url, target.location, &error));
        assert_null(strstr(error.detail, "hunter2"));
    }
}

#define TRANSFER_TEST(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void) {
    const struct CMUnitTest tests[] = {
        TRANSFER_TEST(test_every_version_opens_whole_in_sqlite),
        TRANSFER_TEST(test_every_version_opens_whole_in_postgres),
        TRANSFER_TEST(test_a_copy_into_sqlite_is_whole),
        TRANSFER_TEST(test_a_copy_into_postgres_is_whole),
        TRANSFER_TEST(test_replicas_that_start_together_migrate_once),
        TRANSFER_TEST(test_a_backup_holds_what_is_still_in_the_log),
        TRANSFER_TEST(test_a_restore_replaces_the_log_and_keeps_the_owner),
        TRANSFER_TEST(test_a_failed_backup_leaves_no_file),
        TRANSFER_TEST(test_the_file_shrinks_when_a_large_job_goes),
        TRANSFER_TEST(test_a_file_in_use_is_refused_under_any_name),
        TRANSFER_TEST(test_a_foreign_database_is_refused_untouched),
        TRANSFER_TEST(test_damage_to_any_page_is_refused),
        TRANSFER_TEST(test_no_refusal_quotes_a_password),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
