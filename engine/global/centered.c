#include "engine/global/centered.h"

#include "engine/base/kernel.h"

#include <math.h>

/* The width of the rows if they end in an intercept that nothing else depends on; else 0. */
static size_t free_intercept(const smc_model *model) {
    const smc_lines *lines = &model->lines;
    size_t width = 0;
    if (model->family == SMC_PIECES && model->pieces.intercept) {
        width = model->pieces.width;
    } else if (model->family == SMC_LINES && lines->intercept) {
        width = lines->l1[lines->width - 1] + lines->l2[lines->width - 1] == 0 ? lines->width : 0;
    }
    for (size_t end = width; width > 0 && end <= model->variables; end += width) {
        width = isfinite(model->lower[end - 1]) || isfinite(model->upper[end - 1]) ? 0 : width;
    }
    return smc_model_is_plain(model) ? width : 0;
}

/* The entry nearest the mean stands in for it, so that whole numbers and constants stay exact. */
static void subtract_mean(smc_centered *centered, double *rows) {
    size_t terms = centered->model.terms;
    size_t width = centered->width;
    for (size_t j = 0; j + 1 < width; j++) {
        double mean = 0;
        for (size_t s = 0; s < terms; s++) {
            mean += rows[s * width + j] / (double)terms;
        }
        double nearest = rows[j];
        for (size_t s = 1; s < terms; s++) {
            double value = rows[s * width + j];
            nearest = fabs(value - mean) < fabs(nearest - mean) ? value : nearest;
        }
        centered->mean[j] = nearest;
    }
    for (size_t s = 0; s < terms; s++) {
        smc_axpy(-1, centered->mean, rows + s * width, width);
    }
}

smc_status smc_center_features(const smc_model *model, smc_arena *arena, smc_centered *centered) {
    *centered = (smc_centered){.model = *model, .width = model->terms ? free_intercept(model) : 0};
    if (centered->width == 0) {
        return SMC_OK;
    }
    smc_model *copy = &centered->model;
    double **rows = model->family == SMC_LINES ? &copy->lines.rows : &copy->pieces.rows;
    *rows = SMC_CLONE(arena, *rows, model->terms * centered->width);
    copy->origin = SMC_CLONE(arena, model->origin, model->variables);
    centered->mean = SMC_NEW(arena, double, centered->width);
    if (arena->failed) {
        return SMC_NO_MEMORY;
    }
    subtract_mean(centered, *rows);
    smc_shift_intercepts(centered, 1, copy->origin);
    return SMC_OK;
}

void smc_shift_intercepts(const smc_centered *centered, double sign, double *x) {
    size_t width = centered->width;
    for (size_t first = 0; width > 0 && first < centered->model.variables; first += width) {
        x[first + width - 1] += sign * smc_dot(centered->mean, x + first, width - 1);
    }
}
