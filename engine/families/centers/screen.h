/* Nearest centres in many Euclidean dimensions, by a matrix product in single precision.
 *
 * |p - c|^2 = |p|^2 + |c|^2 - 2 p.c. With the two squares shrunk by the worst rounding error, that
 * is a lower bound on each distance. The centre with the least bound is measured in double
 * precision, and then so is any other whose bound does not exceed the result. So the answer is
 * exact on any data, and badly scaled data only take longer. */
#ifndef SMC_FAMILIES_CENTERS_SCREEN_H
#define SMC_FAMILIES_CENTERS_SCREEN_H

#include "engine/families/centers/nearest.h"

/* Coordinates are taken from the pivot and multiplied by the scale, a power of two. */
typedef struct smc_screen {
    const smc_centers *centers;
    const double *x;
    double *pivot;
    double scale;
    float *panels;  /* -2 c, for a vector of centres at a time and a coordinate to a row */
    float *squares; /* shrunk |c|^2 */
} smc_screen;

/* It borrows `centers`, whose count may fall later on. Check the arena for failure. */
smc_screen smc_screen_create(const smc_centers *centers, smc_arena *arena);

/* The doubles of scratch space that one caller of smc_screen_points needs. */
size_t smc_screen_scratch(const smc_centers *centers);

/* Borrows the centres' positions, until they change. */
void smc_screen_load(smc_screen *screen, const double *x);

/* For up to SMC_BATCH points, with the cap left aside. */
void smc_screen_points(const smc_screen *screen, const double *const *points, size_t count,
                       void *scratch, smc_nearest *nearest);

#endif
