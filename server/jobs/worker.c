/* A worker waits for a signal, claims a job, solves it and stores how it ended. */
#include "server/jobs/service.h"
#include "server/log.h"

#include <malloc.h>
#include <math.h>
#include <stdlib.h>

#define RETRY_SECONDS 0.25
#define LARGE_JOB_SECONDS 0.1 /* a shorter job cannot have touched much memory */
#define SIGNAL_STACK_SIZE ((size_t)64 * 1024)

static void observe(jobs_histogram *histogram, double seconds) {
    for (size_t i = 0; i < JOBS_BUCKETS; i++) {
        histogram->at_most[i] += seconds <= jobs_bucket_seconds[i];
    }
    histogram->count++;
    histogram->sum += seconds;
}

static void take_up(worker *self, const store_assignment *assignment) {
    jobs *service = self->service;
    service->metrics.busy_workers++;
    observe(&service->metrics.queue_seconds, assignment->waited);
    service->exclusive = assignment->suspect;
    self->busy = true;
    self->claim = assignment->claim;
    smc_cores_enter(&service->cores);
    self->halt = HALT_NONE;
    atomic_store(&self->cancel, false);
    if (atomic_load(&service->stopping)) {
        service_halt(self, HALT_SHUTDOWN);
    }
}

static void put_down(worker *self) {
    jobs *service = self->service;
    service->metrics.busy_workers--;
    smc_cores_leave(&service->cores);
    service->exclusive = false;
    service->next_look = 0;
    self->busy = false;
}

/* With the lock, which it lets go of meanwhile. */
static bool try_to_claim(worker *self, store_assignment *assignment) {
    jobs *service = self->service;
    bool idle = service->metrics.busy_workers == 0;
    uint64_t withdrawals = service->withdrawals;
    service->claiming = true;
    service->next_look = INFINITY;
    pthread_mutex_unlock(&service->lock);
    store_status status = store_claim_next(service->db, idle, assignment);
    pthread_mutex_lock(&service->lock);
    service->claiming = false;

    if (status != STORE_OK) {
        double delay = status == STORE_NOT_FOUND ? assignment->retry_in : RETRY_SECONDS;
        service->next_look = fmin(service->next_look, smc_clock() + delay);
        return false;
    }
    take_up(self, assignment);
    service_offer_work(service, 0); /* there may be more */
    if (service->withdrawals != withdrawals) {
        service->recheck = true; /* one of them may have meant this job, before it was listed */
        pthread_cond_signal(&service->chores);
    }
    return true;
}

/* With the lock. False when the service stops. */
static bool await_job(worker *self, store_assignment *assignment) {
    jobs *service = self->service;
    while (!atomic_load(&service->stopping)) {
        if (service->claiming || service->exclusive || !service->recovered) {
            thread_wait_until(&service->work, &service->lock, INFINITY);
        } else if (smc_clock() < service->next_look) {
            thread_wait_until(&service->work, &service->lock, service->next_look);
        } else if (try_to_claim(self, assignment)) {
            return true;
        }
    }
    return false;
}

static halt_reason halt_of(worker *self) {
    pthread_mutex_lock(&self->service->lock);
    halt_reason reason = self->halt;
    pthread_mutex_unlock(&self->service->lock);
    return reason;
}

/* Pauses after a fault that may pass. False if it will not, or if there is no point in waiting. */
static bool worth_retrying(worker *self, store_status status) {
    jobs *service = self->service;
    if (status != STORE_UNAVAILABLE && status != STORE_DISK_FULL) {
        return false;
    }
    pthread_mutex_lock(&service->lock);
    if (!atomic_load(&service->stopping)) {
        thread_wait_until(&service->winding_down, &service->lock, smc_clock() + RETRY_SECONDS);
    }
    bool wanted = !atomic_load(&service->stopping) && self->halt != HALT_LOST;
    pthread_mutex_unlock(&service->lock);
    return wanted;
}

static bool load(worker *self, unsigned blobs, job_record *record, api_error *error) {
    job_wants wants = {.blobs = blobs, .cancel = &self->cancel};
    store_status status = STORE_OK;
    do {
        job_record_release(record);
        status = store_read_record(self->service->db, self->claim.number, wants, record);
    } while (worth_retrying(self, status));
    return service_check(status, error);
}

static api_bytes bytes_of(const api_text *text) {
    return (api_bytes){text->data, text->size};
}

static bool open_task(worker *self, api_task **task, api_error *error) {
    api_limits limits = self->service->config.limits;
    limits.cancel = &self->cancel;
    job_record record = {0};
    bool opened = load(self, JOB_SUBMITTED | JOB_BIT(JOB_START), &record, error) &&
                  api_task_open(&record.submission, &limits, task, error) &&
                  (!api_task_start_job(*task) ||
                   api_task_start_from(*task, job_record_bytes(&record, JOB_START), error));
    job_record_release(&record);
    return opened;
}

typedef struct result {
    store_update update;
    api_text solution;
    api_verdict verdict;
    api_error failure;
} result;

static bool recall(worker *self, api_task *task, const smc_event *last, api_error *error) {
    job_record record = {0};
    bool recalled = load(self, JOB_BIT(JOB_SOLUTION), &record, error) &&
                    api_task_resume(task, job_record_bytes(&record, JOB_SOLUTION), last, error);
    job_record_release(&record);
    return recalled;
}

/* The update comes with the progress that earlier attempts left. */
static bool solve(worker *self, api_task *task, result *out) {
    const job_progress *earlier = &out->update.progress;
    smc_event state = {.starts_done = (size_t)earlier->starts_done,
                       .objective = earlier->objective,
                       .lower_bound = earlier->lower_bound,
                       .seconds = earlier->seconds};
    if (self->claim.fence > 1 && !recall(self, task, &state, &out->failure)) {
        return false;
    }
    if (!progress_begin(self->progress, &self->claim, task, &state)) {
        return api_fail_memory(&out->failure);
    }
    api_run run = {
        .threads = self->service->config.cores,
        .cores = &self->service->cores,
        .cancel = &self->cancel,
        .listener = progress_listen,
        .listener_context = self->progress,
    };
    bool solved = api_task_solve(task, &run, &out->solution, &out->verdict, &out->failure);
    progress_end(self->progress, &out->update);
    if (solved) {
        job_progress *last = &out->update.progress;
        last->starts_done = (int64_t)out->verdict.starts;
        last->objective = out->verdict.objective;
        last->lower_bound = out->verdict.lower_bound;
        last->seconds = out->verdict.seconds;
        out->update.solution = bytes_of(&out->solution);
    }
    return solved;
}

static void mark_failed(result *out) {
    out->update.status = JOB_FAILED;
    out->update.failure = &out->failure;
    out->update.solution = (api_bytes){0};
}

static store_status persist(worker *self, const store_update *update) {
    store_status status = STORE_OK;
    do {
        status = store_report(self->service->db, &self->claim, update);
    } while (worth_retrying(self, status));
    return status;
}

static void note_end(worker *self, const result *out, double seconds) {
    jobs *service = self->service;
    const api_error *failure = out->update.failure;
    pthread_mutex_lock(&service->lock);
    service->metrics.ended[out->update.status]++;
    observe(&service->metrics.run_seconds, seconds);
    pthread_mutex_unlock(&service->lock);
    courier_wake(service->courier);
    LOG(failure ? LOG_WARNING : LOG_INFO, "job_ended", LOG_TEXT("job", self->claim.id),
        LOG_TEXT("status", job_status_name(out->update.status)),
        LOG_TEXT("outcome", out->verdict.outcome), LOG_TEXT("optimality", out->verdict.optimality),
        LOG_TEXT("error", failure ? failure->code : NULL), LOG_NUMBER("seconds", seconds));
}

/* The result is held through a full disk or an outage. One that the store will never take fails
 * the job. If nothing can be stored, the job is given back or, failing that, recovered later. */
static void store_result(worker *self, result *out, double began) {
    store_status status = persist(self, &out->update);
    if (status == STORE_NO_MEMORY || status == STORE_FAILED) {
        service_check(status, &out->failure);
        mark_failed(out);
        status = persist(self, &out->update);
    }
    if (status == STORE_OK) {
        note_end(self, out, smc_clock() - began);
    } else if (status == STORE_NOT_FOUND) {
        LOG(LOG_INFO, "job_dropped", LOG_TEXT("job", self->claim.id));
    } else {
        service_put_back(self->service, &self->claim, STORE_RELEASED);
    }
}

static void conclude(worker *self, result *out, bool solved, double began) {
    halt_reason halt = halt_of(self);
    if (halt == HALT_LOST) {
        LOG(LOG_INFO, "job_dropped", LOG_TEXT("job", self->claim.id));
    } else if (halt == HALT_SHUTDOWN) {
        service_put_back(self->service, &self->claim, STORE_RELEASED);
    } else {
        out->update.status = halt == HALT_CANCELLED ? JOB_CANCELLED : JOB_SUCCEEDED;
        if (!solved && halt == HALT_NONE) {
            mark_failed(out);
        }
        store_result(self, out, began);
    }
}

static void run_job(worker *self, const store_assignment *assignment) {
    LOG(LOG_INFO, "job_started", LOG_TEXT("job", self->claim.id), LOG_NUMBER("worker", self->index),
        LOG_NUMBER("attempt", assignment->attempt));
    double began = smc_clock();
    result out = {.update.progress = assignment->progress};
    api_task *task = handover_take(&self->service->handover, self->claim.id);
    bool solved = (task || open_task(self, &task, &out.failure)) && solve(self, task, &out);
    api_task_close(task);
    conclude(self, &out, solved, began);
    api_text_release(&out.solution);
    if (smc_clock() - began > LARGE_JOB_SECONDS) {
        malloc_trim(0);
    }
}

void *worker_run(void *argument) {
    worker *self = argument;
    jobs *service = self->service;
    char signal_stack[SIGNAL_STACK_SIZE];
    crash_enlist_thread(self, signal_stack, sizeof signal_stack);
    store_assignment assignment;
    pthread_mutex_lock(&service->lock);
    while (await_job(self, &assignment)) {
        pthread_mutex_unlock(&service->lock);
        run_job(self, &assignment);
        pthread_mutex_lock(&service->lock);
        put_down(self);
    }
    service->live_workers--;
    pthread_cond_broadcast(&service->winding_down);
    pthread_mutex_unlock(&service->lock);
    return NULL;
}
