#include "engine/families/segments/search/knots.h"

#include <math.h>
#include <string.h>

#define POINT_WORK 15 /* of adding a point to a run */

/* When sweeps stop: at a relative gain, or after so many. A trial only has to show promise. */
#define FINE_GAIN 1e-10
#define FINE_SWEEPS 60
#define ROUGH_GAIN 1e-3
#define ROUGH_SWEEPS 4

typedef struct position {
    double x, loss;
} position;

bool smc_knot_search_load(smc_knot_search *search, const smc_series *series, const double *weight,
                          const smc_cutting *focus) {
    search->work += 2 * (double)series->rows;
    return smc_condense(&search->points, series, weight, focus, search->arena) &&
           SMC_RESERVE(search->arena, search->tails, search->tail_capacity, search->points.count);
}

/* The first point of a piece. */
static size_t start_of(const smc_points *points, const smc_knots *knots, size_t piece) {
    size_t low = piece == knots->pieces ? points->count : 0;
    for (size_t high = piece == 0 ? 0 : points->count; low < high;) {
        size_t middle = (low + high) / 2;
        if (points->at[middle].x <= knots->x[piece]) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

static bool has_rows(const smc_points *points, size_t from, size_t to) {
    return from < to &&
           points->at[to - 1].rows - (from > 0 ? points->at[from - 1].rows : 0) >= points->min_rows;
}

static smc_moments run_of(smc_knot_search *search, const smc_knots *knots, size_t piece,
                          const smc_message *message) {
    const smc_points *points = &search->points;
    smc_moments run = smc_moments_with((smc_moments){0}, message);
    size_t from = start_of(points, knots, piece);
    size_t to = start_of(points, knots, piece + 1);
    for (size_t i = from; i < to; i++) {
        smc_moments_add(&run, points->at[i].x, points->at[i].y, points->at[i].weight);
    }
    search->work += POINT_WORK * (double)(to - from + 4);
    return run;
}

static void pass_forward(smc_knot_search *search, const smc_knots *knots, size_t piece) {
    smc_moments run = run_of(search, knots, piece, &search->forward[piece]);
    search->forward[piece + 1] = smc_message_at(&run, knots->x[piece + 1]);
}

/* Sets the ends, the backward messages, the first forward one, and the loss. */
static void pass_backward(smc_knot_search *search, smc_knots *knots) {
    knots->x[0] = search->points.at[0].x;
    knots->x[knots->pieces] = search->points.at[search->points.count - 1].x;
    search->forward[0] = search->backward[knots->pieces] = (smc_message){0};
    for (size_t piece = knots->pieces; piece-- > 0;) {
        smc_moments run = run_of(search, knots, piece, &search->backward[piece + 1]);
        search->backward[piece] = smc_message_at(&run, knots->x[piece]);
    }
    knots->loss = search->backward[0].loss;
}

/* Hudson's rule for a knot from `low` up to `high`: where the two free lines cross, if that is
 * between them, and else on `low`, as `high` is the next gap's. */
static position join(const smc_moments *left, const smc_moments *right, double low, double high) {
    smc_message l = smc_message_at(left, low);
    smc_message r = smc_message_at(right, low);
    double apart = l.y - r.y;
    double loss = l.loss + r.loss;
    if (left->xx > 0 && right->xx > 0) {
        double x = low + apart / (right->xy / right->xx - left->xy / left->xx);
        if (x >= low && x < high) {
            return (position){x, loss};
        }
    }
    double joint = l.mass > 0 && r.mass > 0 ? l.mass * (r.mass / (l.mass + r.mass)) : 0;
    return (position){low, loss + joint * apart * apart};
}

/* The best position of one knot between two others, which keep theirs. */
static position scan(smc_knot_search *search, const smc_knots *knots, size_t left, size_t right) {
    const smc_points *points = &search->points;
    const smc_point *at = points->at;
    size_t from = start_of(points, knots, left);
    size_t to = start_of(points, knots, right);
    smc_moments run = smc_moments_with((smc_moments){0}, &search->backward[right]);
    for (size_t i = to; i-- > from;) {
        smc_moments_add(&run, at[i].x, at[i].y, at[i].weight);
        search->tails[i] = run;
    }
    position best = {0, INFINITY};
    run = smc_moments_with((smc_moments){0}, &search->forward[left]);
    for (size_t i = from + 1; i < to; i++) {
        smc_moments_add(&run, at[i - 1].x, at[i - 1].y, at[i - 1].weight);
        if (run.loss + search->tails[i].loss < best.loss && has_rows(points, from, i) &&
            has_rows(points, i, to)) {
            position joined = join(&run, &search->tails[i], at[i - 1].x, at[i].x);
            best = joined.loss < best.loss ? joined : best;
        }
    }
    search->work += 3 * POINT_WORK * (double)(to - from);
    return best;
}

static void descend(smc_knot_search *search, smc_knots *knots, double gain, size_t sweeps) {
    for (size_t sweep = 0; sweep < sweeps; sweep++) {
        pass_backward(search, knots);
        double before = knots->loss;
        for (size_t j = 1; j < knots->pieces; j++) {
            position best = scan(search, knots, j - 1, j + 1);
            if (best.loss < INFINITY) {
                knots->x[j] = best.x;
                knots->loss = best.loss;
            }
            pass_forward(search, knots, j - 1);
        }
        if (!(knots->loss < (1 - gain) * before) || smc_should_stop(search->control)) {
            return;
        }
    }
}

void smc_descend_knots(smc_knot_search *search, smc_knots *knots) {
    descend(search, knots, FINE_GAIN, FINE_SWEEPS);
}

static void insert(smc_knots *knots, size_t piece, double x) {
    memmove(&knots->x[piece + 2], &knots->x[piece + 1], (knots->pieces++ - piece) * sizeof x);
    knots->x[piece + 1] = x;
}

/* These add a knot, and are false if they find no room for it. */

static bool insert_best(smc_knot_search *search, smc_knots *knots) {
    position best = {0, INFINITY};
    size_t best_piece = 0;
    pass_backward(search, knots);
    for (size_t piece = 0; piece < knots->pieces; piece++) {
        position found = scan(search, knots, piece, piece + 1);
        if (found.loss < best.loss) {
            best = found;
            best_piece = piece;
        }
        pass_forward(search, knots, piece);
    }
    insert(knots, best_piece, best.x);
    return best.loss < INFINITY;
}

static bool insert_anywhere(smc_knot_search *search, smc_knots *knots) {
    const smc_points *points = &search->points;
    size_t last = smc_below(&search->random, points->count);
    size_t piece = 0;
    while (start_of(points, knots, piece + 1) <= last) {
        piece++;
    }
    bool room = has_rows(points, start_of(points, knots, piece), last + 1) &&
                has_rows(points, last + 1, start_of(points, knots, piece + 1));
    insert(knots, piece, points->at[last].x);
    return room;
}

/* Two or three knots move together, as it takes two to make a jump and three to make a spike. */
static bool shake(smc_knot_search *search, smc_knots *knots) {
    size_t moved = 1 + smc_below(&search->random, smc_min_size(3, knots->pieces - 1));
    for (size_t i = 0, j = 0; i < moved; i++) {
        if (j == 0 || j == knots->pieces || smc_below(&search->random, 2) == 0) {
            j = 1 + smc_below(&search->random, knots->pieces - 1);
        }
        memmove(&knots->x[j], &knots->x[j + 1], (knots->pieces-- - j) * sizeof *knots->x);
    }
    bool placed = true;
    for (size_t i = 0; placed && i < moved; i++) {
        bool blind = i == 0 && smc_below(&search->random, 4) > 0;
        placed = (blind ? insert_anywhere : insert_best)(search, knots);
    }
    return placed;
}

void smc_shake_knots(smc_knot_search *search, smc_knots *knots, size_t trials) {
    for (size_t t = 0; t < trials && knots->pieces > 2 && !smc_should_stop(search->control); t++) {
        smc_knots trial = *knots;
        if (shake(search, &trial)) {
            descend(search, &trial, ROUGH_GAIN, ROUGH_SWEEPS);
            if (trial.loss < (1 - FINE_GAIN) * knots->loss) {
                smc_descend_knots(search, &trial);
                *knots = trial;
            }
        }
    }
}

void smc_knot_values(smc_knot_search *search, smc_knots *knots, double *values) {
    pass_backward(search, knots);
    values[0] = search->backward[0].y;
    for (size_t piece = 0; piece < knots->pieces; piece++) {
        smc_moments run = run_of(search, knots, piece, &search->backward[piece + 1]);
        double dx = run.x - knots->x[piece];
        double leverage = run.xx + run.mass * dx * dx;
        double slope =
            leverage > 0 ? (run.xy + run.mass * dx * (run.y - values[piece])) / leverage : 0;
        values[piece + 1] = values[piece] + slope * (knots->x[piece + 1] - knots->x[piece]);
    }
}
