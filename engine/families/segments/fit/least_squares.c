/* The squared loss: Lawson and Hanson's active set method on the bends, with the vertices' values
 * as unknowns, so that the normal equations are tridiagonal. */
#include "engine/families/segments/fit/polyline.h"

#include <math.h>

#define LEAST_PROGRESS 1e-13 /* of the loss: less is rounding */

/* Adds a piece's rows to the normal equations for a step from the present values. */
static void add_piece(smc_polyline *p, size_t piece) {
    const smc_series *s = p->series;
    smc_vertex *v = &p->vertices[piece];
    double scale = 1 / (v[1].x - v->x);
    double ll = 0, lr = 0, rr = 0, on_left = 0, on_right = 0, loss = 0;
    size_t end = smc_piece_end(p, piece);
#pragma omp simd reduction(+ : ll, lr, rr, on_left, on_right, loss)
    for (size_t i = smc_piece_start(p, piece); i < end; i++) {
        double left = (v[1].x - s->x[i]) * scale;
        double right = (s->x[i] - v->x) * scale;
        double residual = (s->y[i] - s->level) - (left * v->value + right * v[1].value);
        double pull = s->weight[i] * residual;
        ll += s->weight[i] * left * left;
        lr += s->weight[i] * left * right;
        rr += s->weight[i] * right * right;
        on_left += pull * left;
        on_right += pull * right;
        loss += pull * residual;
        p->pull[i] = 2 * pull;
    }
    v->diagonal += ll;
    v->side += on_left;
    v->above = v[1].below = lr;
    v[1].diagonal = rr;
    v[1].side = on_right;
    p->loss += loss;
}

/* Sets the pulls, the loss and the normal equations. */
static void measure(smc_polyline *p) {
    p->loss = p->vertices[0].diagonal = p->vertices[0].side = 0;
    for (size_t piece = 0; piece + 1 < p->count; piece++) {
        add_piece(p, piece);
    }
    p->work += 3 * (double)(p->to_row - p->from_row) + 30 * (double)p->count;
}

/* Solves the normal equations, and takes the step. The hair on the diagonal keeps pivots positive
 * under weights of any size. */
static void correct(smc_polyline *p) {
    smc_vertex *v = p->vertices;
    for (size_t i = 0; i < p->count; i++) {
        v[i].diagonal *= 1 + 0x1p-50;
    }
    smc_polyline_solve(p);
    for (size_t i = 0; i < p->count; i++) {
        v[i].value += v[i].side;
    }
}

/* Moves the values to the least-squares fit, and leaves its bends in `step`. */
static void solve(smc_polyline *p) {
    smc_vertex *v = p->vertices;
    measure(p);
    correct(p);
    for (size_t i = 1; i + 1 < p->count; i++) {
        v[i].step = smc_slope_after(&v[i]) - smc_slope_after(&v[i - 1]);
    }
}

/* The share of the way to `step` at which a vertex's bend would leave its sign; else 2. */
static double share_allowed(const smc_polyline *p, size_t i) {
    const smc_vertex *v = &p->vertices[i];
    return smc_polyline_sign(p, i) * v->step < 0 ? v->bend / (v->bend - v->step) : 2;
}

/* Takes the bends as far towards `step` as they may go, and drops the vertices that stop them.
 * True if none did. */
static bool advance(smc_polyline *p) {
    double share = 1;
    for (size_t i = 1; i + 1 < p->count; i++) {
        share = smc_min(share_allowed(p, i), share);
    }
    size_t kept = 0;
    for (size_t i = 0; i < p->count; i++) {
        bool stops = share_allowed(p, i) <= share;
        p->vertices[kept] = p->vertices[i];
        p->vertices[kept].bend += share * (p->vertices[i].step - p->vertices[i].bend);
        kept += !stops;
    }
    bool arrived = kept == p->count;
    p->count = kept;
    return arrived;
}

/* Adds the best new vertex of each piece. False if there is none. */
static bool enter(smc_polyline *p) {
    size_t pieces = p->count - 1;
    size_t added = 0;
    for (size_t piece = 0; piece < pieces; piece++) {
        double gain = 0;
        p->entering[piece] = smc_polyline_price(p, piece, &gain);
        added += p->entering[piece] > 0;
    }
    p->count += added;
    for (size_t piece = pieces, shift = added; shift > 0; piece--) {
        p->vertices[piece + shift] = p->vertices[piece];
        if (p->entering[piece - 1] > 0) {
            smc_vertex vertex = smc_vertex_within(p, piece - 1, p->entering[piece - 1]);
            p->vertices[piece + --shift] = vertex;
        }
    }
    return added > 0;
}

/* When stopped, it drops every vertex of a wrong sign at once. */
static void settle(smc_polyline *p) {
    do {
        solve(p);
        bool hurried = p->count > 8 && smc_should_stop(p->control);
        for (size_t i = 0; hurried && i < p->count; i++) {
            p->vertices[i].bend = 0;
        }
    } while (!advance(p));
    measure(p);
}

void smc_polyline_least_squares(smc_polyline *p) {
    double before = INFINITY;
    settle(p);
    while (p->loss < (1 - LEAST_PROGRESS) * before && !smc_should_stop(p->control) && enter(p)) {
        before = p->loss;
        settle(p);
    }
    correct(p); /* iterative refinement, for the last digits */
}
