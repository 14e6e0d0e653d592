/* Left-looking, a band of rows at a time. Each diagonal entry is stored as its reciprocal. */
#include "engine/families/pieces/subproblem/cholesky.h"

#include "engine/base/team.h"
#include "engine/families/pieces/subproblem/tile.h"

#include <math.h>
#include <string.h>

#define BAND ((size_t)8)  /* in tiles: the panels of a band stay in the second-level cache */
#define WORTH_SHARING 512 /* the least order at which threads pay */

typedef struct band {
    const smc_cholesky *cholesky;
    size_t first, end;
} band;

/* Panel p holds the tiles (0, p) to (p, p), each row by row. */
SMC_INLINE double *tile_at(const smc_cholesky *cholesky, size_t i, size_t p) {
    return cholesky->panels + (p * (p + 1) / 2 + i) * SMC_LANES * SMC_LANES;
}

void smc_cholesky_open(smc_cholesky *cholesky, size_t order, smc_arena *arena) {
    cholesky->order = order;
    cholesky->panels = smc_take_aligned(arena, order / 2 * (order + SMC_LANES), sizeof(double));
}

SMC_KERNEL void smc_cholesky_set_row(const smc_cholesky *cholesky, size_t row,
                                     const double *values) {
    for (size_t p = row / SMC_LANES; p < cholesky->order / SMC_LANES; p++) {
        memcpy(tile_at(cholesky, 0, p) + row * SMC_LANES, values + p * SMC_LANES,
               SMC_LANES * sizeof *values);
    }
}

static bool factor_tile(double *tile) {
    for (size_t i = 0; i < SMC_LANES; i++) {
        double *row = tile + i * SMC_LANES;
        if (!(row[i] > 0)) {
            return false;
        }
        row[i] = 1 / sqrt(row[i]);
        for (size_t j = i + 1; j < SMC_LANES; j++) {
            row[j] *= row[i];
        }
        for (size_t j = i + 1; j < SMC_LANES; j++) {
            smc_axpy(-row[j], row + j, tile + j * SMC_LANES + j, SMC_LANES - j);
        }
    }
    return true;
}

/* Solves diagonal' X = rows in place, for SMC_LANES rows of `width`. */
SMC_INLINE void substitute(const double *restrict diagonal, double *restrict rows, size_t width) {
#pragma GCC unroll 8
    for (size_t i = 0; i < SMC_LANES; i++) {
#pragma omp simd
        for (size_t j = 0; j < width; j++) {
            rows[i * width + j] *= diagonal[i * SMC_LANES + i];
        }
#pragma GCC unroll 8
        for (size_t k = i + 1; k < SMC_LANES; k++) {
            smc_axpy(-diagonal[i * SMC_LANES + k], rows + i * width, rows + k * width, width);
        }
    }
}

static void eliminate(const smc_cholesky *cholesky, size_t i, size_t p) {
    smc_tile_update(-1, tile_at(cholesky, 0, i), tile_at(cholesky, 0, p), SMC_LANES, i * SMC_LANES,
                    tile_at(cholesky, i, p), SMC_LANES);
}

SMC_KERNEL static void finish_tiles(const smc_cholesky *cholesky, size_t first, size_t end,
                                    size_t p) {
    for (size_t i = first; i < end; i++) {
        eliminate(cholesky, i, p);
        substitute(tile_at(cholesky, i, i), tile_at(cholesky, i, p), SMC_LANES);
    }
}

static void finish_beside_band(void *context, size_t index) {
    const band *rows = context;
    finish_tiles(rows->cholesky, rows->first, rows->end, rows->end + index);
}

smc_status smc_cholesky_factor(const smc_cholesky *cholesky, const smc_control *control) {
    size_t panels = cholesky->order / SMC_LANES;
    smc_team *team = cholesky->order >= WORTH_SHARING ? control->team : NULL;
    for (size_t first = 0; first < panels; first += BAND) {
        if (smc_should_stop(control)) {
            return SMC_STOPPED;
        }
        band rows = {cholesky, first, smc_min_size(first + BAND, panels)};
        for (size_t p = first; p < rows.end; p++) {
            finish_tiles(cholesky, first, p, p);
            eliminate(cholesky, p, p);
            if (!factor_tile(tile_at(cholesky, p, p))) {
                return SMC_NUMERICAL;
            }
        }
        smc_parallel_for(team, panels - rows.end, finish_beside_band, &rows);
    }
    return SMC_OK;
}

SMC_INLINE void forward(const smc_cholesky *cholesky, size_t p, double *vector) {
    double sums[SMC_LANES][SMC_LANES] = {{0}};
    for (size_t i = 0; i < p; i++) {
#pragma GCC unroll 8
        for (size_t k = 0; k < SMC_LANES; k++) {
            smc_axpy(vector[i * SMC_LANES + k], tile_at(cholesky, i, p) + k * SMC_LANES, sums[k],
                     SMC_LANES);
        }
    }
#pragma GCC unroll 8
    for (size_t k = 0; k < SMC_LANES; k++) {
        smc_axpy(-1, sums[k], vector + p * SMC_LANES, SMC_LANES);
    }
    substitute(tile_at(cholesky, p, p), vector + p * SMC_LANES, 1);
}

SMC_INLINE void backward(const smc_cholesky *cholesky, size_t i, double *vector) {
    double sums[SMC_LANES * SMC_LANES] = {0};
    for (size_t p = i + 1; p < cholesky->order / SMC_LANES; p++) {
        const double *tile = tile_at(cholesky, i, p);
#pragma GCC unroll 8
        for (size_t k = 0; k < SMC_LANES; k++) {
#pragma omp simd
            for (size_t j = 0; j < SMC_LANES; j++) {
                sums[k * SMC_LANES + j] += tile[k * SMC_LANES + j] * vector[p * SMC_LANES + j];
            }
        }
    }
    const double *diagonal = tile_at(cholesky, i, i);
    double *part = vector + i * SMC_LANES;
    for (size_t k = SMC_LANES; k-- > 0;) {
        double rest = part[k];
        for (size_t j = 0; j < SMC_LANES; j++) {
            rest -= sums[k * SMC_LANES + j] + (j > k ? diagonal[k * SMC_LANES + j] * part[j] : 0);
        }
        part[k] = rest * diagonal[k * SMC_LANES + k];
    }
}

SMC_KERNEL void smc_cholesky_solve(const smc_cholesky *cholesky, double *vector) {
    size_t panels = cholesky->order / SMC_LANES;
    for (size_t p = 0; p < panels; p++) {
        forward(cholesky, p, vector);
    }
    for (size_t i = panels; i-- > 0;) {
        backward(cholesky, i, vector);
    }
}
