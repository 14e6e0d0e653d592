/* Cholesky with pivoting, in two levels. Forming M squares the condition of its rows, so the first
 * level keeps only the strong pivots. They leave a basis V of directions in which M is small, and
 * V' M V is formed afresh from the rows, where it is still accurate. Then
 *
 *     M^-1 = (its strong part)^-1 + V (V' M V)^-1 V'.
 *
 * This tells a column with a large offset from one that is truly collinear. */
#include "engine/convex/interior/factor.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#define PANEL ((size_t)128) /* rows per call of BLAS */
#define STRONG_PIVOT 1e-8
#define WEAK_PIVOT 1e-21

smc_status smc_dense_analyze(smc_dense *dense, smc_program *program) {
    size_t n = program->column_count;
    if (!SMC_RESERVE(&program->arena, dense->numbers, dense->number_capacity,
                     n * (3 * n + PANEL + 4) + 1) ||
        !SMC_RESERVE(&program->arena, dense->integers, dense->integer_capacity, 2 * n + 1)) {
        return SMC_NO_MEMORY;
    }
    dense->scale = dense->numbers;
    dense->work = dense->scale + n;
    dense->strong = (smc_pivoted){n, 0, dense->work + 3 * n, dense->integers};
    dense->panel = dense->strong.factor + n * n;
    dense->basis = dense->panel + n * PANEL;
    dense->weak = (smc_pivoted){0, 0, dense->basis + n * n, dense->integers + n};
    return SMC_OK;
}

/* Adds the outer products of the panel's rows to the upper triangle. */
static smc_status flush(const smc_dense *dense, const smc_pivoted *matrix, size_t *filled,
                        const smc_control *control) {
    int n = (int)matrix->size;
    bool full = *filled == PANEL;
    if (*filled > 0) {
        cblas_dsyrk(CblasColMajor, CblasUpper, CblasNoTrans, n, (int)*filled, 1, dense->panel, n, 1,
                    matrix->factor, n);
    }
    *filled = 0;
    return full && smc_should_stop(control) ? SMC_STOPPED : SMC_OK;
}

SMC_INLINE void add_outer_product(const smc_program *program, smc_span row, double weight,
                                  double *matrix) {
    for (smc_index e = 0; e < row.count; e++) {
        double *column = matrix + program->indices[row.first + e] * program->column_count;
        smc_span_add(program, (smc_span){row.first, e + 1}, weight * program->values[row.first + e],
                     column);
    }
}

SMC_KERNEL static smc_status assemble(const smc_dense *dense, const smc_program *program,
                                      const smc_span *rows, const smc_control *control) {
    size_t n = program->column_count;
    size_t filled = 0;
    memset(dense->strong.factor, 0, n * n * sizeof(double));
    for (size_t i = 0; i < program->port_count; i++) {
        double weight = program->ports[i].weight;
        smc_prefetch(&program->ports[i]);
        if (rows[i].count < 8 || 3 * (size_t)rows[i].count < n) {
            add_outer_product(program, rows[i], weight, dense->strong.factor);
        } else {
            double *line = memset(dense->panel + n * filled++, 0, n * sizeof(double));
            smc_span_add(program, rows[i], sqrt(weight), line);
        }
        if (filled == PANEL) {
            SMC_TRY(flush(dense, &dense->strong, &filled, control));
        }
        if (i % 4096 == 4095 && smc_should_stop(control)) {
            return SMC_STOPPED;
        }
    }
    return flush(dense, &dense->strong, &filled, control);
}

/* False if the matrix is not finite. */
static bool equilibrate(const smc_dense *dense) {
    size_t n = dense->strong.size;
    for (size_t j = 0; j < n; j++) {
        double *column = dense->strong.factor + j * n;
        if (!isfinite(column[j])) {
            return false;
        }
        dense->scale[j] = column[j] > 0 ? 1 / sqrt(column[j]) : 0;
        for (size_t i = 0; i <= j; i++) {
            column[i] = column[i] * dense->scale[i] * dense->scale[j];
        }
    }
    return true;
}

/* Keeps the pivots above `least` and above rounding error, and stores their reciprocals. */
static void decompose(smc_pivoted *matrix, double least, double *work) {
    size_t n = matrix->size;
    double largest = 0;
    for (size_t j = 0; j < n; j++) {
        largest = smc_max(matrix->factor[j * n + j], largest);
        matrix->order[j] = (int)j + 1;
    }
    int rank = 0;
    if (largest > least) {
        LAPACKE_dpstrf_work(LAPACK_COL_MAJOR, 'U', (int)n, matrix->factor, (int)n, matrix->order,
                            &rank, smc_max(least, 1e-14 * largest), work);
    }
    matrix->rank = (size_t)rank;
    for (size_t j = 0; j < n; j++) {
        matrix->order[j]--;
    }
    for (size_t j = 0; j < matrix->rank; j++) {
        matrix->factor[j * n + j] = 1 / matrix->factor[j * n + j];
    }
}

/* x = R^-1 x */
SMC_INLINE void substitute_back(const smc_pivoted *matrix, double *x) {
    for (size_t j = matrix->rank; j-- > 0;) {
        const double *column = matrix->factor + j * matrix->size;
        x[j] *= column[j];
        smc_axpy(-x[j], column, x, j);
    }
}

/* Solves on the kept pivots, and gives 0 for the others. */
SMC_KERNEL static void solve_pivoted(const smc_pivoted *matrix, double *b, double *x) {
    for (size_t j = 0; j < matrix->rank; j++) {
        const double *column = matrix->factor + j * matrix->size;
        x[j] = (b[matrix->order[j]] - smc_dot(column, x, j)) * column[j];
    }
    substitute_back(matrix, x);
    for (size_t j = 0; j < matrix->size; j++) {
        b[matrix->order[j]] = j < matrix->rank ? x[j] : 0;
    }
}

/* V = (-R_11^-1 R_12, I), in the program's columns. */
static void find_basis(const smc_dense *dense) {
    const smc_pivoted *strong = &dense->strong;
    size_t count = dense->weak.size;
    for (size_t k = 0; k < count; k++) {
        double *column = strong->factor + (strong->rank + k) * strong->size;
        substitute_back(strong, column);
        for (size_t j = 0; j < strong->size; j++) {
            double entry = j < strong->rank ? -column[j] : j == strong->rank + k;
            size_t at = (size_t)strong->order[j];
            dense->basis[at * count + k] = entry * dense->scale[at];
        }
    }
}

SMC_KERNEL static smc_status assemble_weak(const smc_dense *dense, const smc_program *program,
                                           const smc_span *rows, const smc_control *control) {
    size_t count = dense->weak.size;
    size_t filled = 0;
    memset(dense->weak.factor, 0, count * count * sizeof(double));
    for (size_t i = 0; i < program->port_count; i++) {
        double root = sqrt(program->ports[i].weight);
        double *line = memset(dense->panel + count * filled++, 0, count * sizeof(double));
        for (size_t e = rows[i].first; e < rows[i].first + rows[i].count; e++) {
            smc_axpy(root * program->values[e], dense->basis + program->indices[e] * count, line,
                     count);
        }
        if (filled == PANEL) {
            SMC_TRY(flush(dense, &dense->weak, &filled, control));
        }
    }
    return flush(dense, &dense->weak, &filled, control);
}

smc_status smc_dense_factor(smc_dense *dense, const smc_program *program, const smc_span *rows,
                            const smc_control *control) {
    SMC_TRY(assemble(dense, program, rows, control));
    if (!equilibrate(dense)) {
        return SMC_NUMERICAL;
    }
    decompose(&dense->strong, STRONG_PIVOT, dense->work);
    dense->weak.size = dense->strong.size - dense->strong.rank;
    if (dense->weak.size > 0) {
        find_basis(dense);
        SMC_TRY(assemble_weak(dense, program, rows, control));
        decompose(&dense->weak, WEAK_PIVOT, dense->work);
    }
    return SMC_OK;
}

void smc_dense_solve(const smc_dense *dense, double *b) {
    size_t n = dense->strong.size;
    size_t count = dense->weak.size;
    double *along = memset(dense->work + n, 0, count * sizeof(double));
    for (size_t j = 0; j < n; j++) {
        smc_axpy(b[j], dense->basis + j * count, along, count);
        b[j] *= dense->scale[j];
    }
    solve_pivoted(&dense->strong, b, dense->work);
    if (count > 0) {
        solve_pivoted(&dense->weak, along, dense->work);
    }
    for (size_t j = 0; j < n; j++) {
        b[j] = b[j] * dense->scale[j] + smc_dot(dense->basis + j * count, along, count);
    }
}
