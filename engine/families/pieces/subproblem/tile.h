/* The innermost loop of the Gram matrices and of the Cholesky factor: outer products summed into a
 * square tile that stays in vector registers. */
#ifndef SMC_FAMILIES_PIECES_SUBPROBLEM_TILE_H
#define SMC_FAMILIES_PIECES_SUBPROBLEM_TILE_H

#include "engine/base/kernel.h"
#include "engine/base/memory.h"

/* The side of a tile. Rows and coordinates are padded with zeros to a multiple of it. */
#define SMC_LANES ((size_t)8)

SMC_INLINE size_t smc_padded(size_t count) {
    return (count + SMC_LANES - 1) / SMC_LANES * SMC_LANES;
}

/* Like smc_take, but on a cache line. The block goes with the arena and cannot be given back. */
void *smc_take_aligned(smc_arena *arena, size_t count, size_t size);

/* tile[i][j] += sign * sum_k left[k][i] * right[k][j], over `depth` rows of SMC_LANES numbers that
 * lie `step` apart. The tile's rows lie `pitch` apart. */
void smc_tile_update(double sign, const double *left, const double *right, size_t step,
                     size_t depth, double *tile, size_t pitch);

#endif
