/* What clients ask of the service, in their terms: store operations, with errors to send. */
#include "server/jobs/service.h"
#include "server/log.h"

static const struct refusal {
    int status;
    const char *code, *detail;
} refusals[] = {
    [STORE_NOT_FOUND] =
        {404, "job_not_found",
         "There is no job with this id. It may have been deleted, or have expired."},
    [STORE_QUEUE_FULL] = {429, "queue_full",
                          "The queue is full. Try again later, or raise --max-queue."},
    [STORE_OWNER_QUEUE_FULL] = {429, "queue_full",
                                "This token has its share of queued jobs. Try again when one has "
                                "started, or raise --max-queue-per-owner."},
    [STORE_BAD_CURSOR] = {400, "invalid_parameter",
                          "`cursor` must be the `next_cursor` of a page."},
    [STORE_TOO_LARGE] = {413, "out_of_memory", "The job is too large to be read here."},
    [STORE_ABANDONED] = {409, "cancelled", "Reading the job was given up."},
    [STORE_KEY_TAKEN] = {409, "idempotency_conflict",
                         "This Idempotency-Key was used with another body. Send the same bytes to "
                         "get that job, or a new key for a new one."},
    [STORE_UNAVAILABLE] = {503, "database_unavailable",
                           "The database cannot be reached. Try again shortly."},
    [STORE_DISK_FULL] = {507, "storage_full",
                         "The database's disk is full. Try again when there is room."},
    [STORE_NO_MEMORY] = {503, "out_of_memory", "The daemon is short of memory. Try again shortly."},
    [STORE_FAILED] = {500, "database_error", "The database failed. The daemon's log says how."},
};

bool service_check(store_status status, api_error *error) {
    const struct refusal *refusal = &refusals[status];
    return status == STORE_OK ||
           api_fail(error, refusal->status, refusal->code, NULL, "%s", refusal->detail);
}

bool jobs_get(jobs *service, job_ref ref, job_info *job, api_error *error) {
    return service_check(store_get(service->db, ref, job), error);
}

bool jobs_peek(jobs *service, job_ref ref, job_info *job) {
    return !store_is_shared(service->db) && store_get(service->db, ref, job) == STORE_OK;
}

uint64_t jobs_edition(const jobs *service) {
    return store_edition(service->db);
}

bool jobs_list(jobs *service, const job_filter *filter, job_info *page, size_t *count,
               api_error *error) {
    return service_check(store_list(service->db, filter, page, count), error);
}

bool jobs_seal_cursor(jobs *service, const job_info *last, char cursor[JOB_CURSOR_SIZE],
                      api_error *error) {
    return service_check(store_seal_cursor(service->db, last->number, cursor), error);
}

bool jobs_open_cursor(jobs *service, const char *cursor, const char *owner, int64_t *before,
                      api_error *error) {
    return service_check(store_open_cursor(service->db, cursor, owner, before), error);
}

/* A job that was cancelled between two attempts had no worker to write its final solution. */
static bool finish_solution(const job_info *job, api_text *solution, api_error *error) {
    if (job->status == JOB_CANCELLED) {
        api_snapshot_cancel(solution);
    }
    return !solution->failed || service_check(STORE_NO_MEMORY, error);
}

bool jobs_read_record(jobs *service, const job_info *job, job_wants wants, job_record *record,
                      api_error *error) {
    return service_check(store_read_record(service->db, job->number, wants, record), error) &&
           finish_solution(job, &record->blobs[JOB_SOLUTION], error);
}

bool jobs_read(jobs *service, const job_info *job, job_blob blob, api_text *bytes,
               api_error *error) {
    return service_check(store_read(service->db, job->number, blob, bytes), error) &&
           (blob != JOB_SOLUTION || finish_solution(job, bytes, error));
}

bool jobs_events(jobs *service, const job_info *job, int64_t after, job_event *events,
                 size_t *count, api_error *error) {
    return service_check(store_events(service->db, job->number, after, events, count), error);
}

bool jobs_cancel(jobs *service, job_ref ref, job_info *job, api_error *error) {
    bool ended = false;
    store_status status = store_cancel(service->db, ref, job, &ended);
    if (ended) {
        service_note(service, job->id, JOB_CANCELLED, NULL);
    }
    return service_check(status, error);
}

bool jobs_delete(jobs *service, job_ref ref, api_error *error) {
    store_status status = store_delete(service->db, ref);
    if (status == STORE_OK) {
        LOG(LOG_INFO, "job_deleted", LOG_TEXT("job", ref.id));
    }
    return service_check(status, error);
}

void jobs_measure(jobs *service, jobs_metrics *metrics) {
    pthread_mutex_lock(&service->lock);
    *metrics = service->metrics;
    pthread_mutex_unlock(&service->lock);
    metrics->database_up = store_count(service->db, metrics->stored) == STORE_OK;
    store_activity activity = store_measure(service->db);
    metrics->writes = activity.writes;
    metrics->syncs = activity.syncs;
    metrics->store_errors = activity.errors;
    courier_counts callbacks = courier_measure(service->courier);
    metrics->callbacks_delivered = callbacks.delivered;
    metrics->callbacks_failed = callbacks.failed;
}
