/* Cancelling, deleting and expiring jobs. */
#include "server/store/rows.h"

/* Few enough that other writes do not notice the wait. */
#define EXPIRY_BATCH "200"

typedef struct removal_call {
    job_ref ref;
    job_info *job;
    bool ended;
} removal_call;

static bool lock_job(sql_link *link, const removal_call *call) {
    return job_is_id(call->ref.id) &&
           sql_query(link, "SELECT " JOB_COLUMNS " FROM jobs" WHERE_REF " {FOR UPDATE}",
                     SQL_WITH(sql_text(call->ref.id), sql_text(call->ref.owner)), rows_read_job,
                     call->job);
}

static store_notice notice_of_removal(const job_info *job) {
    return store_notice_of(job->status == JOB_RUNNING ? STORE_WITHDRAWN : STORE_PROGRESSED,
                           job->id);
}

static store_status cancel_job(sql_link *link, void *context, store_notice *notice) {
    removal_call *call = context;
    if (!lock_job(link, call)) {
        return STORE_NOT_FOUND;
    }
    call->ended = call->job->status == JOB_QUEUED;
    if (job_has_ended(call->job->status)) {
        return STORE_OK;
    }
    if (call->ended) {
        rows_end_job(link, call->job->number, JOB_CANCELLED, NULL);
    }
    sql_query(link, "UPDATE jobs SET cancel_requested = 1 WHERE number = $1 RETURNING " JOB_COLUMNS,
              SQL_WITH(sql_integer(call->job->number)), rows_read_job, call->job);
    *notice = notice_of_removal(call->job);
    return STORE_OK;
}

store_status store_cancel(store *db, job_ref ref, job_info *job, bool *ended) {
    removal_call call = {.ref = ref, .job = job};
    store_status status = store_transact(db, STORE_SYNCED, cancel_job, &call);
    *ended = status == STORE_OK && call.ended;
    return status;
}

static store_status delete_job(sql_link *link, void *context, store_notice *notice) {
    const removal_call *call = context;
    if (!lock_job(link, call)) {
        return STORE_NOT_FOUND;
    }
    sql_execute(link, "DELETE FROM jobs WHERE number = $1",
                SQL_WITH(sql_integer(call->job->number)));
    *notice = notice_of_removal(call->job);
    return STORE_OK;
}

store_status store_delete(store *db, job_ref ref) {
    job_info job;
    return store_transact(db, STORE_SYNCED, delete_job, &(removal_call){.ref = ref, .job = &job});
}

typedef struct expiry_call {
    double age;
    size_t count;
} expiry_call;

static store_status expire_jobs(sql_link *link, void *context, store_notice *notice) {
    (void)notice; /* nobody waits for a job that has ended */
    expiry_call *call = context;
    call->count =
        sql_execute(link,
                    "DELETE FROM jobs WHERE number IN (SELECT number FROM jobs "
                    "WHERE finished_at <= now_ms() - $1 AND callback_due IS NULL "
                    "ORDER BY finished_at LIMIT " EXPIRY_BATCH " {FOR UPDATE SKIP LOCKED})",
                    SQL_WITH(sql_milliseconds(call->age)));
    return call->count > 0 ? STORE_OK : STORE_NOT_FOUND;
}

store_status store_expire(store *db, double age, size_t *count) {
    expiry_call call = {.age = age};
    store_status status = store_transact(db, STORE_MAY_LAG, expire_jobs, &call);
    *count = status == STORE_OK ? call.count : 0;
    return status;
}
