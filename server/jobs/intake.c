/* From a submission to a stored job: its checks, what it takes from earlier jobs, and repeats. */
#include "api/loan.h"
#include "api/sense.h"
#include "server/jobs/service.h"
#include "server/log.h"

#include <malloc.h>
#include <stdio.h>

#define LARGE_BODY_SIZE ((size_t)256 * 1024)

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

static bool refuse_loan(const api_lender *lender, const char *reason, api_error *error) {
    return api_fail(error, 422, "table_job_unusable", lender->pointer, "%s", reason);
}

static store_status read_lender(jobs *service, job_ref ref, size_t most, job_record *record) {
    job_wants wants = {.blobs = JOB_BIT(JOB_REQUEST) | JOB_BIT(JOB_TABLE) | JOB_BIT(JOB_RESOLVED),
                       .most = most};
    job_info source;
    store_status status = store_get(service->db, ref, &source);
    return status == STORE_OK ? store_read_record(service->db, source.number, wants, record)
                              : status;
}

/* Like a warm start, the table is kept with the new job. */
bool jobs_borrow(jobs *service, const char *owner, size_t most, api_submission *body,
                 jobs_loan *loan, api_error *error) {
    api_lender lender;
    if (!api_find_lender(body, &service->config.limits, &lender)) {
        return true;
    }
    store_status status = read_lender(service, (job_ref){lender.id, owner}, most, &loan->lender);
    if (status == STORE_NOT_FOUND) {
        return refuse_loan(&lender, "There is no job with this id to take the table from.", error);
    }
    return service_check(status, error) &&
           api_borrow_table(body, &loan->lender.submission, &loan->request, &loan->table, error) &&
           (body->table.data || refuse_loan(&lender, "That job has no table.", error));
}

void jobs_release_loan(jobs_loan *loan) {
    job_record_release(&loan->lender);
    api_text_release(&loan->request);
    api_text_release(&loan->table);
}

typedef struct checked_request {
    api_submission body; /* with a borrowed table in place */
    jobs_loan loan;
    api_task *task;
    api_text start;
    bool on_trial; /* the task lacks its full budget, so it must not be run */
} checked_request;

static bool check_callback(const jobs *service, const char *url, api_error *error) {
    CURLU *parsed = url ? webhook_admit(&service->webhooks, url, error) : NULL;
    curl_url_cleanup(parsed);
    return !url || parsed;
}

static bool check_request(jobs *service, const jobs_submission *submission,
                          checked_request *request, api_error *error) {
    api_limits limits = service->config.limits;
    if (submission->trial_memory && (!limits.memory || submission->trial_memory < limits.memory)) {
        limits.memory = submission->trial_memory;
        request->on_trial = true;
    }
    request->body = submission->body;
    if (!jobs_borrow(service, submission->owner, submission->trial_memory ? LARGE_BODY_SIZE : 0,
                     &request->body, &request->loan, error) ||
        !api_task_open(&request->body, &limits, &request->task, error) ||
        !check_callback(service, api_task_callback_url(request->task), error)) {
        return false;
    }
    const char *source = api_task_start_job(request->task);
    api_text *start = &request->start;
    return !source ||
           (fetch_start(service, (job_ref){source, submission->owner}, start, error) &&
            api_task_start_from(request->task, (api_bytes){start->data, start->size}, error));
}

static bool is_large(const api_submission *body) {
    return api_submission_size(body) > LARGE_BODY_SIZE;
}

static void release_request(checked_request *request) {
    api_task_close(request->task);
    api_text_release(&request->start);
    jobs_release_loan(&request->loan);
    if (is_large(&request->body)) {
        malloc_trim(0);
    }
}

bool jobs_validate(jobs *service, const jobs_submission *submission, api_text *json,
                   api_error *error) {
    checked_request request = {0};
    bool valid = check_request(service, submission, &request, error) &&
                 api_task_describe(request.task, json, error);
    release_request(&request);
    return valid;
}

/* A large body is refused before the time is spent to read it. The store has the last word. */
static store_status look_for_room(jobs *service, const store_submission *row) {
    return is_large(&row->body) ? store_find_room(service->db, row->owner) : STORE_OK;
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

/* What a job shows of its request. It outlives the task, which a worker may close at any time. */
typedef struct job_envelope {
    char name[JOB_NAME_SIZE], labels[API_LABELS_SIZE], callback_url[API_URL_SIZE];
} job_envelope;

static const char *keep(char *copy, size_t size, const char *text) {
    snprintf(copy, size, "%s", text ? text : "");
    return text ? copy : NULL;
}

static void address(store_submission *row, const api_task *task, job_envelope *copy) {
    row->priority = api_task_priority(task);
    row->maximizes = api_task_maximizes(task);
    row->name = keep(copy->name, sizeof copy->name, api_task_name(task));
    row->labels = keep(copy->labels, sizeof copy->labels, api_task_labels(task));
    row->callback_url =
        keep(copy->callback_url, sizeof copy->callback_url, api_task_callback_url(task));
}

/* The task is handed over first, since a worker may claim the job the moment that it is stored. */
static store_status enqueue(jobs *service, store_submission row, checked_request *request,
                            job_info *job) {
    char id[JOB_ID_SIZE];
    job_envelope envelope;
    if (!job_new_id(id)) {
        return STORE_FAILED;
    }
    row.id = id;
    api_bytes as_sent = row.body.request;
    row.body = request->body;
    row.body.request = as_sent;
    row.resolved = (api_bytes){request->loan.request.data, request->loan.request.size};
    row.start = (api_bytes){request->start.data, request->start.size};
    address(&row, request->task, &envelope);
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
                 service_check(look_for_room(service, &row), error) &&
                 check_request(service, submission, &request, error);
    status = valid ? enqueue(service, row, &request, job) : STORE_OK;
    release_request(&request);
    if (status == STORE_KEY_TAKEN || status == STORE_QUEUE_FULL ||
        status == STORE_OWNER_QUEUE_FULL) {
        /* Its twin may have been stored while this one was being checked. */
        store_status twin = replay(service, &row, job, replayed);
        status = twin == STORE_NOT_FOUND ? status : twin;
    }
    return valid && service_check(status, error);
}

bool jobs_ready(jobs *service, api_error *error) {
    return is_accepting(service, error) && service_check(store_health(service->db), error);
}
