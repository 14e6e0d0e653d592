/* Seeded random numbers: SplitMix64, with independent streams per seed. */
#ifndef SMC_BASE_RANDOM_H
#define SMC_BASE_RANDOM_H

#include <stddef.h>
#include <stdint.h>

typedef struct smc_random {
    uint64_t state;
} smc_random;

smc_random smc_random_stream(uint64_t seed, uint64_t stream);
uint64_t smc_random_bits(smc_random *random);

/* Uniform in the open interval (0, 1). */
double smc_uniform(smc_random *random);
double smc_normal(smc_random *random);

/* Uniform in [0, count), for count > 0. */
size_t smc_below(smc_random *random, size_t count);

/* An index drawn in proportion to `masses`, which sum to `total`; uniform if that is 0. */
size_t smc_draw(smc_random *random, const double *masses, size_t count, double total);

/* Scrambles the bits of a word: the generator's output function, also good for hashing. */
uint64_t smc_mix(uint64_t word);

/* Add numbers to a hash, by value: -0 counts as 0. */
uint64_t smc_hash_number(uint64_t hash, double number);
uint64_t smc_hash_row(uint64_t hash, const double *row, size_t width);

#endif
