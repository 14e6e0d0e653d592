/* Alternating minimisation for centres, made incremental: only clusters that changed are solved
 * again. It is exact where the closed forms are. With a hub or binding bounds it confines centres
 * by projection, and leaves the last word to the job's backend. */
#ifndef SMC_FAMILIES_CENTERS_SEARCH_LLOYD_H
#define SMC_FAMILIES_CENTERS_SEARCH_LLOYD_H

#include "engine/families/centers/placement.h"
#include "engine/families/centers/search/partition.h"

typedef struct smc_lloyd {
    smc_partition partition;
    double hub_reach; /* how far from the hub centres may go */
    size_t iterations;
    double objective; /* of the partition where the last run ended */
    bool unfinished;  /* that run used up its iterations */
    double streak;    /* iterations since momentum last failed */

    bool unconfined;
    double *cost;     /* per cluster */
    double *position; /* one centre */
    double *targets;  /* where each centre was last sent, momentum aside */
    smc_placer placer;
    size_t *first;
    smc_index *members;
    double *masses;
} smc_lloyd;

/* Whether clusters have so many points that they creep: momentum then pays. */
bool smc_is_crowded(const smc_model *model);

/* Takes its arrays from the arena; check that for failure. */
smc_lloyd smc_lloyd_create(const smc_model *model, const smc_control *control, smc_arena *arena);

/* Pulls a position for that centre within reach of the hub, and into its bounds. */
void smc_lloyd_confine(const smc_lloyd *lloyd, size_t center, double *position);

/* Assigns the points to partition.x. If that is `settled`, as the result of an earlier run is,
 * its clusters are not solved again until they change. */
smc_status smc_lloyd_begin(smc_lloyd *lloyd, bool settled);

/* A run ends when its pace shows that it will not get below `rival`, when an iteration gains less
 * than the fraction `negligible`, or after `iterations` unless that is 0. */
typedef struct smc_pace {
    double rival, negligible;
    size_t iterations;
} smc_pace;

/* It goes on where the last run since smc_lloyd_begin ended. */
smc_status smc_lloyd_run(smc_lloyd *lloyd, smc_pace pace);

#endif
