/* Rows are worked on in batches, one row to a vector lane. */
#ifndef SMC_MODEL_BATCH_H
#define SMC_MODEL_BATCH_H

#include "engine/model/model.h"

#define SMC_BATCH 32

/* A loop over the lanes. Once vectorised it is unrolled, so that its totals stay in registers. */
#define SMC_EACH_LANE(i) _Pragma("GCC unroll 4") for (size_t i = 0; (i) < SMC_BATCH; (i)++)

/* Transposes `count` rows into `columns`, width x SMC_BATCH: the listed `terms`, or with NULL
 * those from `first` on. Spare lanes hold other rows, or what they held before. */
void smc_batch_gather(const double *rows, size_t width, const smc_index *terms, size_t first,
                      size_t count, double *columns);

/* products[l][i] = row i . block l, for `count` blocks of x. */
void smc_batch_products(const double *columns, size_t width, const double *x, size_t count,
                        double *products);

#endif
