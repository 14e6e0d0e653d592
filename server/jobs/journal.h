/* A solver's events that are not stored yet, thinned so that any rate of them takes bounded room.
 * The latest event of each kind is always kept. Not thread-safe. */
#ifndef SERVER_JOBS_JOURNAL_H
#define SERVER_JOBS_JOURNAL_H

#include "engine/base/control.h"
#include "server/store/job.h"

#define JOURNAL_CAPACITY 128
#define JOURNAL_BATCH 64

/* Start it zeroed. */
typedef struct journal {
    job_event events[JOURNAL_CAPACITY];
    size_t count;
    size_t sealed;                   /* the first so many are being stored, and stay as they are */
    double window_start, window_end; /* within a window, an event replaces the last of its kind */
} journal;

job_progress journal_progress_of(const smc_event *event);

/* Takes any event but the end of a start. */
void journal_add(journal *log, const smc_event *event);

/* Seals the oldest events, at most JOURNAL_BATCH, and returns their number. They may then be read
 * while others are added. */
size_t journal_seal(journal *log);

/* Drops the sealed events if they were stored, and keeps them for the next try if not. */
void journal_unseal(journal *log, bool stored);

#endif
