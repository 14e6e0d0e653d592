#include "engine/families/general/lasso/lasso.h"

#include "engine/base/kernel.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* Steps of a few units in the last place of each variable are noise. */
#define NOISE (16 * DBL_EPSILON * DBL_EPSILON)

smc_lasso smc_lasso_create(const smc_lasso_data *data, const smc_control *control,
                           smc_arena *arena) {
    size_t variables = data->model->variables;
    return (smc_lasso){
        .data = data,
        .control = control,
        .weight = SMC_NEW(arena, double, data->rows),
        .price = SMC_NEW(arena, double, variables),
        .linear = SMC_NEW(arena, double, variables),
        .residual = SMC_NEW(arena, double, data->rows),
        .image = SMC_NEW(arena, double, data->rows),
        .curvature = SMC_NEW(arena, double, variables),
        .free = SMC_NEW(arena, smc_index, variables),
        .gradient = SMC_NEW(arena, double, variables),
        .direction = SMC_NEW(arena, double, variables),
        .low = SMC_NEW(arena, double, variables),
        .high = SMC_NEW(arena, double, variables),
    };
}

/* rows += scale * column j */
SMC_INLINE void add_column(smc_lasso *l, size_t j, double scale, double *restrict rows) {
    const smc_lasso_data *data = l->data;
    for (size_t e = data->first[j]; e < data->first[j + 1]; e++) {
        rows[data->row[e]] += scale * data->value[e];
    }
    l->work += data->first[j + 1] - data->first[j];
}

/* The weighted product of column j with `rows`. */
SMC_INLINE double column_product(smc_lasso *l, size_t j, const double *rows) {
    const smc_lasso_data *data = l->data;
    double sum = 0;
    for (size_t e = data->first[j]; e < data->first[j + 1]; e++) {
        sum += data->value[e] * (l->weight[data->row[e]] * rows[data->row[e]]);
    }
    l->work += data->first[j + 1] - data->first[j] + 1;
    return sum;
}

static double weighted_square(const smc_lasso *l, const double *rows) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < l->data->rows; i++) {
        sum += l->weight[i] * rows[i] * rows[i];
    }
    return sum;
}

static void find_curvatures(const smc_lasso *l) {
    const smc_lasso_data *data = l->data;
    for (size_t j = 0; j < data->model->variables; j++) {
        double sum = 0;
        for (size_t e = data->first[j]; e < data->first[j + 1]; e++) {
            sum += l->weight[data->row[e]] * data->value[e] * data->value[e];
        }
        l->curvature[j] = sum;
    }
}

/* Computes the residuals afresh, and returns the gain that is small enough to stop at. */
static double refresh(smc_lasso *l, const double *x, double tolerance) {
    const smc_lasso_data *data = l->data;
    double penalty = 0;
    double noise = 0;
    memcpy(l->residual, data->constant, data->rows * sizeof(double));
    for (size_t j = 0; j < data->model->variables; j++) {
        if (x[j] != 0) {
            add_column(l, j, x[j], l->residual);
        }
        penalty += l->price[j] * fabs(x[j] - data->kink[j]);
        noise += l->curvature[j] * x[j] * x[j];
    }
    return tolerance * (weighted_square(l, l->residual) / 2 + penalty) + NOISE * noise;
}

/* Soft thresholding about the kink. Without curvature a variable stays, or goes all the way. */
static double best_on_axis(const smc_lasso *l, size_t j, double at, double slope) {
    double kink = l->data->kink[j];
    double price = l->price[j];
    if (price == 0) {
        return slope == 0 ? at : at - slope / l->curvature[j];
    }
    double at_kink = slope + l->curvature[j] * (kink - at);
    return fabs(at_kink) <= price ? kink
                                  : at - (slope - copysign(price, at_kink)) / l->curvature[j];
}

/* Returns what it gained from curvature; INFINITY, having stopped, at an axis without a minimum. */
static double sweep(smc_lasso *l, double *x) {
    const smc_model *model = l->data->model;
    double gain = 0;
    for (size_t j = 0; j < model->variables; j++) {
        double slope = l->linear[j] + column_product(l, j, l->residual);
        double best = smc_clamp(best_on_axis(l, j, x[j], slope), model->lower[j], model->upper[j]);
        double step = best - x[j];
        if (!isfinite(step + slope)) {
            return INFINITY;
        }
        if (step != 0) {
            add_column(l, j, step, l->residual);
            gain += l->curvature[j] * step * step / 2;
            x[j] = best;
        }
    }
    return gain;
}

/* Lists the variables about which the cost is smooth, and how far that holds. */
static size_t find_free(smc_lasso *l, const double *x) {
    const smc_model *model = l->data->model;
    size_t count = 0;
    for (size_t j = 0; j < model->variables; j++) {
        double kink = l->price[j] > 0 ? l->data->kink[j] : -INFINITY;
        double low = x[j] >= kink ? smc_max(kink, model->lower[j]) : model->lower[j];
        double high = x[j] >= kink ? model->upper[j] : smc_min(kink, model->upper[j]);
        if (low < x[j] && x[j] < high && l->curvature[j] > 0) {
            l->free[count] = (smc_index)j;
            l->low[count] = low;
            l->high[count] = high;
            l->direction[count] = 0;
            l->gradient[count++] = l->linear[j] + copysign(l->price[j], x[j] - kink) +
                                   column_product(l, j, l->residual);
        }
    }
    return count;
}

static double preconditioned_square(const smc_lasso *l, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += l->gradient[i] * l->gradient[i] / l->curvature[l->free[i]];
    }
    return sum;
}

/* Turns the direction, sets its image, and returns the longest step that keeps the cost smooth. */
static double turn(smc_lasso *l, size_t count, double momentum, const double *x) {
    double room = INFINITY;
    memset(l->image, 0, l->data->rows * sizeof(double));
    for (size_t i = 0; i < count; i++) {
        size_t j = l->free[i];
        double d = l->direction[i] = momentum * l->direction[i] - l->gradient[i] / l->curvature[j];
        double left = fabs((d > 0 ? l->high[i] : l->low[i]) - x[j]);
        room = left < room * fabs(d) ? left / fabs(d) : room;
        add_column(l, j, d, l->image);
    }
    l->work += l->data->rows;
    return room;
}

/* Conjugate gradients with Jacobi's preconditioner, until a variable meets its kink or bound. */
static smc_status descend_on_face(smc_lasso *l, double enough, size_t most_work, double *x) {
    size_t count = find_free(l, x);
    double square = preconditioned_square(l, count);
    double momentum = 0;
    while (square > enough / 2 && l->work < most_work) {
        SMC_TRY(smc_should_stop(l->control) ? SMC_STOPPED : SMC_OK);
        double room = turn(l, count, momentum, x);
        double step = smc_min(square / weighted_square(l, l->image), room);
        if (!isfinite(step)) {
            return SMC_NUMERICAL;
        }
        for (size_t i = 0; i < count; i++) {
            size_t j = l->free[i];
            x[j] = smc_clamp(x[j] + step * l->direction[i], l->low[i], l->high[i]);
            l->gradient[i] += step * column_product(l, j, l->image);
        }
        if (step == room) {
            break;
        }
        double before = square;
        square = preconditioned_square(l, count);
        momentum = square / before;
    }
    return SMC_OK;
}

smc_status smc_lasso_solve(smc_lasso *lasso, double tolerance, size_t passes, double *x,
                           double *gain) {
    const smc_lasso_data *data = lasso->data;
    size_t variables = data->model->variables;
    size_t most_work = passes * (2 * (size_t)data->first[variables] + variables + data->rows);
    lasso->work = 0;
    find_curvatures(lasso);
    while (lasso->work < most_work) {
        SMC_TRY(smc_should_stop(lasso->control) ? SMC_STOPPED : SMC_OK);
        double enough = refresh(lasso, x, tolerance);
        *gain = sweep(lasso, x);
        if (!isfinite(*gain + enough)) {
            break;
        }
        if (*gain <= enough) {
            return SMC_OK;
        }
        SMC_TRY(descend_on_face(lasso, enough, most_work, x));
    }
    return SMC_NUMERICAL;
}
