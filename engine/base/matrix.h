/* Rows of features: dense, or compressed where most entries are 0. */
#ifndef SMC_BASE_MATRIX_H
#define SMC_BASE_MATRIX_H

#include "engine/base/kernel.h"
#include "engine/base/memory.h"

#include <stdint.h>

/* It owns nothing. Dense rows lie `width` apart in `values`. Otherwise row s is the entries from
 * first[s] up to first[s + 1], whose columns rise. */
typedef struct smc_matrix {
    size_t width;
    const double *values;
    const size_t *first; /* NULL if dense, like `columns` */
    const uint32_t *columns;
} smc_matrix;

typedef struct smc_row {
    size_t count;
    const double *values;
    const uint32_t *columns; /* NULL: 0, 1, 2, ... */
} smc_row;

SMC_INLINE smc_row smc_row_of(smc_matrix matrix, size_t s) {
    if (!matrix.first) {
        return (smc_row){matrix.width, matrix.values + s * matrix.width, NULL};
    }
    size_t first = matrix.first[s];
    return (smc_row){matrix.first[s + 1] - first, matrix.values + first, matrix.columns + first};
}

SMC_INLINE size_t smc_row_column(smc_row row, size_t entry) {
    return row.columns ? row.columns[entry] : entry;
}

SMC_INLINE double smc_row_dot(smc_row row, const double *x) {
    if (!row.columns) {
        return smc_dot(row.values, x, row.count);
    }
    double sum = 0;
    for (size_t k = 0; k < row.count; k++) {
        sum += row.values[k] * x[row.columns[k]];
    }
    return sum;
}

/* y += scale * row */
SMC_INLINE void smc_row_add(double scale, smc_row row, double *y) {
    if (!row.columns) {
        smc_axpy(scale, row.values, y, row.count);
        return;
    }
    for (size_t k = 0; k < row.count; k++) {
        y[row.columns[k]] += scale * row.values[k];
    }
}

/* Flags the columns that each of the first `rows` stores. NULL if memory is short. */
bool *smc_full_columns(smc_matrix matrix, size_t rows, smc_arena *arena);

#endif
