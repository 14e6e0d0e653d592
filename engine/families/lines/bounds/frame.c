#include "engine/families/lines/bounds/frame.h"

#include "engine/base/rounding.h"

#include <math.h>
#include <string.h>

#define SPREADS 16        /* how far a unit step of u moves a typical prediction */
#define LEAST_METRIC 1e-9 /* of a row, relative to one that fits */

static smc_loss_argument argument_of(const smc_lines *lines, const smc_frame *frame, size_t row) {
    return smc_argument_of_loss(smc_loss_of(lines), lines->target[frame->source[row]]);
}

/* The tightest range of a coefficient over the lines; NAN if it has no bound. */
static double bounded_range(const smc_model *model, size_t column) {
    double range = NAN;
    for (size_t v = column; v < model->variables; v += model->lines.width) {
        if (isfinite(model->lower[v]) || isfinite(model->upper[v])) {
            range = fmin(range, model->upper[v] - model->lower[v]);
        }
    }
    return range;
}

static bool is_on_tape(const smc_model *model, size_t column) {
    for (size_t e = 0; e < model->tape.entry_count; e++) {
        size_t node = model->tape.entries[e].node;
        if (node < model->variables && node % model->lines.width == column) {
            return true;
        }
    }
    return false;
}

static void list_rows(const smc_model *model, smc_frame *frame) {
    const smc_lines *lines = &model->lines;
    for (size_t s = 0; s < model->terms; s++) {
        if (model->weight[s] > 0) {
            frame->source[frame->terms++] = s;
        }
    }
    frame->rows = frame->terms;
    for (size_t j = 0; j < lines->width; j++) {
        if (lines->l1[j] > 0 || lines->l2[j] > 0 || !isnan(bounded_range(model, j)) ||
            is_on_tape(model, j)) {
            frame->source[frame->rows++] = j;
        }
    }
}

/* Maps coefficients to the frame's rows, with or without their constants. */
static void apply(const smc_lines *lines, const smc_frame *frame, const double *line, bool shifted,
                  double *values) {
    for (size_t s = 0; s < frame->terms; s++) {
        smc_loss_argument r = argument_of(lines, frame, s);
        smc_sum sum = {{shifted ? r.scale * r.shift : 0}, 0};
        smc_sum_add_dot(&sum, lines->rows + frame->source[s] * lines->width, line, lines->width);
        values[s] = r.scale * smc_sum_value(&sum);
    }
    for (size_t s = frame->terms; s < frame->rows; s++) {
        values[s] = line[frame->source[s]];
    }
}

static void place_center(const smc_subject *subject, smc_frame *frame) {
    const smc_lines *lines = &subject->model->lines;
    for (size_t l = 0; l < lines->count; l++) {
        smc_axpy(1 / (double)lines->count, subject->guess + l * lines->width, frame->center,
                 lines->width);
    }
    apply(lines, frame, frame->center, true, frame->offset);
}

/* Rows that the guess leaves far out count less, so that outliers do not distort the frame.
 * Returns how far predictions spread. */
static double weigh_terms(const smc_model *model, const smc_frame *frame, double *metric) {
    const smc_lines *lines = &model->lines;
    double total = 0;
    double mean = 0;
    for (size_t s = 0; s < frame->terms; s++) {
        size_t term = frame->source[s];
        const double *row = lines->rows + term * lines->width;
        double loss =
            smc_loss_value(lines, smc_dot(row, frame->center, lines->width), lines->target[term]);
        double trust = loss > lines->cap ? lines->cap / loss : 1;
        metric[s] = model->weight[term] * smc_max(trust * trust, LEAST_METRIC);
        total += metric[s];
        mean += metric[s] * lines->target[term];
    }
    double variance = 0;
    for (size_t s = 0; s < frame->terms; s++) {
        double deviation = lines->target[frame->source[s]] - mean / total;
        metric[s] /= total;
        variance += metric[s] * (deviation * deviation + frame->offset[s] * frame->offset[s]);
    }
    double reach = lines->cap < INFINITY ? fmax(lines->cap, sqrt(lines->cap)) : 0;
    double spread = sqrt(variance) + (smc_loss_of(lines)->is.quadratic ? 0 : reach);
    return spread > 0 ? spread : 1;
}

/* A step that crosses a coefficient's range, or whose penalty rivals F, counts as one spread. */
static void weigh_coefficients(const smc_model *model, const smc_frame *frame, double spread,
                               double *metric) {
    for (size_t s = frame->terms; s < frame->rows; s++) {
        size_t j = frame->source[s];
        double unit = model->unit[j];
        double price = (model->lines.l2[j] + model->lines.l1[j] / unit) / model->scale;
        double step = fmax(fmin(bounded_range(model, j), 1e3 * unit), 1e-6 * unit);
        metric[s] = spread * spread * (price + 1 / (step * step));
    }
}

static double inner(const double *metric, const double *a, const double *b, size_t count) {
    double sum = 0;
    for (size_t s = 0; s < count; s++) {
        sum += metric[s] * a[s] * b[s];
    }
    return sum;
}

static smc_residue exact_entry(const smc_lines *lines, const smc_frame *frame, size_t row,
                               size_t coefficient) {
    size_t source = frame->source[row];
    return row < frame->terms
               ? smc_residue_of(lines->rows[source * lines->width + coefficient], true)
               : source == coefficient;
}

/* Whether the coefficient's column is not exactly a combination of those that have a direction.
 * `columns` is their echelon form. */
static bool is_independent(const smc_lines *lines, smc_frame *frame, size_t coefficient,
                           smc_residue *columns) {
    size_t rank = frame->rank;
    for (size_t s = 0; s < frame->rows; s++) {
        frame->exact[s * lines->width + rank] = columns[rank * frame->rows + s] =
            exact_entry(lines, frame, s, coefficient);
    }
    return smc_echelon_add(columns, frame->rows, &rank);
}

/* One step of Gram-Schmidt, done twice for accuracy. A column that is a combination in binary but
 * not in decimals may vanish here. */
static void add_direction(const smc_lines *lines, smc_frame *frame, size_t coefficient,
                          const double *metric) {
    double length = frame->length;
    double *direction = frame->basis + frame->rank * lines->width;
    double *values = frame->columns + frame->rank * frame->rows;
    memset(direction, 0, lines->width * sizeof *direction);
    direction[coefficient] = 1;
    apply(lines, frame, direction, false, values);
    for (size_t pass = 0; pass < 2; pass++) {
        for (size_t k = 0; k < frame->rank; k++) {
            double overlap = inner(metric, values, frame->columns + k * frame->rows, frame->rows);
            smc_axpy(-overlap / (length * length), frame->basis + k * lines->width, direction,
                     lines->width);
        }
        apply(lines, frame, direction, false, values);
    }
    double squares = inner(metric, values, values, frame->rows);
    double scale = length / sqrt(squares);
    bool vanishes = smc_dot(values, values, frame->rows) == 0;
    for (size_t j = 0; j < lines->width && !vanishes; j++) {
        direction[j] *= scale;
    }
    apply(lines, frame, direction, false, values);
    frame->rank += !vanishes;
}

static bool has_row(const smc_frame *frame, size_t coefficient) {
    for (size_t s = frame->terms; s < frame->rows; s++) {
        if (frame->source[s] == coefficient) {
            return true;
        }
    }
    return false;
}

/* Free coefficients go first, from the intercept back: only among them can a direction be idle. */
static smc_status add_directions(const smc_subject *subject, smc_frame *frame, const double *metric,
                                 smc_residue *columns) {
    const smc_lines *lines = &subject->model->lines;
    for (int listed = 0; listed < 2; listed++) {
        for (size_t j = lines->width; j-- > 0;) {
            if (has_row(frame, j) == listed && is_independent(lines, frame, j, columns)) {
                add_direction(lines, frame, j, metric);
            }
            SMC_TRY(smc_should_stop(subject->control) ? SMC_STOPPED : SMC_OK);
        }
    }
    return SMC_OK;
}

smc_status smc_frame_build(const smc_subject *subject, smc_arena *arena, smc_frame *frame) {
    const smc_model *model = subject->model;
    size_t width = model->lines.width;
    size_t rows = model->terms + width;
    *frame = (smc_frame){
        .source = SMC_NEW(arena, size_t, rows),
        .offset = SMC_NEW(arena, double, rows),
        .columns = SMC_NEW(arena, double, (width * rows)),
        .center = SMC_NEW(arena, double, width),
        .basis = SMC_NEW(arena, double, (width * width)),
        .width = width,
        .exact = SMC_NEW(arena, smc_residue, (rows * width)),
        .echelon = SMC_NEW(arena, smc_residue, (width * width)),
    };
    smc_residue *columns = SMC_NEW(arena, smc_residue, (width * rows));
    double *metric = SMC_NEW(arena, double, rows);
    if (arena->failed) {
        return SMC_NO_MEMORY;
    }
    list_rows(model, frame);
    place_center(subject, frame);
    double spread = weigh_terms(model, frame, metric);
    weigh_coefficients(model, frame, spread, metric);
    frame->length = SPREADS * spread;
    SMC_TRY(add_directions(subject, frame, metric, columns));
    smc_give_back(arena, metric);
    smc_give_back(arena, columns);
    double size = smc_dot(frame->columns, frame->columns, frame->rank * frame->rows) +
                  smc_dot(frame->offset, frame->offset, frame->rows);
    return isfinite(size) ? SMC_OK : SMC_NUMERICAL;
}

bool smc_frame_is_spanned(const smc_frame *frame, const bool *chosen) {
    size_t found = 0;
    for (size_t s = 0; s < frame->rows && found < frame->rank; s++) {
        if (chosen[s]) {
            memcpy(frame->echelon + found * frame->rank, frame->exact + s * frame->width,
                   frame->rank * sizeof(smc_residue));
            smc_echelon_add(frame->echelon, frame->rank, &found);
        }
    }
    return found == frame->rank;
}
