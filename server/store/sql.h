/* Statements that run on either database.
 *
 * They are written once, in what SQLite and PostgreSQL have in common: parameters are $1, $2, ...,
 * now_ms() is the database's clock, and words in {braces} are for PostgreSQL alone. A statement's
 * text must be in static storage, because its address finds the prepared form. */
#ifndef SERVER_STORE_SQL_H
#define SERVER_STORE_SQL_H

#include "server/store/store.h"

#define SQL_MAX_VALUES 40 /* parameters of a statement, and columns of a row */
#define SQL_MAX_PREPARED 64
#define SQL_SCRATCH_SLOT SQL_MAX_PREPARED /* each statement in it replaces the one before */
#define SQL_MESSAGE_SIZE 512

typedef enum sql_type {
    SQL_UNTYPED,
    SQL_INTEGER,
    SQL_REAL,
    SQL_TEXT,
    SQL_BLOB
} sql_type;

/* In a row, the members that do not apply are zero. */
typedef struct sql_value {
    sql_type type;
    bool null;
    int64_t integer;
    double real;
    api_bytes bytes; /* borrowed; text is terminated */
} sql_value;

sql_value sql_integer(int64_t integer);
sql_value sql_real(double real);      /* NULL unless finite */
sql_value sql_text(const char *text); /* NULL for NULL */
sql_value sql_blob(api_bytes bytes);
sql_value sql_milliseconds(double seconds);

typedef struct sql_values {
    const sql_value *items;
    size_t count;
} sql_values;

#define SQL_WITH(...)                                                                              \
    ((sql_values){(const sql_value[]){__VA_ARGS__},                                                \
                  sizeof((const sql_value[]){__VA_ARGS__}) / sizeof(sql_value)})
#define SQL_NOTHING ((sql_values){0})

/* Receives one row, whose bytes are valid during the call only. */
typedef void sql_reader(void *context, sql_values row);

/* A connection, used by one thread at a time. It remembers its first failure and then ignores
 * statements, so a transaction is written straight through and checked once. */
typedef struct sql_link {
    store *db;
    store_status status;
    char message[SQL_MESSAGE_SIZE];
    const char *prepared[SQL_MAX_PREPARED];
    size_t prepared_count;
    struct sql_link *next_idle;
} sql_link;

void sql_fail(sql_link *link, store_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* These return the number of rows that were read or changed; 0 after a failure. */
size_t sql_query(sql_link *link, const char *sql, sql_values arguments, sql_reader *reader,
                 void *context);
size_t sql_execute(sql_link *link, const char *sql, sql_values arguments);

/* As sql_query, for a text that was put together for this call. It is prepared every time. */
size_t sql_query_once(sql_link *link, const char *sql, sql_values arguments, sql_reader *reader,
                      void *context);

/* Reads a row of integers, in which NULL is 0. */
size_t sql_integers(sql_link *link, const char *sql, sql_values arguments, int64_t *columns);

/* Runs statements in the database's own dialect, without preparing them. */
void sql_script(sql_link *link, const char *script);

/* Copies a text column, cut to fit; empty for NULL. */
void sql_copy_text(char *text, size_t size, sql_value column);

#endif
