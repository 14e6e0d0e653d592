#include "server/http/thread_pool.h"

#include <pthread.h>
#include <stdbool.h>
#include <stdlib.h>

/* Parsers bound their recursion for a stack of this size, whatever `ulimit -s` says. */
#define STACK_SIZE ((size_t)8 << 20)

struct thread_pool {
    pthread_mutex_t lock;
    pthread_cond_t wake;
    STAILQ_HEAD(, pool_task) queue;
    size_t unfinished; /* tasks that are queued or running */
    bool closing;
    size_t count, most;
    pthread_t members[];
};

static void *run_tasks(void *context) {
    thread_pool *threads = context;
    pthread_mutex_lock(&threads->lock);
    while (!threads->closing || !STAILQ_EMPTY(&threads->queue)) {
        pool_task *task = STAILQ_FIRST(&threads->queue);
        if (!task) {
            pthread_cond_wait(&threads->wake, &threads->lock);
            continue;
        }
        STAILQ_REMOVE_HEAD(&threads->queue, link);
        pthread_mutex_unlock(&threads->lock);
        task->run(task->context);
        pthread_mutex_lock(&threads->lock);
        threads->unfinished--;
    }
    pthread_mutex_unlock(&threads->lock);
    return NULL;
}

static bool add_thread(thread_pool *threads) {
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    bool added =
        pthread_create(&threads->members[threads->count], &attributes, run_tasks, threads) == 0;
    pthread_attr_destroy(&attributes);
    threads->count += added;
    return added;
}

thread_pool *thread_pool_create(size_t most_threads) {
    thread_pool *threads = calloc(1, sizeof *threads + most_threads * sizeof(pthread_t));
    if (!threads) {
        return NULL;
    }
    pthread_mutex_init(&threads->lock, NULL);
    pthread_cond_init(&threads->wake, NULL);
    STAILQ_INIT(&threads->queue);
    threads->most = most_threads;
    if (!add_thread(threads)) {
        thread_pool_destroy(threads);
        return NULL;
    }
    return threads;
}

void thread_pool_destroy(thread_pool *threads) {
    if (!threads) {
        return;
    }
    pthread_mutex_lock(&threads->lock);
    threads->closing = true;
    pthread_cond_broadcast(&threads->wake);
    pthread_mutex_unlock(&threads->lock);
    for (size_t i = 0; i < threads->count; i++) {
        pthread_join(threads->members[i], NULL);
    }
    pthread_cond_destroy(&threads->wake);
    pthread_mutex_destroy(&threads->lock);
    free(threads);
}

void thread_pool_push(thread_pool *threads, pool_task *task) {
    pthread_mutex_lock(&threads->lock);
    STAILQ_INSERT_TAIL(&threads->queue, task, link);
    if (++threads->unfinished > threads->count && threads->count < threads->most) {
        add_thread(threads); /* if it fails, the task waits for a thread that there is */
    }
    pthread_cond_signal(&threads->wake);
    pthread_mutex_unlock(&threads->lock);
}
