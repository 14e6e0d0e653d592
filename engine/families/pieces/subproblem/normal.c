#include "engine/families/pieces/subproblem/normal.h"

#include "engine/base/team.h"

#include <math.h>
#include <string.h>

/* Rows are added to a Gram matrix in batches that stay in the first-level cache. */
#define BATCH ((size_t)48)
#define CHUNK 256            /* rows between polls of the control */
#define WORTH_SHARING 500000 /* the least rows x stride^2 at which threads pay */

/* An edge is left out when both its ends hold less than this share of their row's d. */
#define FAINT 1e-2

#define ATTEMPTS 8 /* at a factorisation, each with ten times the jitter */

/* A sum of weight * row row' in the making. */
typedef struct gram {
    size_t stride, waiting;
    double *batch; /* the waiting rows, each times the root of its weight */
    double *sum;   /* stride x stride */
} gram;

/* Pairs are numbered (0, 0), (1, 0), (1, 1), (2, 0), ... */
static size_t pair_number(size_t i, size_t j) {
    size_t larger = smc_max_size(i, j);
    return larger * (larger + 1) / 2 + smc_min_size(i, j);
}

static double *gram_of(const smc_normal_matrix *normal, size_t i, size_t j) {
    size_t stride = normal->program->basis->stride;
    return normal->grams + pair_number(i, j) * stride * stride;
}

void smc_normal_open(smc_normal_matrix *normal, const smc_pieces_lp *program,
                     const smc_control *control, smc_arena *arena) {
    const smc_basis *basis = program->basis;
    size_t block = basis->stride * basis->stride;
    size_t order = smc_padded(basis->pieces * basis->width);
    size_t threads = basis->count * block < WORTH_SHARING ? 1 : smc_team_size(control->team);
    *normal = (smc_normal_matrix){
        .program = program,
        .control = control,
        .damping = SMC_NEW(arena, double, basis->pieces * basis->stride),
        .grams = smc_take_aligned(arena, pair_number(basis->pieces + 1, 0), block * sizeof(double)),
        .line = SMC_NEW(arena, double, order),
        .batches = smc_take_aligned(arena, threads * BATCH, basis->stride * sizeof(double)),
        .threads = threads,
    };
    smc_cholesky_open(&normal->cholesky, order, arena);
}

/* Adds the batch to the tiles that touch the upper triangle. */
static void flush(gram *g) {
    for (size_t i = 0; i < g->stride; i += SMC_LANES) {
        for (size_t j = i; j < g->stride; j += SMC_LANES) {
            smc_tile_update(1, g->batch + i, g->batch + j, g->stride, g->waiting,
                            g->sum + i * g->stride + j, g->stride);
        }
    }
    g->waiting = 0;
}

SMC_INLINE void add_row(gram *g, const double *row, double weight) {
    double root = sqrt(weight);
    double *copy = g->batch + g->waiting * g->stride;
    for (size_t j = 0; j < g->stride; j += SMC_LANES) {
#pragma omp simd
        for (size_t k = 0; k < SMC_LANES; k++) {
            copy[j + k] = root * row[j + k];
        }
    }
    if (++g->waiting == BATCH) {
        flush(g);
    }
}

/* Rows are picked without a branch first, since no processor could predict that one. */
SMC_KERNEL static void add_edges(const smc_normal_matrix *normal, smc_band band, size_t i, size_t j,
                                 gram *g) {
    const smc_basis *basis = normal->program->basis;
    const double *first = normal->ratio + i * basis->count;
    const double *second = normal->ratio + j * basis->count;
    size_t kept[CHUNK] = {0};
    for (size_t from = band.first; from < band.end; from += CHUNK) {
        size_t count = 0;
        for (size_t s = from; s < smc_min_size(from + CHUNK, band.end); s++) {
            kept[count] = s;
            count += smc_max(first[s], second[s]) * normal->inverse_sum[s] >= FAINT ? 1 : 0;
        }
        if (count > 0 && smc_should_stop(normal->control)) {
            return;
        }
        for (size_t k = 0; k < count; k++) {
            size_t s = kept[k];
            add_row(g, basis->rows + s * basis->stride,
                    first[s] * second[s] * normal->inverse_sum[s]);
        }
    }
}

/* The two bounds on a coefficient are neighbours, and share a normal. */
SMC_KERNEL static void add_bounds(const smc_normal_matrix *normal, size_t slot, gram *g) {
    const smc_pieces_lp *program = normal->program;
    const double *ratio = normal->ratio + program->first_bound;
    size_t count = program->length - program->first_bound;
    for (size_t k = 0; k < count; k++) {
        const smc_bound *bound = program->bounds + k;
        if (bound->slot == slot) {
            double weight = ratio[k];
            if (k + 1 < count && bound[1].slot == slot && bound[1].column == bound->column) {
                weight += ratio[++k];
            }
            add_row(g, program->normals + bound->column * g->stride, weight);
        }
    }
}

static void mirror(const gram *g) {
    for (size_t a = SMC_LANES; a < g->stride; a++) {
        for (size_t b = 0; b < a / SMC_LANES * SMC_LANES; b++) {
            g->sum[a * g->stride + b] = g->sum[b * g->stride + a];
        }
    }
}

/* The first band begins the pair's Gram matrix, and the last one completes it. */
static void extend_gram(const smc_normal_matrix *normal, smc_band band, size_t i, size_t j,
                        double *batch) {
    const smc_basis *basis = normal->program->basis;
    gram g = {.stride = basis->stride, .batch = batch, .sum = gram_of(normal, i, j)};
    if (band.first == 0) {
        memset(g.sum, 0, g.stride * g.stride * sizeof(double));
    }
    if (i != j) {
        add_edges(normal, band, i, j, &g);
    } else if (band.first == 0) {
        add_bounds(normal, i, &g);
    }
    if (g.waiting > 0) {
        flush(&g);
    }
    if (band.end == basis->count) {
        mirror(&g);
    }
}

/* Which thread builds a Gram matrix has no effect on it. */
static void build_grams(void *context, size_t thread) {
    const smc_normal_matrix *normal = context;
    double *batch = normal->batches + thread * BATCH * normal->program->basis->stride;
    for (size_t first = 0; first < normal->program->basis->count; first += SMC_BAND_ROWS) {
        smc_band band = smc_pieces_lp_band(normal->program, first);
        for (size_t i = 0; i < normal->program->slots && !smc_should_stop(normal->control); i++) {
            for (size_t j = 0; j <= i; j++) {
                if (pair_number(i, j) % normal->threads == thread) {
                    extend_gram(normal, band, i, j, batch);
                }
            }
        }
    }
}

/* The row of coordinate `a` of slot i, from its diagonal block on. */
SMC_KERNEL static void write_line(const smc_normal_matrix *normal, size_t i, size_t a) {
    const smc_pieces_lp *program = normal->program;
    size_t width = program->basis->width;
    double *own = normal->line + i * width;
    memset(own, 0, (normal->cholesky.order - i * width) * sizeof *own);
    for (size_t j = 0; j < program->slots; j++) {
        const double *entries = gram_of(normal, i, j) + a * program->basis->stride;
        smc_axpy(1, entries + a, own + a, width - a);
        if (i < j && j < program->live) {
            smc_axpy(-1, entries, normal->line + j * width, width);
        }
    }
    if (program->basis->ridge) {
        smc_axpy(1, program->basis->ridge + a * program->basis->stride + a, own + a, width - a);
    }
}

static void assemble(const smc_normal_matrix *normal, double damping, double jitter) {
    const smc_pieces_lp *program = normal->program;
    size_t width = program->basis->width;
    size_t row = 0;
    for (size_t i = 0; i < program->live; i++) {
        for (size_t a = 0; a < width; a++, row++) {
            write_line(normal, i, a);
            double added = jitter * normal->line[row] + damping;
            normal->damping[i * program->basis->stride + a] = added;
            normal->line[row] += added;
            smc_cholesky_set_row(&normal->cholesky, row, normal->line);
        }
    }
    for (; row < normal->cholesky.order; row++) {
        memset(normal->line, 0, normal->cholesky.order * sizeof(double));
        normal->line[row] = 1;
        smc_cholesky_set_row(&normal->cholesky, row, normal->line);
    }
}

smc_status smc_normal_factor(smc_normal_matrix *normal, double damping, double jitter) {
    normal->cholesky.order = smc_padded(normal->program->live * normal->program->basis->width);
    smc_parallel_for(normal->control->team, normal->threads, build_grams, normal);
    smc_status status = SMC_NUMERICAL;
    for (int attempt = 0; attempt < ATTEMPTS && status == SMC_NUMERICAL; attempt++) {
        assemble(normal, damping, jitter * pow(10, attempt));
        status = smc_cholesky_factor(&normal->cholesky, normal->control);
    }
    return status;
}

void smc_normal_solve(const smc_normal_matrix *normal, double *vector) {
    const smc_basis *basis = normal->program->basis;
    size_t bytes = basis->width * sizeof *vector;
    memset(normal->line, 0, normal->cholesky.order * sizeof *vector);
    for (size_t l = 0; l < normal->program->live; l++) {
        memcpy(normal->line + l * basis->width, vector + l * basis->stride, bytes);
    }
    smc_cholesky_solve(&normal->cholesky, normal->line);
    for (size_t l = 0; l < normal->program->live; l++) {
        memcpy(vector + l * basis->stride, normal->line + l * basis->width, bytes);
    }
}
