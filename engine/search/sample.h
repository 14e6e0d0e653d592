/* A small stand-in for a model with many rows. */
#ifndef SMC_SEARCH_SAMPLE_H
#define SMC_SEARCH_SAMPLE_H

#include "engine/base/random.h"
#include "engine/model/model.h"

/* One draw from each of `rows` equal slices of the weight of the `listed` terms in `order`, or with
 * NULL of the first ones. Repeated terms are merged. Returns how many there are. */
size_t smc_draw_terms(const smc_model *model, const smc_index *order, size_t listed, size_t rows,
                      smc_random *random, smc_index *terms, double *weights);

/* A finished model with the same variables, bounds, main and constraints, on at most `rows` rows
 * drawn in proportion to their weights. Its objective estimates F without bias. The model is of a
 * family with rows, and has at least one. */
smc_status smc_sample_rows(const smc_model *model, size_t rows, smc_random *random,
                           const smc_control *control, smc_model **sample);

#endif
