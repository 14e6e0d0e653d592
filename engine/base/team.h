/* The threads of one job. Loops may nest: a thread with nothing to do joins any open loop. */
#ifndef SMC_BASE_TEAM_H
#define SMC_BASE_TEAM_H

#include "engine/base/memory.h"

typedef struct smc_team smc_team;
typedef void smc_task(void *context, size_t index);

/* A team of at most `threads`, the caller included; NULL if memory is short. */
smc_team *smc_team_create(size_t threads, smc_budget *budget);
void smc_team_destroy(smc_team *team);

/* 1 for a NULL team. */
size_t smc_team_size(const smc_team *team);

/* Runs task(context, i) for every i below `count` and returns when all have ended. A NULL team
 * runs them in order. For one answer on any number of threads, cut the work into pieces that do
 * not depend on the team's size, and combine their results in order of index. */
void smc_parallel_for(smc_team *team, size_t count, smc_task *task, void *context);

/* Lends the calling thread to the loops that other tasks open, until `*counter` exceeds `seen`.
 * Whoever raises the counter calls smc_team_wake. */
void smc_team_help_until(smc_team *team, const atomic_size_t *counter, size_t seen);
void smc_team_wake(smc_team *team);

#endif
