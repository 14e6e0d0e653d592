#include "server/blas_buffers.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdbool.h>
#include <sys/mman.h>
#include <sys/resource.h>

/* Every build has room for at least 50, and Debian's for 128. */
#define MOST_BUFFERS 48

/* 128 MiB in Debian's builds, and a margin. They are address space: only what is used is memory. */
#define BUFFER_SIZE ((size_t)130 << 20)

/* Under a limit on address space, all but the first must fit in this part of it. */
#define ADDRESS_SPACE_PART 8

/* The `position` of a thread of OpenBLAS's own, which would never give its buffer back. */
#define LIBRARY_THREAD 2

/* OpenBLAS calls these by name. They have no context, so the pool is global. */
void *blas_memory_alloc(int position);
void blas_memory_free(void *buffer);

static struct {
    pthread_mutex_t lock;
    pthread_cond_t returned;
    void *idle[MOST_BUFFERS];
    size_t idle_count, count;
} pool = {.lock = PTHREAD_MUTEX_INITIALIZER, .returned = PTHREAD_COND_INITIALIZER};

static _Thread_local size_t held;

static void *library_alloc(int position) {
    void *(*allocate)(int) = NULL;
    *(void **)&allocate = dlsym(RTLD_NEXT, "blas_memory_alloc");
    return allocate(position);
}

static void library_free(void *buffer) {
    void (*release)(void *) = NULL;
    *(void **)&release = dlsym(RTLD_NEXT, "blas_memory_free");
    release(buffer);
}

/* A caller that has one must not wait for a second, and gets that from the library. */
void *blas_memory_alloc(int position) {
    if (pool.count == 0 || position == LIBRARY_THREAD || held++ > 0) {
        return library_alloc(position);
    }
    pthread_mutex_lock(&pool.lock);
    while (pool.idle_count == 0) {
        pthread_cond_wait(&pool.returned, &pool.lock);
    }
    void *buffer = pool.idle[--pool.idle_count];
    pthread_mutex_unlock(&pool.lock);
    return buffer;
}

void blas_memory_free(void *buffer) {
    if (held == 0 || --held > 0) {
        library_free(buffer);
        return;
    }
    pthread_mutex_lock(&pool.lock);
    pool.idle[pool.idle_count++] = buffer;
    pthread_cond_signal(&pool.returned);
    pthread_mutex_unlock(&pool.lock);
}

static bool can_map_buffer(void) {
    void *trial =
        mmap(NULL, BUFFER_SIZE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return trial != MAP_FAILED && munmap(trial, BUFFER_SIZE) == 0;
}

static size_t buffers_within(int resource) {
    struct rlimit limit = {RLIM_INFINITY, RLIM_INFINITY};
    getrlimit(resource, &limit);
    return 1 + limit.rlim_cur / ADDRESS_SPACE_PART / BUFFER_SIZE;
}

size_t blas_take_buffers(size_t callers) {
    size_t count = 0;
    while (count < callers && count < MOST_BUFFERS && count < buffers_within(RLIMIT_AS) &&
           count < buffers_within(RLIMIT_DATA) && can_map_buffer()) {
        pool.idle[count++] = library_alloc(0);
    }
    pool.idle_count = pool.count = count;
    return count;
}
