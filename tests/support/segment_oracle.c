#include "tests/support/segment_oracle.h"

#include <math.h>
#include <string.h>

#define MOST_COLUMNS 10

#ifdef __x86_64__
typedef __float128 real;
#else
typedef long double real;
#endif

/* Breakpoint j is in gap cuts[j], between that row and the one before: anywhere, or at one end. */
enum {
    WITHIN,
    AT_LEFT,
    AT_RIGHT
};

typedef struct oracle {
    const smc_model *model;
    const smc_segments *s;
    size_t cuts[MOST_COLUMNS], ways[MOST_COLUMNS], hinges[MOST_COLUMNS];
    size_t columns;
    real design[ORACLE_MOST_ROWS][MOST_COLUMNS];
    size_t through[MOST_COLUMNS];
    real best;
} oracle;

static real size_of(real value) {
    return value < 0 ? -value : value;
}

/* Gauss-Jordan on `count` equations with their right sides last. False if they are singular. */
static bool solve(real a[][MOST_COLUMNS + 1], size_t count, real *beta) {
    for (size_t c = 0; c < count; c++) {
        size_t pivot = c;
        for (size_t r = c; r < count; r++) {
            pivot = size_of(a[r][c]) > size_of(a[pivot][c]) ? r : pivot;
        }
        real row[MOST_COLUMNS + 1];
        memcpy(row, a[pivot], sizeof row);
        memcpy(a[pivot], a[c], sizeof row);
        memcpy(a[c], row, sizeof row);
        if (row[c] == 0) {
            return false;
        }
        for (size_t r = 0; r < count; r++) {
            real factor = r == c ? 0 : a[r][c] / row[c];
            for (size_t j = c; j <= count && factor != 0; j++) {
                a[r][j] -= factor * row[j];
            }
        }
    }
    for (size_t c = 0; c < count; c++) {
        beta[c] = a[c][count] / a[c][c];
    }
    return true;
}

/* A breakpoint within a gap is a hinge at either end, both of one sign. */
static bool crosses(const oracle *o, const real *beta) {
    for (size_t j = 1; o->s->continuous && j < o->s->count; j++) {
        if (o->ways[j] == WITHIN && beta[o->hinges[j]] * beta[o->hinges[j] + 1] < 0) {
            return false;
        }
    }
    return true;
}

/* Any coefficients that pass are a fit, so a system that is nearly singular does no harm. */
static void weigh(oracle *o, real a[][MOST_COLUMNS + 1], size_t from, size_t to) {
    real beta[MOST_COLUMNS] = {0};
    if (!solve(a, o->columns, beta) || !crosses(o, beta)) {
        return;
    }
    real loss = 0;
    for (size_t i = from; i < to; i++) {
        real residual = o->s->target[i];
        real rounding = 0;
        for (size_t c = 0; c < o->columns; c++) {
            residual -= o->design[i][c] * beta[c];
            rounding += 1e-32 * size_of(o->design[i][c] * beta[c]);
        }
        real size = size_of(residual) + rounding;
        loss += o->model->weight[i] * (o->s->loss == SMC_LOSS_SQUARED ? size * size : size);
    }
    o->best = loss < o->best ? loss : o->best;
}

static void fit_through(oracle *o, size_t chosen, size_t next, size_t from, size_t to) {
    for (size_t i = next; chosen < o->columns && i < to; i++) {
        o->through[chosen] = i;
        fit_through(o, chosen + 1, i + 1, from, to);
    }
    if (chosen == o->columns) {
        real a[MOST_COLUMNS][MOST_COLUMNS + 1] = {0};
        for (size_t r = 0; r < chosen; r++) {
            memcpy(a[r], o->design[o->through[r]], chosen * sizeof(real));
            a[r][chosen] = o->s->target[o->through[r]];
        }
        weigh(o, a, from, to);
    }
}

static void fit(oracle *o, size_t from, size_t to) {
    if (o->s->loss != SMC_LOSS_SQUARED) {
        fit_through(o, 0, from, from, to);
        return;
    }
    real a[MOST_COLUMNS][MOST_COLUMNS + 1] = {0};
    for (size_t i = from; i < to; i++) {
        for (size_t r = 0; r < o->columns; r++) {
            for (size_t c = 0; c <= o->columns; c++) {
                a[r][c] += o->model->weight[i] * o->design[i][r] *
                           (c < o->columns ? o->design[i][c] : o->s->target[i]);
            }
        }
    }
    weigh(o, a, from, to);
}

static void add_column(oracle *o, double origin, bool hinge) {
    for (size_t i = 0; i < o->model->terms; i++) {
        o->design[i][o->columns] = hinge && o->s->x[i] < origin ? 0 : (real)o->s->x[i] - origin;
    }
    o->columns++;
}

static void start_design(oracle *o, size_t from, size_t to) {
    for (size_t i = 0; i < o->model->terms; i++) {
        o->design[i][0] = 1;
    }
    o->columns = 1;
    if (!o->s->flat && o->s->x[from] < o->s->x[to - 1]) {
        add_column(o, o->s->x[(from + to) / 2], false);
    }
}

static bool is_segment(const oracle *o, size_t from, size_t to) {
    return to >= from + o->s->min_rows && (to == o->model->terms || o->s->x[to - 1] < o->s->x[to]);
}

/* A breakpoint on an end, or on the same row as the one before, adds nothing. */
static void add_hinges(oracle *o, size_t j) {
    const double *x = o->s->x;
    size_t cut = o->cuts[j];
    bool repeats = x[cut - 1] == x[o->cuts[j - 1]] && (j == 1 || o->ways[j - 1] == AT_RIGHT);
    o->hinges[j] = o->columns;
    if (o->ways[j] == WITHIN || (o->ways[j] == AT_LEFT && !repeats)) {
        add_column(o, x[cut - 1], true);
    }
    if (o->ways[j] == WITHIN || (o->ways[j] == AT_RIGHT && x[cut] < x[o->model->terms - 1])) {
        add_column(o, x[cut], true);
    }
}

static void place_from(oracle *o, size_t j) {
    size_t rows = o->model->terms;
    if (j == o->s->count && is_segment(o, o->cuts[j - 1], rows)) {
        fit(o, 0, rows);
    }
    size_t columns = o->columns;
    for (size_t cut = o->cuts[j - 1] + 1; j < o->s->count && cut < rows; cut++) {
        for (size_t way = WITHIN; way <= AT_RIGHT && is_segment(o, o->cuts[j - 1], cut); way++) {
            o->cuts[j] = cut;
            o->ways[j] = way;
            o->columns = columns;
            add_hinges(o, j);
            place_from(o, j + 1);
        }
    }
}

static real cut_from(oracle *o, size_t from, size_t count, real costs[][ORACLE_MOST_ROWS + 1]) {
    real best = count == 0 && from == o->model->terms ? 0 : INFINITY;
    for (size_t to = from + 1; count > 0 && to <= o->model->terms; to++) {
        if (is_segment(o, from, to) && costs[from][to] < 0) {
            o->best = INFINITY;
            start_design(o, from, to);
            fit(o, from, to);
            costs[from][to] = o->best;
        }
        real loss = is_segment(o, from, to) ? costs[from][to] + cut_from(o, to, count - 1, costs)
                                            : INFINITY;
        best = loss < best ? loss : best;
    }
    return best;
}

double enumerated_segments(const smc_model *model) {
    oracle o = {.model = model, .s = &model->segments, .best = INFINITY};
    if (o.s->continuous) {
        start_design(&o, 0, model->terms);
        place_from(&o, 1);
        return (double)o.best;
    }
    real costs[ORACLE_MOST_ROWS + 1][ORACLE_MOST_ROWS + 1];
    for (size_t from = 0; from <= model->terms; from++) {
        for (size_t to = 0; to <= model->terms; to++) {
            costs[from][to] = -1;
        }
    }
    return (double)cut_from(&o, 0, o.s->count, costs);
}
