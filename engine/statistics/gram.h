/* Weighted Gram matrices of a fit's rows, and their inverse on the independent columns. */
#ifndef SMC_STATISTICS_GRAM_H
#define SMC_STATISTICS_GRAM_H

#include "engine/statistics/data.h"

/* The symmetric sum of masses[s] (row s - center)(row s - center)', for masses that are not
 * negative. The center is 0 in the columns that some row does not store. NULL if memory is short.
 */
double *smc_gram_matrix(const smc_data *data, const double *masses, const double *center,
                        smc_arena *arena);

/* Goes through the columns in `order`, and skips those that depend on the ones before. Returns the
 * inverse on the others, with zeros for the skipped ones, and their number in *rank. NULL if memory
 * is short. */
double *smc_invert_independent(const double *gram, size_t width, const size_t *order, size_t *rank,
                               smc_arena *arena);

#endif
