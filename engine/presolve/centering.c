/* Features measured from their mean, with the intercepts moved to match. */
#include "engine/base/rounding.h"
#include "engine/model/rows.h"
#include "engine/presolve/change.h"

#include <math.h>

static bool has_free_intercepts(const smc_model *model, smc_layout layout) {
    bool unbounded = layout.intercept;
    for (size_t end = layout.width; unbounded && end <= model->variables; end += layout.width) {
        unbounded = !isfinite(model->lower[end - 1]) && !isfinite(model->upper[end - 1]);
    }
    return unbounded && smc_model_is_plain(model);
}

static bool subtracts_exactly(const double *column, size_t terms, size_t width, double pivot) {
    bool exact = true;
    for (size_t s = 0; s < terms && exact; s++) {
        exact = smc_ball_subtract(smc_exactly(column[s * width]), smc_exactly(pivot)).radius == 0;
    }
    return exact;
}

/* The entry nearest a column's centre stands in for it, so that whole numbers and constants stay
 * exact. A column that would lose a bit stays as it is: the problem must be the same. */
static void subtract_center(const smc_model *model, double *rows, size_t width, double *pivot) {
    size_t terms = model->terms;
    for (size_t j = 0; j + 1 < width; j++) {
        double center = 0;
        double spread = 0;
        smc_column_moments(model, rows + j, width, &center, &spread);
        double nearest = rows[j];
        for (size_t s = 1; s < terms; s++) {
            double value = rows[s * width + j];
            nearest = fabs(value - center) < fabs(nearest - center) ? value : nearest;
        }
        pivot[j] = subtracts_exactly(rows + j, terms, width, nearest) ? nearest : 0;
    }
    for (size_t s = 0; s < terms; s++) {
        smc_axpy(-1, pivot, rows + s * width, width);
    }
}

static void shift_intercepts(const smc_change *change, double sign, double *x) {
    size_t width = smc_layout_of(change->model).width;
    for (size_t first = 0; first < change->model->variables; first += width) {
        smc_sum intercept = {{sign * x[first + width - 1]}, 0};
        smc_sum_add_dot(&intercept, change->pivot, x + first, width - 1);
        x[first + width - 1] = sign * smc_sum_value(&intercept);
    }
}

static void forward(const smc_change *change, double *x) {
    shift_intercepts(change, 1, x);
}

static void backward(const smc_change *change, double *x) {
    shift_intercepts(change, -1, x);
}

smc_status smc_center_features(const smc_model *model, double **rows, smc_arena *arena,
                               smc_change *change) {
    smc_layout layout = smc_layout_of(model);
    if (!has_free_intercepts(model, layout)) {
        return SMC_OK;
    }
    double *centered = SMC_CLONE(arena, layout.rows, model->terms * layout.width);
    double *origin = SMC_CLONE(arena, model->origin, model->variables);
    double *pivot = SMC_NEW(arena, double, layout.width);
    if (arena->failed) {
        return SMC_NO_MEMORY;
    }
    subtract_center(model, centered, layout.width, pivot);
    *change = (smc_change){&change->copy, forward, backward, pivot, *model, 0, NULL};
    *rows = centered;
    change->copy.origin = origin;
    forward(change, origin);
    return SMC_OK;
}
