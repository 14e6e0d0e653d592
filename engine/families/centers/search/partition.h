/* Points assigned to centres, kept up to date as centres move.
 *
 * Each point carries an upper bound on its radius to its owner and a lower bound on its radius to
 * every other centre (Hamerly). A move loosens them by the distance moved, and only points whose
 * bounds cross are measured again. A centre loosens only the clusters that it could reach. */
#ifndef SMC_FAMILIES_CENTERS_SEARCH_PARTITION_H
#define SMC_FAMILIES_CENTERS_SEARCH_PARTITION_H

#include "engine/families/centers/locator.h"

/* Per cluster; the capped points form the last one. Only points with weight count. Coordinates
 * are taken from the model's origin, and summed for the squared distance alone. */
typedef struct smc_tally {
    double *size, *mass, *squares;
    double *sums;  /* clusters x dimension */
    double *reach; /* at least the largest upper + lower among its points */
    bool *changed; /* it gained or lost a point, or its centre was moved */
} smc_tally;

typedef struct smc_partition {
    const smc_model *model;
    const smc_control *control;
    double *x;     /* all of the model's variables */
    double *swept; /* the centres at the last assignment or update */
    smc_locator locator;
    smc_index *owner;
    smc_index *runner; /* the runner-up when the point was last measured */
    double *upper, *lower;
    smc_tally total;
    double *drift, *threat; /* per cluster: how far its centre, and its rivals, have moved */

    /* Points are swept in stripes that depend on their number alone, each with its own tally. */
    struct smc_stripe *stripes;
    size_t stripe_count;
    bool from_scratch;
} smc_partition;

/* Takes its arrays from the arena; check that for failure. The model's count of centres may fall
 * later on, and rise again, before an assignment. */
smc_partition smc_partition_create(const smc_model *model, const smc_control *control,
                                   smc_arena *arena);

/* Assigns every point to the centres in partition->x. The bounds are then exact. */
smc_status smc_partition_assign(smc_partition *partition);

/* Moves a centre. Points follow at the next update. */
void smc_partition_move(smc_partition *partition, size_t center, const double *position);

/* Gives each point to its nearest centre, and counts those that changed hands. */
smc_status smc_partition_update(smc_partition *partition, size_t *changes);

/* Gives one point to a centre that need not be its nearest, until the next update. */
void smc_partition_transfer(smc_partition *partition, size_t term, size_t center);

#endif
