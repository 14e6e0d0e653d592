/* The minorant of robust regression and classification, whose coefficients need no bounds.
 *
 * A line at u in the frame (frame.h) has the homogeneous coordinates (v, t), with u = v / t and
 * t >= 0, scaled so that the largest is 1. The faces of that cube cover every line with finitely
 * many finite boxes. On the near face, t = 1, losses are convex in v and get their chords. On a far
 * face, |v_j| = 1, a loss counts with the least value that it takes.
 *
 * Far boxes end soon. If the rows that hold a line in place do not determine it, the line can slide
 * at no cost until one more does. So some minimiser has every line determined, and a box in which
 * too few rows can hold it is discarded. */
#include "engine/base/rounding.h"
#include "engine/families/lines/bounds/frame.h"
#include "engine/families/lines/family.h"
#include "engine/global/boxes/chords.h"
#include "engine/global/boxes/probe.h"

#include <math.h>
#include <string.h>

#define MOST_ROOTS 20000
#define ROUNDING 1e-12         /* relative; see `violation` in minorant.h */
#define IDLE_SENSITIVITY 0.01  /* of a settled row, relative to an open one */
#define DEPTH_SENSITIVITY 0.05 /* of t, relative to the most sensitive of v */

typedef struct lines_minorant {
    smc_minorant base;
    const smc_model *model;
    smc_probe probe;
    bool ordered;
    smc_frame frame;
    size_t width; /* rank + 1 coordinates per line */
    const double *box;
    smc_chords chords;
    double *from, *to; /* by line: the range of each row of the frame */
    double *errors; /* by line: the most that a row's value can be wrong by, if the line is near */
    double *values, *pulls;
    double idle_weight;
    bool *holds;
    double *span;     /* the coefficients' ranges on the box, as a box */
    double *gradient; /* in the coefficients */
    bool all_near;
    double far_cost; /* the penalties of far lines, and the floor of `main` if there is one */
} lines_minorant;

static double penalty_at(const smc_lines *lines, size_t j, double coefficient) {
    return (lines->l1[j] + lines->l2[j] * fabs(coefficient)) * fabs(coefficient);
}

static bool is_near(const lines_minorant *self, size_t line) {
    return self->box[(line + 1) * self->width - 1] == 1;
}

SMC_INLINE void range_rows(const lines_minorant *self, size_t line) {
    const smc_frame *frame = &self->frame;
    size_t rows = frame->rows;
    const double *lower = self->box + line * self->width;
    const double *upper = lower + self->base.size;
    double *from = memset(self->from + line * rows, 0, rows * sizeof *from);
    double *to = memset(self->to + line * rows, 0, rows * sizeof *to);
    double *errors = memset(self->errors + line * rows, 0, rows * sizeof *errors);
    double rounding = smc_rounding_error(1, 2 * frame->rank + 8);
    for (size_t j = 0; j < frame->rank; j++) {
        const double *column = frame->columns + j * rows;
        double error = rounding * smc_max(-lower[j], upper[j]);
#pragma omp simd
        for (size_t s = 0; s < rows; s++) {
            from[s] += smc_min(column[s] * lower[j], column[s] * upper[j]);
            to[s] += smc_max(column[s] * lower[j], column[s] * upper[j]);
            errors[s] += error * fabs(column[s]);
        }
    }
    double least = 1 / upper[frame->rank];
    double most = lower[frame->rank] > 0 ? 1 / lower[frame->rank] : INFINITY;
    const double *offset = frame->offset;
#pragma omp simd
    for (size_t s = 0; s < rows; s++) {
        double own = rounding * fabs(offset[s]);
        double low = from[s] - errors[s];
        double high = to[s] + errors[s];
        from[s] = offset[s] - own + low * (low < 0 ? most : least);
        to[s] = offset[s] + own + high * (high > 0 ? most : least);
        errors[s] += own;
    }
}

SMC_INLINE void range_losses(const lines_minorant *self, size_t line) {
    const smc_lines *lines = &self->model->lines;
    size_t first = line * self->frame.rows;
    double *low = self->chords.low + line * self->chords.stride;
    double *high = self->chords.high + line * self->chords.stride;
    smc_loss_of(lines)->batch.ranges(self->from + first, self->to + first, self->frame.terms,
                                     lines->parameter, low, high);
    for (size_t s = is_near(self, line) ? self->frame.terms : 0; s < self->frame.terms; s++) {
        high[s] = INFINITY;
    }
}

/* False if the line cannot keep its bounds. Adds the least penalty of a far line. */
static bool range_coefficients(lines_minorant *self, size_t line) {
    const smc_model *model = self->model;
    const smc_frame *frame = &self->frame;
    for (size_t s = frame->terms; s < frame->rows; s++) {
        size_t v = line * model->lines.width + frame->source[s];
        double from = smc_max(self->from[line * frame->rows + s], model->lower[v]);
        double to = smc_min(self->to[line * frame->rows + s], model->upper[v]);
        if (from - to > ROUNDING * (fabs(from) + model->unit[v])) {
            return false;
        }
        self->span[v] = smc_min(from, to);
        self->span[model->variables + v] = smc_max(from, to);
        if (!is_near(self, line)) {
            self->far_cost += penalty_at(&model->lines, frame->source[s], smc_clamp(0, from, to));
        }
    }
    return true;
}

/* A row holds a line if it is at the kink of a polyhedral loss, or else if the line wins it. An
 * asymptotic loss has no minimum to slide to. */
static bool can_be_determined(lines_minorant *self, size_t line) {
    const smc_frame *frame = &self->frame;
    smc_loss_traits is = smc_loss_of(&self->model->lines)->is;
    const double *from = self->from + line * frame->rows;
    const double *to = self->to + line * frame->rows;
    const double *low = self->chords.low + line * self->chords.stride;
    double zero = 1e-9 * frame->length;
    for (size_t s = 0; s < frame->rows; s++) {
        self->holds[s] =
            s >= frame->terms || is.asymptotic ||
            (is.polyhedral ? from[s] <= zero && to[s] >= -zero : low[s] <= self->chords.ceiling[s]);
    }
    return smc_frame_is_spanned(frame, self->holds);
}

SMC_INLINE void set_sensitivity(lines_minorant *self, size_t line) {
    const smc_frame *frame = &self->frame;
    const double *open = self->chords.open + line * self->chords.stride;
    double *sensitivity = self->base.sensitivity + line * self->width;
    double largest = 0;
    for (size_t j = 0; j < frame->rank; j++) {
        const double *column = frame->columns + j * frame->rows;
        double sum = 0;
#pragma omp simd reduction(+ : sum)
        for (size_t s = 0; s < frame->terms; s++) {
            sum += open[s] * smc_min(fabs(column[s]), 4 * frame->length);
        }
        sensitivity[j] = sum + self->idle_weight * frame->length;
        largest = smc_max(sensitivity[j], largest);
    }
    sensitivity[frame->rank] = DEPTH_SENSITIVITY * largest;
}

/* The most that rounding can move a near line's coefficients, anywhere in the box. */
static void doubt_coefficients(lines_minorant *self, size_t line) {
    const smc_frame *frame = &self->frame;
    const double *lower = self->box + line * self->width;
    const double *upper = lower + self->base.size;
    for (size_t i = 0; i < frame->width; i++) {
        double size = fabs(frame->center[i]);
        for (size_t j = 0; j < frame->rank; j++) {
            size += smc_max(-lower[j], upper[j]) * fabs(frame->basis[j * frame->width + i]);
        }
        self->probe.errors[line * frame->width + i] = smc_rounding_error(size, 2 * frame->rank + 4);
    }
}

SMC_KERNEL static bool build(smc_minorant *minorant, double *box) {
    lines_minorant *self = (lines_minorant *)minorant;
    const smc_lines *lines = &self->model->lines;
    self->box = box;
    self->far_cost = 0;
    self->all_near = true;
    if (self->ordered && smc_out_of_order(box, lines->count, self->width)) {
        return false;
    }
    for (size_t l = 0; l < lines->count; l++) {
        range_rows(self, l);
        if (!range_coefficients(self, l)) {
            return false;
        }
        range_losses(self, l);
    }
    smc_chords_draw(&self->chords);
    for (size_t l = 0; l < lines->count; l++) {
        if (!is_near(self, l) && !can_be_determined(self, l)) {
            return false;
        }
        set_sensitivity(self, l);
        doubt_coefficients(self, l);
        self->all_near = self->all_near && is_near(self, l);
    }
    if (!self->all_near) {
        self->far_cost -= smc_rounding_error(self->far_cost, self->model->variables + 4);
        self->far_cost +=
            smc_probe_floor(&self->probe, self->span, self->span + self->model->variables);
    }
    return self->far_cost < INFINITY;
}

SMC_INLINE double near_value(lines_minorant *self, size_t line, const double *u, double *slope) {
    const smc_frame *frame = &self->frame;
    const smc_lines *lines = &self->model->lines;
    double *values = self->values;
    memcpy(values, frame->offset, frame->rows * sizeof *values);
    for (size_t j = 0; j < frame->rank; j++) {
        smc_axpy(u[j], frame->columns + j * frame->rows, values, frame->rows);
    }
    const double *shares = self->chords.share + line * self->chords.stride;
    double sum = smc_loss_of(lines)->batch.charge(values, shares, frame->terms, lines->parameter,
                                                  self->pulls);
    for (size_t s = frame->terms; s < frame->rows; s++) {
        size_t j = frame->source[s];
        sum += penalty_at(lines, j, values[s]);
        self->pulls[s] = copysign(lines->l1[j], values[s]) + 2 * lines->l2[j] * values[s];
    }
    for (size_t j = 0; j < frame->rank; j++) {
        slope[j] += smc_dot(self->pulls, frame->columns + j * frame->rows, frame->rows);
    }
    const double *errors = self->errors + line * frame->rows;
    double error = 0;
#pragma omp simd reduction(+ : error)
    for (size_t s = 0; s < frame->rows; s++) {
        error += fabs(self->pulls[s]) * errors[s];
    }
    /* The sums of the slope round once for each row, where a row's error allows for eight. */
    return sum - error * (1 + (double)frame->rows / 8) - smc_rounding_error(sum, frame->rows + 16);
}

/* Sets x. The minorant does not depend on a far line, which is taken at the middle of its box. */
static void place_lines(lines_minorant *self, const double *point) {
    const smc_frame *frame = &self->frame;
    size_t width = self->model->lines.width;
    for (size_t l = 0; l < self->model->lines.count; l++) {
        const double *lower = (is_near(self, l) ? point : self->box) + l * self->width;
        const double *upper = lower + (is_near(self, l) ? 0 : self->base.size);
        double depth = lower[frame->rank] + upper[frame->rank];
        double *line = memcpy(self->base.x + l * width, frame->center, width * sizeof *line);
        for (size_t j = 0; j < frame->rank; j++) {
            smc_axpy((lower[j] + upper[j]) / depth, frame->basis + j * width, line, width);
        }
    }
}

/* slope = the gradient, in the coordinates of near lines. */
static void pull_back(const lines_minorant *self, double *slope) {
    size_t width = self->model->lines.width;
    for (size_t v = 0; v < self->base.size; v++) {
        size_t j = v % self->width;
        const double *gradient = self->gradient + v / self->width * width;
        slope[v] =
            j < self->frame.rank ? smc_dot(gradient, self->frame.basis + j * width, width) : 0;
    }
}

SMC_KERNEL static double value(smc_minorant *minorant, const double *point, double *slope) {
    lines_minorant *self = (lines_minorant *)minorant;
    double sum = self->chords.constant + self->far_cost;
    place_lines(self, point);
    memset(slope, 0, minorant->size * sizeof *slope);
    if (self->all_near) {
        smc_probe_move(&self->probe, minorant->x);
        sum += smc_probe_form(&self->probe, self->model->main, 1, self->gradient);
        sum -= smc_probe_doubt(&self->probe, self->model->main);
        pull_back(self, slope);
    }
    for (size_t l = 0; l < self->model->lines.count; l++) {
        if (is_near(self, l)) {
            sum += near_value(self, l, point + l * self->width, slope + l * self->width);
        }
    }
    return sum;
}

static double bound_violation(lines_minorant *self) {
    const smc_model *model = self->model;
    const double *x = self->base.x;
    double worst = 0;
    for (size_t v = 0; v < model->variables; v++) {
        double excess = x[v] - smc_clamp(x[v], model->lower[v], model->upper[v]);
        double size = fabs(x[v]) + model->unit[v] + self->probe.errors[v] / ROUNDING;
        if (is_near(self, v / model->lines.width) &&
            fabs(excess) > smc_max(worst, 2 * ROUNDING) * size) {
            worst = fabs(excess) / size;
            memset(self->gradient, 0, model->variables * sizeof(double));
            self->gradient[v] = 1 / copysign(size, excess);
        }
    }
    return worst > 0 ? worst - ROUNDING : 0;
}

static double violation(smc_minorant *minorant, const double *point, double *slope) {
    (void)point;
    lines_minorant *self = (lines_minorant *)minorant;
    double excess = bound_violation(self);
    smc_clamp_to_bounds(self->model, minorant->x);
    if (excess == 0 && self->all_near) {
        excess = smc_probe_violation(&self->probe, self->gradient);
    }
    pull_back(self, slope);
    return excess;
}

static double objective(smc_minorant *minorant, const double *point) {
    (void)point;
    return smc_evaluate(((lines_minorant *)minorant)->probe.evaluator, minorant->x, NULL, NULL);
}

static void release(smc_minorant *minorant) {
    smc_probe_close(&((lines_minorant *)minorant)->probe);
}

/* Root r gives each line one face, by the digits of r: face 2j is v_j = 1, face 2j + 1 is
 * v_j = -1, and the last is t = 1. */
static void lay_roots(lines_minorant *self) {
    size_t size = self->base.size;
    size_t faces = 2 * self->width - 1;
    for (size_t r = 0; r < self->base.root_count; r++) {
        double *lower = self->base.roots + r * 2 * size;
        double *upper = lower + size;
        for (size_t v = 0; v < size; v++) {
            lower[v] = v % self->width == self->frame.rank ? 0 : -1;
            upper[v] = 1;
        }
        for (size_t first = 0, digits = r; first < size; first += self->width, digits /= faces) {
            size_t face = digits % faces;
            lower[first + face / 2] = upper[first + face / 2] = face % 2 ? -1 : 1;
        }
    }
}

static void load_terms(lines_minorant *self) {
    const smc_frame *frame = &self->frame;
    self->chords.terms = frame->terms;
    for (size_t s = 0; s < frame->terms; s++) {
        self->chords.weight[s] = self->model->weight[frame->source[s]];
        self->chords.cap[s] = self->model->lines.cap;
        self->idle_weight += IDLE_SENSITIVITY * self->chords.weight[s];
    }
}

static void take_arrays(lines_minorant *self) {
    smc_arena *arena = &self->base.arena;
    size_t count = self->model->lines.count;
    size_t rows = self->frame.rows;
    self->base.roots = SMC_NEW(arena, double, self->base.root_count * 2 * self->base.size);
    self->base.sensitivity = SMC_NEW(arena, double, self->base.size);
    self->base.x = SMC_NEW(arena, double, self->model->variables);
    self->chords = smc_chords_take(arena, count, self->frame.terms);
    self->from = SMC_NEW(arena, double, (count * rows));
    self->to = SMC_NEW(arena, double, (count * rows));
    self->values = SMC_NEW(arena, double, rows);
    self->pulls = SMC_NEW(arena, double, rows);
    self->errors = SMC_NEW(arena, double, (count * rows));
    self->span = SMC_NEW(arena, double, 2 * self->model->variables);
    self->gradient = SMC_NEW(arena, double, self->model->variables);
    self->holds = SMC_NEW(arena, bool, rows);
}

smc_status smc_lines_minorant(const smc_subject *subject, smc_minorant **minorant) {
    static const smc_minorant_rules rules = {build, value, violation, objective, release};
    lines_minorant *self = SMC_NEW_OBJECT(subject->control->budget, lines_minorant);
    *minorant = (smc_minorant *)self;
    if (!self) {
        return SMC_NO_MEMORY;
    }
    self->base.rules = &rules;
    self->model = subject->model;
    self->ordered = subject->ordered;
    SMC_TRY(smc_frame_build(subject, &self->base.arena, &self->frame));
    self->width = self->frame.rank + 1;
    self->base.size = self->width * self->model->lines.count;
    double roots = pow((double)(2 * self->width - 1), (double)self->model->lines.count);
    if (roots > MOST_ROOTS) {
        return SMC_UNSUPPORTED;
    }
    self->base.root_count = (size_t)round(roots);
    take_arrays(self);
    if (self->base.arena.failed) {
        return SMC_NO_MEMORY;
    }
    lay_roots(self);
    load_terms(self);
    return smc_probe_open(&self->probe, self->model, subject->control, &self->base.arena);
}
