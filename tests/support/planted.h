/* Seeded clusters and lines with a known structure, and one call to solve a model. */
#ifndef SMC_TESTS_PLANTED_H
#define SMC_TESTS_PLANTED_H

#include "engine/engine.h"

/* Points of uneven weight with unit noise around `shape.count` places, about `spacing` apart. A
 * cap of 0 is none. Finished, and the caller's to destroy. */
smc_model *planted_centers(smc_centers shape, size_t rows, double spacing, uint64_t seed);

/* Rows near `shape.count` planes with an intercept, or labelled by the side of the first. The
 * first `outliers` rows lie far off, in a feature and in the target. */
smc_model *planted_lines(smc_lines shape, size_t rows, size_t outliers, uint64_t seed);

/* The solution of a job that must succeed. */
smc_solution *solved(const smc_model *model, const smc_options *options);

/* Fails unless |a - b| <= tolerance * max(1, |b|). */
#define assert_near(a, b, tolerance) assert_near_at((a), (b), (tolerance), __FILE__, __LINE__)
void assert_near_at(double a, double b, double tolerance, const char *file, int line);

#endif
