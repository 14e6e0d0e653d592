/* The Lagrangian bound of location.h, for models too large for its master problem.
 *
 * Each point has a reach, which is its price per weight. A centre at c earns
 *
 *     sum_s weight_s max(0, reach_s - distance(c, point_s)),
 *
 * and if none can earn more than f anywhere, F >= sum_s weight_s reach_s - centres f. A point only
 * matters to the sites within its reach, so time and memory grow with the points alone. */
#ifndef SMC_FAMILIES_CENTERS_BOUNDS_DUAL_H
#define SMC_FAMILIES_CENTERS_BOUNDS_DUAL_H

#include "engine/base/random.h"
#include "engine/base/rounding.h"
#include "engine/model/model.h"

#define SMC_DUAL_DIMENSIONS 6

typedef struct smc_center_dual {
    smc_arena arena;
    const smc_model *model; /* with its terms in the order of a k-d tree */
    const smc_control *control;
    size_t centers;                         /* those that are not pinned */
    double region[2 * SMC_DUAL_DIMENSIONS]; /* lower and upper sides of a box that holds them */

    /* Per term. */
    double *reach;
    double *proven; /* the reaches of the last bound */
    double *cap;    /* the most that it can cost, given the pinned centres */
    double *floor;  /* a small reach for its neighbourhood: a scale for one that is about 0 */

    /* Sites that have earned much of late. */
    double *sites;
    size_t site_count, site_capacity;
    double *openings; /* how far the last smoothing opened those that it kept, which come first */
    size_t opened_count;

    double level;    /* about what they earn */
    double softness; /* of the next round */
    double promised; /* the bound that the listed sites alone gave in the last */
    size_t rounds;   /* at this softness */
} smc_center_dual;

/* dual.c */

/* Starts from the centres in x. The caller has set the arena, the model and the control, and
 * releases the arena whatever this returns. SMC_UNSUPPORTED if there is nothing to bound. */
smc_status smc_center_dual_open(smc_center_dual *dual, const double *x);

typedef struct smc_center_dual_round {
    smc_ball bound; /* on the terms' part of F */
    double blur;    /* about what the smoothing costs it */
    bool eased;     /* this softness has given what it can, and the next round has less */
} smc_center_dual_round;

smc_status smc_center_dual_ascend(smc_center_dual *dual, smc_center_dual_round *round);

/* smoothing.c */

/* Moves the reaches towards the best for the listed sites, and keeps at most `most_sites` of those.
 * The bound is smoothed, which costs about the share `softness` of all earnings. `*level` is about
 * what the best sites then earn; on entry it must be of that order. */
smc_status smc_smooth_dual(smc_center_dual *dual, double softness, size_t most_sites,
                           double *level);

/* earnings.c */

/* Cuts `reach` back, as little as it can, until no site in the region earns much more than `level`,
 * and lists the sites that did. `*ceiling` is then proven to be at least every site's earnings. It
 * exceeds the level by at most `slack`, unless that takes too much work. */
smc_status smc_level_earnings(smc_center_dual *dual, double *reach, double level, double slack,
                              double *ceiling);

/* recovery.c */

/* Replaces the incumbent in x by centres near the open sites, for a descent to start from. */
smc_status smc_recover_centers(const smc_center_dual *dual, smc_random *random, double *x);

/* The same from a relaxation of its own, for a model without pinned centres. */
smc_status smc_relax_centers(const smc_model *model, const smc_control *control, smc_random *random,
                             double *x);

#endif
