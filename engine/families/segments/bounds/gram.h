/* A proven floor under the least-squares loss of a run of rows, in constant time.
 *
 * The loss is the last pivot of the Gram matrix of (1, x, y), taken about one of the rows. If each
 * entry is within e sqrt(M_i M_j) of the truth, then the true matrix is no less than the computed
 * one with 3 e M_i taken off its diagonal. Cholesky's own errors have that form too (Demmel), so
 * the last pivot of the lowered matrix is a floor, as in Rump's test for definiteness. */
#ifndef SMC_FAMILIES_SEGMENTS_BOUNDS_GRAM_H
#define SMC_FAMILIES_SEGMENTS_BOUNDS_GRAM_H

#include "engine/families/segments/series.h"

/* Zero-initialised, it is empty. In a flat series every x counts as 0. */
typedef struct smc_gram {
    size_t rows;
    double origin_x, origin_y;
    long double w, x, y, xx, xy, yy;
    long double most_xx, most_yy; /* the M above */
} smc_gram;

smc_gram smc_gram_of(const smc_series *series, size_t from_row, size_t to_row);

/* `part` must come from smc_gram_of. */
void smc_gram_add(smc_gram *gram, const smc_gram *part);

/* At least 0. */
double smc_gram_floor(const smc_gram *gram);

#endif
