/* Infimal convolution of curves: the least, over all pairs of their convex runs, of the convolution
 * of two convex functions. That one leaves the sum of their minima on either side, always along
 * whichever of the two rises more gently. */
#include "engine/families/general/chain/curve.h"

#include <float.h>
#include <math.h>

/* A slope that falls by this share of its parts at a joint has only been rounded. */
#define SMOOTH (16 * LDBL_EPSILON)

/* Arcs [first, end) of a curve, which are convex together. */
typedef struct run {
    const smc_arc *first, *end, *lowest;
} run;

/* A place on a run, on the way out from its minimum. Slopes are taken in that direction. */
typedef struct walker {
    const smc_arc *arc, *last;
    int direction;
    long double room, slope; /* what is left of the arc; the slope is INFINITY at the run's end */
} walker;

static long double slope_at(const smc_arc *arc, long double t) {
    return arc->slope + 2 * arc->bend * (t - arc->anchor);
}

/* Taking a convex joint for a concave one only costs time. */
static bool joins_convexly(const smc_arc *left, const smc_arc *right) {
    if (left->to != right->from) {
        return false;
    }
    long double before = slope_at(left, left->to);
    long double bend = left->bend < right->bend ? left->bend : right->bend;
    return slope_at(right, right->from) >=
           before - SMOOTH * (fabsl(before) + 2 * bend * fabsl(left->to));
}

static run run_from(const smc_arc *first, const smc_curve *curve) {
    run r = {first, first + 1, first};
    for (; r.end < curve->arcs + curve->count && joins_convexly(r.end - 1, r.end); r.end++) {
        r.lowest = r.end->floor < r.lowest->floor ? r.end : r.lowest;
    }
    return r;
}

/* Rounding must not make a slope fall. */
static void enter(walker *w, long double at) {
    const smc_arc *arc = w->arc;
    long double slope = w->direction * slope_at(arc, at);
    w->slope = slope > w->slope ? slope : w->slope;
    w->room = w->direction > 0 ? arc->to - at : at - arc->from;
}

static void skip_spent_arcs(walker *w) {
    while (!(w->room > 0) && w->arc != w->last) {
        w->arc += w->direction;
        enter(w, w->direction > 0 ? w->arc->from : w->arc->to);
    }
    w->slope = w->room > 0 ? w->slope : INFINITY;
}

static walker leave_minimum(run r, int direction) {
    walker w = {
        .arc = r.lowest, .last = direction > 0 ? r.end - 1 : r.first, .direction = direction};
    enter(&w, r.lowest->anchor);
    skip_spent_arcs(&w);
    return w;
}

static long double last_slope(const walker *w) {
    return w->arc->bend > 0 ? w->slope + 2 * w->arc->bend * w->room : w->slope;
}

/* Goes on until the slope is `slope`, or to the end of the arc. Returns how far that is. */
static long double advance(walker *w, long double slope) {
    long double length = last_slope(w) <= slope ? w->room : (slope - w->slope) / (2 * w->arc->bend);
    if (isfinite(length)) {
        w->room -= length;
        w->slope = slope;
        skip_spent_arcs(w);
    }
    return length;
}

/* One arc of the convolution: its bend, and its length. A straight arc goes before a bent one. */
static long double step(walker *a, walker *b, long double *bend) {
    if (b->slope < a->slope || (b->slope == a->slope && b->arc->bend < a->arc->bend)) {
        return step(b, a, bend);
    }
    *bend = a->arc->bend;
    if (a->slope < b->slope || *bend == 0) {
        return advance(a, last_slope(a) < b->slope ? last_slope(a) : b->slope);
    }
    *bend *= b->arc->bend / (*bend + b->arc->bend);
    long double slope = last_slope(a) < last_slope(b) ? last_slope(a) : last_slope(b);
    return advance(a, slope) + advance(b, slope);
}

/* Appends one side of the convolution, as if it were the right one. */
static void walk_out(smc_curve_bench *bench, run f, run g, int direction, smc_curve *out) {
    walker a = leave_minimum(f, direction);
    walker b = leave_minimum(g, direction);
    smc_arc arc = {.anchor = direction * (f.lowest->anchor + g.lowest->anchor),
                   .floor = f.lowest->floor + g.lowest->floor};
    while (arc.anchor < INFINITY && (a.slope < INFINITY || b.slope < INFINITY)) {
        arc.slope = a.slope < b.slope ? a.slope : b.slope;
        long double length = step(&a, &b, &arc.bend);
        smc_curve_append(bench, out, arc, arc.anchor, arc.anchor + length);
        arc.anchor += length;
        arc.floor += isfinite(length) ? (arc.slope + arc.bend * length) * length : 0;
    }
}

/* Where both sides are one parabola, they are one arc. */
static void join_sides(smc_curve *curve, size_t right) {
    smc_arc *arcs = curve->arcs;
    if (right == 0 || right == curve->count || arcs[right].slope != 0 ||
        arcs[right - 1].slope != 0 || arcs[right].bend != arcs[right - 1].bend) {
        return;
    }
    arcs[right - 1].to = arcs[right].to;
    for (curve->count--; right < curve->count; right++) {
        arcs[right] = arcs[right + 1];
    }
}

static void convolve_runs(smc_curve_bench *bench, run f, run g, smc_curve *out) {
    out->count = 0;
    walk_out(bench, f, g, -1, out);
    smc_curve_stretch(out, -1, 0);
    size_t right = out->count;
    walk_out(bench, f, g, 1, out);
    join_sides(out, right);
}

/* Under a ceiling on g, nothing exceeds the minimum of f plus that, which spares most pairs. */
void smc_curve_convolve(smc_curve_bench *bench, const smc_curve *f, const smc_curve *g,
                        smc_curve *out, smc_curve *spares) {
    long double level = smc_curve_lowest(f)->floor + smc_curve_ceiling(g);
    out->count = 0;
    if (level < INFINITY) {
        smc_curve_append(bench, out, (smc_arc){.floor = level}, -INFINITY, INFINITY);
    }
    for (const smc_arc *next_f = f->arcs;
         next_f < f->arcs + f->count && !smc_bench_is_spent(bench);) {
        run of_f = run_from(next_f, f);
        for (const smc_arc *next_g = g->arcs; next_g < g->arcs + g->count;) {
            run of_g = run_from(next_g, g);
            if (of_f.lowest->floor + of_g.lowest->floor < level && !smc_bench_is_spent(bench)) {
                convolve_runs(bench, of_f, of_g, &spares[0]);
                smc_curve_combine(bench, out, SMC_CURVE_MIN, &spares[0], &spares[1]);
            }
            next_g = of_g.end;
        }
        next_f = of_f.end;
    }
}
