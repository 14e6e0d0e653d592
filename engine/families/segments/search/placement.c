/* The first knots: dynamic programming over points, with messages as states.
 *
 * Keeping every message that is best for some value would be exact for knots on the points, as in
 * the CPOP of Fearnhead, Maidstone and Letchford. Keeping the one of least loss costs only as much
 * as the recursion with jumps, and still finds a fit without error. */
#include "engine/families/segments/search/knots.h"

#include <math.h>

#define CANDIDATES 200 /* points that may be knots, and 4 more for each piece */
#define STEP_WORK 12

typedef struct state {
    smc_message message;
    size_t from; /* the first point of the last piece */
} state;

/* table[end * (pieces + 1) + j] covers the points before `end` with j pieces. */
typedef struct recursion {
    smc_knot_search *search;
    size_t pieces, stride;
    state *table;
} recursion;

static void relax(const recursion *r, size_t from, size_t end, const smc_moments *run) {
    const smc_points *points = &r->search->points;
    const state *before = &r->table[from * (r->pieces + 1)];
    state *after = &r->table[end * (r->pieces + 1) + 1];
    bool last = end == points->count;
    for (size_t j = last ? r->pieces - 1 : 0; j < r->pieces - !last; j++) {
        if (before[j].message.loss + run->loss < after[j].message.loss) {
            smc_moments whole = smc_moments_with(*run, &before[j].message);
            if (whole.loss < after[j].message.loss) {
                after[j] = (state){smc_message_at(&whole, points->at[end - 1].x), from};
            }
        }
    }
}

static void extend_from(const recursion *r, size_t from) {
    const smc_points *points = &r->search->points;
    double rows = (from > 0 ? points->at[from - 1].rows : 0) + points->min_rows;
    smc_moments run = {0};
    for (size_t end = from + 1, next = from + r->stride; end <= points->count; end++) {
        const smc_point *point = &points->at[end - 1];
        smc_moments_add(&run, point->x, point->y, point->weight);
        if (point->rows >= rows && (end == next || end == points->count)) {
            relax(r, from, end, &run);
        }
        next += end == next ? r->stride : 0;
    }
    r->search->work += STEP_WORK * (double)(points->count - from) *
                       (1 + (double)r->pieces / (double)(4 * r->stride));
}

smc_status smc_place_knots(smc_knot_search *search, smc_knots *knots) {
    size_t count = search->points.count;
    size_t width = knots->pieces + 1;
    size_t stride = search->points.whole ? 1 : 1 + count / (CANDIDATES + 4 * knots->pieces);
    recursion r = {search, knots->pieces, stride,
                   SMC_NEW(search->arena, state, (count + 1) * width)};
    if (!r.table) {
        return SMC_NO_MEMORY;
    }
    for (size_t i = 1; i < (count + 1) * width; i++) {
        r.table[i].message.loss = INFINITY;
    }
    for (size_t from = 0; from < count && !smc_should_stop(search->control); from += stride) {
        extend_from(&r, from);
    }
    bool found = r.table[count * width + knots->pieces].message.loss < INFINITY;
    for (size_t j = knots->pieces, end = count; found && j > 1; j--) {
        end = r.table[end * width + j].from;
        knots->x[j - 1] = search->points.at[end - 1].x;
    }
    smc_give_back(search->arena, r.table);
    return SMC_OK;
}
