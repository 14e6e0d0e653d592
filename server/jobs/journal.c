#include "server/jobs/journal.h"

#include <string.h>

/* Windows grow with the job's age, so events are evenly spaced on a logarithmic time axis. */
#define SHORTEST_WINDOW_SECONDS 0.001
#define WINDOW_SHARE 0.1

static const char *const kinds[] = {
    [SMC_EVENT_PHASE] = "phase",
    [SMC_EVENT_INCUMBENT] = "incumbent",
    [SMC_EVENT_BOUND] = "bound",
};

/* From here on events only replace others, but for the first of each kind after the sealed. */
#define CROWDED (JOURNAL_CAPACITY - sizeof kinds / sizeof kinds[0])

job_progress journal_progress_of(const smc_event *event) {
    job_progress progress = {
        .starts_done = (int64_t)event->starts_done,
        .objective = event->objective,
        .lower_bound = event->lower_bound,
        .seconds = event->seconds,
    };
    if (event->phase) {
        memcpy(progress.phase, event->phase, strnlen(event->phase, sizeof progress.phase - 1));
    }
    return progress;
}

static void drop(journal *log, size_t first, size_t count) {
    log->count -= count;
    memmove(&log->events[first], &log->events[first + count],
            (log->count - first) * sizeof log->events[0]);
}

static void drop_superseded(journal *log, smc_event_kind kind) {
    bool crowded = log->count >= CROWDED;
    for (size_t i = log->count; i-- > (crowded ? JOURNAL_BATCH : log->sealed);) {
        const job_event *earlier = &log->events[i];
        if (!crowded &&
            (kind == SMC_EVENT_PHASE || earlier->progress.seconds < log->window_start)) {
            return;
        }
        if (strcmp(earlier->kind, kinds[kind]) == 0) {
            drop(log, i, 1);
            return;
        }
    }
}

void journal_add(journal *log, const smc_event *event) {
    if (event->seconds >= log->window_end) {
        log->window_start = event->seconds;
        log->window_end = event->seconds * (1 + WINDOW_SHARE) + SHORTEST_WINDOW_SECONDS;
    }
    drop_superseded(log, event->kind);
    job_event *added = &log->events[log->count++];
    memcpy(added->kind, kinds[event->kind], strlen(kinds[event->kind]) + 1);
    added->progress = journal_progress_of(event);
}

size_t journal_seal(journal *log) {
    log->sealed = log->count < JOURNAL_BATCH ? log->count : JOURNAL_BATCH;
    return log->sealed;
}

void journal_unseal(journal *log, bool stored) {
    if (stored) {
        drop(log, 0, log->sealed);
    }
    log->sealed = 0;
}
