#include "api/problems/compress.h"

/* Dense rows go through vector kernels and have every proof, so they are kept unless they are both
 * large and this many times as long. */
#define LEAST_CELLS 1e6
#define LEAST_SAVING 8

smc_sparse_rows design_sparse_shape(const api_design *design, size_t rows, bool intercept) {
    size_t pairs = design->interactions ? design->count * (design->count - 1) / 2 : 0;
    smc_sparse_rows shape = {.entries = design->count + pairs + intercept};
    for (size_t i = 0; i < design->count; i++) {
        if (design->inputs[i].size > shape.levels) {
            shape.first_level = design->inputs[i].first;
            shape.levels = design->inputs[i].size;
        }
    }
    bool pays = (double)rows * (double)design->width >= LEAST_CELLS &&
                design->width >= LEAST_SAVING * shape.entries &&
                shape.entries <= SMC_MOST_ROW_ENTRIES;
    return pays ? shape : (smc_sparse_rows){0};
}

/* The row's place among an input's features, or API_NONE for a mix of all. */
static size_t place_in(const design_input *input, size_t row) {
    return input->levels ? input->places[(size_t)input->column->values[row]] : 0;
}

static size_t entries_of(const design_input *input, size_t row) {
    return place_in(input, row) == API_NONE ? input->size : 1;
}

size_t design_count_entries(const api_design *design, size_t row, bool intercept) {
    size_t base = 0;
    size_t products = 0;
    for (size_t i = 0; i < design->count; i++) {
        products += design->interactions ? base * entries_of(&design->inputs[i], row) : 0;
        base += entries_of(&design->inputs[i], row);
    }
    return base + products + intercept;
}

static void append(smc_sparse_rows *sparse, size_t *end, size_t column, double value) {
    sparse->columns[*end] = (uint32_t)column;
    sparse->values[(*end)++] = value;
}

/* The entries from `first` up to `*end` are the row's without products. */
static void append_products(const api_design *design, size_t row, smc_sparse_rows *sparse,
                            size_t first, size_t *end) {
    size_t last = *end;
    size_t block = design->base; /* where the products of this input with later ones begin */
    for (size_t i = 0; i < design->count; i++) {
        const design_input *input = &design->inputs[i];
        size_t later = input->first + input->size;
        size_t next = first + entries_of(input, row);
        for (size_t a = first; a < next; a++) {
            size_t start = block + (sparse->columns[a] - input->first) * (design->base - later);
            for (size_t b = next; b < last; b++) {
                append(sparse, end, start + sparse->columns[b] - later,
                       sparse->values[a] * sparse->values[b]);
            }
        }
        block += input->size * (design->base - later);
        first = next;
    }
}

void design_encode_sparse(const api_design *design, size_t row, bool intercept,
                          smc_sparse_rows *sparse, size_t term) {
    size_t *end = &sparse->first[term + 1];
    *end = sparse->first[term];
    for (size_t i = 0; i < design->count; i++) {
        const design_input *input = &design->inputs[i];
        size_t place = place_in(input, row);
        if (place != API_NONE) {
            append(sparse, end, input->first + place,
                   input->levels ? 1 : input->column->values[row]);
        }
        for (size_t level = 0; place == API_NONE && level < input->size; level++) {
            append(sparse, end, input->first + level, input->shares[level]);
        }
    }
    if (design->interactions) {
        append_products(design, row, sparse, sparse->first[term], end);
    }
    if (intercept) {
        append(sparse, end, design->width, 1);
    }
}
