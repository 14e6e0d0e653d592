#include "engine/base/team.h"

#include <pthread.h>

/* An open loop. It lives on the stack of the thread that opened it. */
typedef struct loop {
    smc_task *task;
    void *context;
    size_t count;
    atomic_size_t next;
    size_t guests; /* other threads inside it */
    size_t depth;  /* loops that were open before it */
    struct loop *older;
} loop;

struct smc_team {
    smc_arena arena;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    loop *newest;
    atomic_size_t closing;
    pthread_t *threads;
    size_t size;
    size_t started; /* threads start with the first loop: most small jobs never need them */
};

static void drain(loop *open) {
    for (size_t i = atomic_fetch_add(&open->next, 1); i < open->count;
         i = atomic_fetch_add(&open->next, 1)) {
        open->task(open->context, i);
    }
}

/* With the lock held: works on one loop of at least that depth, or else sleeps until a change. */
static void help_or_sleep(smc_team *team, size_t depth) {
    loop *open = team->newest;
    while (open && (open->depth < depth || atomic_load(&open->next) >= open->count)) {
        open = open->older;
    }
    if (!open) {
        pthread_cond_wait(&team->changed, &team->lock);
        return;
    }
    open->guests++;
    pthread_mutex_unlock(&team->lock);
    drain(open);
    pthread_mutex_lock(&team->lock);
    if (--open->guests == 0) {
        pthread_cond_broadcast(&team->changed);
    }
}

static void help_until(smc_team *team, const atomic_size_t *counter, size_t seen, size_t depth) {
    pthread_mutex_lock(&team->lock);
    while (atomic_load(counter) <= seen) {
        help_or_sleep(team, depth);
    }
    pthread_mutex_unlock(&team->lock);
}

static void *serve(void *argument) {
    smc_team *team = argument;
    help_until(team, &team->closing, 0, 0);
    return NULL;
}

/* A waiting task must not take up a sibling from the outermost loop, which could wait for it. */
void smc_team_help_until(smc_team *team, const atomic_size_t *counter, size_t seen) {
    if (team) {
        help_until(team, counter, seen, 1);
    }
}

void smc_team_wake(smc_team *team) {
    if (team) {
        pthread_mutex_lock(&team->lock);
        pthread_cond_broadcast(&team->changed);
        pthread_mutex_unlock(&team->lock);
    }
}

smc_team *smc_team_create(size_t threads, smc_budget *budget) {
    smc_team *team = SMC_NEW_OBJECT(budget, smc_team);
    if (!team) {
        return NULL;
    }
    team->size = threads ? threads : 1;
    team->threads = SMC_NEW(&team->arena, pthread_t, team->size);
    if (!team->threads) {
        smc_arena_release(&team->arena);
        return NULL;
    }
    pthread_mutex_init(&team->lock, NULL);
    pthread_cond_init(&team->changed, NULL);
    return team;
}

void smc_team_destroy(smc_team *team) {
    if (!team) {
        return;
    }
    atomic_store(&team->closing, 1);
    smc_team_wake(team);
    for (size_t i = 0; i < team->started; i++) {
        pthread_join(team->threads[i], NULL);
    }
    pthread_cond_destroy(&team->changed);
    pthread_mutex_destroy(&team->lock);
    smc_arena_release(&team->arena);
}

size_t smc_team_size(const smc_team *team) {
    return team ? team->size : 1;
}

/* A thread that cannot be started is no error: the opener does the work. */
static void publish(smc_team *team, loop *open) {
    pthread_mutex_lock(&team->lock);
    while (team->started + 1 < team->size &&
           pthread_create(&team->threads[team->started], NULL, serve, team) == 0) {
        team->started++;
    }
    open->older = team->newest;
    open->depth = open->older ? open->older->depth + 1 : 0;
    team->newest = open;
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

void smc_parallel_for(smc_team *team, size_t count, smc_task *task, void *context) {
    loop open = {.task = task, .context = context, .count = count};
    if (count < 2 || smc_team_size(team) < 2) {
        drain(&open);
        return;
    }
    publish(team, &open);
    drain(&open);
    withdraw(team, &open);
}
