/* A long series condensed into a few hundred points, on which a search is cheap.
 *
 * A block of rows becomes two points with the same weight, means and least-squares line. Any fit
 * that is straight across every block then has the same squared loss on the points as on the rows.
 * Blocks shrink to single places towards the cuts, so near them the search is exact. */
#ifndef SMC_FAMILIES_SEGMENTS_SEARCH_POINTS_H
#define SMC_FAMILIES_SEGMENTS_SEARCH_POINTS_H

#include "engine/families/segments/series.h"

typedef struct smc_point {
    double x, y, weight; /* y is less the series' level */
    double rows;         /* that this point and those before it stand for */
} smc_point;

/* Zero-initialised, it is empty. x rises strictly. */
typedef struct smc_points {
    smc_point *at;
    size_t count, capacity;
    double min_rows;
    bool whole; /* there is a point for every place */
} smc_points;

/* Condenses the series under weights of the caller's, finely around the cuts of `focus`. Always use
 * the same arena. False if memory is short. */
bool smc_condense(smc_points *points, const smc_series *series, const double *weight,
                  const smc_cutting *focus, smc_arena *arena);

#endif
