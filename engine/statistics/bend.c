#include "engine/statistics/bend.h"

#include "engine/statistics/distributions.h"

#include <math.h>

/* The chance of finding a bend in any column where there is none. */
#define FALSE_ALARMS 0.01

/* A square that is this close to a line, as in a column of two values, shows no bend. */
#define STRAIGHT 1e-9

enum {
    ONE,
    LINEAR,
    SQUARE,
    RESIDUAL,
    TERMS
};

/* The t statistic of the square, from the sums of products with the others eliminated. */
static double curvature_along(const smc_data *data, const double *residuals, size_t column) {
    const double *values = data->rows.values + column;
    double sums[TERMS][TERMS] = {{0}};
    for (size_t s = 0; s < data->count; s++) {
        double z = values[s * data->rows.width] - values[0];
        const double terms[TERMS] = {1, z, z * z, residuals[s]};
        for (size_t i = 0; i < TERMS; i++) {
            smc_axpy(data->weight[s] * terms[i], terms, sums[i], TERMS);
        }
    }
    double size = sums[SQUARE][SQUARE];
    for (size_t k = ONE; k <= LINEAR; k++) {
        for (size_t i = k + 1; i < TERMS; i++) {
            smc_axpy(-sums[i][k] / sums[k][k], sums[k], sums[i], TERMS);
        }
    }
    double cross = sums[SQUARE][RESIDUAL];
    double unexplained = sums[SQUARE][SQUARE] * sums[RESIDUAL][RESIDUAL] - cross * cross;
    return sums[SQUARE][SQUARE] > STRAIGHT * size
               ? cross * sqrt((double)(data->count - RESIDUAL) / fmax(unexplained, 0))
               : 0;
}

smc_bend smc_find_bend(const smc_data *data, const double *residuals) {
    smc_bend bend = {0};
    double clearest = smc_normal_cutoff(FALSE_ALARMS / (double)data->rows.width);
    for (size_t j = 0; data->count > RESIDUAL && j < data->rows.width; j++) {
        double t = curvature_along(data, residuals, j);
        if (fabs(t) > clearest) {
            clearest = fabs(t);
            bend = (smc_bend){t > 0 ? 1 : -1, j};
        }
    }
    return bend;
}
