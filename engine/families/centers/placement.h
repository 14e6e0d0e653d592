/* The best place for one centre among weighted points: a mean, a median or a Weber point. */
#ifndef SMC_FAMILIES_CENTERS_PLACEMENT_H
#define SMC_FAMILIES_CENTERS_PLACEMENT_H

#include "engine/base/quantile.h"
#include "engine/model/model.h"

/* Minimise sum_i masses[i] * distance(centre - point members[i]) + tilt . centre. */
typedef struct smc_group {
    const smc_index *members;
    const double *masses; /* positive */
    size_t count;         /* at least 1 */
    const double *tilt;   /* NULL, or a subgradient of the same sum times a number in [-1, 0] */
} smc_group;

/* Scratch space, for one group at a time or, through smc_placer_for, for all at once. */
typedef struct smc_placer {
    const smc_centers *centers;
    const smc_control *control;
    struct smc_team *team; /* the control's if clusters are large enough to share out; else NULL */
    smc_massed_value *values; /* for medians */
    double *vectors;          /* for Weber points */
} smc_placer;

/* Takes its arrays from the arena; check that for failure. */
smc_placer smc_placer_create(const smc_model *model, const smc_control *control, smc_arena *arena);

/* The part of it that belongs to a centre whose members start at `first` in smc_group_terms. */
smc_placer smc_placer_for(const smc_placer *placer, size_t center, size_t first);

/* Moves `center` to a minimiser, bounds aside, and returns how far above the minimum it can be.
 * `accuracy` is the relative gap that suffices. The infinity norm has no closed form beyond the
 * plane: there it gives the median, and INFINITY. */
double smc_place_center(const smc_placer *placer, const smc_group *group, double accuracy,
                        double *center);

/* Its Euclidean case, which needs SMC_WEBER_VECTORS(dimension) numbers of scratch. */
double smc_place_weber(const smc_placer *placer, const smc_group *group, double accuracy,
                       double *center);
#define SMC_WEBER_NEWTON_DIMENSION 8
#define SMC_WEBER_VECTORS(dimension)                                                               \
    (7 * (dimension) + (size_t)3 * SMC_WEBER_NEWTON_DIMENSION * SMC_WEBER_NEWTON_DIMENSION)

/* Sorts terms by centre: those of centre l, with a positive weight, come to lie in
 * [first[l], first[l + 1]) of `members` and `masses`. Unless `wanted` is NULL, the centres that
 * it does not flag get none. `first` has count + 2 places. */
void smc_group_terms(const smc_model *model, const smc_index *vertex, const bool *wanted,
                     size_t *first, smc_index *members, double *masses);

#endif
