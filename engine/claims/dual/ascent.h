/* Moves the multipliers of some evidence until they leave next to no residual and earn the most
 * that they can. Nothing here is trusted: bound.h judges the outcome.
 *
 * This is the proximal method of multipliers, with a semismooth Newton method inside. Multipliers
 * are clipped to the ends of their intervals exactly, and the residual is kept without error, so
 * each step refines the last. Its primal solution is a step from the point to the minimiser. */
#ifndef SMC_CLAIMS_DUAL_ASCENT_H
#define SMC_CLAIMS_DUAL_ASCENT_H

#include "engine/claims/dual/ldl.h"

typedef struct smc_ascent {
    smc_evidence *evidence;
    smc_ldl *gram; /* analysed */
    smc_precision precision;
    double scale;     /* how much the objective varies over the columns' units */
    double enough;    /* it stops at multipliers that earn this much */
    double tolerance; /* a loss that does not matter */
    double work_left; /* in multiplications; it counts down */

    double *step;         /* per column, and zeroed: gets the step */
    bool met_faint_slope; /* only wide arithmetic could follow it */
    bool settled;         /* if not, the multipliers may be far worse than they were */
} smc_ascent;

/* Fails only for want of memory or time. */
smc_status smc_ascend(smc_ascent *ascent);

#endif
