/* The keeper passes cancellations on to the workers, and does the chores that go by the clock. */
#include "server/jobs/service.h"
#include "server/log.h"

#include <math.h>

#define CHORE_SECONDS 1.0
#define RENEWALS_PER_LEASE 4
#define HANDOVER_SECONDS 10.0

/* Halts a worker whose job was cancelled, deleted or given to another replica. */
static void check_worker(worker *self) {
    jobs *service = self->service;
    store_claim claim;
    bool cancelled = false;
    if (!service_claim_of(self, &claim)) {
        return;
    }
    store_status status = store_check(service->db, &claim, &cancelled);
    pthread_mutex_lock(&service->lock);
    bool same_job = self->claim.number == claim.number && self->claim.fence == claim.fence;
    if (same_job && (status == STORE_NOT_FOUND || cancelled)) {
        service_halt(self, cancelled ? HALT_CANCELLED : HALT_LOST);
    }
    pthread_mutex_unlock(&service->lock);
}

static void check_workers(jobs *service) {
    for (size_t i = 0; i < service->config.workers; i++) {
        check_worker(&service->workers[i]);
    }
}

static bool renew_leases(jobs *service) {
    bool renewed = store_health(service->db) != STORE_UNAVAILABLE;
    for (size_t i = 0; renewed && i < service->config.workers; i++) {
        store_claim claim;
        if (service_claim_of(&service->workers[i], &claim)) {
            renewed = store_renew(service->db, &claim) < STORE_UNAVAILABLE;
        }
    }
    return renewed;
}

bool keeper_recover(jobs *service) {
    store_claim claim;
    job_status outcome = JOB_QUEUED;
    store_status status = STORE_OK;
    while ((status = store_recover(service->db, &claim, &outcome)) == STORE_OK) {
        service_note(service, claim.id, outcome, "interrupted");
    }
    if (status != STORE_NOT_FOUND) {
        return false;
    }
    pthread_mutex_lock(&service->lock);
    if (!service->recovered) {
        service->recovered = true;
        service_offer_work(service, 0);
    }
    pthread_mutex_unlock(&service->lock);
    return true;
}

/* True if there may be more. */
static bool expire_jobs(jobs *service) {
    size_t count = 0;
    if (service->config.retention > 0 &&
        store_expire(service->db, service->config.retention, &count) == STORE_OK) {
        LOG(LOG_INFO, "jobs_expired", LOG_NUMBER("count", count));
    }
    return count > 0;
}

typedef struct schedule {
    double chores, renewal;
    double recovery; /* after an outage the other replicas get time to renew first */
} schedule;

static void tend_leases(jobs *service, schedule *next, double now) {
    double period = service->config.lease / RENEWALS_PER_LEASE;
    if (store_health(service->db) == STORE_UNAVAILABLE) {
        next->renewal = now;
        next->recovery = now + 2 * period;
        return;
    }
    if (now >= next->renewal && renew_leases(service)) {
        next->renewal = now + period;
    }
    if (now >= next->recovery) {
        keeper_recover(service);
    }
}

/* Only the keeper sets `recovered` once it runs, so it may read it without the lock. */
static void do_chores(jobs *service, schedule *next) {
    double now = smc_clock();
    next->chores = now + fmin(CHORE_SECONDS, service->config.lease / RENEWALS_PER_LEASE);
    if (store_is_shared(service->db)) {
        tend_leases(service, next, now);
    } else if (!service->recovered) {
        keeper_recover(service);
    }
    store_status health = store_health(service->db);
    if (health == STORE_DISK_FULL || (health != STORE_OK && !store_is_shared(service->db))) {
        store_probe(service->db);
    }
    handover_expire(&service->handover, HANDOVER_SECONDS);
    if (expire_jobs(service)) {
        next->chores = now + CHORE_SECONDS / 20;
    }
}

void *keeper_run(void *argument) {
    jobs *service = argument;
    schedule next = {0};
    pthread_mutex_lock(&service->lock);
    while (!atomic_load(&service->stopping)) {
        bool due = smc_clock() >= next.chores;
        if (!due && !service->recheck) {
            thread_wait_until(&service->chores, &service->lock, next.chores);
            continue;
        }
        service->recheck = false;
        pthread_mutex_unlock(&service->lock);
        check_workers(service);
        if (due) {
            do_chores(service, &next);
        }
        pthread_mutex_lock(&service->lock);
    }
    pthread_mutex_unlock(&service->lock);
    return NULL;
}
