#include "api/problems/collinear.h"

#include "engine/base/kernel.h"

#define MOST_COLUMNS 64
#define MOST_PRODUCTS 5e7

static bool is_constant(const double *values, size_t count, size_t stride) {
    for (size_t s = 1; s < count; s++) {
        if (values[s * stride] != values[0]) {
            return false;
        }
    }
    return true;
}

/* The lower triangle of the columns' scatter matrix. Sums are taken about the first row, so that
 * a large offset costs no accuracy. */
static void scatter(const design_input *const *inputs, size_t size, const double *rows,
                    size_t count, size_t stride, double matrix[][MOST_COLUMNS]) {
    double sums[MOST_COLUMNS] = {0};
    double offsets[MOST_COLUMNS];
    for (size_t s = 0; s < count; s++) {
        for (size_t i = 0; i < size; i++) {
            offsets[i] = rows[s * stride + inputs[i]->first] - rows[inputs[i]->first];
            sums[i] += offsets[i];
            smc_axpy(offsets[i], offsets, matrix[i], i + 1);
        }
    }
    for (size_t i = 0; i < size; i++) {
        smc_axpy(-sums[i] / (double)count, sums, matrix[i], i + 1);
    }
}

/* Symmetric elimination leaves on the diagonal the variance that earlier columns do not explain. */
static void warn_combinations(const design_input *const *inputs, size_t size,
                              double matrix[][MOST_COLUMNS], api_warnings *warnings) {
    double variances[MOST_COLUMNS];
    for (size_t i = 0; i < size; i++) {
        variances[i] = matrix[i][i];
    }
    for (size_t k = 0; k < size; k++) {
        if (matrix[k][k] <= 1e-11 * variances[k]) {
            api_warn(warnings, "collinear_column",
                     "Column %s is a combination of the columns before it. The fit is not "
                     "affected, but their coefficients are not unique.",
                     api_quote(api_bytes_of(inputs[k]->name)).text);
            continue;
        }
        for (size_t i = k + 1; i < size; i++) {
            for (size_t j = k + 1; j <= i; j++) {
                matrix[i][j] -= matrix[i][k] / matrix[k][k] * matrix[j][k];
            }
        }
    }
}

void design_warn_collinear(const api_design *design, const double *rows, size_t count,
                           size_t stride, api_warnings *warnings) {
    const design_input *varying[MOST_COLUMNS];
    size_t size = 0;
    for (size_t i = 0; i < design->count; i++) {
        const design_input *input = &design->inputs[i];
        if (is_constant(rows + input->first, count, stride)) {
            api_warn(warnings, "constant_column",
                     "Column %s is the same in every row, so its coefficient cannot be told from "
                     "the intercept.",
                     api_quote(api_bytes_of(input->name)).text);
        } else if (!input->levels && size < MOST_COLUMNS) {
            varying[size++] = input;
        }
    }
    if (count > size && (double)count * (double)(size * size) <= MOST_PRODUCTS) {
        double matrix[MOST_COLUMNS][MOST_COLUMNS] = {{0}};
        scatter(varying, size, rows, count, stride, matrix);
        warn_combinations(varying, size, matrix, warnings);
    }
}
