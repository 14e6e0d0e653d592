#include "server/jobs/progress.h"

#include "server/jobs/journal.h"
#include "server/jobs/thread.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Reports come every 2% of the job's age, within these seconds. */
#define SHORTEST_INTERVAL 0.1
#define LONGEST_INTERVAL 1.0
#define INTERVAL_SHARE 0.02

/* Snapshots of a large model are slow, so they are spaced to take at most this share of a core. */
#define SNAPSHOT_SHARE 0.05

struct progress {
    store *db;
    thread reporter;
    pthread_mutex_t lock; /* guards all that follows */
    pthread_cond_t changed;
    bool closing;
    bool parked;    /* the reporter sleeps until there is a job */
    bool reporting; /* it is using the job without the lock */

    const store_claim *claim; /* NULL between jobs */
    const api_task *task;
    size_t variables;
    double began, next_report, next_snapshot;
    smc_event latest;
    double heard;        /* when `latest` came */
    bool snapshot_stale; /* the stored solution is behind the incumbent or the bound */
    double *incumbent;   /* followed by the reporter's copy of it */
    journal journal;
};

void progress_listen(void *self, const smc_event *event) {
    progress *state = self;
    pthread_mutex_lock(&state->lock);
    bool improved = event->x && (event->kind == SMC_EVENT_INCUMBENT || !state->latest.x);
    if (improved) {
        memcpy(state->incumbent, event->x, state->variables * sizeof *event->x);
    }
    const double *x = improved ? state->incumbent : state->latest.x;
    state->latest = *event;
    state->latest.x = x;
    state->heard = smc_clock();
    state->snapshot_stale |= improved || event->kind == SMC_EVENT_BOUND;
    if (event->kind != SMC_EVENT_START) {
        journal_add(&state->journal, event);
    }
    pthread_mutex_unlock(&state->lock);
}

/* Without the lock. A snapshot that cannot be made does not hold up the rest. */
static bool write_report(const progress *self, const smc_event *state, size_t events) {
    api_text solution = {0};
    api_error ignored;
    bool snapped = state->x && api_task_snapshot(self->task, state, &solution, &ignored);
    store_update update = {
        .status = JOB_RUNNING,
        .progress = journal_progress_of(state),
        .events = self->journal.events,
        .event_count = events,
        .solution = {snapped ? solution.data : NULL, solution.size},
    };
    bool stored = store_report(self->db, self->claim, &update) == STORE_OK;
    api_text_release(&solution);
    return stored;
}

/* The job as it is now, with a copy of the incumbent only if a snapshot is due. */
static smc_event take_state(progress *self, double now) {
    smc_event state = self->latest;
    state.seconds += now - self->heard;
    if (state.x && self->snapshot_stale && now >= self->next_snapshot) {
        state.x = memcpy(self->incumbent + self->variables, self->incumbent,
                         self->variables * sizeof *state.x);
        self->snapshot_stale = false;
    } else {
        state.x = NULL;
    }
    return state;
}

static void report(progress *self) {
    double start = smc_clock();
    smc_event state = take_state(self, start);
    size_t events = journal_seal(&self->journal);
    self->reporting = true;
    pthread_mutex_unlock(&self->lock);
    bool stored = write_report(self, &state, events);
    pthread_mutex_lock(&self->lock);
    self->reporting = false;
    pthread_cond_broadcast(&self->changed);

    double now = smc_clock();
    journal_unseal(&self->journal, stored);
    if (state.x) {
        self->snapshot_stale |= !stored;
        self->next_snapshot = start + (now - start) / SNAPSHOT_SHARE;
    }
    double interval = INTERVAL_SHARE * (now - self->began);
    self->next_report = now + fmin(fmax(interval, SHORTEST_INTERVAL), LONGEST_INTERVAL);
}

static void *run_reporter(void *argument) {
    progress *self = argument;
    pthread_mutex_lock(&self->lock);
    while (!self->closing) {
        self->parked = !self->claim;
        if (self->claim && smc_clock() >= self->next_report) {
            report(self);
        } else {
            thread_wait_until(&self->changed, &self->lock,
                              self->claim ? self->next_report : INFINITY);
        }
    }
    pthread_mutex_unlock(&self->lock);
    return NULL;
}

/* In a run of short jobs the reporter is left asleep: it wakes in time by itself. */
bool progress_begin(progress *self, const store_claim *claim, const api_task *task,
                    const smc_event *state) {
    size_t variables = api_task_variables(task);
    double *incumbent = calloc(2 * variables + 1, sizeof *incumbent);
    if (!incumbent) {
        return false;
    }
    pthread_mutex_lock(&self->lock);
    self->claim = claim;
    self->task = task;
    self->variables = variables;
    self->incumbent = incumbent;
    self->latest = *state;
    self->began = self->heard = self->next_snapshot = smc_clock();
    bool oversleeps = self->parked || self->next_report > self->began + SHORTEST_INTERVAL;
    self->next_report = self->began + SHORTEST_INTERVAL;
    self->snapshot_stale = false;
    memset(&self->journal, 0, sizeof self->journal);
    if (oversleeps) {
        pthread_cond_broadcast(&self->changed);
    }
    pthread_mutex_unlock(&self->lock);
    return true;
}

void progress_end(progress *self, store_update *update) {
    pthread_mutex_lock(&self->lock);
    while (self->reporting) {
        pthread_cond_wait(&self->changed, &self->lock);
    }
    self->claim = NULL;
    free(self->incumbent);
    self->incumbent = NULL;
    update->progress = journal_progress_of(&self->latest);
    update->events = self->journal.events;
    update->event_count = self->journal.count;
    pthread_mutex_unlock(&self->lock);
}

progress *progress_create(store *db) {
    progress *self = calloc(1, sizeof *self);
    if (!self) {
        return NULL;
    }
    self->db = db;
    pthread_mutex_init(&self->lock, NULL);
    pthread_cond_init(&self->changed, NULL);
    if (!thread_start(&self->reporter, run_reporter, self)) {
        progress_destroy(self);
        return NULL;
    }
    return self;
}

void progress_destroy(progress *self) {
    if (!self) {
        return;
    }
    pthread_mutex_lock(&self->lock);
    self->closing = true;
    pthread_cond_broadcast(&self->changed);
    pthread_mutex_unlock(&self->lock);
    thread_join(&self->reporter);
    pthread_cond_destroy(&self->changed);
    pthread_mutex_destroy(&self->lock);
    free(self);
}
