/* Finds the rho-active sets at a point.
 *
 * The paper's rho compares a component's margin over the winner with the spread of the term's
 * values. Here it is compared with how far the two can move over a step in x, so that a tie means
 * the same at every scale: the point need only be wrong by that step for the winner to change. */
#ifndef SMC_CERTIFY_TIES_H
#define SMC_CERTIFY_TIES_H

#include "engine/certify/prover.h"

/* Steps are in units of `sides`, and at most 1. */
typedef struct smc_tie_rule {
    const double *sides; /* one per variable */
    double step;         /* a component that might win within this step is active */
    double wide_step;    /* and so is one that might gain more than `slack` within this one */
    double slack;
} smc_tie_rule;

typedef struct smc_tie_scan {
    smc_arena arena;
    smc_ties ties;
    size_t widened; /* components that are active by the wide step only */

    /* Within this step, F is at least the local model minus the slack. Up to 1, and above 0. */
    double clear_step;
} smc_tie_scan;

/* Costs about two evaluations. Free the scan with smc_release_object. */
smc_status smc_scan_ties(const smc_model *model, const double *x, const smc_tie_rule *rule,
                         const smc_control *control, smc_tie_scan **scan);

#endif
