#include "engine/families/segments/bounds/branching.h"

#include "engine/base/heap.h"
#include "engine/families/segments/bounds/duality.h"

#include <math.h>
#include <string.h>

#define MOST_RANGES 8000000 /* in all open nodes: more than a proof that can end ever has */
#define ROUNDING_PERIOD 16  /* nodes between tries to round a relaxation that is far from a fit */
#define REPORT_PERIOD 256
#define NEAR_CUTS 3 /* what the polish allows either way, and a share of the segments' lengths */
#define NEAR_SHARE 0.05

/* The breakpoint lies from place low - 1 to place high. */
typedef struct range {
    smc_index low, high;
    uint8_t bends;
} range;

/* Where a relaxation bends within a range, in the range's way. */
typedef struct support {
    size_t first, last; /* places; first > last if it does not */
    double center;
} support;

typedef struct tree {
    smc_arena arena;
    smc_polyline *p;
    const smc_series *series;
    const smc_segment_effort *effort;
    smc_duality *duality; /* NULL if nothing is to be proven */
    smc_segmentation *best;
    size_t knots, nodes;
    double closed; /* the least bound of the nodes that were closed */
    smc_heap open;
    range *pool; /* `knots` for each slot */
    size_t slots, pool_capacity;
    size_t *spare; /* slots */
    size_t spare_count, spare_capacity;
} tree;

/* Narrows the ranges to what leaves every segment its rows. False if nothing does. */
static bool narrow(const tree *t, range *node) {
    size_t cut = 0;
    for (size_t j = 0; j < t->knots; j++) {
        cut = smc_max_size(smc_cut_after(t->series, cut), node[j].low);
        node[j].low = (smc_index)cut;
    }
    cut = t->series->places;
    for (size_t j = t->knots; j-- > 0;) {
        cut = smc_min_size(smc_cut_before(t->series, cut), node[j].high);
        node[j].high = (smc_index)cut;
        if (node[j].low > cut) {
            return false;
        }
    }
    return true;
}

static smc_status push(tree *t, const range *node, double bound) {
    size_t slot = t->spare_count > 0 ? t->spare[--t->spare_count] : t->slots++;
    if (!smc_heap_reserve(&t->open, &t->arena, 1) ||
        !SMC_RESERVE(&t->arena, t->spare, t->spare_capacity, t->slots) ||
        !SMC_RESERVE(&t->arena, t->pool, t->pool_capacity, t->slots * t->knots + 1)) {
        return SMC_NO_MEMORY;
    }
    range *kept = memcpy(t->pool + slot * t->knots, node, t->knots * sizeof *node);
    if (narrow(t, kept)) {
        smc_heap_push(&t->open, (smc_heap_entry){bound, t->nodes, slot});
    } else {
        t->spare[t->spare_count++] = slot;
    }
    return SMC_OK;
}

static double relax(tree *t, const range *node) {
    smc_polyline *p = t->p;
    for (size_t j = 0; j < t->knots; j++) {
        for (size_t place = node[j].low - 1; place <= node[j].high; place++) {
            p->allowed[place] |= node[j].bends;
        }
    }
    smc_polyline_fit(p, 0, t->series->places);
    double bound = t->duality ? smc_duality_bound(t->duality, p) : p->loss;
    memset(p->allowed, 0, t->series->places);
    return bound;
}

static support support_of(const tree *t, const range *r) {
    support found = {SIZE_MAX, 0, smc_place_x(t->series, (r->low + r->high) / 2 - 1)};
    double total = 0;
    for (size_t i = 1; i + 1 < t->p->count; i++) {
        const smc_vertex *v = &t->p->vertices[i];
        double bend = r->bends == SMC_BENDS_UP ? v->bend : -v->bend;
        if (v->place + 1 >= r->low && v->place <= r->high && bend > 0) {
            found.first = smc_min_size(found.first, v->place);
            found.last = v->place;
            total += bend;
            found.center += bend / total * (v->x - found.center);
        }
    }
    return found;
}

static size_t spread_of(const support *s) {
    return s->first < s->last ? s->last - s->first - 1 : 0;
}

/* Joins each range's bends at their centre, which is where the lines on either side cross. */
static void round_relaxation(tree *t, const range *node, const support *supports) {
    smc_cutting cutting = {.count = t->knots + 1};
    for (size_t j = 0; j < t->knots; j++) {
        size_t cut = smc_cut_at(t->series, supports[j].center);
        cutting.cuts[j + 1] = smc_min_size(smc_max_size(cut, node[j].low), node[j].high);
        cutting.rises[j + 1] = node[j].bends == SMC_BENDS_UP;
    }
    smc_cutting_repair(&cutting, t->series);
    smc_try_cutting(t->p, &cutting, t->best);
}

static bool is_beaten(const tree *t, double bound) {
    return bound >= smc_segment_cutoff(t->series, t->effort, t->best->loss);
}

/* A node of two children, which differ in one range. */
static smc_status part(tree *t, range *node, size_t j, range left, range right, double bound) {
    node[j] = left;
    SMC_TRY(push(t, node, bound));
    node[j] = right;
    return push(t, node, bound);
}

/* Cuts through the most spread bends. If none are spread, it halves the widest range. */
static smc_status branch(tree *t, range *node, double bound) {
    support supports[SMC_MOST_SEGMENTS] = {0};
    size_t spread = 0;
    size_t wide = 0;
    for (size_t j = 0; j < t->knots; j++) {
        supports[j] = support_of(t, &node[j]);
        spread = spread_of(&supports[j]) > spread_of(&supports[spread]) ? j : spread;
        wide = node[j].high - node[j].low > node[wide].high - node[wide].low ? j : wide;
    }
    bool discrete = spread_of(&supports[spread]) == 0;
    if (t->p->loss < t->best->loss && (discrete || t->nodes % ROUNDING_PERIOD == 1)) {
        round_relaxation(t, node, supports);
    }
    size_t j = discrete ? wide : spread;
    if (is_beaten(t, bound) || node[j].low == node[j].high) {
        t->closed = smc_min(bound, t->closed);
        return SMC_OK;
    }
    range left = node[j];
    range right = node[j];
    left.high = (smc_index)(discrete ? (left.low + left.high) / 2
                                     : (supports[j].first + supports[j].last) / 2);
    right.low = left.high + 1;
    return part(t, node, j, left, right, bound);
}

static smc_status visit(tree *t) {
    smc_heap_entry entry = smc_heap_pop(&t->open);
    range node[SMC_MOST_SEGMENTS];
    memcpy(node, t->pool + entry.item * t->knots, t->knots * sizeof *node);
    t->spare[t->spare_count++] = entry.item;
    t->nodes++;
    t->p->work += 100 * (double)t->knots;
    for (size_t j = 0; j < t->knots; j++) {
        if (node[j].bends == SMC_BENDS_FREELY) {
            return part(t, node, j, (range){node[j].low, node[j].high, SMC_BENDS_UP},
                        (range){node[j].low, node[j].high, SMC_BENDS_DOWN}, entry.key);
        }
    }
    double bound = smc_max(relax(t, node), entry.key);
    if (t->knots == 0 || is_beaten(t, bound)) {
        t->closed = smc_min(bound, t->closed);
        return SMC_OK;
    }
    return branch(t, node, bound);
}

static smc_segment_bound bound_of(const tree *t) {
    double open = smc_heap_least(&t->open);
    return (smc_segment_bound){smc_min(open, t->closed), t->nodes, is_beaten(t, open)};
}

static smc_status search(tree *t, const range *root, const smc_segment_listener *listener) {
    double most_work = t->p->work + t->effort->work;
    SMC_TRY(push(t, root, 0));
    while (!bound_of(t).finished && t->p->work < most_work && t->slots * t->knots < MOST_RANGES) {
        if (smc_should_stop(t->p->control)) {
            return SMC_STOPPED;
        }
        double before = t->best->loss;
        SMC_TRY(visit(t));
        if (listener && (t->best->loss < before || t->nodes % REPORT_PERIOD == 0)) {
            smc_segment_bound bound = bound_of(t);
            if (!listener->hear(listener->context, t->best, &bound)) {
                break;
            }
        }
    }
    return SMC_OK;
}

static tree plant(smc_polyline *p, const smc_segment_effort *effort, smc_segmentation *best) {
    return (tree){
        .arena = {.budget = p->control->budget},
        .p = p,
        .series = p->series,
        .effort = effort,
        .best = best,
        .knots = best->cutting.count - 1,
        .closed = INFINITY,
    };
}

smc_status smc_prove_joined(smc_polyline *p, const smc_segment_effort *effort,
                            const smc_segment_listener *listener, smc_segmentation *best,
                            smc_segment_bound *bound) {
    tree t = plant(p, effort, best);
    range root[SMC_MOST_SEGMENTS];
    for (size_t j = 0; j < t.knots; j++) {
        root[j] = (range){1, (smc_index)p->series->places - 1, SMC_BENDS_FREELY};
    }
    t.duality = smc_duality_create(p->series, &t.arena);
    smc_status status = t.duality ? search(&t, root, listener) : SMC_NO_MEMORY;
    *bound = status == SMC_NO_MEMORY ? (smc_segment_bound){.nodes = t.nodes} : bound_of(&t);
    smc_arena_release(&t.arena);
    return status;
}

static smc_status search_near(smc_polyline *p, const smc_segment_effort *effort,
                              smc_segmentation *best) {
    tree t = plant(p, effort, best);
    range root[SMC_MOST_SEGMENTS];
    const size_t *cuts = best->cutting.cuts;
    for (size_t j = 1; j <= t.knots; j++) {
        size_t back = NEAR_CUTS + (size_t)(NEAR_SHARE * (double)(cuts[j] - cuts[j - 1]));
        size_t on = NEAR_CUTS + (size_t)(NEAR_SHARE * (double)(cuts[j + 1] - cuts[j]));
        root[j - 1] =
            (range){(smc_index)(cuts[j] - smc_min_size(back, cuts[j])), (smc_index)(cuts[j] + on),
                    best->cutting.rises[j] ? SMC_BENDS_UP : SMC_BENDS_DOWN};
    }
    smc_status status = search(&t, root, NULL);
    smc_arena_release(&t.arena);
    return status;
}

smc_status smc_polish_joined(smc_polyline *p, const smc_segment_effort *effort,
                             smc_segmentation *best) {
    smc_segment_effort rest = *effort;
    for (double before = INFINITY;
         rest.work > 0 && best->loss < smc_segment_cutoff(p->series, effort, before);) {
        double begun = p->work;
        before = best->loss;
        SMC_TRY(search_near(p, &rest, best));
        rest.work -= p->work - begun;
    }
    return SMC_OK;
}
