/* Threads that may never have started, and waits on smc_clock(). */
#ifndef SERVER_JOBS_THREAD_H
#define SERVER_JOBS_THREAD_H

#include <pthread.h>
#include <stdbool.h>

typedef struct thread {
    pthread_t handle;
    bool started;
} thread;

bool thread_start(thread *self, void *(*run)(void *), void *argument);
void thread_join(thread *self);

/* Waits for a signal or the deadline, which may be INFINITY. It may also return for nothing. */
void thread_wait_until(pthread_cond_t *condition, pthread_mutex_t *lock, double deadline);

#endif
