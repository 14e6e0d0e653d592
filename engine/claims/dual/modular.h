/* Exact arithmetic on doubles, modulo the prime 2^64 - 59. Every double is a whole number times a
 * power of two, so it has a residue, and sums and products carry over. */
#ifndef SMC_CLAIMS_DUAL_MODULAR_H
#define SMC_CLAIMS_DUAL_MODULAR_H

#include "engine/base/kernel.h"

#include <stdbool.h>
#include <stdint.h>

typedef uint64_t smc_residue;

#define SMC_PRIME_GAP 59
#define SMC_PRIME (UINT64_MAX - SMC_PRIME_GAP + 1)

SMC_INLINE smc_residue smc_residue_minus(smc_residue a, smc_residue b) {
    return a >= b ? a - b : a - b + SMC_PRIME;
}

SMC_INLINE smc_residue smc_residue_plus(smc_residue a, smc_residue b) {
    return smc_residue_minus(a, SMC_PRIME - b);
}

SMC_INLINE smc_residue smc_residue_times(smc_residue a, smc_residue b) {
    unsigned __int128 product = (unsigned __int128)a * b;
    for (int fold = 0; fold < 3; fold++) {
        product = (product >> 64) * SMC_PRIME_GAP + (uint64_t)product;
    }
    return smc_residue_minus((uint64_t)product, SMC_PRIME);
}

/* 0 for 0. */
smc_residue smc_residue_inverse(smc_residue a);

/* Of a finite number. With `decimal`, the double nearest to a decimal number of up to 12 digits
 * stands for that number. */
smc_residue smc_residue_of(double value, bool decimal);

/* Takes a row into an echelon form of `*rank` rows of `width`, which has room for one more. The row
 * is already in that place. Returns whether it is independent of the others, and so was kept. */
bool smc_echelon_add(smc_residue *rows, size_t width, size_t *rank);

#endif
