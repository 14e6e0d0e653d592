/* Empty databases for tests, and a way to look into them that does not go through the store. */
#ifndef TESTS_SUPPORT_DATABASE_H
#define TESTS_SUPPORT_DATABASE_H

#include "server/store/store.h"

typedef enum database_kind {
    DATABASE_SQLITE,
    DATABASE_POSTGRES
} database_kind;

/* Whether SMCD_TEST_POSTGRES names a server. */
bool postgres_is_offered(void);

/* Runs tests/postgres.sh with one of its flags. */
void postgres_control(char *command);

typedef struct test_database {
    char folder[64];    /* temporary, for any files */
    char location[512]; /* a file in the folder, or a URL that selects a new schema */
    char schema[64];    /* empty for SQLite */
} test_database;

void database_create(test_database *database, database_kind kind);
void database_destroy(test_database *database);

/* Fills a file, or an empty schema, with the database that this format version wrote. */
void database_load_fixture(const char *location, int version);

/* Runs SQL, and returns the first column of its last row as a number; 0 without a row. */
int64_t database_ask(const char *location, const char *sql);

/* Opens a store that must open, with a lease of a minute and 3 attempts unless they are given. */
store *database_open(const char *location, store_config config);

/* Checks that the store refuses to open, with these words in its reason. */
void expect_refusal(const char *location, const char *words);

api_bytes bytes_of_text(const char *text);

/* Submits a job that must be taken. The id and the request are made up unless they are given. */
job_info submit_row(store *db, store_submission submission);

/* Claims the next job, which must exist, for an idle process. */
store_claim claim_row(store *db);

/* Claims the next job and ends it with this solution. */
void finish_row(store *db, const char *solution);

job_info get_row(store *db, const char *id);

/* Checks a blob; NULL expects none. */
void expect_blob(store *db, const job_info *job, job_blob blob, const char *text);

/* Checks the kinds of a job's events, such as "queued running succeeded", and their numbering. */
void expect_history(store *db, const job_info *job, const char *kinds);

#endif
