/* Checking a submission builds its model. When that was slow and a worker is about to take the job,
 * the task waits here, so that it is not read twice. It holds one task, briefly. Thread-safe. */
#ifndef SERVER_JOBS_HANDOVER_H
#define SERVER_JOBS_HANDOVER_H

#include "api/api.h"
#include "server/store/job.h"

#include <pthread.h>

/* Start it as {.lock = PTHREAD_MUTEX_INITIALIZER}. */
typedef struct handover {
    pthread_mutex_t lock;
    api_task *task;
    char id[JOB_ID_SIZE];
    double offered; /* on smc_clock() */
} handover;

/* If there is room, it takes the task over and sets *task to NULL. */
void handover_offer(handover *slot, const char id[JOB_ID_SIZE], api_task **task);

/* The job's task, which the caller then owns, or NULL. */
api_task *handover_take(handover *slot, const char *id);

/* Closes a task that has waited so many seconds: its job went elsewhere. */
void handover_expire(handover *slot, double seconds);

#endif
