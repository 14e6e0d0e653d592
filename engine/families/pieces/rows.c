/* The rows of a model of pieces, as samples and certificates see them. */
#include "engine/base/random.h"
#include "engine/families/pieces/family.h"

#include <string.h>

static smc_layout layout(const smc_model *model) {
    const smc_pieces *pieces = &model->pieces;
    return (smc_layout){pieces->convex + pieces->concave, pieces->width,        pieces->convex,
                        .intercept = pieces->intercept,   .rows = pieces->rows, .cap = INFINITY};
}

static void skip(smc_model *view, size_t terms) {
    view->pieces.rows += terms * view->pieces.width;
    view->pieces.target += terms;
}

static smc_model *subset(const smc_model *model, const smc_index *terms, size_t count,
                         smc_budget *budget) {
    const smc_pieces *from = &model->pieces;
    smc_model *sample = smc_pieces_model(from, count, budget);
    if (sample) {
        smc_copy_rows(sample->pieces.rows, from->rows, from->width, terms, count);
        smc_copy_rows(sample->pieces.target, from->target, 1, terms, count);
        memcpy(sample->pieces.l2, from->l2, from->width * sizeof(double));
    }
    return sample;
}

static double stride(const smc_model *model, size_t term, const double *sides) {
    size_t width = model->pieces.width;
    double sums = model->pieces.concave > 0 ? 2 : 1;
    return sums * smc_prediction_stride(model->pieces.rows + term * width, sides, width);
}

static bool squared(const smc_model *model) {
    (void)model;
    return false;
}

/* The target is in the convex part only. */
static uint64_t hash_term(const smc_model *model, size_t term, uint64_t hash) {
    return smc_hash_row(hash, model->pieces.rows + term * model->pieces.width, model->pieces.width);
}

const smc_row_rules smc_pieces_rows = {layout, skip,    subset,    NULL,
                                       stride, squared, hash_term, NULL};
