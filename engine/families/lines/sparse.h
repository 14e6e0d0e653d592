/* What a model of lines does differently when its rows are sparse. */
#ifndef SMC_FAMILIES_LINES_SPARSE_H
#define SMC_FAMILIES_LINES_SPARSE_H

#include "engine/model/batch.h"

/* Takes the arrays from the model's arena. */
void smc_take_sparse_rows(smc_model *model);

void smc_copy_sparse_rows(smc_sparse_rows *to, const smc_lines *from, const smc_index *terms,
                          size_t count);

/* As smc_batch_products, for `count` rows from `first` on. */
void smc_sparse_products(const smc_lines *lines, const double *x, size_t first, size_t count,
                         double *products);

/* The form of a loss's argument, for the line whose variables begin at `first_node`. */
smc_index smc_write_sparse_row(smc_tape *tape, size_t first_node, smc_row row, smc_loss_argument r);

/* As smc_measure_coefficients. */
smc_status smc_measure_sparse(smc_model *model, double level, double spread);

#endif
