/* The courier delivers the callbacks that ended jobs owe: many at once, on one thread of its own.
 * All that it knows is in the store, so any replica takes over where another stopped. */
#ifndef SERVER_JOBS_COURIER_H
#define SERVER_JOBS_COURIER_H

#include "server/jobs/webhook.h"
#include "server/store/store.h"

typedef struct courier courier;

/* It borrows both. NULL if memory or threads are short. */
courier *courier_start(store *db, const webhook_policy *policy);

/* These ignore NULL. */
void courier_wake(courier *self); /* a job has ended */
void courier_stop(courier *self); /* drops the attempts under way, which come up again; frees it */

typedef struct courier_counts {
    uint64_t delivered, failed; /* attempts */
} courier_counts;

courier_counts courier_measure(const courier *self);

/* Seconds from a failed attempt of this number, from 1, to the next; INFINITY after the last. */
double courier_backoff(int attempt);

#endif
