/* The search for continuous fits. */
#include "engine/families/segments/search/knots.h"
#include "engine/families/segments/search/search.h"

#include <math.h>

#define TRIALS_PER_KNOT 25
#define TRIAL_WORK 500 /* per point */
#define MOST_ZOOMS 12
#define SETTLED 1e-9 /* the relative gain of a zoom that is the last */

/* Reweighting treats residuals below a width as squared. The width starts at their median and
 * halves every round. The first rounds search afresh, as the weights are still changing much. */
#define ROUNDS 10
#define FRESH_ROUNDS 3
#define SIMPLEX_WORK 300 /* per row and segment */
#define PILOT_ROWS 7     /* whose median stands for the fit, before there is one */

typedef struct searcher {
    smc_arena arena;
    smc_polyline *p;
    const smc_series *series;
    const smc_segment_effort *effort;
    smc_knot_search search;
    smc_knots knots;
    double *weight; /* for reweighting; first the residuals' sizes */
} searcher;

/* Moves the knots whose segments lack rows, and returns the cutting. */
static smc_cutting repair(searcher *s) {
    smc_cutting cutting = smc_cutting_at(s->series, s->knots.x + 1, s->knots.pieces);
    for (size_t j = 1; j < cutting.count; j++) {
        if (smc_cut_at(s->series, s->knots.x[j]) != cutting.cuts[j]) {
            s->knots.x[j] = smc_place_x(s->series, cutting.cuts[j] - 1);
        }
    }
    return cutting;
}

/* Starts from the better of the present knots and new ones, and shakes them. */
static smc_status explore(searcher *s, const double *weight, double share) {
    smc_cutting whole = smc_even_cutting(s->series, s->knots.pieces > 16 ? s->knots.pieces : 1);
    if (!smc_knot_search_load(&s->search, s->series, weight, &whole)) {
        return SMC_NO_MEMORY;
    }
    smc_knots placed = s->knots;
    SMC_TRY(smc_place_knots(&s->search, &placed));
    smc_descend_knots(&s->search, &placed);
    smc_descend_knots(&s->search, &s->knots);
    s->knots = placed.loss < s->knots.loss ? placed : s->knots;
    double affordable = s->effort->work / (TRIAL_WORK * (double)s->search.points.count);
    double trials = smc_min(affordable, TRIALS_PER_KNOT * (double)(s->knots.pieces - 1));
    smc_shake_knots(&s->search, &s->knots, (size_t)(share * trials));
    return SMC_OK;
}

static smc_status zoom(searcher *s, const double *weight, size_t times) {
    for (size_t i = 0; i < times; i++) {
        smc_cutting focus = repair(s);
        double values[SMC_MOST_SEGMENTS + 1];
        if (!smc_knot_search_load(&s->search, s->series, weight, &focus)) {
            return SMC_NO_MEMORY;
        }
        smc_knot_values(&s->search, &s->knots, values);
        double before = s->knots.loss;
        smc_descend_knots(&s->search, &s->knots);
        if (!(s->knots.loss < (1 - SETTLED) * before) || smc_should_stop(s->p->control)) {
            break;
        }
    }
    return SMC_OK;
}

/* Also sets v to the fit at the knots. */
static smc_cutting read_cutting(searcher *s, double *v) {
    smc_cutting cutting = repair(s);
    smc_knot_values(&s->search, &s->knots, v);
    const double *x = s->knots.x;
    for (size_t j = 1; j < cutting.count; j++) {
        cutting.rises[j] =
            (v[j + 1] - v[j]) * (x[j] - x[j - 1]) > (v[j] - v[j - 1]) * (x[j + 1] - x[j]);
    }
    return cutting;
}

/* Leaves the residuals' sizes in `weight`, and returns the absolute loss. */
static double measure(searcher *s, const double *v) {
    const smc_series *series = s->series;
    const double *x = s->knots.x;
    double loss = 0;
    for (size_t j = 0, i = 0; j < s->knots.pieces; j++) {
        double slope = x[j + 1] > x[j] ? (v[j + 1] - v[j]) / (x[j + 1] - x[j]) : 0;
        for (; i < series->rows && (series->x[i] <= x[j + 1] || j + 1 == s->knots.pieces); i++) {
            s->weight[i] =
                fabs(series->y[i] - series->level - v[j] - slope * (series->x[i] - x[j]));
            loss += series->weight[i] * s->weight[i];
        }
    }
    s->search.work += 15 * (double)series->rows;
    return loss;
}

/* The same from medians of neighbouring rows, which outliers do not move. */
static void measure_pilot(searcher *s) {
    const smc_series *series = s->series;
    size_t count = smc_min_size(PILOT_ROWS, series->rows);
    for (size_t i = 0; i < series->rows; i++) {
        size_t from = smc_min_size(i - smc_min_size(i, count / 2), series->rows - count);
        smc_massed_value near[PILOT_ROWS];
        for (size_t r = 0; r < count; r++) {
            near[r] = (smc_massed_value){series->y[from + r], 1};
        }
        double median =
            smc_weighted_quantile(near, count, (double)count / 2, series->y[from + count / 2]);
        s->weight[i] = fabs(series->y[i] - median);
    }
}

/* From the residuals' sizes to weights. Their median is taken of a sample of those above 0. */
static void reweight(searcher *s, double narrowing) {
    size_t count = 0;
    for (size_t i = 0; i < s->series->rows; i += 1 + s->series->rows / 4096) {
        s->p->steps[count] = (smc_massed_value){s->weight[i], 1};
        count += s->weight[i] > 0;
    }
    double median = count == 0 ? 1
                               : smc_weighted_quantile(s->p->steps, count, (double)count / 2,
                                                       s->p->steps[0].value);
    for (size_t i = 0; i < s->series->rows; i++) {
        s->weight[i] = s->series->weight[i] / smc_max(s->weight[i] / (narrowing * median), 1);
    }
}

/* Iteratively reweighted least squares, from the weights as they are. Keeps its best fit. */
static smc_status reweigh(searcher *s, smc_segmentation *best) {
    for (int round = 0; round < ROUNDS && (round == 0 || !smc_should_stop(s->p->control));
         round++) {
        if (round < FRESH_ROUNDS) {
            SMC_TRY(explore(s, s->weight, 1.0 / FRESH_ROUNDS));
        }
        SMC_TRY(zoom(s, s->weight, 1));
        double values[SMC_MOST_SEGMENTS + 1];
        smc_cutting cutting = read_cutting(s, values);
        if (measure(s, values) < best->loss) {
            smc_try_polyline(s->series, &cutting, s->knots.x, values, best);
        }
        reweight(s, ldexp(1, -round));
    }
    return SMC_OK;
}

static void space_evenly(searcher *s, size_t count) {
    smc_cutting even = smc_even_cutting(s->series, count);
    s->knots.pieces = count;
    for (size_t j = 1; j < count; j++) {
        s->knots.x[j] = smc_place_x(s->series, even.cuts[j] - 1);
    }
}

/* One start ignores outliers, and the other is least squares, which sees sharp features. Each ends
 * with an exact fit to its cuts, unless the rows are so many that this is dear and gains nothing.
 */
static smc_status search_deviations(searcher *s, size_t count, smc_segmentation *best) {
    s->weight = SMC_NEW(&s->arena, double, s->series->rows);
    if (!s->weight) {
        return SMC_NO_MEMORY;
    }
    measure_pilot(s);
    for (size_t start = 0; start < 2 && (start == 0 || !smc_should_stop(s->p->control)); start++) {
        smc_segmentation fit = {.loss = INFINITY};
        reweight(s, start == 0 ? 1 : INFINITY);
        space_evenly(s, count);
        SMC_TRY(reweigh(s, &fit));
        *best = fit.loss < best->loss ? fit : *best;
        if (fit.loss < INFINITY &&
            SIMPLEX_WORK * (double)(s->series->rows * count) < s->effort->work) {
            smc_try_cutting(s->p, &fit.cutting, best);
        }
    }
    return SMC_OK;
}

static smc_status search_squares(searcher *s, size_t count, smc_segmentation *best) {
    space_evenly(s, count);
    SMC_TRY(explore(s, s->series->weight, 1));
    SMC_TRY(zoom(s, s->series->weight, MOST_ZOOMS));
    double values[SMC_MOST_SEGMENTS + 1];
    smc_cutting cutting = read_cutting(s, values);
    smc_try_cutting(s->p, &cutting, best);
    return SMC_OK;
}

smc_status smc_search_joined(smc_polyline *p, size_t count, const smc_segment_effort *effort,
                             smc_segmentation *best) {
    if (count == 1) {
        smc_cutting whole = smc_even_cutting(p->series, 1);
        smc_try_cutting(p, &whole, best);
        return SMC_OK;
    }
    searcher s = {
        .arena = {.budget = p->control->budget}, .p = p, .series = p->series, .effort = effort};
    s.search = (smc_knot_search){
        .arena = &s.arena, .control = p->control, .random = smc_random_stream(effort->seed, count)};
    smc_status status =
        (p->series->quadratic ? search_squares : search_deviations)(&s, count, best);
    p->work += s.search.work;
    smc_arena_release(&s.arena);
    return status == SMC_OK && smc_should_stop(p->control) ? SMC_STOPPED : status;
}
