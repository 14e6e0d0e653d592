#include "engine/subproblem/pieces/normal.h"

#include "engine/base/kernel.h"
#include "engine/base/team.h"

#include <cblas.h>
#include <lapacke.h>
#include <string.h>

/* Rows are added to a Gram matrix in batches that stay in the first-level cache. */
#define BATCH 48
#define ROWS_BETWEEN_POLLS 4096

/* An edge is left out when both its ends hold less than this share of their row's d. */
#define FAINT 1e-3

typedef struct batch {
    size_t count;
    const double *rows[BATCH];
    double weights[BATCH];
} batch;

static size_t pair_count(size_t slots) {
    return slots * (slots - 1) / 2;
}

void smc_normal_open(smc_normal_matrix *normal, const smc_program *program,
                     const smc_control *control, smc_arena *arena) {
    const smc_basis *basis = program->basis;
    size_t block = basis->stride * basis->stride;
    *normal = (smc_normal_matrix){
        .program = program,
        .control = control,
        .damping = SMC_NEW(arena, double, basis->pieces * basis->stride),
        .grams = smc_take(arena, pair_count(basis->pieces + 1), block * sizeof(double)),
        .factor = smc_take(arena, basis->pieces * basis->pieces, block * sizeof(double)),
    };
}

static double *gram_of(const smc_normal_matrix *normal, size_t i, size_t j) {
    size_t stride = normal->program->basis->stride;
    size_t pair = pair_count(smc_max_size(i, j)) + smc_min_size(i, j);
    return normal->grams + pair * stride * stride;
}

/* gram += sum of weight * row row' over the batch, in the tiles that touch the lower triangle. */
SMC_KERNEL static void flush(batch *rows, size_t stride, double *gram) {
    for (size_t i = 0; i < stride; i += SMC_LANES) {
        for (size_t j = 0; j <= i; j += SMC_LANES) {
            double tile[SMC_LANES][SMC_LANES] = {{0}};
            for (size_t r = 0; r < rows->count; r++) {
                const double *row = rows->rows[r];
#pragma GCC unroll 8
                for (size_t k = 0; k < SMC_LANES; k++) {
#pragma omp simd
                    for (size_t m = 0; m < SMC_LANES; m++) {
                        tile[k][m] += row[i + k] * (rows->weights[r] * row[j + m]);
                    }
                }
            }
#pragma GCC unroll 8
            for (size_t k = 0; k < SMC_LANES; k++) {
                smc_axpy(1, tile[k], gram + (i + k) * stride + j, SMC_LANES);
            }
        }
    }
    rows->count = 0;
}

static void build_gram(void *context, size_t pair) {
    const smc_normal_matrix *normal = context;
    const smc_basis *basis = normal->program->basis;
    size_t i = 1;
    while (pair_count(i + 1) <= pair) {
        i++;
    }
    const double *first = normal->ratio + i * basis->count;
    const double *second = normal->ratio + (pair - pair_count(i)) * basis->count;
    double *gram = normal->grams + pair * basis->stride * basis->stride;
    memset(gram, 0, basis->stride * basis->stride * sizeof *gram);
    batch rows = {0};
    for (size_t s = 0; s < basis->count; s++) {
        rows.rows[rows.count] = basis->rows + s * basis->stride;
        rows.weights[rows.count] = first[s] * second[s] * normal->inverse_sum[s];
        rows.count += smc_max(first[s], second[s]) * normal->inverse_sum[s] >= FAINT;
        if (rows.count == BATCH) {
            flush(&rows, basis->stride, gram);
        }
        if (s % ROWS_BETWEEN_POLLS == 0 && smc_should_stop(normal->control)) {
            return;
        }
    }
    flush(&rows, basis->stride, gram);
}

static void add_block(const smc_normal_matrix *normal, size_t i, size_t j, double sign,
                      const double *gram) {
    const smc_basis *basis = normal->program->basis;
    size_t order = normal->program->unknowns;
    double *block = normal->factor + (i * order + j) * basis->stride;
    for (size_t a = 0; a < basis->width; a++) {
        smc_axpy(sign, gram + a * basis->stride, block + a * order, a + 1);
        for (size_t b = 0; i != j && b < a; b++) {
            block[b * order + a] += sign * gram[a * basis->stride + b];
        }
    }
}

static void assemble(const smc_normal_matrix *normal, double damping, double jitter) {
    const smc_program *program = normal->program;
    size_t order = program->unknowns;
    size_t stride = program->basis->stride;
    memset(normal->factor, 0, order * order * sizeof(double));
    for (size_t i = 0; i < program->live; i++) {
        for (size_t j = 0; j < program->slots; j++) {
            if (j != i)
                add_block(normal, i, i, 1, gram_of(normal, i, j));
            if (j < i)
                add_block(normal, i, j, -1, gram_of(normal, i, j));
        }
    }
    for (size_t k = program->first_bound; k < program->length; k++) {
        const smc_bound *bound = program->bounds + (k - program->first_bound);
        const double *row = program->normals + bound->column * stride;
        cblas_dsyr(CblasRowMajor, CblasLower, (int)stride, normal->ratio[k], row, 1,
                   normal->factor + bound->slot * stride * (order + 1), (int)order);
    }
    for (size_t v = 0; v < order; v++) {
        double *entry = normal->factor + v * (order + 1);
        normal->damping[v] = jitter * *entry + damping;
        *entry += normal->damping[v];
    }
}

smc_status smc_normal_factor(smc_normal_matrix *normal, double damping) {
    int order = (int)normal->program->unknowns;
    smc_parallel_for(normal->control->team, pair_count(normal->program->slots), build_gram, normal);
    double jitter = 1e-14;
    for (int attempt = 0; attempt < 5; attempt++) {
        if (smc_should_stop(normal->control)) {
            return SMC_STOPPED;
        }
        assemble(normal, damping, jitter);
        if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', order, normal->factor, order) == 0) {
            return SMC_OK;
        }
        jitter *= 30;
    }
    return SMC_NUMERICAL;
}

void smc_normal_solve(const smc_normal_matrix *normal, double *vector) {
    int order = (int)normal->program->unknowns;
    cblas_dtrsv(CblasRowMajor, CblasLower, CblasNoTrans, CblasNonUnit, order, normal->factor, order,
                vector, 1);
    cblas_dtrsv(CblasRowMajor, CblasLower, CblasTrans, CblasNonUnit, order, normal->factor, order,
                vector, 1);
}
