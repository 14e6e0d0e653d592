#include "engine/families/segments/fit/lines.h"

#include <math.h>
#include <string.h>

/* Of the gap between two places: a breakpoint this near to one is on it. */
#define SNAP 1e-10

/* The fit at a place, and the slope that leads to it and from it. */
typedef struct contact {
    double x, value, arriving, leaving;
} contact;

/* Adding 0 turns -0 into 0. */
static void write_line(const smc_series *series, double slope, double x, double value,
                       double *line) {
    line[0] = slope + 0.0;
    line[1] = (double)((long double)value + series->level - (long double)slope * x) + 0.0;
}

static void fit_apart(smc_polyline *p, smc_segmentation *fit) {
    const size_t *cuts = fit->cutting.cuts;
    for (size_t j = 0; j < fit->cutting.count; j++) {
        smc_polyline_fit(p, cuts[j], cuts[j + 1]);
        const smc_vertex *ends[] = {p->vertices, p->vertices + p->count - 1};
        const smc_vertex *near = ends[fabs(ends[1]->x) < fabs(ends[0]->x)];
        write_line(p->series, p->count > 1 ? smc_slope_after(p->vertices) : 0, near->x, near->value,
                   &fit->coefficients[2 * j]);
        fit->breakpoints[j] = smc_place_x(p->series, cuts[j + 1] - 1);
    }
}

static contact contact_at(const smc_polyline *p, size_t place) {
    const smc_vertex *v = p->vertices;
    const smc_vertex *last = v + p->count - 1;
    while (v < last && v[1].place <= place) {
        v++;
    }
    if (v->place < place) {
        double x = smc_place_x(p->series, place);
        double slope = smc_slope_after(v);
        const smc_vertex *near = x - v->x < v[1].x - x ? v : v + 1;
        return (contact){x, near->value + slope * (x - near->x), slope, slope};
    }
    return (contact){v->x, v->value, smc_slope_after(v > p->vertices ? v - 1 : v),
                     smc_slope_after(v < last ? v : v - 1)};
}

/* A segment of one place may turn about it. This slope lets it meet both neighbours in time. */
static double slope_of(const smc_cutting *cutting, size_t j, const contact *first) {
    if (cutting->cuts[j + 1] - cutting->cuts[j] > 1 || j == 0) {
        return first->leaving;
    }
    if (j + 1 == cutting->count) {
        return first->arriving;
    }
    return cutting->rises[j] ? smc_max(first->arriving, first->leaving)
                             : smc_min(first->arriving, first->leaving);
}

/* Where the lines of segments j - 1 and j cross. At the later place, its rows change segment. */
static double meeting(const smc_polyline *p, const smc_segmentation *fit, size_t j) {
    const smc_series *s = p->series;
    const size_t *cuts = fit->cutting.cuts;
    contact left = contact_at(p, cuts[j] - 1);
    double right = smc_place_x(s, cuts[j]);
    double before = fit->coefficients[2 * j - 2];
    double after = fit->coefficients[2 * j];
    double share = before == after ? 0 : (after - left.leaving) / (after - before);
    double x = left.x + share * (right - left.x);
    if (x >= right - SNAP * smc_min(right - left.x, fabs(right))) {
        bool spared = s->first[cuts[j + 1]] - s->first[cuts[j] + 1] >= s->min_rows;
        return spared ? right : nextafter(right, left.x);
    }
    return x > left.x + SNAP * smc_min(right - left.x, fabs(left.x)) ? x : left.x;
}

static void fit_joined(smc_polyline *p, smc_segmentation *fit) {
    const smc_cutting *cutting = &fit->cutting;
    const size_t *cuts = cutting->cuts;
    for (size_t j = 1; j < cutting->count; j++) {
        p->allowed[cuts[j] - 1] |= cutting->rises[j] ? SMC_BENDS_UP : SMC_BENDS_DOWN;
        p->allowed[cuts[j]] |= cutting->rises[j] ? SMC_BENDS_UP : SMC_BENDS_DOWN;
    }
    smc_polyline_fit(p, 0, p->series->places);
    memset(p->allowed, 0, p->series->places);
    for (size_t j = 0; j < cutting->count; j++) {
        contact ends[] = {contact_at(p, cuts[j]), contact_at(p, cuts[j + 1] - 1)};
        const contact *near = &ends[fabs(ends[1].x) < fabs(ends[0].x)];
        write_line(p->series, slope_of(cutting, j, ends), near->x, near->value,
                   &fit->coefficients[2 * j]);
        if (j > 0) {
            fit->breakpoints[j - 1] = meeting(p, fit, j);
        }
    }
}

/* Of the lines as they are written, which cannot hold a very steep segment far from x = 0. */
static double loss_of(const smc_series *s, const smc_segmentation *fit) {
    smc_segment_lines lines = smc_lines_of(fit);
    long double loss = 0;
    for (size_t i = 0, j = 0; i < s->rows; i++) {
        while (j + 1 < lines.count && lines.breakpoints[j] < s->x[i]) {
            j++;
        }
        double size = fabs(smc_segment_value(&lines, j, s->x[i]) - s->y[i]);
        loss += s->weight[i] * size * (s->quadratic ? size : 1);
    }
    return (double)loss;
}

static bool keep_better(const smc_series *series, smc_segmentation *fit, smc_segmentation *best) {
    fit->loss = loss_of(series, fit);
    bool better = fit->loss < best->loss;
    if (better) {
        *best = *fit;
    }
    return better;
}

bool smc_try_cutting(smc_polyline *p, const smc_cutting *cutting, smc_segmentation *best) {
    smc_segmentation fit = {.cutting = *cutting};
    (p->series->continuous && cutting->count > 1 ? fit_joined : fit_apart)(p, &fit);
    return keep_better(p->series, &fit, best);
}

bool smc_try_polyline(const smc_series *series, const smc_cutting *cutting, const double *x,
                      const double *values, smc_segmentation *best) {
    smc_segmentation fit = {.cutting = *cutting};
    for (size_t j = 0; j < cutting->count; j++) {
        double slope = x[j + 1] > x[j] ? (values[j + 1] - values[j]) / (x[j + 1] - x[j]) : 0;
        size_t near = j + (fabs(x[j + 1]) < fabs(x[j]));
        write_line(series, slope, x[near], values[near], &fit.coefficients[2 * j]);
        fit.breakpoints[j] = x[j + 1];
    }
    return keep_better(series, &fit, best);
}

void smc_segmentation_store(const smc_segmentation *fit, double *point) {
    size_t count = fit->cutting.count;
    memcpy(point, fit->breakpoints, (count - 1) * sizeof *point);
    memcpy(point + count - 1, fit->coefficients, 2 * count * sizeof *point);
}
