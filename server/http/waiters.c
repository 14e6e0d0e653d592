#include "server/http/waiters.h"

#include "engine/base/control.h"
#include "server/http/peers.h"
#include "server/jobs/thread.h"
#include "server/store/job.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#define BUCKETS 256
#define HANGUP_CHECK_SECONDS 1.0

typedef struct bucket {
    LIST_HEAD(, waiter) parked;
    uint64_t changed; /* the number of the last change to any job that falls here */
} bucket;

struct waiters {
    thread_pool *threads;
    pthread_t timer;
    pthread_mutex_t lock;
    pthread_cond_t earlier; /* the alarm was moved forward */
    double alarm;           /* when the timer looks next */
    bool closed;
    _Atomic uint64_t changes;
    atomic_size_t count;
    bucket buckets[BUCKETS];
};

static bucket *bucket_of(waiters *set, const char *id) {
    return &set->buckets[job_hash_id(id) % BUCKETS];
}

static void release(waiters *set, waiter *client) {
    LIST_REMOVE(client, link);
    set->count--;
    thread_pool_push(set->threads, &client->task);
}

/* Releases whoever is due, and returns the earliest deadline of the rest. libmicrohttpd does not
 * watch a suspended connection, so hang-ups are found here. */
static double release_due(waiters *set, double now, bool check_sockets) {
    double earliest = INFINITY;
    for (size_t i = 0; i < BUCKETS; i++) {
        for (waiter *client = LIST_FIRST(&set->buckets[i].parked), *next; client; client = next) {
            next = LIST_NEXT(client, link);
            client->dismissed = set->closed || (check_sockets && peer_has_hung_up(client->socket));
            if (client->dismissed || client->deadline <= now) {
                release(set, client);
            } else {
                earliest = fmin(earliest, client->deadline);
            }
        }
    }
    return earliest;
}

static void *keep_time(void *context) {
    waiters *set = context;
    double next_check = 0;
    pthread_mutex_lock(&set->lock);
    while (!set->closed) {
        double now = smc_clock();
        bool check_sockets = now >= next_check;
        next_check = check_sockets ? now + HANGUP_CHECK_SECONDS : next_check;
        set->alarm = fmin(release_due(set, now, check_sockets), next_check);
        thread_wait_until(&set->earlier, &set->lock, set->alarm);
    }
    pthread_mutex_unlock(&set->lock);
    return NULL;
}

waiters *waiters_create(thread_pool *threads) {
    waiters *set = calloc(1, sizeof *set);
    if (!set) {
        return NULL;
    }
    set->threads = threads;
    pthread_cond_init(&set->earlier, NULL);
    pthread_mutex_init(&set->lock, NULL);
    if (pthread_create(&set->timer, NULL, keep_time, set) != 0) {
        free(set);
        return NULL;
    }
    return set;
}

void waiters_close(waiters *set) {
    pthread_mutex_lock(&set->lock);
    set->closed = true;
    release_due(set, smc_clock(), false);
    pthread_cond_signal(&set->earlier);
    pthread_mutex_unlock(&set->lock);
}

void waiters_destroy(waiters *set) {
    if (!set) {
        return;
    }
    waiters_close(set);
    pthread_join(set->timer, NULL);
    pthread_cond_destroy(&set->earlier);
    pthread_mutex_destroy(&set->lock);
    free(set);
}

void waiters_park(waiters *set, waiter *client) {
    bucket *home = bucket_of(set, client->id);
    pthread_mutex_lock(&set->lock);
    LIST_INSERT_HEAD(&home->parked, client, link);
    set->count++;
    client->dismissed = set->closed;
    if (client->dismissed || home->changed > client->seen) {
        release(set, client);
    } else if (client->deadline < set->alarm) {
        set->alarm = client->deadline;
        pthread_cond_signal(&set->earlier);
    }
    pthread_mutex_unlock(&set->lock);
}

static void release_for(waiters *set, bucket *home, const char *id) {
    home->changed = ++set->changes;
    for (waiter *client = LIST_FIRST(&home->parked), *next; client; client = next) {
        next = LIST_NEXT(client, link);
        if (!id || strcmp(client->id, id) == 0) {
            release(set, client);
        }
    }
}

void waiters_notify(waiters *set, const char *id) {
    pthread_mutex_lock(&set->lock);
    if (id) {
        release_for(set, bucket_of(set, id), id);
    } else {
        for (size_t i = 0; i < BUCKETS; i++) {
            release_for(set, &set->buckets[i], NULL);
        }
    }
    pthread_mutex_unlock(&set->lock);
}

uint64_t waiters_changes(const waiters *set) {
    return set->changes;
}

size_t waiters_count(const waiters *set) {
    return set->count;
}
