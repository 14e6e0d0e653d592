#include "engine/claims/dual/modular.h"

#include <math.h>

#define DECIMAL_LIMIT 1e12
#define MOST_DECIMALS 22 /* larger powers of ten are not doubles */

static const smc_residue half = SMC_PRIME / 2 + 1;
static const smc_residue tenth = 12912720851596686090U;

static smc_residue power(smc_residue base, uint64_t exponent) {
    smc_residue result = 1;
    for (; exponent > 0; exponent >>= 1) {
        result = exponent & 1 ? smc_residue_times(result, base) : result;
        base = smc_residue_times(base, base);
    }
    return result;
}

smc_residue smc_residue_inverse(smc_residue a) {
    return power(a, SMC_PRIME - 2);
}

static smc_residue of_magnitude(double size, bool decimal) {
    double scale = 1;
    for (uint64_t places = 0; decimal && places <= MOST_DECIMALS && size * scale < DECIMAL_LIMIT;
         places++) {
        double digits = round(size * scale);
        if (digits / scale == size) {
            return smc_residue_times((uint64_t)digits, power(tenth, places));
        }
        scale *= 10;
    }
    int exponent = 0;
    uint64_t digits = (uint64_t)ldexp(frexp(size, &exponent), 53);
    int zeros = __builtin_ctzll(digits);
    exponent += zeros - 53;
    return smc_residue_times(digits >> zeros, exponent < 0 ? power(half, (uint64_t)-exponent)
                                                           : power(2, (uint64_t)exponent));
}

smc_residue smc_residue_of(double value, bool decimal) {
    smc_residue size = value == 0 || !isfinite(value) ? 0 : of_magnitude(fabs(value), decimal);
    return value < 0 ? smc_residue_minus(0, size) : size;
}

static size_t leading_place(const smc_residue *row, size_t width) {
    size_t j = 0;
    while (j < width && row[j] == 0) {
        j++;
    }
    return j;
}

bool smc_echelon_add(smc_residue *rows, size_t width, size_t *rank) {
    smc_residue *row = rows + *rank * width;
    for (const smc_residue *earlier = rows; earlier < row; earlier += width) {
        size_t lead = leading_place(earlier, width);
        smc_residue factor = row[lead];
        for (size_t j = 0; j < width && factor != 0; j++) {
            row[j] = smc_residue_minus(smc_residue_times(row[j], earlier[lead]),
                                       smc_residue_times(earlier[j], factor));
        }
    }
    bool independent = leading_place(row, width) < width;
    *rank += independent;
    return independent;
}
