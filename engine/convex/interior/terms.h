/* Assembles the Newton matrix over the columns, with every head eliminated, as a sum of terms
 * weight_i row_i row_i', one per port. No term is negative, so the sum suffers no cancellation. */
#ifndef SMC_CONVEX_INTERIOR_TERMS_H
#define SMC_CONVEX_INTERIOR_TERMS_H

#include "engine/convex/interior/program.h"

/* Start it zeroed. Its arrays belong to the program's arena, and its rows to the program's entries.
 */
typedef struct smc_terms {
    smc_span *rows; /* per port */
    struct smc_fold *folds;
    struct smc_branch *branches;
    smc_index *derived;  /* the cones whose terms are not simply their ports' rows */
    smc_index *children; /* the cones with a parent, in order */
    double *sum;         /* per column; 0 between uses */
    size_t derived_count, child_count;
    size_t row_capacity, fold_capacity, branch_capacity, derived_capacity, child_capacity,
        sum_capacity;
} smc_terms;

/* Finds the rows' patterns, once per compilation. */
smc_status smc_terms_analyze(smc_terms *terms, smc_program *program);

/* Fills in their values from the linearised cones. */
void smc_terms_update(const smc_terms *terms, const smc_program *program);

#endif
