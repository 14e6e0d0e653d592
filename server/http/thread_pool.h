/* Threads that run tasks in the order of their arrival. They are started as the need arises. */
#ifndef SERVER_HTTP_THREAD_POOL_H
#define SERVER_HTTP_THREAD_POOL_H

#include <stddef.h>
#include <sys/queue.h>

/* The caller owns a task, and may reuse or free it from the moment that it begins to run. */
typedef struct pool_task {
    void (*run)(void *context);
    void *context;
    STAILQ_ENTRY(pool_task) link;
} pool_task;

typedef struct thread_pool thread_pool;

thread_pool *
thread_pool_create(size_t most_threads);        /* NULL if not even one thread could be started */
void thread_pool_destroy(thread_pool *threads); /* runs what is queued first; NULL is ignored */
void thread_pool_push(thread_pool *threads, pool_task *task); /* neither blocks nor fails */

#endif
