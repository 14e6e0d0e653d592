#include "engine/families/pieces/subproblem/tile.h"

#include <stdint.h>

#define CACHE_LINE 64

void *smc_take_aligned(smc_arena *arena, size_t count, size_t size) {
    char *block = smc_take(arena, count + CACHE_LINE / size + 1, size);
    return block ? block + -(uintptr_t)block % CACHE_LINE : NULL;
}

/* Only AVX-512 has the registers for a whole tile. Other processors take half at a time. */
SMC_INLINE bool whole_tile_fits(void) {
#ifdef __x86_64__
    return __builtin_cpu_supports("avx512f");
#else
    return false;
#endif
}

SMC_INLINE void update_rows(size_t height, double sign, const double *left, const double *right,
                            size_t step, size_t depth, double *tile, size_t pitch) {
    double sums[SMC_LANES][SMC_LANES] = {{0}};
    for (size_t k = 0; k < depth; k++) {
#pragma GCC unroll 8
        for (size_t i = 0; i < height; i++) {
            smc_axpy(left[k * step + i], right + k * step, sums[i], SMC_LANES);
        }
    }
#pragma GCC unroll 8
    for (size_t i = 0; i < height; i++) {
        smc_axpy(sign, sums[i], tile + i * pitch, SMC_LANES);
    }
}

SMC_KERNEL void smc_tile_update(double sign, const double *left, const double *right, size_t step,
                                size_t depth, double *tile, size_t pitch) {
    const size_t half = SMC_LANES / 2;
    if (whole_tile_fits()) {
        update_rows(SMC_LANES, sign, left, right, step, depth, tile, pitch);
        return;
    }
    update_rows(half, sign, left, right, step, depth, tile, pitch);
    update_rows(half, sign, left + half, right, step, depth, tile + half * pitch, pitch);
}
