/* A model of lines or pieces with the mean taken out of its features. A free intercept absorbs it,
 * so this is the same problem. Without it, a feature such as a year ties each intercept to its
 * slope, which widens derived bounds and costs the linear programs their accuracy. */
#ifndef SMC_GLOBAL_CENTERED_H
#define SMC_GLOBAL_CENTERED_H

#include "engine/model/model.h"

typedef struct smc_centered {
    smc_model model; /* borrows all but its rows and origin: never destroy it */
    size_t width;    /* of a block of coefficients; 0 if the model is unchanged */
    double *mean;
} smc_centered;

/* Takes its arrays from the arena. Any other model is left as it is. */
smc_status smc_center_features(const smc_model *model, smc_arena *arena, smc_centered *centered);

/* Converts a point in place: with `sign` 1 into the centred model, with -1 back. */
void smc_shift_intercepts(const smc_centered *centered, double sign, double *x);

#endif
