/* Standard errors of one unpenalised line.
 *
 * All come from the sandwich A^-1 B A^-1, where A sums each row's curvature of the loss and B the
 * variance of its slope, both times row row'. For unweighted least squares that is the classical
 * formula, and for the logistic loss the inverse of Fisher's information. A loss with a kink takes
 * its curvature from Powell's kernel estimate of the errors' density. */
#ifndef SMC_FAMILIES_LINES_STATISTICS_INFERENCE_H
#define SMC_FAMILIES_LINES_STATISTICS_INFERENCE_H

#include "engine/engine.h"

typedef struct smc_inference {
    /* The same fit, with 0 for each column that depends on those before it in the order. Its error
     * is NAN. Both arrays are NULL where standard errors would not be valid. */
    double *estimates, *errors;
    bool aliased;     /* there is such a column */
    const char *note; /* what they assume, or why there are none: a sentence, in static storage */
} smc_inference;

/* For a solved model of lines. `order` lists its columns, an intercept first. Rows that are capped
 * or trimmed are taken as given. The work is limited to about a second. The arrays are taken from
 * the arena; check that for failure. */
smc_inference smc_infer(const smc_model *model, const smc_solution *solution, const size_t *order,
                        smc_arena *arena);

#endif
