#include "engine/global/boxes/chords.h"

#include "engine/base/rounding.h"

smc_chords smc_chords_take(smc_arena *arena, size_t blocks, size_t terms) {
    size_t cells = blocks * terms;
    return (smc_chords){
        .blocks = blocks,
        .stride = terms,
        .weight = SMC_NEW(arena, double, terms),
        .cap = SMC_NEW(arena, double, terms),
        .low = SMC_NEW(arena, double, cells),
        .high = SMC_NEW(arena, double, cells),
        .share = SMC_NEW(arena, double, cells),
        .open = SMC_NEW(arena, double, cells),
        .least = SMC_NEW(arena, double, terms),
        .rival = SMC_NEW(arena, double, terms),
        .ceiling = SMC_NEW(arena, double, terms),
    };
}

SMC_INLINE void rank_blocks(const smc_chords c) {
#pragma omp simd
    for (size_t s = 0; s < c.terms; s++) {
        c.least[s] = c.ceiling[s] = c.cap[s];
        c.rival[s] = INFINITY;
    }
    for (size_t l = 0; l < c.blocks; l++) {
        const double *low = c.low + l * c.stride;
        const double *high = c.high + l * c.stride;
#pragma omp simd
        for (size_t s = 0; s < c.terms; s++) {
            c.rival[s] = smc_min(c.rival[s], smc_max(c.least[s], low[s]));
            c.least[s] = smc_min(c.least[s], low[s]);
            c.ceiling[s] = smc_min(c.ceiling[s], high[s]);
        }
    }
}

SMC_KERNEL static double draw(const smc_chords c) {
    rank_blocks(c);
    double constant = smc_dot(c.weight, c.least, c.terms);
    double size = 0;
#pragma omp simd reduction(+ : size)
    for (size_t s = 0; s < c.terms; s++) {
        size += c.weight[s] * fabs(c.least[s]);
    }
    for (size_t first = 0; first < c.blocks * c.stride; first += c.stride) {
#pragma omp simd reduction(+ : constant)
        for (size_t s = 0; s < c.terms; s++) {
            double low = c.low[first + s];
            double weight = c.weight[s];
            double share = smc_chord_share(low, c.high[first + s], c.rival[s]);
            c.open[first + s] = ((share < 1) & (low < c.ceiling[s])) ? weight : 0;
            c.share[first + s] = weight * share;
            constant -= weight * share * c.least[s];
        }
    }
    return constant - smc_rounding_error(2 * size, c.terms * (c.blocks + 1) + 16);
}

void smc_chords_draw(smc_chords *chords) {
    chords->constant = draw(*chords);
}
