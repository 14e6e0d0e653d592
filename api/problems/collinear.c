#include "api/problems/collinear.h"

#include "engine/base/bulk.h"
#include "engine/claims/dual/modular.h"

#include <stdio.h>

#define MOST_COLUMNS 64
#define MOST_PRODUCTS 5e7
#define MOST_EXACT_CELLS 1e6

/* A column is all but a combination if that leaves less than this share of its variance. */
#define UNEXPLAINED 1e-11

/* The numeric columns that vary. */
typedef struct columns {
    const design_input *inputs[MOST_COLUMNS];
    size_t size;
    const double *rows;
    size_t count, stride;
} columns;

static bool is_constant(const double *values, size_t count, size_t stride) {
    for (size_t s = 1; s < count; s++) {
        if (values[s * stride] != values[0]) {
            return false;
        }
    }
    return true;
}

static double cell(const columns *c, size_t row, size_t column) {
    return c->rows[row * c->stride + c->inputs[column]->first];
}

/* The lower triangle of the columns' scatter matrix. Sums are taken about the first row, so that
 * a large offset costs no accuracy. */
static void scatter(const columns *c, double matrix[][MOST_COLUMNS]) {
    double sums[MOST_COLUMNS] = {0};
    double offsets[MOST_COLUMNS];
    for (size_t s = 0; s < c->count; s++) {
        for (size_t i = 0; i < c->size; i++) {
            offsets[i] = cell(c, s, i) - cell(c, 0, i);
            sums[i] += offsets[i];
            smc_axpy(offsets[i], offsets, matrix[i], i + 1);
        }
    }
    for (size_t i = 0; i < c->size; i++) {
        smc_axpy(-sums[i] / (double)c->count, sums, matrix[i], i + 1);
    }
}

/* Symmetric elimination leaves on the diagonal the variance that earlier columns do not explain. */
static bool find_near_combinations(const columns *c, bool *near) {
    double matrix[MOST_COLUMNS][MOST_COLUMNS] = {{0}};
    double variances[MOST_COLUMNS];
    bool any = false;
    scatter(c, matrix);
    for (size_t i = 0; i < c->size; i++) {
        variances[i] = matrix[i][i];
    }
    for (size_t k = 0; k < c->size; k++) {
        any |= near[k] = matrix[k][k] <= UNEXPLAINED * variances[k];
        for (size_t i = k + 1; !near[k] && i < c->size; i++) {
            for (size_t j = k + 1; j <= i; j++) {
                matrix[i][j] -= matrix[i][k] / matrix[k][k] * matrix[j][k];
            }
        }
    }
    return any;
}

/* As the numbers were written. The columns that are none lead the rows of an echelon form. */
static void find_exact_combinations(const columns *c, bool *exact) {
    smc_residue echelon[(MOST_COLUMNS + 1) * (MOST_COLUMNS + 1)];
    size_t width = c->size + 1;
    size_t rank = 0;
    for (size_t j = 0; j < c->size; j++) {
        exact[j] = true;
    }
    for (size_t s = 0; s < c->count && rank < width; s++) {
        smc_residue *row = echelon + rank * width;
        row[0] = 1;
        for (size_t j = 0; j < c->size; j++) {
            row[j + 1] = smc_residue_of(cell(c, s, j), true);
        }
        size_t lead = 0;
        if (smc_echelon_add(echelon, width, &rank) && row[0] == 0) {
            while (row[lead + 1] == 0) {
                lead++;
            }
            exact[lead] = false;
        }
    }
}

static void warn_combinations(const columns *c, api_problem *problem) {
    bool near[MOST_COLUMNS] = {false};
    bool exact[MOST_COLUMNS] = {false};
    if (find_near_combinations(c, near) && (double)c->count * (double)c->size <= MOST_EXACT_CELLS) {
        find_exact_combinations(c, exact);
    }
    for (size_t j = 0; j < c->size; j++) {
        api_phrase name = api_quote(api_bytes_of(c->inputs[j]->name));
        if (near[j] && exact[j]) {
            api_warn(&problem->warnings, "collinear_column",
                     "Column %s is exactly a combination of the columns before it, so the data do "
                     "not determine their coefficients.",
                     name.text);
        } else if (near[j]) {
            api_warn(
                &problem->warnings, "collinear_column",
                "Column %s is a combination of the columns before it to five digits or more. "
                "The fit may rest on what little is left, and then their coefficients are large "
                "and sensitive. Drop the column, or replace it by that difference.",
                name.text);
            snprintf(problem->suspect.text, sizeof problem->suspect.text,
                     " Column %.300s is all but a combination of the columns before it.",
                     name.text);
        }
    }
}

static void suspect_far_value(const columns *c, size_t column, api_problem *problem) {
    smc_bulk bulk = smc_find_bulk(c->rows + c->inputs[column]->first, c->count, c->stride);
    for (size_t s = 0; s < c->count && !problem->suspect.text[0]; s++) {
        if (smc_is_far(bulk, cell(c, s, column))) {
            snprintf(problem->suspect.text, sizeof problem->suspect.text,
                     " Column %.300s has the value %.12g, far from its others.",
                     api_quote(api_bytes_of(c->inputs[column]->name)).text, cell(c, s, column));
        }
    }
}

void design_warn_collinear(const api_design *design, const double *rows, size_t count,
                           size_t stride, api_problem *problem) {
    columns c = {.rows = rows, .count = count, .stride = stride};
    for (size_t i = 0; i < design->count; i++) {
        const design_input *input = &design->inputs[i];
        if (is_constant(rows + input->first, count, stride)) {
            api_warn(&problem->warnings, "constant_column",
                     "Column %s is the same in every row, so its coefficient cannot be told from "
                     "the intercept.",
                     api_quote(api_bytes_of(input->name)).text);
        } else if (!input->levels && c.size < MOST_COLUMNS) {
            c.inputs[c.size++] = input;
        }
    }
    if (count > c.size && (double)count * (double)(c.size * c.size) <= MOST_PRODUCTS) {
        for (size_t j = 0; j < c.size; j++) {
            suspect_far_value(&c, j, problem);
        }
        warn_combinations(&c, problem);
    }
}
