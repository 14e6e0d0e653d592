/* A change of variables: the same problem in coordinates that suit the solvers, and the way back.
 */
#ifndef SMC_PRESOLVE_CHANGE_H
#define SMC_PRESOLVE_CHANGE_H

#include "engine/engine.h"

typedef struct smc_change {
    const smc_model *model; /* the result, which may be the given model */
    /* Convert a point in place; NULL if nothing was changed. */
    void (*forward)(const struct smc_change *change, double *x);
    void (*backward)(const struct smc_change *change, double *x);
    const double *pivot; /* the point of the data that became the origin */
    smc_model copy;      /* room for a result that borrows from the given model */
    double error;        /* the most that rounding the data can have raised the minimum */
    smc_model *owned;    /* a result that does not */
} smc_change;

/* Makes the change that the model's family chooses. It takes arrays from the arena, must stay in
 * place, and must be released whatever this returns. */
smc_status smc_change_variables(const smc_model *model, const smc_options *options,
                                smc_arena *arena, smc_change *change);
void smc_change_release(smc_change *change);

/* Convert a point in place, from the given model's coordinates and back to them. */
void smc_change_forward(const smc_change *change, double *x);
void smc_change_backward(const smc_change *change, double *x);

/* The changes to choose from. Each leaves `change` as it is where it does not apply. */

/* Centres the features of blocks with a free intercept. Otherwise a feature such as a year ties
 * each intercept to its slope, which widens derived bounds and costs the solvers their accuracy.
 * `rows` points at the family's rows within change->copy. */
smc_status smc_center_features(const smc_model *model, double **rows, smc_arena *arena,
                               smc_change *change);

/* Turns centres in the plane with a hub in the 1-norm by 45 degrees: the hub's reach is then a box.
 */
smc_status smc_rotate_plane(const smc_model *model, smc_arena *arena, smc_change *change);

#endif
