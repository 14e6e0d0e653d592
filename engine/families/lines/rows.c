/* The rows of a model of lines, as samples and certificates see them. */
#include "engine/base/random.h"
#include "engine/families/lines/family.h"

#include <string.h>

static smc_layout layout(const smc_model *model) {
    const smc_lines *lines = &model->lines;
    return (smc_layout){lines->count,
                        lines->width,
                        lines->count,
                        .separate = true,
                        .intercept = lines->intercept,
                        .rows = lines->rows,
                        .cap = lines->cap};
}

static void skip(smc_model *view, size_t terms) {
    view->lines.rows += terms * view->lines.width;
    view->lines.target += terms;
}

static smc_model *subset(const smc_model *model, const smc_index *terms, size_t count,
                         smc_budget *budget) {
    const smc_lines *from = &model->lines;
    smc_model *sample = smc_lines_model(from, count, budget);
    if (sample) {
        smc_copy_rows(sample->lines.rows, from->rows, from->width, terms, count);
        smc_copy_rows(sample->lines.target, from->target, 1, terms, count);
        memcpy(sample->lines.l1, from->l1, from->width * sizeof(double));
        memcpy(sample->lines.l2, from->l2, from->width * sizeof(double));
    }
    return sample;
}

static double stride(const smc_model *model, size_t term, const double *sides) {
    size_t width = model->lines.width;
    return smc_prediction_stride(model->lines.rows + term * width, sides, width);
}

static bool squared(const smc_model *model) {
    return smc_loss_of(&model->lines)->is.squared;
}

static uint64_t hash_term(const smc_model *model, size_t term, uint64_t hash) {
    size_t width = model->lines.width;
    return smc_hash_number(smc_hash_row(hash, model->lines.rows + term * width, width),
                           model->lines.target[term]);
}

const smc_row_rules smc_lines_rows = {layout, skip, subset, NULL, stride, squared, hash_term, NULL};
