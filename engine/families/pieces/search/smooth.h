/* The regression objective made smooth, in whitened coordinates and single precision.
 *
 * At temperature T each max over pieces becomes T log sum exp(. / T), |r| becomes a hyperbola whose
 * bend is as wide as T, and the bounds become a penalty that stiffens as T falls. Besides the
 * model's own ridge, one that fades with T keeps the pieces from drifting where no row holds them.
 */
#ifndef SMC_FAMILIES_PIECES_SEARCH_SMOOTH_H
#define SMC_FAMILIES_PIECES_SEARCH_SMOOTH_H

#include "engine/families/pieces/subproblem/basis.h"

/* The rows in blocks, each stored column by column. Read-only once built. */
typedef struct smc_smooth_data {
    const smc_basis *basis;
    size_t unknowns; /* pieces x width */
    size_t block, blocks;
    float *columns;         /* blocks x width x block */
    float *weight, *target; /* blocks x block; the padding weighs 0 */
    double clipped_loss;    /* what gross errors in the target cost beyond their clipped values */
    float *ridge;           /* width x width, or NULL: see smc_basis */
    bool bounded;
    float *normals;       /* width x width: column j is the unit normal of coefficient j */
    float *lower, *upper; /* per unknown, along those normals */
} smc_smooth_data;

/* One thread's scratch space. */
typedef struct smc_smooth {
    const smc_smooth_data *data;
    const smc_control *control; /* may be NULL */
    float temperature;
    float stiffness;    /* a factor on the penalty for the bounds */
    double sharp_value; /* the objective, unsmoothed, at the last evaluation */
    double sharpness;   /* the mean of log(loss / temperature) there: outliers hardly move it */
    float *products, *sides;
} smc_smooth;

/* Rounds to a fixed grid. Data that differ only in their units then give the very same numbers,
 * and so the same search. */
float smc_smooth_round(double value);

/* These take their arrays from the arena, which the caller checks. */
void smc_smooth_build(smc_smooth_data *data, const smc_basis *basis, smc_arena *arena);
void smc_smooth_open(smc_smooth *smooth, const smc_smooth_data *data, smc_arena *arena);

/* The value and its gradient, or INFINITY if it was stopped half way. `context` is an smc_smooth.
 */
double smc_smooth_evaluate(void *context, const float *theta, float *gradient);

/* The values of all pieces on one block: pieces x block, valid until the next call. */
float *smc_smooth_products(smc_smooth *smooth, const float *theta, size_t block);

#endif
