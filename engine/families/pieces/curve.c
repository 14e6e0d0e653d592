#include "engine/families/pieces/curve.h"

#include "engine/families/segments/search/search.h"

#include <math.h>
#include <string.h>

/* Of the feature's range, and of a slope: the solvers leave kinks that coincide this far apart. */
#define SAME 1e-7

bool smc_pieces_are_curve(const smc_model *model) {
    return model->pieces.width == 2 && model->pieces.intercept;
}

/* How far leaving out the bend before segment j would move the fit there. */
static double prominence(const smc_series *series, const smc_segment_lines *lines, size_t j) {
    double x = lines->breakpoints[j - 1];
    double before = x - (j > 1 ? lines->breakpoints[j - 2] : series->x[0]);
    double after = (j + 1 < lines->count ? lines->breakpoints[j] : series->x[series->rows - 1]) - x;
    double bend = lines->coefficients[2 * j] - lines->coefficients[2 * j - 2];
    return before + after > 0 ? bend * before * after / (before + after) : 0;
}

/* Writes `count` pieces whose maximum is the sum of the most prominent bends with that sign, times
 * the sign. Spare pieces repeat the last. */
static void stack_bends(const smc_series *series, const smc_segment_lines *lines, double sign,
                        size_t count, double *pieces) {
    size_t used = 1;
    for (size_t j = 1; j < lines->count && used < count; j++) {
        double own = sign * prominence(series, lines, j);
        size_t greater = 0;
        for (size_t other = 1; other < lines->count; other++) {
            greater += sign * prominence(series, lines, other) > own;
        }
        if (own > 0 && greater + 1 < count) {
            double bend = sign * (lines->coefficients[2 * j] - lines->coefficients[2 * j - 2]);
            pieces[2 * used] = pieces[2 * used - 2] + bend;
            pieces[2 * used + 1] = pieces[2 * used - 1] - bend * lines->breakpoints[j - 1];
            used++;
        }
    }
    for (; used < count; used++) {
        memcpy(pieces + 2 * used, pieces + 2 * used - 2, 2 * sizeof *pieces);
    }
}

static void write_pieces(const smc_model *model, const smc_series *series,
                         const smc_segment_lines *lines, double *x) {
    const smc_pieces *pieces = &model->pieces;
    memset(x, 0, model->variables * sizeof *x);
    memcpy(x, lines->coefficients, 2 * sizeof *x);
    stack_bends(series, lines, 1, pieces->convex, x);
    stack_bends(series, lines, -1, pieces->concave, x + 2 * pieces->convex);
}

static smc_status fit_segments(const smc_model *model, const smc_options *options,
                               const smc_control *control, smc_arena *arena, double *x) {
    const smc_pieces *pieces = &model->pieces;
    smc_segments shape = {.continuous = true,
                          .min_rows = 1,
                          .loss = SMC_LOSS_ABSOLUTE,
                          .x = SMC_NEW(arena, double, model->terms),
                          .target = pieces->target};
    if (!shape.x) {
        return SMC_NO_MEMORY;
    }
    for (size_t s = 0; s < model->terms; s++) {
        shape.x[s] = pieces->rows[2 * s];
    }
    smc_series series;
    SMC_TRY(smc_series_build(&series, &shape, model->weight, model->terms, control, arena));
    smc_polyline p = smc_polyline_create(&series, control, arena);
    size_t count = smc_min_size(pieces->convex + smc_max_size(pieces->concave, 1) - 1,
                                smc_series_capacity(&series));
    if (arena->failed || count == 0) {
        return arena->failed ? SMC_NO_MEMORY : SMC_UNSUPPORTED;
    }
    smc_segmentation fit = {.loss = INFINITY};
    SMC_TRY(smc_search_segments(&p, count, options, 1, &fit, &(smc_segment_bound){0}));
    if (fit.loss == INFINITY) {
        return SMC_UNSUPPORTED;
    }
    smc_segment_lines lines = smc_lines_of(&fit);
    write_pieces(model, &series, &lines, x);
    return SMC_OK;
}

smc_status smc_pieces_from_segments(const smc_model *model, const smc_options *options,
                                    const smc_control *control, double *x) {
    smc_arena arena = {.budget = control->budget};
    smc_status status = fit_segments(model, options, control, &arena, x);
    smc_arena_release(&arena);
    return status;
}

/* Adds sign times the largest piece at x to `line`, and returns where a steeper one overtakes it.
 */
static double add_top(const double *pieces, size_t count, double x, double sign, double *line) {
    const double *top = pieces;
    for (const double *piece = pieces; piece < pieces + 2 * count; piece += 2) {
        top = fma(piece[0] - top[0], x, piece[1] - top[1]) > 0 ? piece : top;
    }
    double next = INFINITY;
    for (const double *piece = pieces; piece < pieces + 2 * count; piece += 2) {
        next = piece[0] > top[0] ? smc_min((top[1] - piece[1]) / (piece[0] - top[0]), next) : next;
    }
    for (size_t i = 0; i < 2 && count > 0; i++) {
        line[i] += sign * top[i];
    }
    return next;
}

smc_segment_lines smc_pieces_as_segments(const smc_model *model, const double *x, double low,
                                         double high, smc_arena *arena) {
    const smc_pieces *pieces = &model->pieces;
    size_t most = pieces->convex + pieces->concave;
    double *breakpoints = SMC_NEW(arena, double, most);
    double *coefficients = SMC_NEW(arena, double, 2 * most);
    double hair = SAME * (high - low);
    double from = low;
    size_t count = 0;
    for (size_t step = 0; !arena->failed && step < most && (step == 0 || from + hair < high);
         step++) {
        double line[2] = {0, 0};
        double to = add_top(x, pieces->convex, from + hair, 1, line);
        to = smc_min(add_top(x + 2 * pieces->convex, pieces->concave, from + hair, -1, line), to);
        if (count == 0 || fabs(line[0] - coefficients[2 * count - 2]) >
                              SAME * smc_max(fabs(line[0]), model->scale / (high - low))) {
            memcpy(coefficients + 2 * count++, line, sizeof line);
        }
        breakpoints[count - 1] = from = to;
    }
    return (smc_segment_lines){count, breakpoints, coefficients};
}
