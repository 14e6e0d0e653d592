/* Shape-constrained regression on a stretch of a series: the best polyline whose vertices lie at
 * places, and that bends at each only in the allowed ways.
 *
 * This one convex problem serves three ends. Without bends it fits a line. A breakpoint between two
 * places acts on the rows as two bends of its sign there, so it fits given cuts with breakpoints
 * off the grid. And with bends allowed over ranges of places, it is the convex hull of all fits
 * with breakpoints in those ranges. */
#ifndef SMC_FAMILIES_SEGMENTS_FIT_POLYLINE_H
#define SMC_FAMILIES_SEGMENTS_FIT_POLYLINE_H

#include "engine/base/quantile.h"
#include "engine/families/segments/series.h"

enum {
    SMC_BENDS_UP = 1,
    SMC_BENDS_DOWN = 2,
    SMC_BENDS_FREELY = 3
};

typedef struct smc_vertex {
    size_t place;
    double x, value; /* less the series' level */
    double bend;     /* the rise in slope; kept by the solver so that its sign is allowed */

    /* The solvers' own. */
    size_t basic_row;
    double below, diagonal, above, side; /* a row of a tridiagonal system */
    double step;
} smc_vertex;

typedef struct smc_polyline {
    const smc_series *series;
    const smc_control *control;
    uint8_t *allowed; /* per place; the caller's to set, and 0 at first */
    double work;      /* done so far, in units of about a nanosecond */

    /* The last fit. Its first and last vertices are the ends of the stretch; a level has one. */
    size_t from_row, to_row;
    smc_vertex *vertices;
    size_t count;
    double loss;
    double *pull; /* per row: weight times the loss's slope at target - fit. The dual solution. */

    double *tail; /* per row: scratch, like what follows */
    size_t *entering;
    smc_massed_value *steps;
} smc_polyline;

/* Takes its arrays from the arena; check that for failure. */
smc_polyline smc_polyline_create(const smc_series *series, const smc_control *control,
                                 smc_arena *arena);

/* Fits the places from `from` up to `to`, with a level if the series is flat. There is always a
 * fit with allowed bends afterwards, but it may fall short of the best if the job has to stop. */
void smc_polyline_fit(smc_polyline *p, size_t from, size_t to);

/* The slope between a vertex and the next. */
static inline double smc_slope_after(const smc_vertex *vertex) {
    return (vertex[1].value - vertex->value) / (vertex[1].x - vertex->x);
}

/* For the solvers. */

void smc_polyline_least_squares(smc_polyline *p);
void smc_polyline_least_deviations(smc_polyline *p);

/* The rows from a vertex's place up to the next one's, or for the last piece up to the end. */
static inline size_t smc_piece_start(const smc_polyline *p, size_t piece) {
    return p->series->first[p->vertices[piece].place];
}

static inline size_t smc_piece_end(const smc_polyline *p, size_t piece) {
    return piece + 2 == p->count ? p->to_row : smc_piece_start(p, piece + 1);
}

/* 1 or -1 if a vertex may bend only up or only down; else 0. */
double smc_polyline_sign(const smc_polyline *p, size_t vertex);

/* Solves the vertices' system into their `side`s, without pivoting. That is stable here, as the
 * matrices are positive definite or totally positive. */
void smc_polyline_solve(smc_polyline *p);

/* The place within a piece at which an allowed bend would gain most by the pulls, or 0 if none
 * would. *gain gets the rate for a tent of height 1, with the sign of the bend. */
size_t smc_polyline_price(smc_polyline *p, size_t piece, double *gain);

/* A vertex on the polyline as it is. */
smc_vertex smc_vertex_within(const smc_polyline *p, size_t piece, size_t place);

#endif
