/* The family of piecewise-linear regression. */
#include "engine/families/pieces/family.h"

#include <math.h>

smc_model *smc_pieces_model(const smc_pieces *shape, size_t terms, smc_budget *budget) {
    smc_model *model =
        smc_model_create(SMC_PIECES, shape->convex + shape->concave, shape->width, terms, budget);
    if (!model) {
        return NULL;
    }
    model->pieces = *shape;
    model->pieces.rows = smc_take_rows(model, shape->width, shape->intercept);
    model->pieces.target = SMC_NEW(&model->arena, double, terms);
    model->pieces.l2 = SMC_NEW(&model->arena, double, shape->width);
    return smc_model_checked(model);
}

bool smc_pieces_have_ridge(const smc_pieces *pieces) {
    bool any = false;
    for (size_t j = 0; j < pieces->width; j++) {
        any |= pieces->l2[j] > 0;
    }
    return any;
}

double smc_pieces_penalty(const smc_model *model, const double *x) {
    double sum = 0;
    for (size_t v = 0; v < model->variables; v++) {
        sum += model->pieces.l2[v % model->pieces.width] * x[v] * x[v];
    }
    return sum;
}

/* A convex fit behaves as if it had one concave piece, fixed at 0. */
static size_t concave_choices(const smc_pieces *pieces) {
    return smc_max_size(pieces->concave, 1);
}

static size_t components(const smc_model *model) {
    return model->pieces.convex * concave_choices(&model->pieces);
}

static bool polyhedral(const smc_model *model) {
    return !smc_pieces_have_ridge(&model->pieces);
}

static size_t scratch_rows(const smc_model *model) {
    return model->pieces.width + model->pieces.convex + concave_choices(&model->pieces);
}

/* The first largest of `count` numbers that lie SMC_BATCH apart. */
static size_t top(const double *products, size_t count) {
    size_t best = 0;
    for (size_t l = 1; l < count; l++) {
        best = products[l * SMC_BATCH] > products[best * SMC_BATCH] ? l : best;
    }
    return best;
}

static double evaluate(const smc_model *model, const double *nodes, const smc_tile *tile) {
    const smc_pieces *pieces = &model->pieces;
    size_t choices = concave_choices(pieces);
    double *ups = tile->scratch + pieces->width * SMC_BATCH;
    double *downs = ups + pieces->convex * SMC_BATCH;
    for (size_t r = 0; r < SMC_BATCH; r++) {
        downs[r] = 0;
    }
    smc_batch_gather(pieces->rows, pieces->width, NULL, tile->first, tile->count, tile->scratch);
    smc_batch_products(tile->scratch, pieces->width, nodes, pieces->convex + pieces->concave, ups);
    double sum = 0;
    for (size_t r = 0; r < tile->count; r++) {
        size_t s = tile->first + r;
        size_t i = top(ups + r, pieces->convex);
        size_t j = top(downs + r, choices);
        double fit = ups[i * SMC_BATCH + r] - downs[j * SMC_BATCH + r];
        sum += model->weight[s] * fabs(pieces->target[s] - fit);
        if (tile->selection) {
            tile->selection[s] = (smc_index)(i * choices + j);
        }
        double *values = tile->values ? tile->values + s * pieces->convex * choices : NULL;
        for (i = 0; values && i < pieces->convex; i++) {
            for (j = 0; j < choices; j++) {
                *values++ = -(ups[i * SMC_BATCH + r] + downs[j * SMC_BATCH + r]);
            }
        }
    }
    return sum;
}

static void add_gradient(const smc_model *model, const double *nodes, size_t term, size_t component,
                         double scale, double *cost) {
    (void)nodes;
    const smc_pieces *pieces = &model->pieces;
    size_t width = pieces->width;
    const double *row = pieces->rows + term * width;
    smc_axpy(-scale, row, cost + component / concave_choices(pieces) * width, width);
    if (pieces->concave > 0) {
        smc_axpy(-scale, row, cost + (pieces->convex + component % pieces->concave) * width, width);
    }
}

static smc_index write_piece(const smc_pieces *pieces, size_t term, size_t piece, double scale,
                             double constant, smc_tape *tape) {
    size_t width = piece < pieces->convex + pieces->concave ? pieces->width : 0;
    return smc_tape_row(tape, piece * width, pieces->rows + term * width, width, scale, constant);
}

static smc_index write_component(const smc_model *model, size_t term, size_t component,
                                 smc_tape *tape, smc_index *room) {
    const smc_pieces *pieces = &model->pieces;
    size_t choices = concave_choices(pieces);
    room[0] = write_piece(pieces, term, component / choices, -1, 0, tape);
    room[1] = write_piece(pieces, term, pieces->convex + component % choices, -1, 0, tape);
    return smc_tape_combine(tape, room, NULL, 2, 0);
}

smc_index smc_pieces_add_penalty(const smc_model *model, smc_index form, smc_tape *tape,
                                 smc_index *room) {
    size_t count = 0;
    room[count++] = form;
    for (size_t v = 0; v < model->variables; v++) {
        double price = model->pieces.l2[v % model->pieces.width];
        if (price > 0) {
            smc_index slope = smc_tape_single(tape, (smc_index)v, 1, 0);
            smc_index square = smc_tape_atom(tape, SMC_ATOM_SQUARE, &slope, 1, 0);
            room[count++] = smc_tape_single(tape, square, price, 0);
        }
    }
    return smc_tape_combine(tape, room, NULL, count, 0);
}

static smc_index write_convex_part(const smc_model *model, smc_tape *tape, smc_index *room) {
    const smc_pieces *pieces = &model->pieces;
    size_t count = pieces->convex + concave_choices(pieces);
    smc_index *arguments = room + model->terms;
    for (size_t s = 0; s < model->terms; s++) {
        for (size_t l = 0; l < count; l++) {
            double shift = l < pieces->convex ? -pieces->target[s] : pieces->target[s];
            arguments[l] = write_piece(pieces, s, l, 2, shift, tape);
        }
        room[s] = smc_tape_apply(tape, SMC_ATOM_MAX, arguments, count, 0);
    }
    smc_index maxima = smc_tape_combine(tape, room, model->weight, model->terms, 0);
    return smc_pieces_add_penalty(model, maxima, tape, room);
}

static smc_status measure(smc_model *model) {
    const smc_pieces *pieces = &model->pieces;
    double level = 0;
    double spread = 0;
    smc_column_moments(model, pieces->target, 1, &level, &spread);
    if (!pieces->intercept) {
        spread = hypot(level, spread);
        level = 0;
    }
    smc_measure_coefficients(model, pieces->rows, pieces->width, pieces->intercept, level, spread);
    for (size_t v = pieces->convex * pieces->width; v < model->variables; v++) {
        model->origin[v] = 0;
    }
    model->scale = 0;
    for (size_t s = 0; s < model->terms; s++) {
        model->scale += model->weight[s] * fabs(pieces->target[s] - level);
    }
    return SMC_OK;
}

const smc_component_rules smc_pieces_components = {
    components,   polyhedral,      scratch_rows,      evaluate, smc_pieces_penalty,
    add_gradient, write_component, write_convex_part, measure};
