/* The Lagrangian bound of location.h, for models too large for its master problem.
 *
 * Each point has a reach, which is its price per weight. A centre at c earns
 *
 *     sum_s weight_s max(0, reach_s - distance(c, point_s)),
 *
 * and if none can earn more than f anywhere, F >= sum_s weight_s reach_s - centres f. A point only
 * matters to the sites within its reach, so time and memory grow with the points alone.
 *
 * Private to this folder. */
#ifndef SMC_FAMILIES_CENTERS_BOUNDS_DUAL_H
#define SMC_FAMILIES_CENTERS_BOUNDS_DUAL_H

#include "engine/model/model.h"

#define SMC_DUAL_DIMENSIONS 6

typedef struct smc_dual {
    smc_arena arena;
    const smc_model *model; /* with its terms in the order of a k-d tree */
    const smc_control *control;
    size_t centers;                         /* those that are not pinned */
    double region[2 * SMC_DUAL_DIMENSIONS]; /* lower and upper sides of a box that holds them */

    /* Per term. */
    double *reach;
    double *cap;   /* the most that it can cost, given the pinned centres */
    double *floor; /* a small reach for its neighbourhood: a scale for one that is about 0 */

    /* Sites that have earned much of late. */
    double *sites;
    size_t site_count, site_capacity;
} smc_dual;

/* smoothing.c */

/* Moves the reaches towards the best for the listed sites, and keeps at most `most_sites` of those.
 * The bound is smoothed, which costs about the share `softness` of all earnings. `*level` is about
 * what the best sites then earn; on entry it must be of that order. */
smc_status smc_smooth_dual(smc_dual *dual, double softness, size_t most_sites, double *level);

/* earnings.c */

/* Cuts `reach` back, as little as it can, until no site in the region earns much more than `level`,
 * and lists the sites that did. `*ceiling` is then proven to be at least every site's earnings. It
 * exceeds the level by at most `slack`, unless that takes too much work. */
smc_status smc_level_earnings(smc_dual *dual, double *reach, double level, double slack,
                              double *ceiling);

#endif
