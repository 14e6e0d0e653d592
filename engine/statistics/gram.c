#include "engine/statistics/gram.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>

#define BLOCK_ROWS 128

/* A column is dependent if the earlier ones leave less than this share of its sum of squares. */
#define DEPENDENT 1e-11

static void add_sparse(const smc_data *data, const double *masses, const double *center,
                       double *gram) {
    for (size_t s = 0; s < data->count; s++) {
        smc_row row = smc_row_of(data->rows, s);
        for (size_t a = 0; masses[s] > 0 && a < row.count; a++) {
            double left = masses[s] * (row.values[a] - center[row.columns[a]]);
            double *line = gram + row.columns[a] * data->rows.width;
            for (size_t b = 0; b <= a; b++) {
                line[row.columns[b]] += left * (row.values[b] - center[row.columns[b]]);
            }
        }
    }
}

static void add_dense(const smc_data *data, const double *masses, const double *center,
                      double *block, double *gram) {
    size_t width = data->rows.width;
    for (size_t first = 0; first < data->count; first += BLOCK_ROWS) {
        size_t count = smc_min_size(BLOCK_ROWS, data->count - first);
        for (size_t i = 0; i < count; i++) {
            const double *row = smc_row_of(data->rows, first + i).values;
            double root = sqrt(masses[first + i]);
            for (size_t j = 0; j < width; j++) {
                block[i * width + j] = root * (row[j] - center[j]);
            }
        }
        cblas_dsyrk(CblasRowMajor, CblasLower, CblasTrans, (blasint)width, (blasint)count, 1, block,
                    (blasint)width, 1, gram, (blasint)width);
    }
}

double *smc_gram_matrix(const smc_data *data, const double *masses, const double *center,
                        smc_arena *arena) {
    size_t width = data->rows.width;
    double *gram = smc_take(arena, width, width * sizeof *gram);
    double *block = smc_take(arena, BLOCK_ROWS, width * sizeof *block);
    if (!gram || !block) {
        return NULL;
    }
    if (data->rows.first) {
        add_sparse(data, masses, center, gram);
    } else {
        add_dense(data, masses, center, block, gram);
    }
    for (size_t i = 0; i < width; i++) {
        for (size_t j = 0; j < i; j++) {
            gram[j * width + i] = gram[i * width + j];
        }
    }
    return gram;
}

/* Cholesky's method, a row at a time. Lists the columns that it keeps, and returns their number. */
static size_t factor_independent(const double *gram, size_t width, const size_t *order,
                                 double *factor, size_t *kept) {
    size_t rank = 0;
    for (size_t i = 0; i < width; i++) {
        const double *entries = gram + order[i] * width;
        double *row = factor + rank * width;
        for (size_t k = 0; k < rank; k++) {
            const double *earlier = factor + k * width;
            row[k] = (entries[kept[k]] - smc_dot(row, earlier, k)) / earlier[k];
        }
        double rest = entries[order[i]] - smc_dot(row, row, rank);
        if (rest > DEPENDENT * entries[order[i]]) {
            row[rank] = sqrt(rest);
            kept[rank++] = order[i];
        }
    }
    return rank;
}

double *smc_invert_independent(const double *gram, size_t width, const size_t *order, size_t *rank,
                               smc_arena *arena) {
    double *factor = smc_take(arena, width, width * sizeof *factor);
    double *inverse = smc_take(arena, width, width * sizeof *inverse);
    size_t *kept = SMC_NEW(arena, size_t, width);
    if (!factor || !inverse || !kept) {
        return NULL;
    }
    *rank = factor_independent(gram, width, order, factor, kept);
    LAPACKE_dpotri_work(LAPACK_COL_MAJOR, 'U', (lapack_int)*rank, factor, (lapack_int)width);
    for (size_t i = 0; i < *rank; i++) {
        for (size_t k = 0; k <= i; k++) {
            inverse[kept[i] * width + kept[k]] = factor[i * width + k];
            inverse[kept[k] * width + kept[i]] = factor[i * width + k];
        }
    }
    return inverse;
}
