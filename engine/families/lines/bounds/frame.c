#include "engine/families/lines/bounds/frame.h"

#include "engine/base/kernel.h"

#include <math.h>
#include <string.h>

#define SPREADS 16        /* how far a unit step of u moves a typical prediction */
#define LEAST_METRIC 1e-9 /* of a row, relative to one that fits */
#define DEPENDENT 1e-14   /* a column that cancels to this share of its parts is rounding error */
#define PARALLEL 1e-10    /* likewise for a row of the frame */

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

/* Maps coefficients to the frame's rows, without the constants. Returns the largest product. */
static double apply(const smc_lines *lines, const smc_frame *frame, const double *line,
                    double *values) {
    double largest = 0;
    for (size_t s = 0; s < frame->terms; s++) {
        const double *row = lines->rows + frame->source[s] * lines->width;
        double sign = argument_of(lines, frame, s).scale;
        values[s] = sign * smc_dot(row, line, lines->width);
        for (size_t j = 0; j < lines->width; j++) {
            largest = smc_max(fabs(row[j] * line[j]), largest);
        }
    }
    for (size_t s = frame->terms; s < frame->rows; s++) {
        values[s] = line[frame->source[s]];
    }
    return largest;
}

static void place_center(const smc_subject *subject, smc_frame *frame) {
    const smc_lines *lines = &subject->model->lines;
    for (size_t l = 0; l < lines->count; l++) {
        smc_axpy(1 / (double)lines->count, subject->guess + l * lines->width, frame->center,
                 lines->width);
    }
    apply(lines, frame, frame->center, frame->offset);
    for (size_t s = 0; s < frame->terms; s++) {
        frame->offset[s] += argument_of(lines, frame, s).shift;
    }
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

/* One step of Gram-Schmidt, done twice for accuracy. */
static void add_direction(const smc_lines *lines, smc_frame *frame, size_t coefficient,
                          const double *metric) {
    double length = frame->length;
    double *direction = frame->basis + frame->rank * lines->width;
    double *values = frame->columns + frame->rank * frame->rows;
    memset(direction, 0, lines->width * sizeof *direction);
    direction[coefficient] = 1;
    double parts = apply(lines, frame, direction, values);
    for (size_t pass = 0; pass < 2; pass++) {
        for (size_t k = 0; k < frame->rank; k++) {
            double overlap = inner(metric, values, frame->columns + k * frame->rows, frame->rows);
            smc_axpy(-overlap / (length * length), frame->basis + k * lines->width, direction,
                     lines->width);
        }
        parts = smc_max(apply(lines, frame, direction, values), parts);
    }
    bool independent = false;
    for (size_t s = 0; s < frame->rows; s++) {
        independent |= s < frame->terms ? fabs(values[s]) > DEPENDENT * parts
                                        : frame->source[s] == coefficient;
    }
    if (independent) {
        double scale = length / sqrt(inner(metric, values, values, frame->rows));
        for (size_t j = 0; j < lines->width; j++) {
            direction[j] *= scale;
        }
        apply(lines, frame, direction, values);
        frame->rank++;
    }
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
static smc_status add_directions(const smc_subject *subject, smc_frame *frame,
                                 const double *metric) {
    const smc_lines *lines = &subject->model->lines;
    for (int listed = 0; listed < 2; listed++) {
        for (size_t j = lines->width; j-- > 0;) {
            if (has_row(frame, j) == listed) {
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
    };
    double *metric = SMC_NEW(arena, double, rows);
    if (arena->failed) {
        return SMC_NO_MEMORY;
    }
    list_rows(model, frame);
    place_center(subject, frame);
    double spread = weigh_terms(model, frame, metric);
    weigh_coefficients(model, frame, spread, metric);
    frame->length = SPREADS * spread;
    SMC_TRY(add_directions(subject, frame, metric));
    smc_give_back(arena, metric);
    double size = smc_dot(frame->columns, frame->columns, frame->rank * frame->rows) +
                  smc_dot(frame->offset, frame->offset, frame->rows);
    return isfinite(size) ? SMC_OK : SMC_NUMERICAL;
}

bool smc_frame_is_spanned(const smc_frame *frame, const bool *chosen, double *scratch) {
    size_t rank = frame->rank;
    size_t found = 0;
    for (size_t s = 0; s < frame->rows && found < rank; s++) {
        if (!chosen[s]) {
            continue;
        }
        double *row = scratch + found * rank;
        for (size_t j = 0; j < rank; j++) {
            row[j] = frame->columns[j * frame->rows + s];
        }
        double before = sqrt(smc_dot(row, row, rank));
        for (size_t k = 0; k < found; k++) {
            smc_axpy(-smc_dot(row, scratch + k * rank, rank), scratch + k * rank, row, rank);
        }
        double after = sqrt(smc_dot(row, row, rank));
        if (after > PARALLEL * before) {
            for (size_t j = 0; j < rank; j++) {
                row[j] /= after;
            }
            found++;
        }
    }
    return found == rank;
}
