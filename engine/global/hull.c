/* What the data of each family implies about its variables. */
#include "engine/base/kernel.h"
#include "engine/global/cuts.h"
#include "engine/global/domain.h"

#include <math.h>

static smc_range column_range(const double *values, size_t count, size_t stride) {
    smc_range range = {INFINITY, -INFINITY};
    for (size_t s = 0; s < count; s++) {
        range.low = smc_min(values[s * stride], range.low);
        range.high = smc_max(values[s * stride], range.high);
    }
    return range;
}

/* Cuts variables first, first + stride, ... below `end` down to the range. */
static void confine(const smc_model *model, size_t first, size_t end, size_t stride,
                    smc_range range, double *box) {
    for (size_t v = first; v < end; v += stride) {
        box[v] = smc_max(range.low, box[v]);
        box[model->variables + v] = smc_min(range.high, box[model->variables + v]);
    }
}

/* Widens a range until it meets the bounds of each variable first, first + stride, ..., so that
 * clamping to it keeps them. */
static smc_range meet_bounds(const smc_model *model, size_t first, size_t stride, smc_range range) {
    for (size_t v = first; v < model->variables; v += stride) {
        range.low = smc_min(range.low, model->upper[v]);
        range.high = smc_max(range.high, model->lower[v]);
    }
    return range;
}

smc_range smc_span_of_points(const smc_model *model, size_t coordinate) {
    return column_range(model->centers.points + coordinate, model->terms, model->centers.dimension);
}

/* Clamping one coordinate of all centres and the hub to one range lengthens no distance. */
static void narrow_centers(const smc_model *model, double *box) {
    size_t dimension = model->centers.dimension;
    for (size_t j = 0; j < dimension; j++) {
        smc_range range = smc_span_of_points(model, j);
        confine(model, j, model->variables, dimension, meet_bounds(model, j, dimension, range),
                box);
    }
}

/* The most that any block's slopes can add to a prediction; INFINITY if they are not bounded. */
static double slope_reach(const smc_model *model, const double *rows, size_t width,
                          const double *box) {
    double reach = 0;
    for (size_t first = 0; first < model->variables; first += width) {
        for (size_t s = 0; s < model->terms; s++) {
            double sum = 0;
            for (size_t j = 0; j + 1 < width; j++) {
                double slope = smc_max(-box[first + j], box[model->variables + first + j]);
                sum += rows[s * width + j] != 0 ? fabs(rows[s * width + j]) * slope : 0;
            }
            reach = smc_max(sum, reach);
        }
    }
    return reach;
}

/* Past every target, or every margin, moving an intercept back raises no loss. The range holds 0,
 * so it raises no penalty either. */
static void narrow_lines(const smc_model *model, double *box) {
    const smc_lines *lines = &model->lines;
    size_t last = lines->width - 1;
    if (!lines->intercept || lines->loss == SMC_LOSS_LOGISTIC) {
        return;
    }
    double reach = slope_reach(model, lines->rows, lines->width, box);
    smc_range range = column_range(lines->target, model->terms, 1);
    bool penalised = lines->l1[last] > 0 || lines->l2[last] > 0;
    range.low = smc_min(range.low - reach, penalised ? 0 : INFINITY);
    range.high = smc_max(range.high + reach, penalised ? 0 : -INFINITY);
    confine(model, last, model->variables, lines->width,
            meet_bounds(model, last, lines->width, range), box);
}

/* With slopes that add at most M: shift all intercepts until the highest concave one is 0. Then the
 * highest convex one is within 2M of the targets, or every residual has one sign. An intercept more
 * than 2M below its side's highest never wins, and may be raised. */
static void narrow_pieces(const smc_model *model, double *box) {
    const smc_pieces *pieces = &model->pieces;
    size_t width = pieces->width;
    bool movable = pieces->intercept;
    for (size_t v = width - 1; v < model->variables; v += width) {
        movable = movable && model->lower[v] == -INFINITY && model->upper[v] == INFINITY;
    }
    double reach = movable ? slope_reach(model, pieces->rows, width, box) : INFINITY;
    if (reach < INFINITY) {
        smc_range targets = column_range(pieces->target, model->terms, 1);
        size_t concave = pieces->convex * width;
        confine(model, width - 1, concave, width,
                (smc_range){targets.low - 4 * reach, targets.high + 2 * reach}, box);
        confine(model, concave + width - 1, model->variables, width, (smc_range){-2 * reach, 0},
                box);
    }
}

void smc_narrow_to_data(const smc_model *model, double *box) {
    static void (*const narrow[SMC_FAMILIES])(const smc_model *, double *) = {
        [SMC_CENTERS] = narrow_centers,
        [SMC_LINES] = narrow_lines,
        [SMC_PIECES] = narrow_pieces,
    };
    if (narrow[model->family] && model->terms > 0 && smc_is_unadorned(model)) {
        narrow[model->family](model, box);
    }
}
