#include "engine/families/centers/search/bisection.h"

#include "engine/base/heap.h"
#include "engine/families/centers/distance.h"
#include "engine/search/sample.h"

#include <string.h>

/* A cluster's halves are the best of a few runs of 2-means on a sample. Lloyd's iterations on all
 * centres follow, so rough ones will do. */
#define SAMPLE 96
#define RUNS 2
#define ITERATIONS 3

typedef struct span {
    size_t first, count;
} span;

typedef struct bisection {
    smc_arena arena;
    const smc_model *model;
    size_t dimension;
    smc_random *random;
    double *x;
    smc_index *members;
    span *spans;    /* per cluster: its members */
    double *halves; /* per cluster: two centres */
    smc_heap splits;
    double *pair, *sums; /* two centres each */

    size_t drawn;
    smc_index terms[SAMPLE];
    double masses[SAMPLE];
} bisection;

SMC_INLINE const double *point_of(const bisection *b, size_t term) {
    return b->model->centers.points + term * b->dimension;
}

/* The cap is left aside, as it would hide what the first splits lead to. */
SMC_INLINE double cost_of(const bisection *b, const double *point, const double *center) {
    return smc_quick_distance(b->model->centers.distance, point, center, b->dimension);
}

SMC_INLINE bool prefers_second(const bisection *b, const double *point, const double *pair) {
    return smc_squared_length(point, pair + b->dimension, b->dimension) <
           smc_squared_length(point, pair, b->dimension);
}

/* One of Lloyd's iterations for the pair, on the sample. */
SMC_INLINE void move_pair(bisection *b) {
    double masses[2] = {0};
    memset(b->sums, 0, 2 * b->dimension * sizeof(double));
    for (size_t i = 0; i < b->drawn; i++) {
        const double *point = point_of(b, b->terms[i]);
        size_t side = prefers_second(b, point, b->pair);
        masses[side] += b->masses[i];
        smc_axpy(b->masses[i], point, b->sums + side * b->dimension, b->dimension);
    }
    for (size_t side = 0; side < 2; side++) {
        if (masses[side] > 0) {
            double *center =
                memset(b->pair + side * b->dimension, 0, b->dimension * sizeof *center);
            smc_axpy(1 / masses[side], b->sums + side * b->dimension, center, b->dimension);
        }
    }
}

/* Starts from a costly point and its mirror image in the centre. Returns the sample's cost. */
SMC_INLINE double run_two_means(bisection *b, const double *center, const double *costs,
                                double total) {
    const double *far = point_of(b, b->terms[smc_draw(b->random, costs, b->drawn, total)]);
    for (size_t j = 0; j < b->dimension; j++) {
        b->pair[j] = far[j];
        b->pair[b->dimension + j] = 2 * center[j] - far[j];
    }
    for (size_t i = 0; i < ITERATIONS; i++) {
        move_pair(b);
    }
    double cost = 0;
    for (size_t i = 0; i < b->drawn; i++) {
        const double *point = point_of(b, b->terms[i]);
        cost += b->masses[i] *
                smc_min(cost_of(b, point, b->pair), cost_of(b, point, b->pair + b->dimension));
    }
    return cost;
}

static void draw_sample(bisection *b, const smc_index *members, size_t count) {
    if (count > SAMPLE) {
        b->drawn = smc_draw_terms(b->model, members, count, SAMPLE, b->random, b->terms, b->masses);
        return;
    }
    for (b->drawn = 0; b->drawn < count; b->drawn++) {
        b->terms[b->drawn] = members[b->drawn];
        b->masses[b->drawn] = b->model->weight[members[b->drawn]];
    }
}

/* Finds a cluster's halves, and queues it by what they save. */
SMC_KERNEL static void plan_split(bisection *b, size_t cluster) {
    span own = b->spans[cluster];
    if (own.count < 2) {
        return;
    }
    draw_sample(b, b->members + own.first, own.count);
    const double *center = b->x + cluster * b->dimension;
    double costs[SAMPLE];
    double total = 0;
    for (size_t i = 0; i < b->drawn; i++) {
        total += costs[i] = b->masses[i] * cost_of(b, point_of(b, b->terms[i]), center);
    }
    double least = INFINITY;
    for (size_t run = 0; run < RUNS; run++) {
        double cost = run_two_means(b, center, costs, total);
        if (cost < least) {
            least = cost;
            memcpy(b->halves + 2 * cluster * b->dimension, b->pair,
                   2 * b->dimension * sizeof(double));
        }
    }
    if (least < INFINITY) {
        smc_heap_push(&b->splits, (smc_heap_entry){least - total, cluster, cluster});
    }
}

/* Gives a cluster's second half to a new one. False if either half would be empty. */
SMC_KERNEL static bool split(bisection *b, size_t cluster, size_t added) {
    span *own = &b->spans[cluster];
    const double *pair = b->halves + 2 * cluster * b->dimension;
    smc_index *members = b->members + own->first;
    size_t kept = 0;
    for (size_t i = 0; i < own->count; i++) {
        smc_index term = members[i];
        members[i] = members[kept];
        members[kept] = term;
        kept += !prefers_second(b, point_of(b, term), pair);
    }
    if (kept == 0 || kept == own->count) {
        return false;
    }
    b->spans[added] = (span){own->first + kept, own->count - kept};
    own->count = kept;
    memcpy(b->x + cluster * b->dimension, pair, b->dimension * sizeof *pair);
    memcpy(b->x + added * b->dimension, pair + b->dimension, b->dimension * sizeof *pair);
    return true;
}

static void split_all(bisection *b, const smc_control *control) {
    const smc_model *model = b->model;
    for (size_t s = 0; s < model->terms; s++) {
        b->members[b->spans[0].count] = (smc_index)s;
        b->spans[0].count += model->weight[s] > 0;
    }
    memcpy(b->x, model->origin, b->dimension * sizeof(double));
    plan_split(b, 0);
    size_t count = 1;
    while (count < model->centers.count && b->splits.count > 0 && !smc_should_stop(control)) {
        size_t cluster = smc_heap_pop(&b->splits).item;
        if (split(b, cluster, count) && ++count < model->centers.count) {
            plan_split(b, cluster);
            plan_split(b, count - 1);
        }
    }
    for (; count < model->centers.count; count++) {
        memcpy(b->x + count * b->dimension, point_of(b, smc_below(b->random, model->terms)),
               b->dimension * sizeof(double));
    }
}

smc_status smc_bisect(const smc_model *model, const smc_control *control, smc_random *random,
                      double *x) {
    size_t count = model->centers.count;
    size_t dimension = model->centers.dimension;
    bisection b = {{.budget = control->budget}, model, dimension, random, .x = x};
    b.members = SMC_NEW(&b.arena, smc_index, model->terms);
    b.spans = SMC_NEW(&b.arena, span, count);
    b.halves = SMC_NEW(&b.arena, double, 2 * count * dimension);
    b.pair = SMC_NEW(&b.arena, double, 2 * dimension);
    b.sums = SMC_NEW(&b.arena, double, 2 * dimension);
    bool allocated = smc_heap_reserve(&b.splits, &b.arena, count) && !b.arena.failed;
    if (allocated) {
        split_all(&b, control);
    }
    smc_arena_release(&b.arena);
    return allocated ? SMC_OK : SMC_NO_MEMORY;
}
