#include "engine/families/lines/sparse.h"

#include <math.h>
#include <string.h>

void smc_take_sparse_rows(smc_model *model) {
    smc_sparse_rows *sparse = &model->lines.sparse;
    sparse->values = smc_take(&model->arena, model->terms, sparse->entries * sizeof(double));
    sparse->columns = smc_take(&model->arena, model->terms, sparse->entries * sizeof(smc_index));
    sparse->first = SMC_NEW(&model->arena, size_t, model->terms + 1);
}

void smc_copy_sparse_rows(smc_sparse_rows *to, const smc_lines *from, const smc_index *terms,
                          size_t count) {
    for (size_t i = 0; i < count; i++) {
        size_t first = from->sparse.first[terms[i]];
        size_t entries = from->sparse.first[terms[i] + 1] - first;
        memcpy(to->values + to->first[i], from->sparse.values + first, entries * sizeof(double));
        memcpy(to->columns + to->first[i], from->sparse.columns + first,
               entries * sizeof(uint32_t));
        to->first[i + 1] = to->first[i] + entries;
    }
}

void smc_sparse_products(const smc_lines *lines, const double *x, size_t first, size_t count,
                         double *products) {
    for (size_t i = 0; i < count; i++) {
        smc_row row = smc_row_of(smc_lines_matrix(lines), first + i);
        for (size_t l = 0; l < lines->count; l++) {
            products[l * SMC_BATCH + i] = smc_row_dot(row, x + l * lines->width);
        }
    }
}

smc_index smc_write_sparse_row(smc_tape *tape, size_t first_node, smc_row row,
                               smc_loss_argument r) {
    smc_entry entries[SMC_MOST_ROW_ENTRIES];
    for (size_t k = 0; k < row.count; k++) {
        entries[k] = (smc_entry){(smc_index)(first_node + row.columns[k]), r.scale * row.values[k]};
    }
    return smc_tape_form(tape, entries, row.count, r.shift);
}

/* A level's coefficient moves its rows by as much as itself, however few they are. So each column
 * is measured on the rows that store it. */
smc_status smc_measure_sparse(smc_model *model, double level, double spread) {
    const smc_lines *lines = &model->lines;
    smc_arena arena = {.budget = model->arena.budget};
    struct {
        double rows, mean, scatter;
    } *columns = smc_take(&arena, lines->width, sizeof *columns);
    for (size_t k = 0; columns && k < lines->sparse.first[model->terms]; k++) {
        size_t j = lines->sparse.columns[k];
        double offset = lines->sparse.values[k] - columns[j].mean;
        columns[j].mean += offset / ++columns[j].rows;
        columns[j].scatter += offset * (lines->sparse.values[k] - columns[j].mean);
    }
    for (size_t v = 0; columns && v < model->variables; v++) {
        size_t j = v % lines->width;
        double deviation = sqrt(columns[j].scatter / columns[j].rows);
        bool centred = lines->intercept && columns[j].rows == (double)model->terms && deviation > 0;
        model->origin[v] = lines->intercept && j + 1 == lines->width ? level : 0;
        model->unit[v] =
            (spread > 0 ? spread : 1) / (centred ? deviation : hypot(columns[j].mean, deviation));
    }
    smc_arena_release(&arena);
    return columns ? SMC_OK : SMC_NO_MEMORY;
}
