#include "engine/families/lines/normal.h"

#include "engine/base/kernel.h"
#include "engine/model/limits.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#define BLOCK_ROWS 128

/* Added to the unit diagonal: just above its rounding error. */
#define RIDGE 1e-13

smc_equations smc_equations_create(const smc_model *model, const smc_control *control,
                                   smc_arena *arena) {
    size_t width = model->lines.width;
    size_t order = width - model->lines.sparse.levels;
    return (smc_equations){
        .model = model,
        .control = control,
        .levels = smc_levels_create(&model->lines, arena),
        .matrix = smc_take(arena, order, order * sizeof(double)),
        .factor = smc_take(arena, order, order * sizeof(double)),
        .reduced = SMC_NEW(arena, double, order),
        .full = smc_full_columns(smc_lines_matrix(&model->lines), model->terms, arena),
        .gradient = SMC_NEW(arena, double, width),
        .pivot = SMC_NEW(arena, double, width),
        .scales = SMC_NEW(arena, double, order),
        .block = SMC_NEW(arena, double, model->lines.rows ? (BLOCK_ROWS + 1) * width : 0),
    };
}

/* The loss as a function of the prediction. Least squares is spared the call. */
SMC_INLINE smc_expansion expand_loss(const smc_lines *lines, double prediction, double target,
                                     const smc_curving *curving) {
    const smc_loss_rule *loss = smc_loss_of(lines);
    smc_loss_argument argument = smc_argument_of_loss(loss, target);
    double r = argument.scale * prediction + argument.shift;
    smc_expansion f = loss->is.quadratic ? (smc_expansion){r * r, 2 * r, 2}
                                         : loss->expand(r, lines->parameter, curving);
    f.slope *= argument.scale;
    return f;
}

static void flush(smc_equations *normal) {
    blasint width = (blasint)normal->model->lines.width;
    if (normal->waiting > 0) {
        cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, width, (blasint)normal->waiting, 1,
                    normal->block, width, 1, normal->matrix, width);
    }
    normal->waiting = 0;
}

/* Adds mass * f(row . coefficients), in coordinates where the intercept is the pivot's fit. */
SMC_INLINE void add_row(smc_equations *normal, const double *restrict row, double mass,
                        smc_expansion f, bool curved) {
    size_t width = normal->model->lines.width;
    double *restrict scaled = normal->block + normal->waiting * width;
    double *restrict gradient = normal->gradient;
    double root = curved ? sqrt(mass * f.curvature) : 0;
    double last = row[width - 1];
#pragma omp simd
    for (size_t j = 0; j < width; j++) {
        double entry = row[j] - last * normal->pivot[j];
        gradient[j] += mass * f.slope * entry;
        scaled[j] = root * entry;
    }
    normal->value += mass * f.value;
    if (root > 0 && ++normal->waiting == BLOCK_ROWS) {
        flush(normal);
    }
}

/* The same for a sparse row of the data. */
static void add_sparse_row(smc_equations *normal, smc_row row, double mass, smc_expansion f,
                           bool curved) {
    double entries[SMC_MOST_ROW_ENTRIES];
    for (size_t k = 0; k < row.count; k++) {
        entries[k] = row.values[k] - normal->pivot[row.columns[k]];
        normal->gradient[row.columns[k]] += mass * f.slope * entries[k];
    }
    normal->value += mass * f.value;
    if (curved) {
        row.values = entries;
        smc_levels_add(&normal->levels, row, mass * f.curvature, normal->matrix);
    }
}

/* Adds a function of one coefficient: a row with a single 1. */
static void add_single(smc_equations *normal, uint32_t column, smc_expansion f, bool curved) {
    const smc_lines *lines = &normal->model->lines;
    if (lines->rows) {
        double *row = normal->block + BLOCK_ROWS * lines->width;
        row[column] = 1;
        add_row(normal, row, 1, f, curved);
        row[column] = 0;
        return;
    }
    normal->value += f.value;
    normal->gradient[column] += f.slope;
    if (column + 1 == lines->width) {
        smc_axpy(-f.slope, normal->pivot, normal->gradient, lines->width);
    }
    if (curved) {
        smc_levels_add(&normal->levels, (smc_row){1, &(double){1}, &column}, f.curvature,
                       normal->matrix);
    }
}

static void choose_pivot(smc_equations *normal, smc_row row) {
    for (size_t k = 0; normal->model->lines.intercept && k + 1 < row.count; k++) {
        size_t column = smc_row_column(row, k);
        normal->pivot[column] = normal->full[column] ? row.values[k] : 0;
    }
    normal->has_rows = true;
}

SMC_KERNEL static smc_status add_rows(smc_equations *normal, const smc_fit *fit,
                                      const double *coefficients, const smc_curving *curving) {
    const smc_model *model = normal->model;
    const smc_lines *lines = &model->lines;
    size_t components = smc_component_count(model, 0);
    size_t count = fit->terms ? fit->count : model->terms;
    double stretch = smc_kept_stretch(model, fit->vertex);
    for (size_t i = 0; i < count; i++) {
        size_t s = fit->terms ? fit->terms[i] : i;
        double share = fit->vertex  ? fit->vertex[s] == fit->line
                       : fit->dense ? fit->dense[s * components + fit->line]
                                    : 1;
        double mass = stretch * share * model->weight[s];
        if (mass > 0) {
            smc_row row = smc_row_of(smc_lines_matrix(lines), s);
            if (!normal->has_rows) {
                choose_pivot(normal, row);
            }
            smc_expansion f =
                expand_loss(lines, smc_row_dot(row, coefficients), lines->target[s], curving);
            if (row.columns) {
                add_sparse_row(normal, row, mass, f, curving->wanted);
            } else {
                add_row(normal, row.values, mass, f, curving->wanted);
            }
        }
        if (i % 4096 == 4095 && smc_should_stop(normal->control)) {
            return SMC_STOPPED;
        }
    }
    return SMC_OK;
}

/* The tilt counts among them. */
static void add_penalties(smc_equations *normal, const smc_fit *fit, const double *coefficients,
                          const smc_curving *curving) {
    const smc_lines *lines = &normal->model->lines;
    for (size_t j = 0; j < lines->width; j++) {
        double w = coefficients[j];
        double tilt = fit->tilt ? fit->tilt[j] : 0;
        smc_expansion f = {(lines->l2[j] * w + tilt) * w, 2 * lines->l2[j] * w + tilt,
                           2 * lines->l2[j]};
        if (lines->l1[j] > 0) {
            /* From exactly 0 a narrow parabola would never let the coefficient go. */
            smc_expansion kink = smc_expand_kink(w, (w == 0 ? 1 : 1e-6) * normal->model->unit[j]);
            f.value += lines->l1[j] * kink.value;
            f.slope += lines->l1[j] * kink.slope;
            f.curvature += lines->l1[j] * kink.curvature;
        }
        if (f.slope != 0 || f.curvature != 0) {
            add_single(normal, (uint32_t)j, f, curving->wanted);
        }
    }
}

/* Scales are taken before the levels go, whose rounding errors are relative to that diagonal. */
static smc_status factorize(smc_equations *normal) {
    size_t width = normal->levels.others;
    for (size_t j = 0; j < width; j++) {
        double diagonal = normal->matrix[j * width + j];
        if (!isfinite(diagonal)) {
            return SMC_NUMERICAL;
        }
        normal->scales[j] = diagonal > 0 ? 1 / sqrt(diagonal) : 0;
    }
    smc_levels_eliminate(&normal->levels, normal->matrix);
    double ridge = RIDGE;
    while (ridge < 1) {
        for (size_t j = 0; j < width; j++) {
            for (size_t i = j; i < width; i++) {
                normal->factor[j * width + i] =
                    normal->matrix[j * width + i] * normal->scales[i] * normal->scales[j];
            }
            normal->factor[j * width + j] += ridge + (normal->scales[j] == 0);
        }
        lapack_int size = (lapack_int)width;
        if (size == 0 ||
            LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', size, normal->factor, size) == 0) {
            return SMC_OK;
        }
        ridge *= 30;
    }
    return SMC_NUMERICAL;
}

smc_status smc_equations_build(smc_equations *normal, const smc_fit *fit,
                               const double *coefficients, smc_curving curving) {
    size_t width = normal->model->lines.width;
    memset(normal->gradient, 0, width * sizeof(double));
    memset(normal->pivot, 0, width * sizeof(double));
    if (curving.wanted) {
        memset(normal->matrix, 0, normal->levels.others * normal->levels.others * sizeof(double));
        smc_levels_clear(&normal->levels);
    }
    normal->value = 0;
    normal->waiting = 0;
    normal->has_rows = false;
    SMC_TRY(add_rows(normal, fit, coefficients, &curving));
    add_penalties(normal, fit, coefficients, &curving);
    flush(normal);
    if (!isfinite(normal->value)) {
        return SMC_NUMERICAL;
    }
    return curving.wanted ? factorize(normal) : SMC_OK;
}

/* Turns a gradient over the columns that are no levels into their step, and returns its gain. */
static double solve_dense(const smc_equations *normal, double *step) {
    size_t width = normal->levels.others;
    const double *factor = normal->factor;
    for (size_t j = 0; j < width; j++) {
        step[j] *= -normal->scales[j];
    }
    for (size_t j = 0; j < width; j++) {
        step[j] /= factor[j * width + j];
        smc_axpy(-step[j], factor + j * width + j + 1, step + j + 1, width - j - 1);
    }
    double decrease = smc_dot(step, step, width) / 2;
    for (size_t j = width; j-- > 0;) {
        step[j] -= smc_dot(factor + j * width + j + 1, step + j + 1, width - j - 1);
        step[j] /= factor[j * width + j];
    }
    for (size_t j = 0; j < width; j++) {
        step[j] *= normal->scales[j];
    }
    return decrease;
}

double smc_equations_step(const smc_equations *normal, double *step) {
    size_t width = normal->model->lines.width;
    double decrease = smc_levels_reduce(&normal->levels, normal->gradient, normal->reduced);
    decrease += solve_dense(normal, normal->reduced);
    smc_levels_complete(&normal->levels, normal->gradient, normal->reduced, step);
    step[width - 1] -= smc_dot(normal->pivot, step, width);
    return decrease;
}
