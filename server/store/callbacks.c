/* The callbacks that ended jobs owe. A claim is a later due time, so one that its process did not
 * settle simply comes up again, on any replica. */
#include "server/store/rows.h"

#include <math.h>
#include <stdio.h>

static void read_seconds(void *seconds, sql_values row) {
    *(double *)seconds = (double)row.items[0].integer / 1000;
}

store_status store_callback_due(store *db, double *seconds) {
    return store_select(db,
                        "SELECT callback_due - now_ms() FROM jobs WHERE callback_due IS NOT NULL "
                        "ORDER BY callback_due LIMIT 1",
                        SQL_NOTHING, read_seconds, seconds);
}

typedef struct claim_call {
    const char *avoided;
    double lease;
    job_info *job;
} claim_call;

static store_status claim_callback(sql_link *link, void *context, store_notice *notice) {
    (void)notice; /* nobody waits for a job that has ended */
    const claim_call *call = context;
    size_t found = sql_query(
        link,
        "UPDATE jobs SET callback_attempts = callback_attempts + 1, "
        "callback_due = now_ms() + $2 WHERE number = (SELECT number FROM jobs "
        "WHERE callback_due <= now_ms() "
        "AND ($1 IS NULL OR substr(callback_url, 1, length($1)) <> $1) "
        "ORDER BY callback_due LIMIT 1 {FOR UPDATE SKIP LOCKED}) RETURNING " JOB_COLUMNS,
        SQL_WITH(sql_text(call->avoided), sql_milliseconds(call->lease)), rows_read_job, call->job);
    return found ? STORE_OK : STORE_NOT_FOUND;
}

store_status store_claim_callback(store *db, const char *avoided, double lease, job_info *job) {
    return store_transact(db, STORE_MAY_LAG, claim_callback, &(claim_call){avoided, lease, job});
}

static store_status settle_callback(sql_link *link, void *context, store_notice *notice) {
    (void)notice;
    const store_delivery *delivery = context;
    char error[sizeof((job_callback *)0)->error];
    snprintf(error, sizeof error, "%s", delivery->error ? delivery->error : "");
    rows_mend_text(error);
    sql_value delay = sql_milliseconds(delivery->retry_in);
    delay.null = isinf(delivery->retry_in);
    size_t held =
        sql_execute(link,
                    "UPDATE jobs SET callback_status = $3, callback_error = $4, "
                    "callback_due = now_ms() + $5 "
                    "WHERE number = $1 AND callback_attempts = $2",
                    SQL_WITH(sql_integer(delivery->number), sql_integer(delivery->attempt),
                             sql_integer(delivery->status), sql_text(error), delay));
    return held ? STORE_OK : STORE_NOT_FOUND;
}

store_status store_settle_callback(store *db, const store_delivery *delivery) {
    store_delivery copy = *delivery;
    return store_transact(db, STORE_MAY_LAG, settle_callback, &copy);
}

static store_status hasten_callbacks(sql_link *link, void *seconds, store_notice *notice) {
    (void)notice;
    sql_execute(link,
                "UPDATE jobs SET callback_due = now_ms() "
                "WHERE callback_due > now_ms() AND callback_due <= now_ms() + $1",
                SQL_WITH(sql_milliseconds(*(const double *)seconds)));
    return STORE_OK;
}

store_status store_hasten_callbacks(store *db, double seconds) {
    return store_transact(db, STORE_MAY_LAG, hasten_callbacks, &seconds);
}
