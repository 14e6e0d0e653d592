/* From one store into another, row by row. */
#include "server/store/rows.h"
#include "server/store/transfer.h"

typedef struct copied_table {
    const char *select, *insert;
} copied_table;

#define COPIED(table, columns, values)                                                             \
    { "SELECT " columns " FROM " table, "INSERT INTO " table " (" columns ") VALUES (" values ")" }

/* Jobs come first: the others refer to them. Triggers fill in their labels and owners. */
static const copied_table tables[] = {
    COPIED("jobs",
           JOB_COLUMNS
           ", idempotency_key, crashes, interruptions, not_before, fence, lease_until, reading",
           "$1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17, $18, $19, "
           "$20, $21, $22, $23, $24, $25, $26, $27, $28, $29, $30, $31, $32, $33, $34"),
    COPIED("blobs", "job, kind, part, data, charset", "$1, $2, $3, $4, $5"),
    COPIED("events", "job, " EVENT_COLUMNS, "$1, $2, $3, $4, $5, $6, $7, $8, $9"),
    {"SELECT key, last_bare FROM cursors", "UPDATE cursors SET key = $1, last_bare = $2"},
};

typedef struct row_sink {
    sql_link *link;
    const char *insert;
} row_sink;

static void insert_row(void *context, sql_values row) {
    const row_sink *sink = context;
    sql_execute(sink->link, sink->insert, row);
}

static void copy_tables(sql_link *from, sql_link *to, int64_t *jobs) {
    const store_driver *driver = to->db->driver;
    driver->begin(to, true);
    sql_script(to, driver->before_copy);
    if (sql_execute(to, "SELECT number FROM jobs LIMIT 1", SQL_NOTHING)) {
        sql_fail(to, STORE_FAILED, "it has jobs already. Copy into an empty database");
    }
    for (size_t i = 0; i < sizeof tables / sizeof tables[0] && to->status == STORE_OK; i++) {
        size_t rows = sql_query(from, tables[i].select, SQL_NOTHING, insert_row,
                                &(row_sink){to, tables[i].insert});
        *jobs = i == 0 ? (int64_t)rows : *jobs;
    }
    if (from->status == STORE_OK) {
        sql_script(to, driver->after_copy);
        sql_script(to, "COMMIT");
    }
}

static bool describe_failure(const sql_link *link, const char *role, api_error *error) {
    return link->status == STORE_OK ||
           api_fail(error, 500, "copy_failed", NULL, "Nothing was copied. The %s: %s.", role,
                    link->message);
}

/* A transaction that is left open ends when the destination is closed. */
static bool copy_stores(store *source, store *destination, int64_t *jobs, api_error *error) {
    sql_link *from = pool_take(&source->readers);
    if (!from) {
        return api_fail_memory(error);
    }
    sql_link *to = pool_take(&destination->writers);
    bool copied = false;
    if (to) {
        copy_tables(from, to, jobs);
        copied =
            describe_failure(from, "source", error) && describe_failure(to, "destination", error);
        pool_give_back(&destination->writers, to);
    } else {
        api_fail_memory(error);
    }
    pool_give_back(&source->readers, from);
    return copied;
}

bool store_copy(const char *source, const char *destination, int64_t *jobs, api_error *error) {
    store *from = NULL;
    store *to = NULL;
    *jobs = 0;
    bool copied =
        store_open(&(store_config){.location = source, .must_exist = true}, &from, error) &&
        store_open(&(store_config){.location = destination}, &to, error) &&
        copy_stores(from, to, jobs, error);
    store_close(to);
    store_close(from);
    return copied;
}
