/* What clients ask of the service, in their terms: store operations, with errors to send. */
#include "server/jobs/service.h"
#include "server/log.h"

#include <malloc.h>
#include <stdio.h>

#define LARGE_BODY_SIZE ((size_t)256 * 1024)

static const struct refusal {
    int status;
    const char *code, *detail;
} refusals[] = {
    [STORE_NOT_FOUND] =
        {404, "job_not_found",
         "There is no job with this id. It may have been deleted, or have expired."},
    [STORE_QUEUE_FULL] = {429, "queue_full",
                          "The queue is full. Try again later, or raise --max-queue."},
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

static bool is_accepting(const jobs *service, api_error *error) {
    return !atomic_load(&service->stopping) ||
           api_fail(error, 503, "shutting_down", NULL,
                    "The daemon is shutting down. Try again shortly.");
}

static bool refuse_start(const char *reason, api_error *error) {
    return api_fail(error, 422, "start_job_unusable", "/solver/start/job", "%s", reason);
}

/* The solution is kept with the new job, which then runs alike whatever becomes of the old one. */
static bool fetch_start(jobs *service, job_ref ref, api_text *start, api_error *error) {
    job_info source;
    store_status status = store_get(service->db, ref, &source);
    if (status == STORE_NOT_FOUND) {
        return refuse_start("There is no job with this id to start from.", error);
    }
    if (!service_check(status, error) || !jobs_read(service, &source, JOB_SOLUTION, start, error)) {
        return false;
    }
    return start->size > 0 ||
           refuse_start(job_has_ended(source.status)
                            ? "The job to start from ended without a solution."
                            : "The job to start from has no solution yet. Wait for it to end.",
                        error);
}

typedef struct checked_request {
    api_task *task;
    api_text start;
    bool on_trial; /* the task lacks its full budget, so it must not be run */
} checked_request;

static bool check_request(jobs *service, const jobs_submission *submission,
                          checked_request *request, api_error *error) {
    api_limits limits = service->config.limits;
    if (submission->trial_memory && (!limits.memory || submission->trial_memory < limits.memory)) {
        limits.memory = submission->trial_memory;
        request->on_trial = true;
    }
    if (!api_task_open(&submission->body, &limits, &request->task, error)) {
        return false;
    }
    const char *source = api_task_start_job(request->task);
    api_text *start = &request->start;
    return !source ||
           (fetch_start(service, (job_ref){source, submission->owner}, start, error) &&
            api_task_start_from(request->task, (api_bytes){start->data, start->size}, error));
}

static bool is_large(const api_submission *body) {
    return body->request.size + body->table.size > LARGE_BODY_SIZE;
}

static void release_request(checked_request *request, const api_submission *body) {
    api_task_close(request->task);
    api_text_release(&request->start);
    if (is_large(body)) {
        malloc_trim(0);
    }
}

bool jobs_validate(jobs *service, const jobs_submission *submission, api_text *json,
                   api_error *error) {
    checked_request request = {0};
    bool valid = check_request(service, submission, &request, error) &&
                 api_task_describe(request.task, json, error);
    release_request(&request, &submission->body);
    return valid;
}

/* A large body is refused before the time is spent to read it. The store has the last word. */
static store_status look_for_room(jobs *service, const api_submission *body) {
    size_t limit = service->config.max_queue;
    if (limit == 0 || !is_large(body)) {
        return STORE_OK;
    }
    int64_t counts[JOB_STATUSES];
    store_status status = store_count(service->db, counts);
    return status == STORE_OK && (size_t)counts[JOB_QUEUED] >= limit ? STORE_QUEUE_FULL : status;
}

static bool has_idle_worker(jobs *service) {
    pthread_mutex_lock(&service->lock);
    bool idle = service->metrics.busy_workers < service->config.workers;
    pthread_mutex_unlock(&service->lock);
    return idle;
}

static void note_submission(jobs *service, const store_submission *row) {
    pthread_mutex_lock(&service->lock);
    service->metrics.submitted++;
    pthread_mutex_unlock(&service->lock);
    LOG(LOG_INFO, "job_queued", LOG_TEXT("job", row->id), LOG_TEXT("owner", row->owner),
        LOG_NUMBER("priority", row->priority));
}

/* The task is handed over first, since a worker may claim the job the moment that it is stored. */
static store_status enqueue(jobs *service, store_submission row, checked_request *request,
                            job_info *job) {
    char id[JOB_ID_SIZE];
    char name[JOB_NAME_SIZE];
    if (!job_new_id(id)) {
        return STORE_FAILED;
    }
    row.id = id;
    row.priority = api_task_priority(request->task);
    row.start = (api_bytes){request->start.data, request->start.size};
    if (api_task_name(request->task)) {
        snprintf(name, sizeof name, "%s", api_task_name(request->task));
        row.name = name;
    }
    if (is_large(&row.body) && !request->on_trial && has_idle_worker(service)) {
        handover_offer(&service->handover, id, &request->task);
    }
    store_status status = store_submit(service->db, &row, job);
    if (status == STORE_OK) {
        note_submission(service, &row);
    } else {
        api_task_close(handover_take(&service->handover, id));
    }
    return status;
}

/* STORE_NOT_FOUND if the submission is not a repeat. */
static store_status replay(jobs *service, const store_submission *row, job_info *job,
                           bool *replayed) {
    store_status status =
        row->idempotency_key ? store_find_repeat(service->db, row, job) : STORE_NOT_FOUND;
    *replayed = status == STORE_OK;
    return status;
}

bool jobs_submit(jobs *service, const jobs_submission *submission, job_info *job, bool *replayed,
                 api_error *error) {
    store_submission row = {.owner = submission->owner,
                            .idempotency_key = submission->idempotency_key,
                            .body = submission->body};
    store_status status = replay(service, &row, job, replayed);
    if (status != STORE_NOT_FOUND) {
        return service_check(status, error);
    }
    checked_request request = {0};
    bool valid = is_accepting(service, error) &&
                 service_check(look_for_room(service, &row.body), error) &&
                 check_request(service, submission, &request, error);
    status = valid ? enqueue(service, row, &request, job) : STORE_OK;
    release_request(&request, &row.body);
    if (status == STORE_KEY_TAKEN || status == STORE_QUEUE_FULL) {
        /* Its twin may have been stored while this one was being checked. */
        store_status twin = replay(service, &row, job, replayed);
        status = twin == STORE_NOT_FOUND ? status : twin;
    }
    return valid && service_check(status, error);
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

/* A job that was cancelled between two attempts had no worker to write its final solution. */
bool jobs_read(jobs *service, const job_info *job, job_blob blob, api_text *bytes,
               api_error *error) {
    if (!service_check(store_read(service->db, job->number, blob, bytes), error)) {
        return false;
    }
    if (blob == JOB_SOLUTION && job->status == JOB_CANCELLED) {
        api_snapshot_cancel(bytes);
    }
    return !bytes->failed || service_check(STORE_NO_MEMORY, error);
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

bool jobs_ready(jobs *service, api_error *error) {
    return is_accepting(service, error) && service_check(store_health(service->db), error);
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
}
