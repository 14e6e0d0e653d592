/* What clients read. Each query is one statement on an index. */
#include "server/store/rows.h"

#include <string.h>

/* An array that a query's rows fill. */
typedef struct collection {
    sql_reader *read_item;
    char *items;
    size_t item_size, count;
} collection;

static void collect(void *context, sql_values row) {
    collection *found = context;
    found->read_item(found->items + found->count++ * found->item_size, row);
}

static store_status may_be_empty(store_status status) {
    return status == STORE_NOT_FOUND ? STORE_OK : status;
}

store_status store_get(store *db, job_ref ref, job_info *job) {
    if (!job_is_id(ref.id)) {
        return STORE_NOT_FOUND;
    }
    return store_select(db, "SELECT " JOB_COLUMNS " FROM jobs" WHERE_REF,
                        SQL_WITH(sql_text(ref.id), sql_text(ref.owner)), rows_read_job, job);
}

#define LISTING(condition)                                                                         \
    "SELECT " JOB_COLUMNS " FROM jobs WHERE number < $1" condition " ORDER BY number DESC LIMIT "  \
    "$2"

store_status store_list(store *db, const job_filter *filter, job_info *page, size_t *count) {
    /* A statement for each kind of filter, so that each is planned on its own index. */
    static const char *const listings[2][2] = {
        {LISTING(""), LISTING(" AND status = $3")},
        {LISTING(" AND owner = $3"), LISTING(" AND owner = $3 AND status = $4")},
    };
    bool by_owner = filter->owner != NULL;
    bool by_status = filter->status != JOB_STATUSES;
    sql_value values[4] = {sql_integer(filter->before > 0 ? filter->before : INT64_MAX),
                           sql_integer((int64_t)filter->limit)};
    sql_values arguments = {values, 2};
    if (by_owner) {
        values[arguments.count++] = sql_text(filter->owner);
    }
    if (by_status) {
        values[arguments.count++] = sql_text(job_status_name(filter->status));
    }
    collection found = {rows_read_job, (char *)page, sizeof *page, 0};
    store_status status =
        store_select(db, listings[by_owner][by_status], arguments, collect, &found);
    *count = found.count;
    return may_be_empty(status);
}

store_status store_events(store *db, int64_t number, int64_t after, job_event *events,
                          size_t *count) {
    collection found = {rows_read_event, (char *)events, sizeof *events, 0};
    store_status status = store_select(
        db,
        "SELECT " EVENT_COLUMNS " FROM events WHERE job = $1 AND seq > $2 ORDER BY seq LIMIT $3",
        SQL_WITH(sql_integer(number), sql_integer(after), sql_integer((int64_t)*count)), collect,
        &found);
    *count = found.count;
    return may_be_empty(status);
}

static void read_count(void *context, sql_values row) {
    int64_t *counts = context;
    job_status status = job_status_named(row.items[0].bytes.data);
    if (status != JOB_STATUSES) {
        counts[status] += row.items[1].integer;
    }
}

store_status store_count(store *db, int64_t counts[JOB_STATUSES]) {
    memset(counts, 0, JOB_STATUSES * sizeof *counts);
    return may_be_empty(
        store_select(db, "SELECT status, jobs FROM job_counts", SQL_NOTHING, read_count, counts));
}

static void append_part(void *context, sql_values row) {
    api_text_append(context, row.items[0].bytes.data, row.items[0].bytes.size);
}

store_status store_read(store *db, int64_t number, job_blob blob, api_text *bytes) {
    store_status status = may_be_empty(rows_read_blob(db, number, blob, append_part, bytes));
    return status == STORE_OK && bytes->failed ? STORE_NO_MEMORY : status;
}
