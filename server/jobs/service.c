/* Starting and stopping the service, and the state that its threads share. */
#include "server/jobs/service.h"

#include "server/log.h"

#include <malloc.h>
#include <math.h>
#include <stdlib.h>

#define STOP_SECONDS 1.5

const double jobs_bucket_seconds[JOBS_BUCKETS] = {0.001, 0.01, 0.1, 1, 10, 60, 600, 3600};

jobs_config jobs_default_config(void) {
    return (jobs_config){
        .database = "smcd.db",
        .workers = 1,
        .cores = 1,
        .max_queue = 100000,
        .max_attempts = 3,
        .lease = 20,
        .limits = api_default_limits(),
    };
}

void service_offer_work(jobs *service, double when) {
    service->next_look = fmin(service->next_look, when);
    pthread_cond_signal(&service->work);
}

void service_halt(worker *self, halt_reason reason) {
    if (self->busy && reason > self->halt) {
        self->halt = reason;
        atomic_store(&self->cancel, true);
    }
}

void service_stop_claims(jobs *service, halt_reason reason) {
    atomic_store(&service->stopping, true);
    for (size_t i = 0; i < service->config.workers; i++) {
        service_halt(&service->workers[i], reason);
    }
    pthread_cond_broadcast(&service->work);
    pthread_cond_broadcast(&service->chores);
    pthread_cond_broadcast(&service->winding_down);
}

bool service_claim_of(worker *self, store_claim *claim) {
    pthread_mutex_lock(&self->service->lock);
    bool busy = self->busy;
    *claim = self->claim;
    pthread_mutex_unlock(&self->service->lock);
    return busy;
}

void service_note(jobs *service, const char *id, job_status status, const char *reason) {
    bool requeued = status == JOB_QUEUED;
    pthread_mutex_lock(&service->lock);
    (*(requeued ? &service->metrics.requeued : &service->metrics.ended[status]))++;
    pthread_mutex_unlock(&service->lock);
    courier_wake(service->courier);
    LOG(status == JOB_FAILED ? LOG_ERROR : LOG_INFO, requeued ? "job_requeued" : "job_ended",
        LOG_TEXT("job", id), LOG_TEXT("status", job_status_name(status)),
        LOG_TEXT("reason", reason));
}

void service_put_back(jobs *service, const store_claim *claim, store_setback setback) {
    static const char *const reasons[] = {
        [STORE_RELEASED] = "released",
        [STORE_INTERRUPTED] = "interrupted",
        [STORE_CRASHED] = "crashed",
    };
    job_status status = JOB_QUEUED;
    if (store_put_back(service->db, claim, setback, &status) == STORE_OK) {
        service_note(service, claim->id, status, reasons[setback]);
    }
}

static void hear_change(void *context, store_change change, const char *id) {
    jobs *service = context;
    if (change != STORE_PROGRESSED) {
        pthread_mutex_lock(&service->lock);
        if (change != STORE_WITHDRAWN) {
            service_offer_work(service, 0);
        }
        if (change != STORE_QUEUED) {
            service->withdrawals++;
            service->recheck = true;
            pthread_cond_signal(&service->chores);
        }
        pthread_mutex_unlock(&service->lock);
    }
    if (service->config.listener && !atomic_load(&service->closed)) {
        service->config.listener(service->config.listener_context, id);
    }
}

static jobs *create(const jobs_config *config) {
    jobs *service = calloc(1, sizeof *service);
    worker *workers = calloc(config->workers + 1, sizeof *workers);
    if (!service || !workers) {
        free(service);
        free(workers);
        return NULL;
    }
    service->config = *config;
    service->webhooks = (webhook_policy){config->callback_hosts, config->callback_secrets};
    service->cores.count = config->cores;
    service->workers = workers;
    for (size_t i = 0; i < config->workers; i++) {
        workers[i].service = service;
        workers[i].index = i;
    }
    service->metrics.workers = config->workers;
    service->handover = (handover){.lock = PTHREAD_MUTEX_INITIALIZER};
    pthread_mutex_init(&service->lock, NULL);
    pthread_cond_init(&service->work, NULL);
    pthread_cond_init(&service->chores, NULL);
    pthread_cond_init(&service->winding_down, NULL);
    return service;
}

static bool start_worker(worker *self) {
    jobs *service = self->service;
    self->progress = progress_create(service->db);
    pthread_mutex_lock(&service->lock);
    bool started = self->progress && thread_start(&self->thread, worker_run, self);
    service->live_workers += started;
    pthread_mutex_unlock(&service->lock);
    return started;
}

/* If recovery fails, as on a full disk, reads are served while the keeper tries again. */
static bool start_threads(jobs *service, api_error *error) {
    service->recovered = store_is_shared(service->db); /* there, leases tell whose a job is */
    if (service->webhooks.hosts) {
        service->courier = courier_start(service->db, &service->webhooks);
    }
    keeper_recover(service);
    bool started = (service->courier || !service->webhooks.hosts) && crash_watch(service) &&
                   thread_start(&service->keeper, keeper_run, service);
    for (size_t i = 0; started && i < service->config.workers; i++) {
        started = start_worker(&service->workers[i]);
    }
    return started || api_fail(error, 500, "out_of_threads", NULL,
                               "Cannot start the threads for %zu workers. Lower --workers.",
                               service->config.workers);
}

/* Left to itself, glibc learns to keep up to 64 MB for every thread that once freed a large block.
 */
static void return_large_blocks(void) {
    mallopt(M_MMAP_THRESHOLD, 4 << 20);
    mallopt(M_TRIM_THRESHOLD, 4 << 20);
}

bool jobs_open(const jobs_config *config, jobs **service, api_error *error) {
    return_large_blocks();
    *service = create(config);
    if (!*service) {
        return api_fail_memory(error);
    }
    store_config settings = {
        .location = config->database,
        .may_be_down = true,
        .max_queue = config->max_queue,
        .max_queue_per_owner = config->max_queue_per_owner,
        .max_running_per_owner = config->max_running_per_owner,
        .max_attempts = config->max_attempts,
        .lease = config->lease,
        .listener = hear_change,
        .listener_context = *service,
    };
    if (!webhook_check_policy(&(*service)->webhooks, error) ||
        !store_open(&settings, &(*service)->db, error) || !start_threads(*service, error)) {
        jobs_close(*service);
        *service = NULL;
        return false;
    }
    return true;
}

/* With the lock. True if all workers have left. */
static bool await_workers(jobs *service, double seconds) {
    double deadline = smc_clock() + seconds;
    while (service->live_workers > 0 && smc_clock() < deadline) {
        thread_wait_until(&service->winding_down, &service->lock, deadline);
    }
    return service->live_workers == 0;
}

/* A worker that is still there waits for a server that does not answer, or is deep in something
 * that cannot be stopped, such as building a huge model. Its job is given back for it, if the
 * database allows that quickly. */
static void relieve_workers(jobs *service) {
    store_hang_up(service->db, STOP_SECONDS / 2);
    for (size_t i = 0; i < service->config.workers; i++) {
        store_claim claim;
        if (service_claim_of(&service->workers[i], &claim)) {
            service_put_back(service, &claim, STORE_RELEASED);
        }
    }
}

void jobs_stop(jobs *service) {
    pthread_mutex_lock(&service->lock);
    bool stopped = atomic_load(&service->stopping);
    if (!stopped) {
        service_stop_claims(service, HALT_SHUTDOWN);
        stopped = await_workers(service, STOP_SECONDS);
    }
    pthread_mutex_unlock(&service->lock);
    if (!stopped) {
        relieve_workers(service);
    }
}

static void destroy(jobs *service) {
    for (size_t i = 0; i < service->config.workers; i++) {
        thread_join(&service->workers[i].thread);
        progress_destroy(service->workers[i].progress);
    }
    thread_join(&service->keeper);
    courier_stop(service->courier);
    handover_expire(&service->handover, 0);
    store_close(service->db);
    pthread_cond_destroy(&service->winding_down);
    pthread_cond_destroy(&service->chores);
    pthread_cond_destroy(&service->work);
    pthread_mutex_destroy(&service->lock);
    free(service->workers);
    free(service);
}

/* What a stuck worker may still touch is left for the end of the process to free. */
void jobs_close(jobs *service) {
    if (!service) {
        return;
    }
    jobs_stop(service);
    atomic_store(&service->closed, true);
    crash_unwatch();
    if (service->db) {
        store_hang_up(service->db, 0);
    }
    pthread_mutex_lock(&service->lock);
    service_stop_claims(service, HALT_LOST);
    bool deserted = await_workers(service, STOP_SECONDS / 3);
    pthread_mutex_unlock(&service->lock);
    if (deserted) {
        destroy(service);
    }
}
