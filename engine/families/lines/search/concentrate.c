#include "engine/families/lines/search/concentrate.h"

#include "engine/base/kernel.h"
#include "engine/model/batch.h"

#include <math.h>

#define MAX_STEPS 100
#define MOST_COOLING_STEPS 24
#define COOLING 0.6

smc_concentrator smc_concentrator_create(const smc_model *model, const smc_control *control,
                                         smc_arena *arena) {
    return (smc_concentrator){
        .model = model,
        .normal = smc_equations_create(model, control, arena),
        .x = SMC_NEW(arena, double, model->variables),
        .owner = SMC_NEW(arena, smc_index, model->terms),
        .losses = SMC_NEW(arena, double, model->terms),
        .step = SMC_NEW(arena, double, model->lines.width),
        .columns = SMC_NEW(arena, double, SMC_BATCH * model->lines.width),
        .predictions = SMC_NEW(arena, double, SMC_BATCH * model->lines.count),
    };
}

double smc_assign_rows(smc_concentrator *c, double cap, size_t absent) {
    const smc_model *model = c->model;
    const smc_lines *lines = &model->lines;
    double total = 0;
    for (size_t first = 0; first < model->terms; first += SMC_BATCH) {
        size_t size = smc_min_size(SMC_BATCH, model->terms - first);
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

/* Kinks are rounded at a small share of a typical loss. */
static double kink_width(const smc_model *model) {
    return 1e-3 * (smc_lines_classify(&model->lines) ? 10 : model->scale);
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
    c->iterations++;
    for (size_t l = 0; l < lines->count; l++) {
        smc_fit fit = {.line = l, .vertex = c->owner};
        SMC_TRY(smc_refit_line(c, &fit, 1, c->x + l * lines->width));
    }
    return smc_should_stop(c->normal.control) ? SMC_STOPPED : SMC_OK;
}

smc_status smc_concentrate(smc_concentrator *c, double first_cap) {
    const smc_lines *lines = &c->model->lines;
    if (first_cap > lines->cap && isfinite(first_cap) && lines->cap > 0) {
        double fall = log(lines->cap / first_cap);
        double steps = fmin(ceil(fall / log(COOLING)), MOST_COOLING_STEPS);
        for (size_t i = 0; i < (size_t)steps; i++) {
            smc_assign_rows(c, first_cap * exp(fall * (double)i / steps), SIZE_MAX);
            SMC_TRY(refit_all(c));
        }
    }
    double enough = smc_loss_of(lines)->is.quadratic ? 1e-10 : 1e-4;
    double previous = INFINITY;
    for (size_t i = 0; i < MAX_STEPS; i++) {
        double value = smc_assign_rows(c, lines->cap, SIZE_MAX) + smc_lines_penalty(c->model, c->x);
        if (i > 1 && !(previous - value > enough * value)) {
            break;
        }
        previous = value;
        SMC_TRY(refit_all(c));
    }
    return SMC_OK;
}
