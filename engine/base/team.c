#include "engine/base/team.h"

#include <pthread.h>
#include <time.h>

/* A helper that finds no work for so long leaves its core to others. */
#define IDLE_NANOSECONDS 100000000L

/* An open loop. It lives on the stack of the thread that opened it. */
typedef struct loop {
    smc_task *task;
    smc_shift *shift; /* in place of a task; `next` then jumps to `count` when the work is done */
    void *context;
    size_t count;
    atomic_size_t next;
    size_t guests; /* other threads inside it */
    size_t depth;  /* loops that were open before it */
    struct loop *older;
} loop;

typedef struct helper {
    smc_team *team;
    pthread_t thread;
    bool joinable, present;
} helper;

struct smc_team {
    smc_arena arena;
    smc_cores *cores;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    loop *newest;
    bool closing;
    helper *helpers; /* they start with the first loop: most small jobs never need them */
    atomic_size_t present;
    size_t size;
};

static void work_on(loop *open, bool as_guest) {
    if (!open->shift) {
        for (size_t i = atomic_fetch_add(&open->next, 1); i < open->count;
             i = atomic_fetch_add(&open->next, 1)) {
            open->task(open->context, i);
        }
    } else if (open->shift(open->context, as_guest)) {
        atomic_store(&open->next, open->count);
    }
}

/* A shift is for a thread that is in no other loop, since only that one is free to leave. */
static bool has_room(const loop *open, size_t depth) {
    return open->depth >= depth && atomic_load(&open->next) < open->count &&
           (!open->shift || (depth == 0 && open->guests + 1 < open->count));
}

/* With the lock held: works on one loop of at least that depth, if there is one. */
static bool help(smc_team *team, size_t depth) {
    loop *open = team->newest;
    while (open && !has_room(open, depth)) {
        open = open->older;
    }
    if (!open) {
        return false;
    }
    open->guests++;
    pthread_mutex_unlock(&team->lock);
    work_on(open, true);
    pthread_mutex_lock(&team->lock);
    if (--open->guests == 0) {
        pthread_cond_broadcast(&team->changed);
    }
    return true;
}

static void help_or_sleep(smc_team *team, size_t depth) {
    if (!help(team, depth)) {
        pthread_cond_wait(&team->changed, &team->lock);
    }
}

static bool await_change(smc_team *team) {
    struct timespec until;
    clock_gettime(CLOCK_MONOTONIC, &until);
    until.tv_sec += (until.tv_nsec + IDLE_NANOSECONDS) / 1000000000;
    until.tv_nsec = (until.tv_nsec + IDLE_NANOSECONDS) % 1000000000;
    return pthread_cond_clockwait(&team->changed, &team->lock, CLOCK_MONOTONIC, &until) == 0;
}

bool smc_team_is_crowded(const smc_team *team) {
    return smc_cores_crowded(team->cores, atomic_load(&team->present));
}

static void *serve(void *argument) {
    helper *self = argument;
    smc_team *team = self->team;
    pthread_mutex_lock(&team->lock);
    while (!team->closing && !smc_team_is_crowded(team) && (help(team, 0) || await_change(team))) {
    }
    self->present = false;
    team->present--;
    smc_cores_dismiss(team->cores);
    pthread_mutex_unlock(&team->lock);
    return NULL;
}

static void join(helper *gone) {
    if (gone->joinable) {
        pthread_join(gone->thread, NULL);
        gone->joinable = false;
    }
}

/* With the lock held. A thread that cannot be started is no error: the opener does the work. */
static void hire(smc_team *team) {
    helper *place = team->helpers;
    while (team->present + 1 < team->size && smc_cores_hire(team->cores, team->present)) {
        while (place->present) {
            place++;
        }
        join(place);
        place->team = team;
        if (pthread_create(&place->thread, NULL, serve, place) != 0) {
            smc_cores_dismiss(team->cores);
            return;
        }
        place->joinable = place->present = true;
        team->present++;
    }
}

/* A waiting task must not take up a sibling from the outermost loop, which could wait for it. */
void smc_team_help_until(smc_team *team, const atomic_size_t *counter, size_t seen) {
    if (team) {
        pthread_mutex_lock(&team->lock);
        while (atomic_load(counter) <= seen) {
            help_or_sleep(team, 1);
        }
        pthread_mutex_unlock(&team->lock);
    }
}

/* It is also the moment to take on helpers for cores that have become free. */
void smc_team_wake(smc_team *team) {
    if (!team) {
        return;
    }
    pthread_mutex_lock(&team->lock);
    if (team->newest) {
        hire(team);
    }
    pthread_cond_broadcast(&team->changed);
    pthread_mutex_unlock(&team->lock);
}

smc_team *smc_team_create(size_t threads, smc_budget *budget) {
    smc_team *team = SMC_NEW_OBJECT(budget, smc_team);
    if (!team) {
        return NULL;
    }
    team->size = threads ? threads : 1;
    team->helpers = SMC_NEW(&team->arena, helper, team->size);
    if (!team->helpers) {
        smc_arena_release(&team->arena);
        return NULL;
    }
    pthread_mutex_init(&team->lock, NULL);
    pthread_cond_init(&team->changed, NULL);
    return team;
}

void smc_team_share(smc_team *team, smc_cores *cores) {
    if (team) {
        team->cores = cores;
    }
}

void smc_team_destroy(smc_team *team) {
    if (!team) {
        return;
    }
    pthread_mutex_lock(&team->lock);
    team->closing = true;
    pthread_cond_broadcast(&team->changed);
    pthread_mutex_unlock(&team->lock);
    for (size_t i = 0; i < team->size; i++) {
        join(&team->helpers[i]);
    }
    pthread_cond_destroy(&team->changed);
    pthread_mutex_destroy(&team->lock);
    smc_arena_release(&team->arena);
}

size_t smc_team_size(const smc_team *team) {
    return team ? team->size : 1;
}

static void publish(smc_team *team, loop *open) {
    pthread_mutex_lock(&team->lock);
    open->older = team->newest;
    open->depth = open->older ? open->older->depth + 1 : 0;
    team->newest = open;
    hire(team);
    pthread_cond_broadcast(&team->changed);
    pthread_mutex_unlock(&team->lock);
}

static void withdraw(smc_team *team, loop *open) {
    pthread_mutex_lock(&team->lock);
    while (open->guests > 0) {
        help_or_sleep(team, open->depth + 1);
    }
    loop **link = &team->newest;
    while (*link != open) {
        link = &(*link)->older;
    }
    *link = open->older;
    pthread_mutex_unlock(&team->lock);
}

static void run_loop(smc_team *team, loop *open) {
    if (open->count < 2 || smc_team_size(team) < 2) {
        work_on(open, false);
        return;
    }
    publish(team, open);
    work_on(open, false);
    withdraw(team, open);
}

void smc_parallel_for(smc_team *team, size_t count, smc_task *task, void *context) {
    run_loop(team, &(loop){.task = task, .context = context, .count = count});
}

void smc_parallel_shifts(smc_team *team, size_t most, smc_shift *shift, void *context) {
    run_loop(team, &(loop){.shift = shift, .context = context, .count = most});
}
