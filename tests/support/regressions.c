#include "tests/support/regressions.h"

#include "engine/base/kernel.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool one_in(smc_random *random, size_t count) {
    return smc_below(random, count) == 0;
}

static void finish(smc_model *model) {
    if (smc_model_finish(model) != SMC_OK) {
        abort();
    }
}

static double highest(const double *row, const double *pieces, size_t count, size_t width) {
    double top = count ? -INFINITY : 0;
    for (size_t l = 0; l < count; l++) {
        top = fmax(top, smc_dot(row, pieces + l * width, width));
    }
    return top;
}

smc_model *planted_regression(smc_pieces shape, size_t rows, double noise, smc_random *random) {
    smc_model *model = smc_pieces_model(&shape, rows, NULL);
    size_t width = shape.width;
    double *truth = SMC_NEW(&model->arena, double, model->variables);
    for (size_t v = 0; v < model->variables; v++) {
        truth[v] = smc_normal(random) * (v % width + 1 == width ? 0.5 : 1);
    }
    for (size_t s = 0; s < rows; s++) {
        double *row = model->pieces.rows + s * width;
        for (size_t j = 0; j + shape.intercept < width; j++) {
            row[j] = smc_normal(random);
        }
        model->pieces.target[s] = highest(row, truth, shape.convex, width) -
                                  highest(row, truth + shape.convex * width, shape.concave, width) +
                                  noise * smc_normal(random);
    }
    finish(model);
    return model;
}

static void spoil_column(smc_model *model, size_t j, smc_random *random) {
    size_t kind = smc_below(random, 8);
    for (size_t s = 0; s < model->terms; s++) {
        double *row = model->pieces.rows + s * model->pieces.width;
        const double spoilt[] = {0, 3, row[j] > 0, j ? 2 * row[0] - row[j - 1] / 4 : row[0]};
        row[j] = kind < 4 ? spoilt[kind] : row[j];
    }
}

static void spoil_rows(smc_model *model, smc_random *random) {
    smc_pieces *pieces = &model->pieces;
    bool constant = one_in(random, 10);
    bool repeats = one_in(random, 4);
    bool weighted = one_in(random, 3);
    for (size_t s = 1; s < model->terms; s++) {
        pieces->target[s] = constant ? pieces->target[0] : pieces->target[s];
        if (repeats && one_in(random, 2)) {
            memcpy(pieces->rows + s * pieces->width, pieces->rows, pieces->width * sizeof(double));
        }
        if (weighted) {
            model->weight[s] *= one_in(random, 5) ? 0 : exp(2 * smc_normal(random));
        }
    }
}

static void scatter_bounds(smc_model *model, smc_random *random) {
    for (size_t v = 0; v < model->variables; v++) {
        double lower = smc_normal(random) - 0.5;
        double upper = one_in(random, 5) ? lower : lower + 2 * smc_uniform(random);
        model->lower[v] = one_in(random, 3) ? -INFINITY : lower;
        model->upper[v] = one_in(random, 3) ? INFINITY : upper;
    }
}

void bound_slopes(smc_model *model, double bound) {
    size_t width = model->pieces.width;
    for (size_t v = 0; v < model->variables; v++) {
        if (!model->pieces.intercept || v % width + 1 < width) {
            model->lower[v] = -bound;
            model->upper[v] = bound;
        }
    }
}

smc_model *awkward_regression(smc_random *random) {
    smc_pieces shape = {.convex = 1 + smc_below(random, 4),
                        .concave = smc_below(random, 4),
                        .width = 1 + smc_below(random, 10),
                        .intercept = !one_in(random, 6)};
    size_t rows = 1 + smc_below(random, 40);
    smc_model *model = planted_regression(shape, rows, one_in(random, 4) ? 0 : 0.5, random);
    for (size_t j = 0; j + shape.intercept < shape.width; j++) {
        spoil_column(model, j, random);
    }
    spoil_rows(model, random);
    const double bounds[] = {INFINITY, 100, 0.3};
    size_t kind = smc_below(random, 4);
    if (kind < 3) {
        bound_slopes(model, bounds[kind]);
    } else {
        scatter_bounds(model, random);
    }
    finish(model);
    return model;
}

double change_units(smc_model *model, smc_random *random) {
    smc_pieces *pieces = &model->pieces;
    double factor = pow(10, 3 * smc_normal(random));
    for (size_t s = 0; s < model->terms; s++) {
        pieces->target[s] = factor * (pieces->target[s] + 1e4);
    }
    for (size_t j = 0; j + 1 < pieces->width; j++) {
        double unit = pow(10, 3 * smc_normal(random));
        double offset = one_in(random, 2) ? 1e6 : -1e3;
        for (size_t s = 0; s < model->terms; s++) {
            double *cell = pieces->rows + s * pieces->width + j;
            *cell = unit * (*cell + offset);
        }
        for (size_t v = j; v < model->variables; v += pieces->width) {
            model->lower[v] *= factor / unit;
            model->upper[v] *= factor / unit;
        }
    }
    finish(model);
    return factor;
}
