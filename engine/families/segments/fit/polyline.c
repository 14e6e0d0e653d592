#include "engine/families/segments/fit/polyline.h"

#include <math.h>

/* Of the pulls in a piece: a smaller gain is rounding. */
#define LEAST_GAIN 1e-12

smc_polyline smc_polyline_create(const smc_series *series, const smc_control *control,
                                 smc_arena *arena) {
    size_t bending = series->continuous ? series->places : 2;
    return (smc_polyline){
        .series = series,
        .control = control,
        .allowed = SMC_NEW(arena, uint8_t, series->places),
        .vertices = SMC_NEW(arena, smc_vertex, bending + 1),
        .pull = SMC_NEW(arena, double, series->rows),
        .tail = SMC_NEW(arena, double, series->rows),
        .entering = SMC_NEW(arena, size_t, bending),
        .steps = SMC_NEW(arena, smc_massed_value, series->quadratic ? 0 : series->rows),
    };
}

static void fit_mean(smc_polyline *p) {
    const smc_series *s = p->series;
    double pivot = s->y[p->from_row];
    double mass = 0;
    double sum = 0;
    for (size_t i = p->from_row; i < p->to_row; i++) {
        mass += s->weight[i];
        sum += s->weight[i] * (s->y[i] - pivot);
    }
    p->vertices[0].value = (pivot - s->level) + sum / mass;
    for (size_t i = p->from_row; i < p->to_row; i++) {
        double residual = (s->y[i] - pivot) - sum / mass;
        p->pull[i] = 2 * s->weight[i] * residual;
        p->loss += s->weight[i] * residual * residual;
    }
}

/* The rows at the median share what it takes to balance the others. */
static void fit_median(smc_polyline *p) {
    const smc_series *s = p->series;
    double mass = 0;
    for (size_t i = p->from_row; i < p->to_row; i++) {
        p->steps[i - p->from_row] = (smc_massed_value){s->y[i], s->weight[i]};
        mass += s->weight[i];
    }
    double median = smc_weighted_quantile(p->steps, p->to_row - p->from_row, mass / 2,
                                          s->y[(p->from_row + p->to_row) / 2]);
    double tied = 0;
    double imbalance = 0;
    for (size_t i = p->from_row; i < p->to_row; i++) {
        p->pull[i] = s->y[i] == median ? 0 : copysign(s->weight[i], s->y[i] - median);
        p->loss += p->pull[i] * (s->y[i] - median);
        tied += s->y[i] == median ? s->weight[i] : 0;
        imbalance += p->pull[i];
    }
    for (size_t i = p->from_row; i < p->to_row; i++) {
        p->pull[i] -= s->y[i] == median ? imbalance * s->weight[i] / tied : 0;
    }
    p->vertices[0].value = median - s->level;
}

/* Least squares also starts with the ends of each range of bends, where it mostly needs some. */
static bool starts_as_vertex(const smc_polyline *p, size_t place) {
    const uint8_t *allowed = &p->allowed[place];
    return *allowed == SMC_BENDS_FREELY || (p->series->quadratic && *allowed &&
                                            (allowed[-1] != *allowed || allowed[1] != *allowed));
}

void smc_polyline_fit(smc_polyline *p, size_t from, size_t to) {
    const smc_series *s = p->series;
    size_t last = s->flat ? from : to - 1;
    p->from_row = s->first[from];
    p->to_row = s->first[to];
    p->count = 0;
    p->loss = 0;
    p->work += 100 + 10 * (double)(p->to_row - p->from_row);
    for (size_t place = from; place <= last; place++) {
        if (place == from || place == last || starts_as_vertex(p, place)) {
            p->vertices[p->count++] = (smc_vertex){.place = place, .x = smc_place_x(s, place)};
        }
    }
    if (p->count == 1) {
        (s->quadratic ? fit_mean : fit_median)(p);
    } else {
        (s->quadratic ? smc_polyline_least_squares : smc_polyline_least_deviations)(p);
    }
}

double smc_polyline_sign(const smc_polyline *p, size_t vertex) {
    unsigned allowed =
        vertex > 0 && vertex + 1 < p->count ? p->allowed[p->vertices[vertex].place] : 0;
    return allowed == SMC_BENDS_UP ? 1 : allowed == SMC_BENDS_DOWN ? -1 : 0;
}

void smc_polyline_solve(smc_polyline *p) {
    smc_vertex *v = p->vertices;
    for (size_t i = 1; i < p->count; i++) {
        double factor = v[i].below / v[i - 1].diagonal;
        v[i].diagonal -= factor * v[i - 1].above;
        v[i].side -= factor * v[i - 1].side;
    }
    v[p->count - 1].side /= v[p->count - 1].diagonal;
    for (size_t i = p->count - 1; i-- > 0;) {
        v[i].side = (v[i].side - v[i].above * v[i + 1].side) / v[i].diagonal;
    }
}

static bool may_bend_within(const smc_polyline *p, const smc_vertex *left) {
    size_t place = left->place + 1;
    while (place < left[1].place && !p->allowed[place]) {
        place++;
    }
    return place < left[1].place;
}

/* A tent of height 1 at t lowers the loss at the rate of the pulls' sum under it. Tents near an end
 * are nearly the end's own, so the choice goes by the rate for a unit of bend. */
size_t smc_polyline_price(smc_polyline *p, size_t piece, double *gain) {
    const smc_series *s = p->series;
    const smc_vertex *left = &p->vertices[piece];
    if (!may_bend_within(p, left)) {
        return 0;
    }
    size_t start = s->first[left->place + 1];
    double sum = 0;
    double size = 0;
    for (size_t i = s->first[left[1].place]; i-- > start;) {
        p->tail[i] = sum;
        sum += p->pull[i] * (left[1].x - s->x[i]);
        size += fabs(p->pull[i]);
    }
    size_t best = 0;
    double most = 0;
    sum = 0;
    for (size_t place = left->place + 1, i = start; place < left[1].place; place++) {
        double before = s->x[i] - left->x;
        double after = left[1].x - s->x[i];
        for (; i < s->first[place + 1]; i++) {
            sum += p->pull[i] * before;
        }
        double rate = sum * after + p->tail[i - 1] * before;
        if ((p->allowed[place] & (rate < 0 ? SMC_BENDS_UP : SMC_BENDS_DOWN)) && fabs(rate) > most &&
            fabs(rate) > LEAST_GAIN * size * before * after) {
            best = place;
            most = fabs(rate);
            *gain = -rate / (before * after);
        }
    }
    p->work += 4 * (double)(s->first[left[1].place] - start);
    return best;
}

smc_vertex smc_vertex_within(const smc_polyline *p, size_t piece, size_t place) {
    const smc_vertex *left = &p->vertices[piece];
    double x = smc_place_x(p->series, place);
    return (smc_vertex){
        .place = place, .x = x, .value = left->value + smc_slope_after(left) * (x - left->x)};
}
