#include "engine/families/general/chain/curve.h"

#include <math.h>

#define ARCS_PER_POLL 65536

bool smc_bench_is_spent(smc_curve_bench *bench) {
    if (bench->work >= bench->next_poll) {
        bench->next_poll = bench->work + ARCS_PER_POLL;
        bench->most_work = smc_should_stop(bench->control) ? 0 : bench->most_work;
    }
    return bench->work > bench->most_work;
}

/* The library's fminl and fmaxl are calls. */
static long double lesser(long double a, long double b) {
    return a < b ? a : b;
}

static long double greater(long double a, long double b) {
    return a > b ? a : b;
}

static long double clamp(long double t, long double from, long double to) {
    return lesser(greater(t, from), to);
}

static smc_arc about(smc_arc arc, long double anchor) {
    long double step = anchor - arc.anchor;
    arc.anchor = anchor;
    arc.floor += (arc.slope + arc.bend * step) * step;
    arc.slope += 2 * arc.bend * step;
    return arc;
}

/* The lowest point between two others, or else the one nearest the anchor. */
static long double lowest_point(const smc_arc *arc, long double from, long double to) {
    long double vertex = arc->slope == 0  ? arc->anchor
                         : arc->bend > 0  ? arc->anchor - arc->slope / (2 * arc->bend)
                         : arc->slope > 0 ? -INFINITY
                                          : INFINITY;
    long double lowest = clamp(vertex, from, to);
    return isfinite(lowest) ? lowest : clamp(arc->anchor, from, to);
}

void smc_curve_append(smc_curve_bench *bench, smc_curve *curve, smc_arc arc, long double from,
                      long double to) {
    if (from < to && SMC_RESERVE(&bench->arena, curve->arcs, curve->capacity, curve->count + 1)) {
        arc = about(arc, lowest_point(&arc, from, to));
        arc.slope = arc.bend > 0 && from < arc.anchor && arc.anchor < to ? 0 : arc.slope;
        arc.from = from;
        arc.to = to;
        curve->arcs[curve->count++] = arc;
        bench->work++;
    }
}

/* A sweep over two curves. In a minimum or maximum, the winner's arc waits for as long as it wins.
 */
typedef struct sweep {
    smc_curve_bench *bench;
    smc_curve *out;
    bool minimum;
    const smc_arc *winner;
    long double from, to;
} sweep;

static void flush(const sweep *s) {
    if (s->winner) {
        smc_curve_append(s->bench, s->out, *s->winner, s->from, s->to);
    }
}

static void award(sweep *s, const smc_arc *winner, long double from, long double to) {
    if (!(from < to)) {
        return;
    }
    if (winner != s->winner) {
        flush(s);
        s->winner = winner;
        s->from = from;
    }
    s->to = to;
}

/* Both arcs about the lowest point of the more bent one, near which any low crossing must lie. */
static smc_arc add_arcs(const smc_arc *f, long double sign, const smc_arc *g, long double from,
                        long double to) {
    bool by_f = f->bend != g->bend ? f->bend > g->bend : fabsl(f->slope) >= fabsl(g->slope);
    long double anchor = clamp((by_f ? f : g)->anchor, from, to);
    smc_arc sum = about(*f, anchor);
    smc_arc other = about(*g, anchor);
    sum.floor += sign * other.floor;
    sum.slope += sign * other.slope;
    sum.bend += sign * other.bend;
    return sum;
}

/* The least of a sum can lie far from where it was formed, so its value there is taken afresh. */
static void append_sum(sweep *s, const smc_arc *f, const smc_arc *g, long double from,
                       long double to) {
    smc_arc sum = add_arcs(f, 1, g, from, to);
    smc_arc other = about(*g, lowest_point(&sum, from, to));
    sum = about(*f, other.anchor);
    sum.floor += other.floor;
    sum.slope += other.slope;
    sum.bend += other.bend;
    smc_curve_append(s->bench, s->out, sum, from, to);
}

/* Where a difference changes sign, in order. Returns whether it is positive before the first. */
static bool find_crossings(smc_arc d, long double crossings[2]) {
    long double discriminant = d.slope * d.slope - 4 * d.bend * d.floor;
    crossings[0] = crossings[1] = INFINITY;
    if (d.bend == 0) {
        crossings[0] = d.slope != 0 ? d.anchor - d.floor / d.slope : INFINITY;
        return d.slope != 0 ? d.slope < 0 : d.floor > 0;
    }
    if (discriminant > 0) {
        long double half = -(d.slope + copysignl(sqrtl(discriminant), d.slope)) / 2;
        crossings[0] = d.anchor + lesser(half / d.bend, d.floor / half);
        crossings[1] = d.anchor + greater(half / d.bend, d.floor / half);
    }
    return d.bend > 0;
}

static void contest(sweep *s, const smc_arc *f, const smc_arc *g, long double from,
                    long double to) {
    long double crossings[2];
    bool f_outside = find_crossings(add_arcs(f, -1, g, from, to), crossings) != s->minimum;
    long double first = clamp(crossings[0], from, to);
    long double second = clamp(crossings[1], from, to);
    award(s, f_outside ? f : g, from, first);
    award(s, f_outside ? g : f, first, second);
    award(s, f_outside ? f : g, second, to);
}

/* The curve's arc just after `at`, or NULL. Moves *next on to it, and *end back to where that
 * changes. */
static const smc_arc *arc_after(const smc_curve *curve, size_t *next, long double at,
                                long double *end) {
    while (*next < curve->count && curve->arcs[*next].to <= at) {
        ++*next;
    }
    if (*next == curve->count) {
        return NULL;
    }
    const smc_arc *arc = &curve->arcs[*next];
    *end = lesser(arc->from <= at ? arc->to : arc->from, *end);
    return arc->from <= at ? arc : NULL;
}

void smc_curve_combine(smc_curve_bench *bench, smc_curve *curve, smc_curve_operation operation,
                       const smc_curve *other, smc_curve *spare) {
    sweep s = {.bench = bench, .out = spare, .minimum = operation == SMC_CURVE_MIN};
    size_t next[2] = {0, 0};
    spare->count = 0;
    long double from = -INFINITY;
    while (from < INFINITY) {
        long double to = INFINITY;
        const smc_arc *f = arc_after(curve, &next[0], from, &to);
        const smc_arc *g = arc_after(other, &next[1], from, &to);
        if (f && g) {
            (operation == SMC_CURVE_SUM ? append_sum : contest)(&s, f, g, from, to);
        } else if (s.minimum && (f || g)) {
            award(&s, f ? f : g, from, to);
        }
        from = to;
    }
    flush(&s);
    smc_curve result = *spare;
    *spare = *curve;
    *curve = result;
}

static void reverse(smc_curve *curve) {
    smc_arc *arcs = curve->arcs;
    for (size_t i = 0; 2 * i + 1 < curve->count; i++) {
        smc_arc arc = arcs[i];
        arcs[i] = arcs[curve->count - 1 - i];
        arcs[curve->count - 1 - i] = arc;
    }
}

void smc_curve_stretch(smc_curve *curve, long double scale, long double shift) {
    if (scale == 1 && shift == 0) {
        return;
    }
    for (size_t i = 0; i < curve->count; i++) {
        smc_arc *arc = &curve->arcs[i];
        long double from = scale * arc->from + shift;
        long double to = scale * arc->to + shift;
        arc->from = lesser(from, to);
        arc->to = greater(from, to);
        arc->anchor = scale * arc->anchor + shift;
        arc->slope /= scale;
        arc->bend /= scale * scale;
    }
    if (scale < 0) {
        reverse(curve);
    }
}

const smc_arc *smc_curve_lowest(const smc_curve *curve) {
    const smc_arc *lowest = NULL;
    for (size_t i = 0; i < curve->count; i++) {
        const smc_arc *arc = &curve->arcs[i];
        bool falls =
            arc->bend == 0 && arc->slope != 0 && isinf(arc->slope > 0 ? arc->from : arc->to);
        if (falls || !isfinite(arc->floor + arc->slope + arc->bend + arc->anchor)) {
            return NULL;
        }
        lowest = !lowest || arc->floor < lowest->floor ? arc : lowest;
    }
    return lowest;
}

static long double height_at(const smc_arc *arc, long double t) {
    return arc->slope == 0 && arc->bend == 0 ? arc->floor
           : isinf(t)                        ? INFINITY
                                             : about(*arc, t).floor;
}

long double smc_curve_ceiling(const smc_curve *curve) {
    long double ceiling = -INFINITY;
    long double covered = -INFINITY;
    for (size_t i = 0; i < curve->count && curve->arcs[i].from == covered; i++) {
        const smc_arc *arc = &curve->arcs[i];
        ceiling = greater(greater(height_at(arc, arc->from), height_at(arc, arc->to)), ceiling);
        covered = arc->to;
    }
    return covered == INFINITY ? ceiling : INFINITY;
}

void smc_curve_copy(smc_curve_bench *bench, smc_curve *copy, const smc_curve *curve,
                    long double level) {
    size_t count = 0;
    for (size_t i = 0; i < curve->count; i++) {
        count += curve->arcs[i].floor <= level;
    }
    copy->count = 0;
    if (count > copy->capacity) {
        smc_curve_release(bench, copy);
        copy->arcs = SMC_NEW(&bench->arena, smc_arc, count);
        copy->capacity = copy->arcs ? count : 0;
    }
    for (size_t i = 0; copy->arcs && i < curve->count; i++) {
        if (curve->arcs[i].floor <= level) {
            copy->arcs[copy->count++] = curve->arcs[i];
        }
    }
}

void smc_curve_release(smc_curve_bench *bench, smc_curve *curve) {
    smc_give_back(&bench->arena, curve->arcs);
    *curve = (smc_curve){0};
}
