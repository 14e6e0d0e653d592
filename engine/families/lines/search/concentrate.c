#include "engine/families/lines/search/concentrate.h"

#include "engine/base/kernel.h"
#include "engine/base/pace.h"
#include "engine/families/lines/family.h"
#include "engine/model/batch.h"
#include "engine/model/limits.h"

#include <math.h>
#include <string.h>

#define MAX_STEPS 100 /* the polish goes on from there */

/* A step that gains less than this share ends a descent. Least squares comes to a fixed point.
 * Reweighting only creeps towards one, which the job's backend reaches sooner. */
#define EXACT_GAIN 1e-10
#define ROUGH_GAIN 1e-4

/* The cap falls by this factor at each step: slowly enough for a line to follow its rows. A far
 * outlier could make that take for ever, so the steps are limited. */
#define COOLING 0.6
#define MOST_COOLING_STEPS 24

/* See smc_concentrate. With fewer rows per variable the objective is too rough to extrapolate. */
#define STRETCHING 2.0
#define MOST_STRETCH 4
#define ROWS_TO_STRETCH 50

/* Kinks are rounded at this share of a typical loss, or of a classifier's margin. */
#define KINK_SHARE 1e-3
#define MARGIN_KINK 1e-2

smc_concentrator smc_concentrator_create(const smc_model *model, const smc_control *control,
                                         smc_arena *arena) {
    return (smc_concentrator){
        .model = model,
        .normal = smc_equations_create(model, control, arena),
        .x = SMC_NEW(arena, double, model->variables),
        .owner = SMC_NEW(arena, smc_index, model->terms),
        .losses = SMC_NEW(arena, double, model->terms),
        .costs = SMC_NEW(arena, double, model->trim > 0 ? 2 * model->terms : 0),
        .step = SMC_NEW(arena, double, model->lines.width),
        .before = SMC_NEW(arena, double, model->variables),
        .columns = SMC_NEW(arena, double, SMC_BATCH * model->lines.width),
        .predictions = SMC_NEW(arena, double, SMC_BATCH * model->lines.count),
    };
}

double smc_assign_rows(smc_concentrator *c, double cap, size_t absent) {
    const smc_model *model = c->model;
    const smc_lines *lines = &model->lines;
    double total = 0;
    smc_pace pace = {.control = c->normal.control};
    for (size_t first = 0; first < model->terms; first += SMC_BATCH) {
        size_t size = smc_min_size(SMC_BATCH, model->terms - first);
        if (smc_pace_stops(&pace, size * model->variables)) {
            return INFINITY;
        }
        smc_batch_losses(lines, c->x, first, size, c->columns, c->predictions);
        for (size_t i = 0; i < size; i++) {
            double least = INFINITY;
            size_t owner = 0;
            for (size_t l = 0; l < lines->count; l++) {
                double loss = l == absent ? INFINITY : c->predictions[l * SMC_BATCH + i];
                owner = loss < least ? l : owner;
                least = smc_min(loss, least);
            }
            c->losses[first + i] = least;
            c->owner[first + i] = (smc_index)(least <= cap ? owner : lines->count);
            total += model->weight[first + i] * smc_min(least, cap);
        }
    }
    return total;
}

void smc_admit_line(smc_concentrator *c, size_t line) {
    smc_lines alone = c->model->lines;
    alone.count = 1;
    for (size_t first = 0; first < c->model->terms; first += SMC_BATCH) {
        size_t size = smc_min_size(SMC_BATCH, c->model->terms - first);
        smc_batch_losses(&alone, c->x + line * alone.width, first, size, c->columns,
                         c->predictions);
        for (size_t i = 0; i < size; i++) {
            c->losses[first + i] = smc_min(c->predictions[i], c->losses[first + i]);
        }
    }
}

static const double *capped_losses(smc_concentrator *c) {
    for (size_t s = 0; s < c->model->terms; s++) {
        c->costs[s] = smc_min(c->losses[s], c->model->lines.cap);
    }
    return c->costs;
}

double smc_working_cap(smc_concentrator *c) {
    const smc_model *model = c->model;
    double cap = model->lines.cap;
    smc_assign_rows(c, cap, SIZE_MAX);
    if (model->trim > 0) {
        smc_trim(model, capped_losses(c), 0, c->costs + model->terms, c->owner);
    }
    for (size_t s = 0; model->trim > 0 && s < model->terms; s++) {
        cap = c->owner[s] == SMC_LEFT_OUT ? smc_min(c->losses[s], cap) : cap;
    }
    return cap;
}

static double kink_width(const smc_model *model) {
    return smc_lines_classify(&model->lines) ? MARGIN_KINK : KINK_SHARE * model->scale;
}

smc_status smc_refit_line(smc_concentrator *c, const smc_fit *fit, size_t steps, double *line) {
    const smc_model *model = c->model;
    size_t width = model->lines.width;
    smc_curving curving = {.wanted = true, .caution = 1, .kink_width = kink_width(model)};
    for (size_t i = 0; i < steps; i++) {
        SMC_TRY(smc_equations_build(&c->normal, fit, line, curving));
        smc_equations_step(&c->normal, c->step);
        for (size_t j = 0; j < width; j++) {
            size_t v = fit->line * width + j;
            line[j] = smc_clamp(line[j] + c->step[j], model->lower[v], model->upper[v]);
        }
    }
    return SMC_OK;
}

static smc_status refit_all(smc_concentrator *c) {
    const smc_lines *lines = &c->model->lines;
    smc_pace pace = {.control = c->normal.control};
    c->iterations++;
    for (size_t l = 0; l < lines->count && !smc_pace_stops(&pace, c->model->terms); l++) {
        smc_fit fit = {.line = l, .vertex = c->owner};
        SMC_TRY(smc_refit_line(c, &fit, 1, c->x + l * lines->width));
    }
    return smc_should_stop(c->normal.control) ? SMC_STOPPED : SMC_OK;
}

static smc_status cool(smc_concentrator *c, double first_cap) {
    if (!(first_cap > 0 && isfinite(first_cap))) {
        return SMC_OK;
    }
    double cap = c->model->trim > 0 ? smc_working_cap(c) : c->model->lines.cap;
    if (!(first_cap > cap && cap > 0)) {
        return SMC_OK;
    }
    double fall = log(cap / first_cap);
    double steps = fmin(ceil(fall / log(COOLING)), MOST_COOLING_STEPS);
    for (size_t i = 0; i < (size_t)steps; i++) {
        smc_assign_rows(c, first_cap * exp(fall * (double)i / steps), SIZE_MAX);
        SMC_TRY(refit_all(c));
    }
    return SMC_OK;
}

/* Sets `owner` as the model would, and returns the objective. */
static double assign(smc_concentrator *c) {
    const smc_model *model = c->model;
    double total = smc_assign_rows(c, model->lines.cap, SIZE_MAX);
    if (model->trim > 0) {
        total = smc_trim(model, capped_losses(c), 0, c->costs + model->terms, c->owner);
    }
    return total + smc_lines_penalty(model, c->x);
}

/* Multiplies the last step, which began at `before`. */
static void stretch_step(smc_concentrator *c, double factor) {
    for (size_t v = 0; v < c->model->variables; v++) {
        c->x[v] = c->before[v] + factor * (c->x[v] - c->before[v]);
    }
}

/* The rows that are trimmed move with the line, and hold it back: a C-step covers as little as a
 * seventh of the way. So steps are stretched, more after each gain, and taken plain after a loss.
 */
smc_status smc_concentrate(smc_concentrator *c, double first_cap) {
    const smc_model *model = c->model;
    SMC_TRY(cool(c, first_cap));
    double enough = smc_loss_of(&model->lines)->is.quadratic ? EXACT_GAIN : ROUGH_GAIN;
    bool stretches = model->trim > 0 && model->terms >= ROWS_TO_STRETCH * model->variables &&
                     smc_lines_backend.accepts(model);
    double previous = INFINITY;
    double stretch = 1;
    for (size_t i = 0; i < MAX_STEPS; i++) {
        double value = assign(c);
        if (stretch > 1 && !(value < previous)) {
            stretch_step(c, 1 / stretch);
            stretch = 1 / STRETCHING;
            value = assign(c);
        }
        if (i > 1 && !(previous - value > enough * value)) {
            break;
        }
        previous = value;
        memcpy(c->before, c->x, model->variables * sizeof *c->x);
        SMC_TRY(refit_all(c));
        if (stretches && i > 0) {
            stretch = smc_min(STRETCHING * stretch, MOST_STRETCH);
            stretch_step(c, stretch);
        }
    }
    return smc_should_stop(c->normal.control) ? SMC_STOPPED : SMC_OK;
}
