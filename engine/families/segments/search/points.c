#include "engine/families/segments/search/points.h"

#include <math.h>

#define WHOLE_PLACES 400 /* a series of no more is not condensed */
#define BLOCKS 96        /* at least, by count and again by width, and 4 for each segment */
#define CUT_GRADE 12     /* a block is at most this many times shorter than its way to a cut */
#define END_GRADE 2      /* the same for the ends, where a few rows can earn a segment */

static size_t block_size(const smc_series *series, const smc_cutting *focus, size_t segment,
                         size_t place) {
    size_t behind = place - focus->cuts[segment];
    size_t ahead = focus->cuts[segment + 1] - 1 - place;
    size_t size = smc_min_size(behind / (segment == 0 ? END_GRADE : CUT_GRADE),
                               ahead / (segment + 1 == focus->count ? END_GRADE : CUT_GRADE));
    return smc_min_size(size, series->places / (BLOCKS + 4 * focus->count)) + 1;
}

/* Sums are taken about the first row, so that a large common offset costs no accuracy. */
static void add_block(smc_points *points, const smc_series *s, const double *weight, size_t from,
                      size_t to) {
    double mass = 0, x = 0, y = 0, xx = 0, xy = 0;
#pragma omp simd reduction(+ : mass, x, y, xx, xy)
    for (size_t i = from; i < to; i++) {
        double dx = s->x[i] - s->x[from];
        double dy = s->y[i] - s->y[from];
        mass += weight[i];
        x += weight[i] * dx;
        y += weight[i] * dy;
        xx += weight[i] * dx * dx;
        xy += weight[i] * dx * dy;
    }
    double below = x / mass;
    double above = (s->x[to - 1] - s->x[from]) - below;
    double variance = xx / mass - below * below;
    double reach = variance > 0 && above > 0 ? smc_min(sqrt(variance / (below * above)), 1) : 0;
    double middle = smc_min(s->x[from] + below, s->x[to - 1]);
    double low = smc_max(middle - reach * below, s->x[from]);
    double high = smc_min(middle + reach * above, s->x[to - 1]);
    double level = (s->y[from] - s->level) + y / mass;
    if (!(low < high)) {
        points->at[points->count++] = (smc_point){middle, level, mass, (double)to};
        return;
    }
    double slope = (xy - below * y) / mass / variance;
    double share = above / (below + above);
    points->at[points->count++] =
        (smc_point){low, level - slope * reach * below, mass * share, (double)(from + to) / 2};
    points->at[points->count++] =
        (smc_point){high, level + slope * reach * above, mass * (1 - share), (double)to};
}

bool smc_condense(smc_points *points, const smc_series *series, const double *weight,
                  const smc_cutting *focus, smc_arena *arena) {
    double widest = (series->x[series->rows - 1] - series->x[0]) / BLOCKS;
    points->count = 0;
    points->min_rows = (double)series->min_rows;
    points->whole = series->places <= WHOLE_PLACES;
    for (size_t place = 0, segment = 0, end = 1; place < series->places; place = end++) {
        segment += place == focus->cuts[segment + 1];
        if (!points->whole) {
            end = smc_min_size(place + block_size(series, focus, segment, place),
                               smc_cut_at(series, smc_place_x(series, place) + widest));
        }
        if (!SMC_RESERVE(arena, points->at, points->capacity, points->count + 2)) {
            return false;
        }
        add_block(points, series, weight, series->first[place], series->first[end]);
    }
    return true;
}
