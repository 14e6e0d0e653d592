#include "engine/base/random.h"

#include <math.h>
#include <string.h>

#define GOLDEN_GAMMA 0x9e3779b97f4a7c15U

uint64_t smc_mix(uint64_t word) {
    word = (word ^ (word >> 30)) * 0xbf58476d1ce4e5b9U;
    word = (word ^ (word >> 27)) * 0x94d049bb133111ebU;
    return word ^ (word >> 31);
}

smc_random smc_random_stream(uint64_t seed, uint64_t stream) {
    return (smc_random){smc_mix(smc_mix(seed + GOLDEN_GAMMA) + stream)};
}

uint64_t smc_random_bits(smc_random *random) {
    random->state += GOLDEN_GAMMA;
    return smc_mix(random->state);
}

double smc_uniform(smc_random *random) {
    return ((double)(smc_random_bits(random) >> 12) + 0.5) * 0x1p-52;
}

/* Box and Muller's transform. */
double smc_normal(smc_random *random) {
    double radius = sqrt(-2 * log(smc_uniform(random)));
    return radius * cos(2 * M_PI * smc_uniform(random));
}

size_t smc_below(smc_random *random, size_t count) {
    return (size_t)(smc_random_bits(random) % count);
}

size_t smc_draw(smc_random *random, const double *masses, size_t count, double total) {
    if (!(total > 0)) {
        return smc_below(random, count);
    }
    double left = smc_uniform(random) * total;
    size_t drawn = 0;
    for (size_t i = 0; i < count && left >= 0; i++) {
        if (masses[i] > 0) {
            drawn = i;
            left -= masses[i];
        }
    }
    return drawn;
}

uint64_t smc_hash_number(uint64_t hash, double number) {
    uint64_t bits = 0;
    number = number == 0 ? 0 : number;
    memcpy(&bits, &number, sizeof bits);
    return smc_mix(smc_mix(hash + 1) ^ bits);
}

uint64_t smc_hash_row(uint64_t hash, const double *row, size_t width) {
    for (size_t j = 0; j < width; j++) {
        hash = smc_hash_number(hash, row[j]);
    }
    return hash;
}
