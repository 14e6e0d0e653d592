/* New jobs, and repeats of earlier ones. */
#include "server/store/blobs.h"
#include "server/store/rows.h"

typedef struct submit_call {
    const store_submission *submission;
    job_info *job;
} submit_call;

/* Replicas that submit at the same moment can each take the last place. */
static bool queue_is_full(sql_link *link) {
    size_t limit = link->db->config.max_queue;
    int64_t queued = 0;
    if (limit > 0) {
        sql_integers(link,
                     "SELECT CAST(sum(jobs) AS BIGINT) FROM job_counts WHERE status = 'queued'",
                     SQL_NOTHING, &queued);
    }
    return limit > 0 && (size_t)queued >= limit;
}

static store_status find_room(sql_link *link, const char *owner) {
    size_t limit = link->db->config.max_queue_per_owner;
    if (owner && limit > 0 && rows_count_owned(link, owner, JOB_QUEUED) >= limit) {
        return STORE_OWNER_QUEUE_FULL;
    }
    return queue_is_full(link) ? STORE_QUEUE_FULL : STORE_OK;
}

store_status store_find_room(store *db, const char *owner) {
    sql_link *link = pool_take(&db->readers);
    if (!link) {
        return STORE_NO_MEMORY;
    }
    store_status room = find_room(link, owner);
    store_status status = pool_give_back(&db->readers, link);
    return status == STORE_OK ? room : status;
}

static store_status insert_job(sql_link *link, void *context, store_notice *notice) {
    const submit_call *call = context;
    const store_submission *given = call->submission;
    if (given->owner && link->db->config.max_queue_per_owner > 0) {
        rows_lock_owned(link, given->owner, JOB_QUEUED);
    }
    store_status room = find_room(link, given->owner);
    if (room != STORE_OK) {
        return room;
    }
    if (!sql_query(
            link,
            "INSERT INTO jobs (id, owner, idempotency_key, name, priority, labels, "
            "callback_url, maximizes, reading, status, created_at) "
            "VALUES ($1, $2, $3, $4, $5, $6, $7, $8, " PRESENT_READING ", 'queued', now_ms()) "
            "ON CONFLICT DO NOTHING RETURNING " JOB_COLUMNS,
            SQL_WITH(sql_text(given->id), sql_text(given->owner), sql_text(given->idempotency_key),
                     sql_text(given->name), sql_integer(given->priority), sql_text(given->labels),
                     sql_text(given->callback_url), sql_integer(given->maximizes)),
            rows_read_job, call->job)) {
        return STORE_KEY_TAKEN;
    }
    blobs_add_submission(link, call->job->number, given);
    rows_add_status_event(link, call->job->number);
    *notice = store_notice_of(STORE_QUEUED, given->id);
    return STORE_OK;
}

store_status store_submit(store *db, const store_submission *submission, job_info *job) {
    return store_transact(db, STORE_SYNCED, insert_job, &(submit_call){submission, job});
}

store_status store_find_repeat(store *db, const store_submission *submission, job_info *job) {
    store_status status =
        store_select(db,
                     "SELECT " JOB_COLUMNS " FROM jobs "
                     "WHERE idempotency_key = $1 AND coalesce(owner, '') = coalesce($2, '')",
                     SQL_WITH(sql_text(submission->idempotency_key), sql_text(submission->owner)),
                     rows_read_job, job);
    return status == STORE_OK ? blobs_compare(db, job->number, &submission->body) : status;
}
