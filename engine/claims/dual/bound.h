/* What the multipliers of some evidence prove. This is all that a claim about a convex program
 * trusts, beside the evidence itself.
 *
 * A column's residual is charged over the column's range, as in Neumaier and Shcherbina's safe
 * bounds. Where there is no range, or too wide a one, it is removed instead: the multipliers are
 * shown to have room for a correction that cancels it exactly, and that correction is charged. */
#ifndef SMC_CLAIMS_DUAL_BOUND_H
#define SMC_CLAIMS_DUAL_BOUND_H

#include "engine/claims/dual/ldl.h"

typedef struct smc_safe_bound {
    double value;      /* the minimum is at least this; may be -INFINITY */
    smc_index culprit; /* the column whose residual cost most, or SMC_NONE */
} smc_safe_bound;

/* By ranges alone. */
smc_safe_bound smc_charge_residual(const smc_evidence *evidence);

/* Removes the residual where a range would cost more than a share of `tolerance`. */
smc_status smc_remove_residual(smc_ldl *gram, smc_precision precision, double tolerance,
                               smc_safe_bound *bound);

#endif
