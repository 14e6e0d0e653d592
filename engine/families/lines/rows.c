/* The rows of a model of lines, as samples and certificates see them. */
#include "engine/base/random.h"
#include "engine/families/lines/family.h"
#include "engine/families/lines/sparse.h"

#include <math.h>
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
    if (view->lines.rows) {
        view->lines.rows += terms * view->lines.width;
    } else {
        view->lines.sparse.first += terms;
    }
    view->lines.target += terms;
}

static smc_model *subset(const smc_model *model, const smc_index *terms, size_t count,
                         smc_budget *budget) {
    const smc_lines *from = &model->lines;
    smc_model *sample = smc_lines_model(from, count, budget);
    if (sample && from->rows) {
        smc_copy_rows(sample->lines.rows, from->rows, from->width, terms, count);
    } else if (sample) {
        smc_copy_sparse_rows(&sample->lines.sparse, from, terms, count);
    }
    if (sample) {
        smc_copy_rows(sample->lines.target, from->target, 1, terms, count);
        memcpy(sample->lines.l1, from->l1, from->width * sizeof(double));
        memcpy(sample->lines.l2, from->l2, from->width * sizeof(double));
    }
    return sample;
}

static double stride(const smc_model *model, size_t term, const double *sides) {
    smc_row row = smc_row_of(smc_lines_matrix(&model->lines), term);
    double sum = 0;
    for (size_t k = 0; k < row.count; k++) {
        sum += fabs(row.values[k]) * sides[smc_row_column(row, k)];
    }
    return sum;
}

static bool squared(const smc_model *model) {
    return smc_loss_of(&model->lines)->is.squared;
}

static uint64_t hash_term(const smc_model *model, size_t term, uint64_t hash) {
    smc_row row = smc_row_of(smc_lines_matrix(&model->lines), term);
    for (size_t k = 0; row.columns && k < row.count; k++) {
        hash = smc_hash_number(hash, row.columns[k]);
    }
    return smc_hash_number(smc_hash_row(hash, row.values, row.count), model->lines.target[term]);
}

const smc_row_rules smc_lines_rows = {layout, skip, subset, NULL, stride, squared, hash_term, NULL};
