/* The absolute loss: Barrodale and Roberts's simplex method, in which vertices come and go.
 *
 * A basis is as many rows as there are vertices, through which the polyline passes. In order of x,
 * each lies on a piece beside its vertex (Schoenberg and Whitney), so the matrix is tridiagonal. */
#include "engine/base/random.h"
#include "engine/families/segments/fit/polyline.h"

#include <math.h>
#include <string.h>

#define PERTURBATION 2e-12 /* of the targets, while pivoting: ties would let the method cycle */
#define LEAST_EXCESS 1e-10 /* of a basic row's pull over its weight: less is rounding */
#define LEAST_PIVOT 1e-13  /* relative to the terms that cancel in it */
#define PIVOTS_PER_VERTEX 200
#define NO_ROW SIZE_MAX

typedef struct simplex {
    smc_polyline *p;
    const smc_series *s;
    double least_shake; /* the perturbation of a target that equals the level */
} simplex;

static double shaken_target(const simplex *m, size_t row) {
    double target = m->s->y[row] - m->s->level;
    double random = (double)(int64_t)(smc_mix(row) >> 11) * 0x1p-53;
    return target + random * (PERTURBATION * fabs(target) + m->least_shake);
}

/* The weights of the vertices before, at and after one in the fit at its basic row. */
static void basic_shares(const simplex *m, size_t i, double shares[3]) {
    const smc_vertex *v = &m->p->vertices[i];
    double x = m->s->x[v->basic_row];
    shares[0] = shares[2] = 0;
    shares[1] = 1;
    if (x != v->x) {
        int side = x < v->x ? -1 : 1;
        shares[1] = (v[side].x - x) / (v[side].x - v->x);
        shares[1 + side] = (x - v->x) / (v[side].x - v->x);
    }
}

/* Solves for the `side`s with the basis matrix or its transpose. */
static void solve_basis(const simplex *m, bool transposed) {
    smc_vertex *v = m->p->vertices;
    for (size_t i = 0; i < m->p->count; i++) {
        double shares[3];
        basic_shares(m, i, shares);
        v[i].diagonal = shares[1];
        if (!transposed) {
            v[i].below = shares[0];
            v[i].above = shares[2];
        } else {
            v[i > 0 ? i - 1 : m->p->count].above = shares[0]; /* there is a spare at the end */
            v[i + 1].below = shares[2];
        }
    }
    smc_polyline_solve(m->p);
}

static void interpolate(const simplex *m, bool shaken) {
    smc_vertex *v = m->p->vertices;
    for (size_t i = 0; i < m->p->count; i++) {
        size_t row = v[i].basic_row;
        v[i].side = shaken ? shaken_target(m, row) : m->s->y[row] - m->s->level;
    }
    solve_basis(m, false);
    for (size_t i = 0; i < m->p->count; i++) {
        v[i].value = v[i].side;
    }
    for (size_t i = 1; i + 1 < m->p->count; i++) {
        v[i].bend = smc_slope_after(&v[i]) - smc_slope_after(&v[i - 1]);
    }
}

/* Leaves the residuals in `tail`. */
static void find_residuals(const simplex *m, bool shaken) {
    smc_polyline *p = m->p;
    interpolate(m, shaken);
    for (size_t piece = 0; piece + 1 < p->count; piece++) {
        const smc_vertex *v = &p->vertices[piece];
        double scale = 1 / (v[1].x - v->x);
        for (size_t i = smc_piece_start(p, piece), end = smc_piece_end(p, piece); i < end; i++) {
            double fit =
                ((v[1].x - m->s->x[i]) * v->value + (m->s->x[i] - v->x) * v[1].value) * scale;
            p->tail[i] = (shaken ? shaken_target(m, i) : m->s->y[i] - m->s->level) - fit;
        }
    }
}

/* The other rows pull with their weights, and the basic ones with what balances that. */
static void find_pulls(const simplex *m) {
    smc_polyline *p = m->p;
    smc_vertex *v = p->vertices;
    for (size_t i = p->from_row; i < p->to_row; i++) {
        p->pull[i] = copysign(m->s->weight[i], p->tail[i]);
    }
    for (size_t i = 0; i < p->count; i++) {
        p->pull[v[i].basic_row] = v[i].side = 0;
    }
    for (size_t piece = 0; piece + 1 < p->count; piece++) {
        double on_left = 0;
        double on_right = 0;
        for (size_t i = smc_piece_start(p, piece), end = smc_piece_end(p, piece); i < end; i++) {
            on_left += p->pull[i] * (v[piece + 1].x - m->s->x[i]);
            on_right += p->pull[i] * (m->s->x[i] - v[piece].x);
        }
        v[piece].side -= on_left / (v[piece + 1].x - v[piece].x);
        v[piece + 1].side -= on_right / (v[piece + 1].x - v[piece].x);
    }
    solve_basis(m, true);
    for (size_t i = 0; i < p->count; i++) {
        p->pull[v[i].basic_row] = v[i].side;
    }
}

/* The two ways out of a basis. Each sets the vertices' `step`s, leaves one of them without a basic
 * row, and returns the rate at which the loss falls, or 0 if there is no such way. */

static double release_row(const simplex *m) {
    smc_polyline *p = m->p;
    smc_vertex *v = p->vertices;
    size_t best = 0;
    double rate = 0;
    for (size_t i = 0; i < p->count; i++) {
        double weight = m->s->weight[v[i].basic_row];
        double excess = fabs(p->pull[v[i].basic_row]) - weight;
        if (excess > rate && excess > LEAST_EXCESS * weight) {
            best = i;
            rate = excess;
        }
        v[i].side = 0;
    }
    if (rate > 0) {
        v[best].side = copysign(1, -p->pull[v[best].basic_row]);
        solve_basis(m, false);
        for (size_t i = 0; i < p->count; i++) {
            v[i].step = v[i].side;
        }
        p->pull[v[best].basic_row] = 0;
        v[best].basic_row = NO_ROW;
    }
    return rate;
}

/* The step is a tent at the new vertex, less the polyline that equals it at the basic rows. */
static void raise_tent(const simplex *m, size_t piece, size_t place, double height) {
    smc_polyline *p = m->p;
    smc_vertex *v = p->vertices;
    smc_vertex peak = smc_vertex_within(p, piece, place);
    double before = peak.x - v[piece].x;
    double after = v[piece + 1].x - peak.x;
    for (size_t i = 0; i < p->count; i++) {
        double x = m->s->x[v[i].basic_row];
        v[i].side =
            -height * smc_max(smc_min((x - v[piece].x) / before, (v[piece + 1].x - x) / after), 0);
    }
    solve_basis(m, false);
    for (size_t i = 0; i < p->count; i++) {
        v[i].step = v[i].side;
    }
    peak.step = height + (after * v[piece].step + before * v[piece + 1].step) / (before + after);
    peak.basic_row = NO_ROW;
    memmove(&v[piece + 2], &v[piece + 1], (p->count++ - piece - 1) * sizeof *v);
    v[piece + 1] = peak;
}

static double add_vertex(const simplex *m) {
    size_t best_piece = 0;
    size_t best_place = 0;
    double best = 0;
    for (size_t piece = 0; piece + 1 < m->p->count; piece++) {
        double gain = 0;
        size_t place = smc_polyline_price(m->p, piece, &gain);
        if (place > 0 && fabs(gain) > fabs(best)) {
            best_piece = piece;
            best_place = place;
            best = gain;
        }
    }
    if (best != 0) {
        find_residuals(m, true); /* pricing has overwritten them */
        raise_tent(m, best_piece, best_place, best > 0 ? -1 : 1);
    }
    return fabs(best);
}

/* The length of the step at which the first bend vanishes, and its vertex. */
static double limit_step(const smc_polyline *p, size_t *vertex) {
    double limit = INFINITY;
    for (size_t i = 1; i + 1 < p->count; i++) {
        const smc_vertex *v = &p->vertices[i];
        double turn =
            (v[1].step - v->step) / (v[1].x - v->x) - (v->step - v[-1].step) / (v->x - v[-1].x);
        if (smc_polyline_sign(p, i) * turn < 0 && smc_max(-v->bend / turn, 0) < limit) {
            limit = smc_max(-v->bend / turn, 0);
            *vertex = i;
        }
    }
    return limit;
}

/* Turns each residual into the length of the step at which it vanishes, and lists those below the
 * limit with how much they slow the descent. Returns their number. */
static size_t list_crossings(const simplex *m, double limit, double *braking) {
    smc_polyline *p = m->p;
    size_t count = 0;
    for (size_t i = 0; i < p->count; i++) {
        if (p->vertices[i].basic_row != NO_ROW) {
            p->pull[p->vertices[i].basic_row] = 0;
        }
    }
    for (size_t piece = 0; piece + 1 < p->count; piece++) {
        const smc_vertex *v = &p->vertices[piece];
        double scale = 1 / (v[1].x - v->x);
        for (size_t i = smc_piece_start(p, piece), end = smc_piece_end(p, piece); i < end; i++) {
            double left = (v[1].x - m->s->x[i]) * scale * v->step;
            double right = (m->s->x[i] - v->x) * scale * v[1].step;
            double mass = 2 * p->pull[i] * (left + right);
            double length = p->tail[i] / (left + right);
            bool crosses = (mass > LEAST_PIVOT * m->s->weight[i] * (fabs(left) + fabs(right))) &
                           (length < limit);
            p->tail[i] = crosses ? length : INFINITY;
            p->steps[count] = (smc_massed_value){length, mass};
            *braking += crosses ? mass : 0;
            count += crosses;
        }
    }
    return count;
}

/* Gives the vertices their basic rows in order again, `row` among them unless it is NO_ROW, and
 * drops the vertex `leaving` unless that is 0. False if rounding has made the basis singular. */
static bool exchange(const simplex *m, size_t row, size_t leaving) {
    smc_polyline *p = m->p;
    smc_vertex *v = p->vertices;
    size_t count = 0;
    for (size_t i = 0; i <= p->count; i++) {
        size_t next = i < p->count ? v[i].basic_row : row;
        size_t at = count;
        for (; next != NO_ROW && at > 0 && p->entering[at - 1] > next; at--) {
            p->entering[at] = p->entering[at - 1];
        }
        p->entering[at] = next;
        count += next != NO_ROW;
    }
    if (leaving > 0) {
        memmove(&v[leaving], &v[leaving + 1], (--p->count - leaving) * sizeof *v);
    }
    bool regular = count == p->count;
    for (size_t i = 0; regular && i < count; i++) {
        double x = m->s->x[p->entering[i]];
        v[i].basic_row = p->entering[i];
        regular = (i == 0 || (x > v[i - 1].x && x > m->s->x[v[i - 1].basic_row])) &&
                  (i + 1 == count || x < v[i + 1].x);
    }
    return regular;
}

/* Follows the step to the weighted median of the crossings, or until a bend vanishes. */
static bool pivot(const simplex *m, double rate) {
    smc_polyline *p = m->p;
    size_t leaving = 0;
    double braking = 0;
    size_t count = list_crossings(m, limit_step(p, &leaving), &braking);
    if (count == 0 || (braking < rate && leaving > 0)) {
        return exchange(m, NO_ROW, leaving);
    }
    double length = smc_weighted_quantile(p->steps, count, rate, p->steps[count / 2].value);
    size_t row = p->from_row;
    while (row + 1 < p->to_row && p->tail[row] != length) {
        row++;
    }
    return exchange(m, row, 0);
}

/* Keeps only the vertices that may bend either way, each on a row of its own place. */
static void start_basis(const simplex *m) {
    smc_polyline *p = m->p;
    size_t kept = 0;
    for (size_t i = 0; i < p->count; i++) {
        bool unconstrained = smc_polyline_sign(p, i) == 0;
        p->vertices[kept] = p->vertices[i];
        p->vertices[kept].basic_row = m->s->first[p->vertices[i].place];
        kept += unconstrained;
    }
    p->count = kept;
}

/* The least size of a target that has one: far values must not set the scale. */
static double small_size(const smc_polyline *p) {
    double least = INFINITY;
    for (size_t i = p->from_row; i < p->to_row; i++) {
        double size = fabs(p->series->y[i] - p->series->level);
        least = size > 0 ? smc_min(size, least) : least;
    }
    return isfinite(least) ? least : 1;
}

void smc_polyline_least_deviations(smc_polyline *p) {
    simplex m = {p, p->series, PERTURBATION * small_size(p)};
    start_basis(&m);
    bool regular = true;
    for (size_t pivots = 0;; pivots++) {
        p->work += 15 * (double)(p->to_row - p->from_row) + 100 * (double)p->count;
        find_residuals(&m, true);
        find_pulls(&m);
        if (!regular || pivots > PIVOTS_PER_VERTEX * p->count || smc_should_stop(p->control)) {
            break;
        }
        double rate = release_row(&m);
        rate = rate > 0 ? rate : add_vertex(&m);
        if (!(rate > 0)) {
            break;
        }
        regular = pivot(&m, rate);
        if (!regular) {
            start_basis(&m);
        }
    }
    find_residuals(&m, false);
    for (size_t i = p->from_row; i < p->to_row; i++) {
        p->loss += m.s->weight[i] * fabs(p->tail[i]);
    }
}
