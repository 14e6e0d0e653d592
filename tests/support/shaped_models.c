#include "tests/support/shaped_models.h"

#include "engine/base/random.h"

#include <math.h>
#include <stdlib.h>

static smc_model *finished(smc_model *model) {
    if (smc_model_finish(model) != SMC_OK) {
        abort();
    }
    return model;
}

/* Consumes the model. */
static smc_model *expanded(smc_model *model, const bool *keep) {
    smc_model *general = NULL;
    if (smc_model_expand(finished(model), keep, &(smc_control){0}, &general) != SMC_OK) {
        abort();
    }
    smc_model_destroy(model);
    return general;
}

smc_model *regression_model(const regression_shape *shape) {
    smc_lines lines = {1, shape->width, true, shape->loss, .parameter = 0.5, .cap = INFINITY};
    smc_model *model = smc_lines_model(&lines, shape->rows, NULL);
    smc_random random = smc_random_stream(1, 0);
    bool labels = shape->loss == SMC_LOSS_HINGE || shape->loss == SMC_LOSS_LOGISTIC;
    for (size_t s = 0; s < shape->rows; s++) {
        double target = shape->noise * smc_normal(&random);
        for (size_t j = 0; j + 1 < shape->width; j++) {
            double feature = round(1024 * smc_normal(&random)) / 1024; /* exact beside an offset */
            model->lines.rows[s * shape->width + j] = shape->offset + feature;
            model->lines.l1[j] = shape->l1;
            target += feature / (double)(j + 1);
        }
        model->lines.target[s] = labels ? copysign(1, target) : target;
    }
    return expanded(model, NULL);
}

double signal_sample(size_t i) {
    smc_random random = smc_random_stream(2, i);
    return (double)(i / 25 % 3) - 0.5 + 0.3 * smc_normal(&random);
}

static void add_extra(smc_model *model, signal_extra extra) {
    smc_tape *tape = &model->tape;
    size_t count = model->variables;
    smc_index *parts = calloc(count, sizeof *parts);
    for (size_t i = 0; i < count; i++) {
        parts[i] = smc_tape_single(tape, (smc_index)i, 1, 0);
        if (extra == SIGNAL_NORM1 || extra == SIGNAL_ENERGY) {
            smc_atom_kind kind = extra == SIGNAL_NORM1 ? SMC_ATOM_ABS : SMC_ATOM_SQUARE;
            parts[i] = smc_tape_apply(tape, kind, &parts[i], 1, 0);
        }
    }
    if (extra == SIGNAL_NORM2 || extra == SIGNAL_PEAK) {
        smc_atom_kind kind = extra == SIGNAL_NORM2 ? SMC_ATOM_NORM2 : SMC_ATOM_MAX;
        parts[0] = smc_tape_apply(tape, kind, parts, count, 0);
        count = 1;
    }
    double limit = extra == SIGNAL_NORM1 ? (double)count / 4 : extra == SIGNAL_PEAK ? 0.5 : 1;
    smc_index excess = smc_tape_combine(tape, parts, NULL, count, -limit);
    if (extra == SIGNAL_SQUARED_SUM) {
        model->main = smc_tape_apply(tape, SMC_ATOM_SQUARE, &excess, 1, 0);
    } else {
        smc_model_add_constraint(model, excess, extra == SIGNAL_SUM);
    }
    free(parts);
}

static void add_atom_term(smc_model *model, double weight, smc_atom_kind kind, smc_index argument) {
    smc_index form = smc_tape_apply(&model->tape, kind, &argument, 1, kind == SMC_ATOM_HUBER);
    smc_model_add_term(model, weight, &form, 1);
}

smc_model *signal_model(size_t samples, smc_atom_kind kind, double stiffness, signal_extra extra) {
    smc_model *model = smc_general_model(samples, NULL);
    smc_tape *tape = &model->tape;
    for (smc_index i = 0; i < samples; i++) {
        add_atom_term(model, 1, SMC_ATOM_SQUARE, smc_tape_single(tape, i, 1, -signal_sample(i)));
        if (i > 0) {
            smc_index jump = smc_tape_form(tape, (smc_entry[]){{i - 1, -1}, {i, 1}}, 2, 0);
            add_atom_term(model, stiffness, kind, jump);
        }
    }
    if (extra != SIGNAL_PLAIN) {
        add_extra(model, extra);
    }
    return finished(model);
}

smc_model *hub_model(size_t points, size_t centers, smc_distance distance) {
    smc_centers shape = {centers, 2, distance, INFINITY, .hub = {true, distance, 0.25, 0.5}};
    smc_model *model = smc_centers_model(&shape, points, NULL);
    smc_random random = smc_random_stream(3, 0);
    bool *keep = calloc(points * centers, sizeof *keep);
    for (size_t s = 0; s < points; s++) {
        double *point = model->centers.points + 2 * s;
        point[0] = smc_uniform(&random);
        point[1] = smc_uniform(&random);
        keep[s * centers + (size_t)(point[0] * (double)centers)] = true;
    }
    model = expanded(model, keep);
    free(keep);
    return model;
}
