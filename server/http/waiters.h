/* Clients that wait for a job to change, without a thread each. Thread-safe. */
#ifndef SERVER_HTTP_WAITERS_H
#define SERVER_HTTP_WAITERS_H

#include "server/http/thread_pool.h"

#include <stdbool.h>
#include <stdint.h>

/* The caller owns it, and leaves it alone from parking until its task runs. */
typedef struct waiter {
    pool_task task;
    const char *id;  /* of the job */
    uint64_t seen;   /* waiters_changes() from before the job was last read */
    double deadline; /* on smc_clock() */
    int socket;
    bool dismissed; /* set when the client has hung up or the set is closed: wait no more */
    LIST_ENTRY(waiter) link;
} waiter;

typedef struct waiters waiters;

waiters *waiters_create(thread_pool *threads); /* which run the tasks; NULL on failure */
void waiters_destroy(waiters *set);            /* closes first; NULL is ignored */

/* Has the task run once: when the job changes, the deadline passes or the waiter is dismissed. A
 * change since `seen` counts, so none is lost between reading a job and parking. */
void waiters_park(waiters *set, waiter *client);

void waiters_notify(waiters *set, const char *id); /* NULL: any job may have changed */
uint64_t waiters_changes(const waiters *set);      /* notifications so far */
size_t waiters_count(const waiters *set);

/* Dismisses everyone, now and from now on. */
void waiters_close(waiters *set);

#endif
