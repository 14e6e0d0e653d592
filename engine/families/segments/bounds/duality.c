#include "engine/families/segments/bounds/duality.h"

#include "engine/base/rounding.h"

#include <string.h>

#define MOST_ROUNDS 40 /* of adding vertices; each settles about half of the places in doubt */

typedef struct partial_sum {
    double value, magnitude;
} partial_sum;

struct smc_duality {
    const smc_series *series;
    bool *anchored;     /* per place: it is a vertex */
    partial_sum *tails; /* per place */

    /* Of the bound under way. */
    const double *pull;
    double reference; /* any constant will do; one near the targets loses least */
    smc_sum linear;   /* of u (y - reference) */
    double conjugate; /* squared loss: the sum of u^2 / 4w. Absolute: the largest |u| / w. */
};

smc_duality *smc_duality_create(const smc_series *series, smc_arena *arena) {
    smc_duality *d = SMC_NEW(arena, smc_duality, 1);
    if (d) {
        d->series = series;
        d->anchored = SMC_NEW(arena, bool, series->places);
        d->tails = SMC_NEW(arena, partial_sum, series->continuous ? series->places : 0);
    }
    return arena->failed ? NULL : d;
}

static void add_place(const smc_duality *d, size_t place, double arm, partial_sum *sum) {
    for (size_t i = d->series->first[place]; i < d->series->first[place + 1]; i++) {
        sum->value += d->pull[i] * arm;
        sum->magnitude += fabs(d->pull[i]) * arm;
    }
}

/* Anchors the places between two vertices at which a bend might gain. True if there are none. */
static bool check_piece(smc_duality *d, const uint8_t *allowed, size_t left, size_t right) {
    const smc_series *s = d->series;
    size_t operations = s->first[right] - s->first[left] + 6;
    partial_sum sum = {0};
    for (size_t place = right - 1; place > left; place--) {
        d->tails[place] = sum;
        add_place(d, place, smc_place_x(s, right) - smc_place_x(s, place), &sum);
    }
    bool holds = true;
    sum = (partial_sum){0};
    for (size_t place = left + 1; place < right; place++) {
        double before = smc_place_x(s, place) - smc_place_x(s, left);
        double after = smc_place_x(s, right) - smc_place_x(s, place);
        add_place(d, place, before, &sum);
        smc_ball tent =
            smc_rounded(sum.value * after + d->tails[place].value * before,
                        sum.magnitude * after + d->tails[place].magnitude * before, operations);
        d->anchored[place] = ((allowed[place] & SMC_BENDS_UP) && smc_ball_low(tent) < 0) ||
                             ((allowed[place] & SMC_BENDS_DOWN) && smc_ball_high(tent) > 0);
        holds &= !d->anchored[place];
    }
    return holds;
}

static size_t next_anchor(const smc_duality *d, size_t place) {
    do {
        place++;
    } while (!d->anchored[place]);
    return place;
}

static bool check_bends(smc_duality *d, smc_polyline *p, size_t first, size_t last) {
    bool holds = !d->series->continuous;
    for (size_t round = 0; !holds && round < MOST_ROUNDS; round++) {
        holds = true;
        for (size_t left = first, right = 0; left < last; left = right) {
            right = next_anchor(d, left);
            holds &= check_piece(d, p->allowed, left, right);
        }
        p->work += 8 * (double)(p->to_row - p->from_row);
    }
    return holds;
}

static void charge(smc_duality *d, size_t row, double size) {
    double ratio = size / d->series->weight[row];
    d->conjugate =
        d->series->quadratic ? d->conjugate + size * ratio / 4 : smc_max(d->conjugate, ratio);
}

/* Counts rows with the pulls that they have, and adds these to `total`. */
static void count_rows(smc_duality *d, size_t from, size_t to, smc_sum *total) {
    smc_sum own = {0};
    for (size_t i = from; i < to; i++) {
        smc_sum_add(&own, d->pull[i]);
        charge(d, i, fabs(d->pull[i]));
    }
    smc_sum_add_dot(&d->linear, d->pull + from, d->series->y + from, to - from);
    smc_sum_add_sum(&d->linear, -d->reference, &own);
    smc_sum_add_sum(total, 1, &own);
}

/* Counts a vertex's rows. The heaviest gets the pull that balances the others and `load`. */
static void count_vertex(smc_duality *d, size_t place, smc_sum load) {
    const smc_series *s = d->series;
    size_t heaviest = s->first[place];
    for (size_t i = heaviest; i < s->first[place + 1]; i++) {
        heaviest = s->weight[i] > s->weight[heaviest] ? i : heaviest;
    }
    count_rows(d, s->first[place], heaviest, &load);
    count_rows(d, heaviest + 1, s->first[place + 1], &load);
    smc_sum_add_sum(&d->linear, -s->y[heaviest], &load);
    smc_sum_add_sum(&d->linear, d->reference, &load);
    charge(d, heaviest, smc_max(-smc_sum_low(&load), smc_sum_high(&load)));
}

/* Counts the rows between two vertices, and shares their pulls out between the two. */
static void count_piece(smc_duality *d, size_t left, size_t right, smc_sum loads[2]) {
    const smc_series *s = d->series;
    size_t from = s->first[left + 1];
    smc_sum total = {0};
    smc_sum moment = {0};
    count_rows(d, from, s->first[right], &total);
    smc_sum_add_dot(&moment, d->pull + from, s->x + from, s->first[right] - from);
    smc_ball ends[] = {smc_exactly(smc_place_x(s, right)), smc_exactly(smc_place_x(s, left))};
    for (size_t side = 0; side < 2; side++) {
        smc_sum lever = moment;
        smc_sum_add_sum(&lever, -ends[side].middle, &total);
        smc_sum_add_ball(
            &loads[side], 1,
            smc_ball_divide(smc_sum_ball(&lever), smc_ball_subtract(ends[!side], ends[side])));
    }
}

static void count_all(smc_duality *d, const smc_polyline *p, size_t first, size_t last) {
    smc_sum load = {0};
    for (size_t left = first, right = 0; left < last; left = right) {
        smc_sum loads[2] = {load};
        right = next_anchor(d, left);
        count_piece(d, left, right, loads);
        count_vertex(d, left, loads[0]);
        load = loads[1];
    }
    count_rows(d, d->series->first[last + 1], p->to_row, &load); /* those of a level */
    count_vertex(d, last, load);
}

/* The absolute loss's conjugate is 0 up to a pull of w, so all pulls are scaled to within that. */
double smc_duality_bound(smc_duality *duality, smc_polyline *p) {
    smc_duality *d = duality;
    size_t first = p->vertices[0].place;
    size_t last = p->vertices[p->count - 1].place;
    size_t rows = p->to_row - p->from_row;
    memset(d->anchored + first, 0, (last - first + 1) * sizeof *d->anchored);
    for (size_t i = 0; i < p->count; i++) {
        d->anchored[p->vertices[i].place] = true;
    }
    d->pull = p->pull;
    d->reference = d->series->level + p->vertices[0].value;
    d->linear = (smc_sum){0};
    d->conjugate = 0;
    if (!check_bends(d, p, first, last)) {
        return 0;
    }
    count_all(d, p, first, last);
    p->work += 30 * (double)rows + 300 * (double)p->count;
    smc_ball linear = smc_sum_ball(&d->linear);
    smc_ball bound =
        d->series->quadratic
            ? smc_ball_subtract(linear, smc_rounded(d->conjugate, d->conjugate, rows + 3))
            : smc_ball_divide(linear, smc_exactly(smc_max(1, smc_round_up(d->conjugate))));
    return smc_max(smc_ball_low(bound), 0);
}
