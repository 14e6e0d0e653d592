#include "server/jobs/thread.h"

#include <math.h>
#include <time.h>

bool thread_start(thread *self, void *(*run)(void *), void *argument) {
    self->started = pthread_create(&self->handle, NULL, run, argument) == 0;
    return self->started;
}

void thread_join(thread *self) {
    if (self->started) {
        pthread_join(self->handle, NULL);
        self->started = false;
    }
}

void thread_wait_until(pthread_cond_t *condition, pthread_mutex_t *lock, double deadline) {
    if (deadline > 1e15) {
        pthread_cond_wait(condition, lock);
        return;
    }
    struct timespec until = {(time_t)deadline, (long)(1e9 * (deadline - floor(deadline)))};
    pthread_cond_clockwait(condition, lock, CLOCK_MONOTONIC, &until);
}
