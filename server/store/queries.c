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

store_status store_get(store *db, job_ref ref, job_info *job) {
    if (!job_is_id(ref.id)) {
        return STORE_NOT_FOUND;
    }
    return store_select(db, "SELECT " JOB_COLUMNS " FROM jobs" WHERE_REF,
                        SQL_WITH(sql_text(ref.id), sql_text(ref.owner)), rows_read_job, job);
}

/* A listing's statement is put together from the filters that are given, so that it is planned on
 * their indexes. Only the places of values go into its text. */
typedef struct listing {
    sql_value values[SQL_MAX_VALUES];
    size_t count;
    api_text source;   /* from FROM to the last condition that all statuses share */
    const char *order; /* the column that has the job's number in the leading table */
} listing;

/* The number of the new parameter. */
static size_t add_value(listing *query, sql_value value) {
    query->values[query->count++] = value;
    return query->count;
}

/* A label narrows the search best, unless only the few jobs that have not ended are wanted. */
static void choose_source(listing *query, const job_filter *filter) {
    unsigned ended = ~(JOB_BIT(JOB_QUEUED) | JOB_BIT(JOB_RUNNING));
    bool by_label = filter->labels[0] && (!filter->statuses || (filter->statuses & ended));
    query->order = by_label ? "job" : "number";
    api_text_printf(&query->source, " FROM %s WHERE %s < $%zu",
                    by_label ? "labels CROSS JOIN jobs" : "jobs", query->order,
                    add_value(query, sql_integer(filter->before > 0 ? filter->before : INT64_MAX)));
    for (size_t i = 0; i < JOB_FILTER_LABELS && filter->labels[i]; i++) {
        api_text_printf(&query->source,
                        by_label && i == 0 ? " AND number = job AND label = $%zu"
                                           : " AND EXISTS (SELECT 1 FROM labels AS other "
                                             "WHERE other.label = $%zu AND other.job = number)",
                        add_value(query, sql_text(filter->labels[i])));
    }
}

static void add_conditions(listing *query, const job_filter *filter) {
    if (filter->owner) {
        api_text_printf(&query->source, " AND owner = $%zu",
                        add_value(query, sql_text(filter->owner)));
    }
    if (filter->name) {
        /* A whole name is too long for an index. A bare `name =` makes SQLite overlook this one. */
        size_t name = add_value(query, sql_text(filter->name));
        api_text_printf(&query->source,
                        " AND name IS NOT NULL AND substr(name, 1, 64) = substr($%zu, 1, 64)"
                        " AND name || '' = $%zu",
                        name, name);
    }
    if (filter->created_after > 0) {
        /* Without the second condition, the last page would search all earlier jobs. The + 0 has
         * the minimum taken over the index of times. */
        size_t time = add_value(query, sql_integer(filter->created_after));
        api_text_printf(&query->source,
                        " AND created_at + 0 > $%zu AND %s >= "
                        "(SELECT min(number + 0) FROM jobs WHERE created_at > $%zu)",
                        time, query->order, time);
    }
}

/* The newest jobs in one status, or in any for JOB_STATUSES. The limit is $1. */
static void write_branch(listing *query, job_status status, api_text *sql) {
    api_text_add(sql, sql->size > 0 ? " UNION ALL " : "");
    api_text_add(sql, "SELECT * FROM (SELECT " JOB_COLUMNS);
    api_text_join(sql, &query->source);
    if (status != JOB_STATUSES) {
        api_text_printf(sql, " AND status = $%zu",
                        add_value(query, sql_text(job_status_name(status))));
    }
    api_text_printf(sql, " ORDER BY %s DESC LIMIT $1) AS page", query->order);
}

static void write_listing(listing *query, const job_filter *filter, api_text *sql) {
    add_value(query, sql_integer((int64_t)filter->limit));
    choose_source(query, filter);
    add_conditions(query, filter);
    for (job_status status = 0; status <= JOB_STATUSES; status++) {
        if (status == JOB_STATUSES ? !filter->statuses : filter->statuses & JOB_BIT(status)) {
            write_branch(query, status, sql);
        }
    }
    api_text_add(sql, " ORDER BY 1 DESC LIMIT $1");
    api_text_release(&query->source);
}

store_status store_list(store *db, const job_filter *filter, job_info *page, size_t *count) {
    listing query = {0};
    api_text sql = {0};
    write_listing(&query, filter, &sql);
    collection found = {rows_read_job, (char *)page, sizeof *page, 0};
    sql_link *link = sql.failed ? NULL : pool_take(&db->readers);
    if (link) {
        sql_query_once(link, sql.data, (sql_values){query.values, query.count}, collect, &found);
    }
    api_text_release(&sql);
    *count = found.count;
    return link ? pool_give_back(&db->readers, link) : STORE_NO_MEMORY;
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
    return store_found_or_not(status);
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
    return store_found_or_not(
        store_select(db, "SELECT status, jobs FROM job_counts", SQL_NOTHING, read_count, counts));
}
