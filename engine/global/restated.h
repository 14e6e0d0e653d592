/* The same problem in coordinates that suit a proof.
 *
 * Lines and pieces with a free intercept get centred features. Otherwise a feature such as a year
 * ties each intercept to its slope, which widens derived bounds and costs the linear programs their
 * accuracy. Centres in the plane with a hub in the 1-norm are turned by 45 degrees, so that the
 * hub's reach is a box. */
#ifndef SMC_GLOBAL_RESTATED_H
#define SMC_GLOBAL_RESTATED_H

#include "engine/engine.h"

typedef struct smc_restated {
    const smc_model *model; /* the result, which may be the given model */

    smc_model centered; /* borrows all but its rows and origin */
    size_t width;       /* of a block of its coefficients; 0 if nothing was centred */
    smc_model *turned;
    const double *pivot; /* the features' mean, or the point that the plane turns about */
} smc_restated;

/* Takes arrays from the arena. It must stay in place, and be released whatever this returns. */
smc_status smc_restate(const smc_model *model, const smc_options *options, smc_arena *arena,
                       smc_restated *restated);
void smc_restated_release(smc_restated *restated);

/* Convert a point in place, from the given model's coordinates and back to them. */
void smc_restate_point(const smc_restated *restated, double *x);
void smc_restore_point(const smc_restated *restated, double *x);

#endif
