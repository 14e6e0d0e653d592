#include "engine/families/centers/bounds/minorant.h"

#include "engine/base/rounding.h"
#include "engine/families/centers/distance.h"
#include "engine/global/boxes/chords.h"

#include <string.h>

typedef struct centers_minorant {
    smc_minorant base;
    const smc_model *model;
    smc_distance distance;
    size_t dimension;
    bool ordered;
    const double *domain;

    /* The terms that are not capped on the whole root, a coordinate to a row. */
    smc_chords chords;
    double *columns;
    double *lengths; /* by centre, at the last point */
    double *pulls;
    double rest;  /* what the other terms cost */
    double doubt; /* the rounding error of a plane, anywhere in the box */
} centers_minorant;

static const double *column(const centers_minorant *self, size_t j) {
    return self->columns + j * self->chords.stride;
}

/* In the 1-norm a weighted median serves any set of points best, so some minimiser has only
 * coordinates of points, or of the domain's sides. */
SMC_INLINE bool snap_to_grid(const centers_minorant *self, double *box) {
    size_t size = self->base.size;
    for (size_t v = 0; v < size; v++) {
        const double *grid = column(self, v % self->dimension);
        double lower = box[v];
        double upper = box[size + v];
        double first = self->domain[lower <= self->domain[v] ? v : size + v];
        double last = self->domain[upper >= self->domain[size + v] ? size + v : v];
#pragma omp simd reduction(min : first) reduction(max : last)
        for (size_t s = 0; s < self->chords.terms; s++) {
            first = smc_min(first, grid[s] >= lower ? grid[s] : INFINITY);
            last = smc_max(last, grid[s] <= upper ? grid[s] : -INFINITY);
        }
        if (first > last) {
            return false;
        }
        box[v] = first;
        box[size + v] = last;
    }
    return true;
}

/* The least and the greatest distance of each point from the box of one centre. */
SMC_INLINE void measure_box(smc_distance distance, const centers_minorant *self,
                            const double *lower, const double *upper, size_t center) {
    size_t terms = self->chords.terms;
    double *low = memset(self->chords.low + center * self->chords.stride, 0, terms * sizeof *low);
    double *high = memset(self->chords.high + center * self->chords.stride, 0, terms * sizeof *low);
    for (size_t j = 0; j < self->dimension; j++) {
        const double *points = column(self, j);
#pragma omp simd
        for (size_t s = 0; s < terms; s++) {
            double below = lower[j] - points[s];
            double above = points[s] - upper[j];
            low[s] = smc_distance_fold(distance, low[s], smc_max(smc_max(below, above), 0));
            high[s] = smc_distance_fold(distance, high[s], smc_min(below, above));
        }
    }
#pragma omp simd
    for (size_t s = 0; s < terms; s++) {
        low[s] = smc_distance_finish(distance, low[s]);
        high[s] = smc_distance_finish(distance, high[s]);
    }
}

SMC_KERNEL static bool build(smc_minorant *minorant, double *box) {
    centers_minorant *self = (centers_minorant *)minorant;
    smc_chords *chords = &self->chords;
    if ((self->ordered && smc_out_of_order(box, chords->blocks, self->dimension)) ||
        (self->distance == SMC_L1 && !snap_to_grid(self, box))) {
        return false;
    }
    for (size_t l = 0; l < chords->blocks; l++) {
        const double *lower = box + l * self->dimension;
        SMC_FOR_DISTANCE(self->distance, measure_box, self, lower, lower + minorant->size, l);
    }
    smc_chords_draw(chords);
    /* A distance and its slope across the box are within a few times the greatest distance. */
    double size = 0;
    for (size_t first = 0; first < chords->blocks * chords->stride; first += chords->stride) {
        size += smc_dot(chords->share + first, chords->high + first, chords->terms);
    }
    self->doubt = smc_rounding_error(3 * (double)self->dimension * size + fabs(self->rest),
                                     self->model->terms + self->dimension + 8);
    for (size_t v = 0; v < minorant->size; v++) {
        minorant->sensitivity[v] = 1;
    }
    return true;
}

/* A distance's derivative in one coordinate, times `*pull`. In the infinity norm the first
 * coordinate that attains the length takes all the pull. */
SMC_INLINE double pull_on(smc_distance distance, double difference, double length, double *pull) {
    double signed_pull = difference > 0 ? *pull : difference < 0 ? -*pull : 0;
    switch (distance) {
    case SMC_SQUARED_L2:
        return 2 * *pull * difference;
    case SMC_L2:
        return *pull * difference / (length > 0 ? length : 1);
    case SMC_L1:
        return signed_pull;
    case SMC_LINF:
        break;
    }
    *pull = fabs(difference) == length ? 0 : *pull;
    return fabs(difference) == length ? signed_pull : 0;
}

SMC_INLINE double serve(smc_distance distance, const centers_minorant *self, size_t l,
                        const double *center, double *slope) {
    size_t terms = self->chords.terms;
    const double *share = self->chords.share + l * self->chords.stride;
    double *lengths = memset(self->lengths + l * self->chords.stride, 0, terms * sizeof *lengths);
    double *pulls = memcpy(self->pulls, share, terms * sizeof *pulls);
    for (size_t j = 0; j < self->dimension; j++) {
        const double *points = column(self, j);
#pragma omp simd
        for (size_t s = 0; s < terms; s++) {
            lengths[s] = smc_distance_fold(distance, lengths[s], center[j] - points[s]);
        }
    }
#pragma omp simd
    for (size_t s = 0; s < terms; s++) {
        lengths[s] = smc_distance_finish(distance, lengths[s]);
    }
    for (size_t j = 0; j < self->dimension; j++) {
        const double *points = column(self, j);
        double sum = 0;
#pragma omp simd reduction(+ : sum)
        for (size_t s = 0; s < terms; s++) {
            sum += pull_on(distance, center[j] - points[s], lengths[s], &pulls[s]);
        }
        slope[j] = sum;
    }
    return smc_dot(share, lengths, terms);
}

SMC_KERNEL static double value(smc_minorant *minorant, const double *point, double *slope) {
    const centers_minorant *self = (centers_minorant *)minorant;
    double sum = self->chords.constant;
    for (size_t l = 0; l < self->chords.blocks; l++) {
        size_t first = l * self->dimension;
        sum += SMC_FOR_DISTANCE(self->distance, serve, self, l, point + first, slope + first);
    }
    return sum + self->rest - self->doubt;
}

SMC_KERNEL static double objective(smc_minorant *minorant, const double *point) {
    const centers_minorant *self = (centers_minorant *)minorant;
    const smc_chords *chords = &self->chords;
    double *nearest = memcpy(self->pulls, chords->cap, chords->terms * sizeof *nearest);
    for (size_t l = 0; l < chords->blocks; l++) {
        const double *lengths = self->lengths + l * chords->stride;
#pragma omp simd
        for (size_t s = 0; s < chords->terms; s++) {
            nearest[s] = smc_min(nearest[s], lengths[s]);
        }
    }
    memcpy(minorant->x, point, minorant->size * sizeof *point);
    return smc_dot(chords->weight, nearest, chords->terms) + self->rest;
}

static void load_term(centers_minorant *self, size_t term, double cap) {
    size_t s = self->chords.terms++;
    self->chords.weight[s] = self->model->weight[term];
    self->chords.cap[s] = cap;
    for (size_t j = 0; j < self->dimension; j++) {
        self->columns[j * self->chords.stride + s] =
            self->model->centers.points[term * self->dimension + j];
    }
}

void smc_centers_minorant_focus(smc_minorant *minorant, const double *caps, const double *region,
                                const double *cell) {
    centers_minorant *self = (centers_minorant *)minorant;
    size_t dimension = minorant->size = self->dimension;
    memcpy(minorant->roots, cell, 2 * dimension * sizeof *cell);
    self->domain = region;
    self->chords.blocks = 1;
    self->chords.terms = 0;
    self->rest = 0;
    for (size_t s = 0; s < self->model->terms; s++) {
        const double *point = self->model->centers.points + s * dimension;
        for (size_t j = 0; j < dimension; j++) {
            minorant->x[j] = smc_clamp(point[j], cell[j], cell[dimension + j]);
        }
        if (smc_distance_between(self->distance, minorant->x, point, dimension) < caps[s]) {
            load_term(self, s, caps[s]);
        } else {
            self->rest += self->model->weight[s] * caps[s];
        }
    }
}

smc_status smc_centers_minorant(const smc_subject *subject, smc_minorant **minorant) {
    static const smc_minorant_rules rules = {
        .build = build, .value = value, .objective = objective};
    const smc_model *model = subject->model;
    const smc_centers *centers = &model->centers;
    centers_minorant *self = SMC_NEW_OBJECT(subject->control->budget, centers_minorant);
    *minorant = (smc_minorant *)self;
    if (!self) {
        return SMC_NO_MEMORY;
    }
    smc_arena *arena = &self->base.arena;
    smc_minorant_init(&self->base, &rules, subject);
    self->model = model;
    self->distance =
        centers->dimension == 1 && centers->distance != SMC_SQUARED_L2 ? SMC_L1 : centers->distance;
    self->dimension = centers->dimension;
    self->ordered = subject->ordered;
    self->domain = subject->domain;
    self->rest = model->tape.forms[model->main].constant;
    self->chords = smc_chords_take(arena, centers->count, model->terms);
    self->columns = SMC_NEW(arena, double, (centers->dimension * model->terms));
    self->lengths = SMC_NEW(arena, double, (centers->count * model->terms));
    self->pulls = SMC_NEW(arena, double, model->terms);
    if (arena->failed) {
        return SMC_NO_MEMORY;
    }
    for (size_t s = 0; s < model->terms; s++) {
        load_term(self, s, centers->cap);
    }
    return SMC_OK;
}
