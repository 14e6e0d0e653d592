/* Designs whose texts have so many levels that only a row's other entries are stored. */
#ifndef API_PROBLEMS_COMPRESS_H
#define API_PROBLEMS_COMPRESS_H

#include "api/problems/design.h"
#include "engine/families/lines/model.h"

/* The shape of that many sparse rows, or zeros where dense ones serve better. */
smc_sparse_rows design_sparse_shape(const api_design *design, size_t rows, bool intercept);

/* How many entries a table's row takes: more than the shape's if it has a level that is new. */
size_t design_count_entries(const api_design *design, size_t row, bool intercept);

/* As design_encode, into sparse row `term`, which follows those written before. */
void design_encode_sparse(const api_design *design, size_t row, bool intercept,
                          smc_sparse_rows *sparse, size_t term);

#endif
