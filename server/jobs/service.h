/* What the threads of the job service share.
 *
 *   worker.c    claims jobs and solves them      progress.c  a reporter beside each worker
 *   keeper.c    leases, cancellation, retention  crash.c     records who is to blame for a crash
 *   courier.c   delivers callbacks
 */
#ifndef SERVER_JOBS_SERVICE_H
#define SERVER_JOBS_SERVICE_H

#include "engine/base/cores.h"
#include "server/jobs/courier.h"
#include "server/jobs/handover.h"
#include "server/jobs/jobs.h"
#include "server/jobs/progress.h"
#include "server/jobs/thread.h"
#include "server/store/store.h"

/* Why a worker should stop solving. A later reason overrides an earlier one. */
typedef enum halt_reason {
    HALT_NONE,
    HALT_SHUTDOWN,  /* give the job back */
    HALT_CANCELLED, /* store its best solution */
    HALT_LOST       /* it is no longer ours: store nothing */
} halt_reason;

typedef struct worker {
    jobs *service;
    size_t index;
    thread thread;
    progress *progress;
    atomic_bool cancel; /* what the solver polls */
    /* Under the service's lock. The worker itself may read its claim without. */
    bool busy;
    store_claim claim;
    halt_reason halt;
} worker;

struct jobs {
    jobs_config config;
    store *db;
    worker *workers;
    thread keeper;
    handover handover;
    smc_cores cores;
    webhook_policy webhooks;
    courier *courier; /* NULL while callbacks are off */
    atomic_bool stopping, closed;

    pthread_mutex_t lock;        /* guards all that follows */
    pthread_cond_t work;         /* idle workers wait on it */
    pthread_cond_t chores;       /* the keeper does */
    pthread_cond_t winding_down; /* a worker was halted or has left */
    double next_look;            /* when the queue is worth a look, on smc_clock() */
    bool recovered;              /* the jobs of the last process are back in the queue */
    bool claiming;               /* one worker at a time, so that a suspect is sure to run alone */
    bool exclusive;              /* a suspect is running */
    bool recheck;                /* a running job may have been withdrawn */
    uint64_t withdrawals;
    size_t live_workers;
    jobs_metrics metrics;
};

/* These three need the lock. */
void service_offer_work(jobs *service, double when);
void service_halt(worker *self, halt_reason reason);
void service_stop_claims(jobs *service, halt_reason reason);

/* Copies the worker's latest claim; false if it is done with that job. */
bool service_claim_of(worker *self, store_claim *claim);

/* Puts a job back, with a line in the log and a count. */
void service_put_back(jobs *service, const store_claim *claim, store_setback setback);

/* Counts and logs a job that left the running state without a result, or ended in the queue. */
void service_note(jobs *service, const char *id, job_status status, const char *reason);

/* True for STORE_OK. Otherwise it fills in the error for a client. */
bool service_check(store_status status, api_error *error);

/* The bodies of the threads, given their worker and the service. */
void *worker_run(void *argument);
void *keeper_run(void *argument);

/* Puts back the jobs of dead processes. False if the store failed before all were found. */
bool keeper_recover(jobs *service);

/* Installs the handlers for fatal signals, and restores the earlier ones. */
bool crash_watch(jobs *service);
void crash_unwatch(void);

/* Makes the calling thread, and those that it starts, answer for the worker's job. The stack is for
 * the handler, in case the thread's own overflows, and must last as long as the thread. */
void crash_enlist_thread(const worker *self, void *stack, size_t size);

#endif
