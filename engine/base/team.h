/* The threads of one job. Loops may nest: a thread with nothing to do joins any open loop. */
#ifndef SMC_BASE_TEAM_H
#define SMC_BASE_TEAM_H

#include "engine/base/cores.h"
#include "engine/base/memory.h"

typedef struct smc_team smc_team;
typedef void smc_task(void *context, size_t index);

/* A team of at most `threads`, the caller included; NULL if memory is short. */
smc_team *smc_team_create(size_t threads, smc_budget *budget);
void smc_team_destroy(smc_team *team);

/* Before the first loop: has the team's helpers come and go as these cores allow. May be NULL. */
void smc_team_share(smc_team *team, smc_cores *cores);

/* The most threads that it may have at once; 1 for a NULL team. */
size_t smc_team_size(const smc_team *team);

/* Runs task(context, i) for every i below `count` and returns when all have ended. A NULL team
 * runs them in order. For one answer on any number of threads, cut the work into pieces that do
 * not depend on the team's size, and combine their results in order of index. */
void smc_parallel_for(smc_team *team, size_t count, smc_task *task, void *context);

/* One thread's part in work that any number can share. It returns true when no work is left. A
 * helper's should return false between two pieces once smc_team_is_crowded. */
typedef bool smc_shift(void *context, bool helper);

/* Runs a shift on the caller, and on helpers as they come, on at most `most` threads at once.
 * Returns when all have ended. */
void smc_parallel_shifts(smc_team *team, size_t most, smc_shift *shift, void *context);
bool smc_team_is_crowded(const smc_team *team);

/* Lends the calling thread to the loops that other tasks open, until `*counter` exceeds `seen`.
 * Whoever raises the counter calls smc_team_wake. */
void smc_team_help_until(smc_team *team, const atomic_size_t *counter, size_t seen);
void smc_team_wake(smc_team *team);

#endif
