/* The rows of positive weight in the order of x, and the ways to cut them into segments. */
#ifndef SMC_FAMILIES_SEGMENTS_SERIES_H
#define SMC_FAMILIES_SEGMENTS_SERIES_H

#include "engine/model/model.h"

/* Rows with the same x share a *place*, and are never parted. */
typedef struct smc_series {
    size_t rows, places;
    double *x, *y, *weight; /* per row */
    size_t *first;          /* per place, and one more: its first row */
    double level;           /* the median of y */
    double negligible;      /* a loss that is only the rounding of y */
    size_t min_rows;
    bool quadratic; /* the loss is the squared one, and else the absolute one */
    bool continuous, flat;
} smc_series;

/* Cut c lies between places c - 1 and c. Segment j has the places from cuts[j] up to cuts[j + 1],
 * so cuts[0] is 0 and cuts[count] the number of places. */
typedef struct smc_cutting {
    size_t count;
    size_t cuts[SMC_MOST_SEGMENTS + 1];
    bool rises[SMC_MOST_SEGMENTS + 1]; /* in a continuous fit: whether the slope does, at a cut */
} smc_cutting;

/* The arrays are taken from the arena. SMC_OK, SMC_NO_MEMORY or SMC_STOPPED. */
smc_status smc_series_build(smc_series *series, const smc_segments *segments, const double *weight,
                            size_t terms, const smc_control *control, smc_arena *arena);

/* Every `stride`-th row, with `min_rows` in proportion. False if memory is short. */
bool smc_series_thin(smc_series *thin, const smc_series *series, size_t stride, smc_arena *arena);

static inline double smc_place_x(const smc_series *series, size_t place) {
    return series->x[series->first[place]];
}

/* The cut that a breakpoint makes: the number of places at or below it. */
size_t smc_cut_at(const smc_series *series, double breakpoint);

/* The nearest cut after or before another that leaves `min_rows` between them. Without one they
 * give places + 1, and 0. */
size_t smc_cut_after(const smc_series *series, size_t cut);
size_t smc_cut_before(const smc_series *series, size_t cut);

/* The most segments that the rows allow, up to SMC_MOST_SEGMENTS. */
size_t smc_series_capacity(const smc_series *series);

/* Sets *count to the same for a model, or to any number from `wanted` on if that is less work. */
smc_status smc_segments_capacity(const smc_model *model, size_t wanted, size_t *count);

/* Moves inner cuts as little as gives every segment its rows. The count must be within capacity. */
void smc_cutting_repair(smc_cutting *cutting, const smc_series *series);

/* The cutting of rising breakpoints, with its rows repaired. All its slopes fall. */
smc_cutting smc_cutting_at(const smc_series *series, const double *breakpoints, size_t count);

/* Segments of about equally many places. */
smc_cutting smc_even_cutting(const smc_series *series, size_t count);

#endif
