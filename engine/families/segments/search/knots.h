/* The search for the knots of a continuous least-squares fit to points. */
#ifndef SMC_FAMILIES_SEGMENTS_SEARCH_KNOTS_H
#define SMC_FAMILIES_SEGMENTS_SEARCH_KNOTS_H

#include "engine/base/random.h"
#include "engine/families/segments/search/moments.h"
#include "engine/families/segments/search/points.h"

typedef struct smc_knots {
    size_t pieces;
    double x[SMC_MOST_SEGMENTS + 1]; /* the knots are x[1] to x[pieces - 1]; then the two ends */
    double loss;
} smc_knots;

typedef struct smc_knot_search {
    smc_arena *arena;
    const smc_control *control;
    smc_random random;
    smc_points points;
    double work; /* as in fit/polyline.h */

    /* Scratch: what the points up to a knot say of it, and what those after it do. */
    smc_message forward[SMC_MOST_SEGMENTS + 1], backward[SMC_MOST_SEGMENTS + 1];
    smc_moments *tails;
    size_t tail_capacity;
} smc_knot_search;

/* Sets the search's points, as smc_condense does. False if memory is short. */
bool smc_knot_search_load(smc_knot_search *search, const smc_series *series, const double *weight,
                          const smc_cutting *focus);

/* Knots among the points, by dynamic programming that keeps the best message for each point and
 * number of pieces. It leaves `knots` alone if no choice gives every piece its rows. */
smc_status smc_place_knots(smc_knot_search *search, smc_knots *knots);

/* Moves each knot in turn to its best position between its neighbours, on or off the points, until
 * that gains no more. Sets the loss. */
void smc_descend_knots(smc_knot_search *search, smc_knots *knots);

/* Iterated local search: takes knots out, puts them back elsewhere, and keeps what is better. */
void smc_shake_knots(smc_knot_search *search, smc_knots *knots, size_t trials);

/* The fit at the knots and the two ends, less the series' level. */
void smc_knot_values(smc_knot_search *search, smc_knots *knots, double *values);

#endif
