#include "tests/support/database.h"

#include "server/file.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>
#include <dirent.h>
#include <fcntl.h>
#include <libpq-fe.h>
#include <spawn.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static const char *postgres_url(void) {
    const char *url = getenv("SMCD_TEST_POSTGRES");
    return url ? url : "";
}

bool postgres_is_offered(void) {
    return postgres_url()[0] != '\0';
}

void postgres_control(char *command) {
    char *script = getenv("SMCD_TEST_POSTGRES_CONTROL");
    pid_t child = 0;
    int status = -1;
    if (script &&
        posix_spawn(&child, script, NULL, NULL, (char *[]){script, command, NULL}, environ) == 0) {
        waitpid(child, &status, 0);
    }
    assert_int_equal(status, 0);
}

static int keep_first_column(void *answer, int count, char **columns, char **names) {
    (void)names;
    *(int64_t *)answer = count > 0 && columns[0] ? strtoll(columns[0], NULL, 10) : 0;
    return 0;
}

static int64_t ask_sqlite(const char *path, const char *sql) {
    sqlite3 *connection = NULL;
    int64_t answer = 0;
    sqlite3_open(path, &connection);
    sqlite3_busy_timeout(connection, 30000);
    if (sqlite3_exec(connection, sql, keep_first_column, &answer, NULL) != SQLITE_OK) {
        fail_msg("%s: %s", sql, sqlite3_errmsg(connection));
    }
    sqlite3_close(connection);
    return answer;
}

static int64_t ask_postgres(const char *url, const char *sql) {
    PGconn *connection = PQconnectdb(url);
    PQclear(PQexec(connection, "SET client_min_messages = error"));
    PGresult *result = PQexec(connection, sql);
    if (PQresultStatus(result) != PGRES_TUPLES_OK && PQresultStatus(result) != PGRES_COMMAND_OK) {
        fail_msg("%s: %s", sql, PQerrorMessage(connection));
    }
    int rows = PQntuples(result);
    int64_t answer = rows > 0 ? strtoll(PQgetvalue(result, rows - 1, 0), NULL, 10) : 0;
    PQclear(result);
    PQfinish(connection);
    return answer;
}

int64_t database_ask(const char *location, const char *sql) {
    return strstr(location, "://") ? ask_postgres(location, sql) : ask_sqlite(location, sql);
}

static void change_schema(const test_database *database, const char *verb, const char *option) {
    char sql[128];
    snprintf(sql, sizeof sql, "%s SCHEMA %s %s", verb, database->schema, option);
    database_ask(postgres_url(), sql);
}

void database_create(test_database *database, database_kind kind) {
    static int created;
    *database = (test_database){.folder = "/tmp/smcd-store-XXXXXX"};
    assert_non_null(mkdtemp(database->folder));
    if (kind == DATABASE_SQLITE) {
        snprintf(database->location, sizeof database->location, "%s/jobs.db", database->folder);
        return;
    }
    snprintf(database->schema, sizeof database->schema, "smcd_test_%d_%d", getpid(), created++);
    snprintf(database->location, sizeof database->location, "%s%coptions=-csearch_path%%3D%s",
             postgres_url(), strchr(postgres_url(), '?') ? '&' : '?', database->schema);
    change_schema(database, "CREATE", "");
}

void database_destroy(test_database *database) {
    if (database->schema[0]) {
        change_schema(database, "DROP", "CASCADE");
    }
    DIR *folder = opendir(database->folder);
    for (const struct dirent *entry = NULL; folder && (entry = readdir(folder));) {
        unlinkat(dirfd(folder), entry->d_name, 0);
    }
    if (folder) {
        closedir(folder);
    }
    assert_int_equal(rmdir(database->folder), 0);
}

void database_load_fixture(const char *location, int version) {
    char path[64];
    bool is_url = strstr(location, "://");
    snprintf(path, sizeof path, "tests/fixtures/version_%d.%s", version, is_url ? "sql" : "db");
    api_text fixture = {0};
    api_error error;
    assert_true(file_read(path, &fixture, &error));
    if (is_url) {
        database_ask(location, fixture.data);
    } else {
        int file = open(location, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
        assert_int_equal(write(file, fixture.data, fixture.size), fixture.size);
        close(file);
    }
    api_text_release(&fixture);
}

store *database_open(const char *location, store_config config) {
    config.location = location;
    config.lease = config.lease != 0 ? config.lease : 60;
    config.max_attempts = config.max_attempts ? config.max_attempts : 3;
    store *db = NULL;
    api_error error;
    if (!store_open(&config, &db, &error)) {
        fail_msg("%s", error.detail);
    }
    return db;
}

void expect_refusal(const char *location, const char *words) {
    store *db = NULL;
    api_error error;
    assert_false(store_open(&(store_config){.location = location}, &db, &error));
    if (!strstr(error.detail, words)) {
        fail_msg("\"%s\" lacks \"%s\"", error.detail, words);
    }
}

api_bytes bytes_of_text(const char *text) {
    return (api_bytes){text, text ? strlen(text) : 0};
}

job_info submit_row(store *db, store_submission submission) {
    char id[JOB_ID_SIZE];
    assert_true(job_new_id(id));
    submission.id = submission.id ? submission.id : id;
    if (!submission.body.request.data) {
        submission.body.request = bytes_of_text("{}");
    }
    job_info job;
    assert_int_equal(store_submit(db, &submission, &job), STORE_OK);
    return job;
}

store_claim claim_row(store *db) {
    store_assignment assignment;
    assert_int_equal(store_claim_next(db, true, &assignment), STORE_OK);
    return assignment.claim;
}

void finish_row(store *db, const char *solution) {
    store_claim claim = claim_row(db);
    store_update update = {.status = JOB_SUCCEEDED, .solution = bytes_of_text(solution)};
    assert_int_equal(store_report(db, &claim, &update), STORE_OK);
}

job_info get_row(store *db, const char *id) {
    job_info job;
    assert_int_equal(store_get(db, (job_ref){.id = id}, &job), STORE_OK);
    return job;
}

void expect_blob(store *db, const job_info *job, job_blob blob, const char *text) {
    api_text stored = {0};
    assert_int_equal(store_read(db, job->number, blob, &stored), STORE_OK);
    if (text) {
        assert_non_null(stored.data);
        assert_string_equal(stored.data, text);
    } else {
        assert_null(stored.data);
    }
    api_text_release(&stored);
}

void expect_history(store *db, const job_info *job, const char *kinds) {
    job_event events[64];
    size_t count = 64;
    assert_int_equal(store_events(db, job->number, 0, events, &count), STORE_OK);
    api_text found = {0};
    api_text_add(&found, "");
    for (size_t i = 0; i < count; i++) {
        assert_int_equal(events[i].seq, i + 1);
        api_text_printf(&found, "%s%s", i ? " " : "", events[i].kind);
    }
    assert_string_equal(found.data, kinds);
    api_text_release(&found);
}
