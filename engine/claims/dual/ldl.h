/* The Gram matrix of some evidence, the sum over its rows of weight * row row', factorised as
 * L D L' in one of three arithmetics. Columns are eliminated in a sparse order. */
#ifndef SMC_CLAIMS_DUAL_LDL_H
#define SMC_CLAIMS_DUAL_LDL_H

#include "engine/claims/dual/evidence.h"

/* Wide numbers have 113 bits where the platform has them, and cost this many doubles' work. */
typedef enum smc_precision {
    SMC_PLAIN,
    SMC_WIDE
} smc_precision;
#define SMC_WIDE_COST 40

typedef struct smc_ldl {
    smc_arena arena;
    const smc_evidence *evidence;
    double work; /* multiplications in one factorisation, at most */

    /* Per row and per column, for the caller to fill. Rows of weight 0 are left out. */
    double *weights;
    bool *included;

    /* Per column, after a factorisation. */
    double *diagonal;
    bool *pivoted;

    size_t size;              /* the columns that some row has */
    smc_index *order, *place; /* to and from the order of elimination; SMC_NONE for the others */
    size_t *first_use;        /* by place: the coefficients that lie in each column */
    struct smc_use *uses;
    smc_index *parent, *marks, *pattern; /* the elimination tree, and a row of L */
    smc_index *leftmost;                 /* per row: its first place */
    size_t *start, *end;                 /* by place: a column of L */
    smc_index *indices;
    size_t most_terms; /* in a sum that forms or factorises the matrix */
    void *numbers;     /* L, the inverse of D, and scratch, in the arithmetic that was used last */
    size_t number_size;
    smc_precision precision;
    double typical;
} smc_ldl;

/* Start it as {.arena = {.budget = budget}}. It borrows the evidence, whose rows must stay as they
 * are. SMC_UNSUPPORTED if a factorisation would take more than `most_work`. */
smc_status smc_ldl_analyze(smc_ldl *gram, const smc_evidence *evidence, double most_work);

/* For Newton's method: pivots are kept above the rounding error of the diagonal, and of the
 * `typical` curvature over a column's unit. */
smc_status smc_ldl_factor(smc_ldl *gram, smc_precision precision, double typical);

/* step = -inverse * the columns' residuals */
void smc_ldl_solve(smc_ldl *gram, double *step);

/* A share of the diagonal that rounding errors cannot reach. */
double smc_ldl_margin(const smc_ldl *gram, smc_precision precision);

/* Proves that the matrix of the columns that it marks `pivoted` exceeds smc_ldl_margin times its
 * diagonal, by factorising it less twice that (Rump, Verification of positive definiteness). */
smc_status smc_ldl_verify(smc_ldl *gram, smc_precision precision);

/* After that: flags each other included column that is an exact combination of the pivoted ones,
 * both in the rows that have weight and in the residual. Removing their residual removes its own.
 * The test is made modulo a 64-bit prime. With `decimal`, a coefficient of up to 12 digits counts
 * as the decimal number that it was written as. */
smc_status smc_ldl_find_combinations(smc_ldl *gram, bool decimal, bool *combination);

#endif
