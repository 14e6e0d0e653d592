/* New jobs, and repeats of earlier ones. */
#include "server/store/rows.h"

#include <string.h>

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

static store_status insert_job(sql_link *link, void *context, store_notice *notice) {
    const submit_call *call = context;
    const store_submission *given = call->submission;
    if (queue_is_full(link)) {
        return STORE_QUEUE_FULL;
    }
    if (!sql_query(link,
                   "INSERT INTO jobs (id, owner, idempotency_key, name, priority, status, "
                   "created_at) VALUES ($1, $2, $3, $4, $5, 'queued', now_ms()) "
                   "ON CONFLICT DO NOTHING RETURNING " JOB_COLUMNS,
                   SQL_WITH(sql_text(given->id), sql_text(given->owner),
                            sql_text(given->idempotency_key), sql_text(given->name),
                            sql_integer(given->priority)),
                   rows_read_job, call->job)) {
        return STORE_KEY_TAKEN;
    }
    int64_t number = call->job->number;
    rows_add_blob(link, number, JOB_REQUEST, given->body.request);
    rows_add_blob(link, number, JOB_TABLE, given->body.table);
    rows_add_blob(link, number, JOB_START, given->start);
    rows_add_status_event(link, number);
    *notice = store_notice_of(STORE_QUEUED, given->id);
    return STORE_OK;
}

store_status store_submit(store *db, const store_submission *submission, job_info *job) {
    return store_transact(db, STORE_SYNCED, insert_job, &(submit_call){submission, job});
}

typedef struct comparison {
    api_bytes rest; /* what the parts so far have not matched */
    bool differs;
} comparison;

static void compare_part(void *context, sql_values row) {
    comparison *state = context;
    api_bytes part = row.items[0].bytes;
    state->differs = state->differs || !state->rest.data || part.size > state->rest.size ||
                     (part.size > 0 && memcmp(part.data, state->rest.data, part.size) != 0);
    if (!state->differs) {
        state->rest = (api_bytes){state->rest.data + part.size, state->rest.size - part.size};
    }
}

/* The body is stored anyway, so comparing it is exact and costs a first submission nothing. */
static store_status compare_blob(store *db, int64_t number, job_blob blob, api_bytes bytes) {
    comparison state = {.rest = bytes};
    store_status status = rows_read_blob(db, number, blob, compare_part, &state);
    if (status == STORE_NOT_FOUND) {
        return bytes.data ? STORE_KEY_TAKEN : STORE_OK;
    }
    return status == STORE_OK && (state.differs || state.rest.size > 0) ? STORE_KEY_TAKEN : status;
}

store_status store_find_repeat(store *db, const store_submission *submission, job_info *job) {
    store_status status =
        store_select(db,
                     "SELECT " JOB_COLUMNS " FROM jobs "
                     "WHERE idempotency_key = $1 AND coalesce(owner, '') = coalesce($2, '')",
                     SQL_WITH(sql_text(submission->idempotency_key), sql_text(submission->owner)),
                     rows_read_job, job);
    if (status == STORE_OK) {
        status = compare_blob(db, job->number, JOB_REQUEST, submission->body.request);
    }
    if (status == STORE_OK) {
        status = compare_blob(db, job->number, JOB_TABLE, submission->body.table);
    }
    return status;
}
