/* The family of robust regression and classification. */
#include "engine/families/lines/family.h"
#include "engine/families/lines/sparse.h"

#include <math.h>

smc_model *smc_lines_model(const smc_lines *shape, size_t terms, smc_budget *budget) {
    smc_model *model = smc_model_create(SMC_LINES, shape->count, shape->width, terms, budget);
    if (!model) {
        return NULL;
    }
    model->lines = *shape;
    if (shape->sparse.entries > 0) {
        smc_take_sparse_rows(model);
    } else {
        model->lines.rows = smc_take_rows(model, shape->width, shape->intercept);
    }
    model->lines.target = SMC_NEW(&model->arena, double, terms);
    model->lines.l1 = SMC_NEW(&model->arena, double, shape->width);
    model->lines.l2 = SMC_NEW(&model->arena, double, shape->width);
    return smc_model_checked(model);
}

double smc_loss_value(const smc_lines *lines, double prediction, double target) {
    smc_loss_argument r = smc_argument_of_loss(smc_loss_of(lines), target);
    return smc_loss_of(lines)->value(r.scale * prediction + r.shift, lines->parameter);
}

double smc_loss_slope(const smc_lines *lines, double prediction, double target) {
    smc_loss_argument r = smc_argument_of_loss(smc_loss_of(lines), target);
    return r.scale * smc_loss_of(lines)->slope(r.scale * prediction + r.shift, lines->parameter);
}

bool smc_lines_classify(const smc_lines *lines) {
    return smc_loss_of(lines)->is.classifier;
}

static size_t components(const smc_model *model) {
    return model->lines.count + (model->lines.cap < INFINITY);
}

static bool polyhedral(const smc_model *model) {
    const smc_lines *lines = &model->lines;
    bool flat = smc_loss_of(lines)->is.polyhedral;
    for (size_t j = 0; j < lines->width; j++) {
        flat = flat && lines->l2[j] == 0;
    }
    return flat;
}

static size_t scratch_rows(const smc_model *model) {
    return model->lines.width + model->lines.count + 1;
}

SMC_KERNEL void smc_batch_losses(const smc_lines *lines, const double *x, size_t first,
                                 size_t count, double *columns, double *losses) {
    const smc_loss_rule *loss = smc_loss_of(lines);
    const double *target = lines->target + first;
    if (lines->rows) {
        smc_batch_gather(lines->rows, lines->width, NULL, first, count, columns);
        smc_batch_products(columns, lines->width, x, lines->count, losses);
    } else {
        smc_sparse_products(lines, x, first, count, losses);
    }
    for (double *row = losses; row < losses + lines->count * SMC_BATCH; row += SMC_BATCH) {
#pragma omp simd
        for (size_t i = 0; i < count; i++) {
            smc_loss_argument r = smc_argument_of_loss(loss, target[i]);
            row[i] = r.scale * row[i] + r.shift;
        }
        loss->batch.values(row, count, lines->parameter);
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
        smc_row row = smc_row_of(smc_lines_matrix(lines), term);
        double prediction = smc_row_dot(row, nodes + component * lines->width);
        double slope = smc_loss_slope(lines, prediction, lines->target[term]);
        smc_row_add(scale * slope, row, cost + component * lines->width);
    }
}

static smc_index write_component(const smc_model *model, size_t term, size_t component,
                                 smc_tape *tape, smc_index *room) {
    const smc_lines *lines = &model->lines;
    if (component == lines->count) {
        return smc_tape_form(tape, NULL, 0, lines->cap);
    }
    smc_loss_argument r = smc_argument_of_loss(smc_loss_of(lines), lines->target[term]);
    smc_row row = smc_row_of(smc_lines_matrix(lines), term);
    size_t first = component * lines->width;
    room[0] = row.columns ? smc_write_sparse_row(tape, first, row, r)
                          : smc_tape_row(tape, first, row.values, row.count, r.scale, r.shift);
    return smc_loss_of(lines)->write(tape, room[0], lines->parameter);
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
    if (lines->rows) {
        smc_measure_coefficients(model, lines->rows, lines->width, lines->intercept, level, spread);
    } else {
        SMC_TRY(smc_measure_sparse(model, level, spread));
    }
    model->scale = 0;
    for (size_t s = 0; s < model->terms; s++) {
        double loss = smc_loss_value(lines, level, lines->target[s]);
        model->scale += model->weight[s] * smc_min(loss, lines->cap);
    }
    return SMC_OK;
}

const smc_component_rules smc_lines_components = {components,      polyhedral,        scratch_rows,
                                                  evaluate,        smc_lines_penalty, add_gradient,
                                                  write_component, write_convex_part, measure};
