/* The family of robust regression and classification. */
#include "engine/model/atoms.h"
#include "engine/model/family.h"

#include <math.h>

smc_model *smc_lines_model(const smc_lines *shape, size_t terms, smc_budget *budget) {
    smc_model *model = smc_model_create(SMC_LINES, shape->count, shape->width, terms, budget);
    if (!model) {
        return NULL;
    }
    model->lines = *shape;
    model->lines.rows = smc_take_rows(model, shape->width, shape->intercept);
    model->lines.target = SMC_NEW(&model->arena, double, terms);
    model->lines.l1 = SMC_NEW(&model->arena, double, shape->width);
    model->lines.l2 = SMC_NEW(&model->arena, double, shape->width);
    return smc_model_checked(model);
}

double smc_loss_value(const smc_lines *lines, double prediction, double target) {
    double residual = prediction - target;
    switch (lines->loss) {
    case SMC_LOSS_SQUARED:
        return residual * residual;
    case SMC_LOSS_ABSOLUTE:
        return fabs(residual);
    case SMC_LOSS_HUBER:
        return smc_huber(residual, lines->delta);
    case SMC_LOSS_HINGE:
        return smc_max(0, 1 - target * prediction);
    default:
        return smc_logistic(-target * prediction);
    }
}

double smc_loss_slope(const smc_lines *lines, double prediction, double target) {
    double residual = prediction - target;
    switch (lines->loss) {
    case SMC_LOSS_SQUARED:
        return 2 * residual;
    case SMC_LOSS_ABSOLUTE:
        return (residual > 0) - (residual < 0);
    case SMC_LOSS_HUBER:
        return 2 * smc_clamp(residual, -lines->delta, lines->delta);
    case SMC_LOSS_HINGE:
        return target * prediction < 1 ? -target : 0;
    default:
        return -target * smc_sigmoid(-target * prediction);
    }
}

bool smc_lines_classify(const smc_lines *lines) {
    return lines->loss == SMC_LOSS_HINGE || lines->loss == SMC_LOSS_LOGISTIC;
}

static size_t components(const smc_model *model) {
    return model->lines.count + (model->lines.cap < INFINITY);
}

static bool polyhedral(const smc_model *model) {
    const smc_lines *lines = &model->lines;
    bool flat = lines->loss == SMC_LOSS_ABSOLUTE || lines->loss == SMC_LOSS_HINGE;
    for (size_t j = 0; j < lines->width; j++) {
        flat = flat && lines->l2[j] == 0;
    }
    return flat;
}

static size_t scratch_rows(const smc_model *model) {
    return model->lines.width + model->lines.count + 1;
}

void smc_batch_losses(const smc_lines *lines, const double *x, size_t first, size_t count,
                      double *columns, double *losses) {
    const double *target = lines->target + first;
    smc_batch_gather(lines->rows, lines->width, NULL, first, count, columns);
    smc_batch_products(columns, lines->width, x, lines->count, losses);
    for (double *row = losses; row < losses + lines->count * SMC_BATCH; row += SMC_BATCH) {
        if (lines->loss == SMC_LOSS_SQUARED) {
#pragma omp simd
            for (size_t i = 0; i < count; i++) {
                row[i] = (row[i] - target[i]) * (row[i] - target[i]);
            }
        } else {
            for (size_t i = 0; i < count; i++) {
                row[i] = smc_loss_value(lines, row[i], target[i]);
            }
        }
    }
}

static double evaluate(const smc_model *model, const double *nodes, const smc_tile *tile) {
    const smc_lines *lines = &model->lines;
    double *table = tile->scratch + lines->width * SMC_BATCH;
    smc_batch_losses(lines, nodes, tile->first, tile->count, tile->scratch, table);
    for (size_t i = 0; i < SMC_BATCH; i++) {
        table[lines->count * SMC_BATCH + i] = lines->cap;
    }
    return smc_tile_pick(model, tile, table, components(model));
}

double smc_lines_penalty(const smc_model *model, const double *x) {
    const smc_lines *lines = &model->lines;
    double sum = 0;
    for (size_t v = 0; v < model->variables; v++) {
        sum +=
            (lines->l1[v % lines->width] + lines->l2[v % lines->width] * fabs(x[v])) * fabs(x[v]);
    }
    return sum;
}

static void add_gradient(const smc_model *model, const double *nodes, size_t term, size_t component,
                         double scale, double *cost) {
    const smc_lines *lines = &model->lines;
    if (component < lines->count) {
        const double *row = lines->rows + term * lines->width;
        double prediction = smc_dot(row, nodes + component * lines->width, lines->width);
        double slope = smc_loss_slope(lines, prediction, lines->target[term]);
        smc_axpy(scale * slope, row, cost + component * lines->width, lines->width);
    }
}

static smc_index write_component(const smc_model *model, size_t term, size_t component,
                                 smc_tape *tape, smc_index *room) {
    static const smc_atom_kind atoms[] = {
        [SMC_LOSS_SQUARED] = SMC_ATOM_SQUARE,    [SMC_LOSS_ABSOLUTE] = SMC_ATOM_ABS,
        [SMC_LOSS_HUBER] = SMC_ATOM_HUBER,       [SMC_LOSS_HINGE] = SMC_ATOM_MAX,
        [SMC_LOSS_LOGISTIC] = SMC_ATOM_LOGISTIC,
    };
    const smc_lines *lines = &model->lines;
    if (component == lines->count) {
        return smc_tape_form(tape, NULL, 0, lines->cap);
    }
    bool hinge = lines->loss == SMC_LOSS_HINGE;
    double target = lines->target[term];
    room[0] = smc_tape_row(tape, component * lines->width, lines->rows + term * lines->width,
                           lines->width, smc_lines_classify(lines) ? -target : 1,
                           smc_lines_classify(lines) ? hinge : -target);
    room[1] = SMC_ZERO_FORM;
    return smc_tape_apply(tape, atoms[lines->loss], room, hinge ? 2 : 1,
                          lines->loss == SMC_LOSS_HUBER ? lines->delta : 0);
}

static smc_index write_convex_part(const smc_model *model, smc_tape *tape, smc_index *room) {
    const smc_lines *lines = &model->lines;
    size_t count = 0;
    for (size_t v = 0; v < model->variables; v++) {
        smc_index coefficient = smc_tape_single(tape, (smc_index)v, 1, 0);
        const double prices[] = {lines->l1[v % lines->width], lines->l2[v % lines->width]};
        const smc_atom_kind kinds[] = {SMC_ATOM_ABS, SMC_ATOM_SQUARE};
        for (size_t i = 0; i < 2; i++) {
            if (prices[i] > 0) {
                smc_index atom = smc_tape_atom(tape, kinds[i], &coefficient, 1, 0);
                room[count++] = smc_tape_single(tape, atom, prices[i], 0);
            }
        }
    }
    return smc_tape_combine(tape, room, NULL, count, 0);
}

static smc_status measure(smc_model *model) {
    const smc_lines *lines = &model->lines;
    double level = 0;
    double spread = 1;
    if (!smc_lines_classify(lines)) {
        smc_column_moments(model, lines->target, 1, &level, &spread);
    }
    if (!lines->intercept) {
        spread = hypot(level, spread);
        level = 0;
    }
    smc_measure_coefficients(model, lines->rows, lines->width, lines->intercept, level, spread);
    model->scale = 0;
    for (size_t s = 0; s < model->terms; s++) {
        double loss = smc_loss_value(lines, level, lines->target[s]);
        model->scale += model->weight[s] * smc_min(loss, lines->cap);
    }
    return SMC_OK;
}

const smc_family_rules smc_lines_rules = {
    .components = components,
    .polyhedral = polyhedral,
    .scratch_rows = scratch_rows,
    .evaluate = evaluate,
    .penalty = smc_lines_penalty,
    .add_gradient = add_gradient,
    .write_component = write_component,
    .write_convex_part = write_convex_part,
    .measure = measure,
};
