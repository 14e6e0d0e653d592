#include "engine/global/restated.h"

#include "engine/base/kernel.h"
#include "engine/global/cuts.h"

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
static void subtract_mean(double *rows, size_t terms, size_t width, double *pivot) {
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
        pivot[j] = nearest;
    }
    for (size_t s = 0; s < terms; s++) {
        smc_axpy(-1, pivot, rows + s * width, width);
    }
}

static smc_status center(const smc_model *model, size_t width, smc_arena *arena,
                         smc_restated *restated) {
    smc_model *copy = &restated->centered;
    *copy = *model;
    double **rows = model->family == SMC_LINES ? &copy->lines.rows : &copy->pieces.rows;
    *rows = SMC_CLONE(arena, *rows, model->terms * width);
    copy->origin = SMC_CLONE(arena, model->origin, model->variables);
    double *pivot = SMC_NEW(arena, double, width);
    if (arena->failed) {
        return SMC_NO_MEMORY;
    }
    subtract_mean(*rows, model->terms, width, pivot);
    restated->model = copy;
    restated->width = width;
    restated->pivot = pivot;
    smc_restate_point(restated, copy->origin);
    return SMC_OK;
}

/* Bounds would no longer be a box. */
static bool gains_by_turning(const smc_model *model) {
    const smc_centers *centers = &model->centers;
    bool gains = model->family == SMC_CENTERS && centers->dimension == 2 && centers->hub.present &&
                 centers->hub.distance == SMC_L1 && !smc_model_is_plain(model);
    for (size_t v = 0; gains && v < model->variables; v++) {
        gains = model->lower[v] == -INFINITY && model->upper[v] == INFINITY;
    }
    return gains && smc_is_unadorned(model);
}

/* (x, y) -> (x + y, x - y), about the pivot */
static void turn_pairs(const double *pivot, const double *from, size_t count, double *to) {
    for (size_t i = 0; i < count; i += 2) {
        double x = from[i] - pivot[0];
        double y = from[i + 1] - pivot[1];
        to[i] = x + y;
        to[i + 1] = x - y;
    }
}

static smc_status turn(const smc_model *model, smc_budget *budget, smc_restated *restated) {
    static const struct {
        smc_distance distance;
        double factor; /* the given distance is this times that one, after the turn */
    } images[] = {
        [SMC_L1] = {SMC_LINF, 1},
        [SMC_L2] = {SMC_L2, M_SQRT1_2},
        [SMC_LINF] = {SMC_L1, 0.5},
        [SMC_SQUARED_L2] = {SMC_SQUARED_L2, 0.5},
    };
    smc_centers shape = model->centers;
    double factor = images[shape.distance].factor;
    shape.distance = images[shape.distance].distance;
    shape.cap /= factor;
    shape.hub.distance = SMC_LINF;
    smc_model *turned = smc_centers_model(&shape, model->terms, budget);
    if (!turned) {
        return SMC_NO_MEMORY;
    }
    turn_pairs(model->origin, model->centers.points, 2 * model->terms, turned->centers.points);
    for (size_t s = 0; s < model->terms; s++) {
        turned->weight[s] = factor * model->weight[s];
    }
    restated->model = restated->turned = turned;
    restated->pivot = model->origin;
    SMC_TRY(smc_model_finish(turned));
    turned->scale = model->scale;
    return SMC_OK;
}

/* V_C depends on the coordinates, so it stays in the user's. */
smc_status smc_restate(const smc_model *model, const smc_options *options, smc_arena *arena,
                       smc_restated *restated) {
    *restated = (smc_restated){.model = model};
    if (model->terms == 0 || options->big_m_scale < 1) {
        return SMC_OK;
    }
    size_t width = free_intercept(model);
    if (width > 0) {
        return center(model, width, arena, restated);
    }
    return gains_by_turning(model) ? turn(model, arena->budget, restated) : SMC_OK;
}

void smc_restated_release(smc_restated *restated) {
    smc_model_destroy(restated->turned);
}

static void shift_intercepts(const smc_restated *restated, double sign, double *x) {
    size_t width = restated->width;
    for (size_t first = 0; width > 0 && first < restated->model->variables; first += width) {
        x[first + width - 1] += sign * smc_dot(restated->pivot, x + first, width - 1);
    }
}

void smc_restate_point(const smc_restated *restated, double *x) {
    shift_intercepts(restated, 1, x);
    turn_pairs(restated->pivot, x, restated->turned ? restated->model->variables : 0, x);
}

void smc_restore_point(const smc_restated *restated, double *x) {
    shift_intercepts(restated, -1, x);
    for (size_t i = 0; restated->turned && i < restated->model->variables; i += 2) {
        double sum = x[i];
        x[i] = restated->pivot[0] + (sum + x[i + 1]) / 2;
        x[i + 1] = restated->pivot[1] + (sum - x[i + 1]) / 2;
    }
}
