#include "engine/families/lines/levels.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

smc_levels smc_levels_create(const smc_lines *lines, smc_arena *arena) {
    size_t count = lines->sparse.levels;
    size_t others = lines->width - count;
    return (smc_levels){lines->sparse.first_level, count, others, SMC_NEW(arena, double, count),
                        smc_take(arena, count, others * sizeof(double))};
}

void smc_levels_clear(smc_levels *levels) {
    memset(levels->diagonal, 0, levels->count * sizeof(double));
    memset(levels->coupling, 0, levels->count * levels->others * sizeof(double));
}

void smc_levels_add(smc_levels *levels, smc_row row, double curvature, double *matrix) {
    size_t places[SMC_MOST_ROW_ENTRIES];
    double values[SMC_MOST_ROW_ENTRIES];
    size_t count = 0;
    size_t level = SIZE_MAX;
    double indicator = 0;
    for (size_t k = 0; k < row.count; k++) {
        size_t column = row.columns[k];
        if (column - levels->first < levels->count) {
            level = column - levels->first;
            indicator = row.values[k];
        } else {
            places[count] = column < levels->first ? column : column - levels->count;
            values[count++] = row.values[k];
        }
    }
    for (size_t a = 0; a < count; a++) {
        double pull = curvature * values[a];
        for (size_t b = a; b < count; b++) {
            matrix[places[a] * levels->others + places[b]] += pull * values[b];
        }
        if (level != SIZE_MAX) {
            levels->coupling[level * levels->others + places[a]] += pull * indicator;
        }
    }
    if (level != SIZE_MAX) {
        levels->diagonal[level] += curvature * indicator * indicator;
    }
}

/* A level that no row holds stays put. */
static double inverse_root(const smc_levels *levels, size_t level) {
    return levels->diagonal[level] > 0 ? 1 / sqrt(levels->diagonal[level]) : 0;
}

void smc_levels_eliminate(smc_levels *levels, double *matrix) {
    blasint others = (blasint)levels->others;
    for (size_t k = 0; k < levels->count; k++) {
        cblas_dscal(others, inverse_root(levels, k), levels->coupling + k * levels->others, 1);
    }
    if (levels->count > 0 && others > 0) {
        cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, others, (blasint)levels->count, -1,
                    levels->coupling, others, 1, matrix, others);
    }
}

double smc_levels_reduce(const smc_levels *levels, const double *gradient, double *reduced) {
    for (size_t j = 0; j < levels->others; j++) {
        reduced[j] = gradient[j < levels->first ? j : j + levels->count];
    }
    double gain = 0;
    for (size_t k = 0; k < levels->count; k++) {
        double slope = gradient[levels->first + k] * inverse_root(levels, k);
        smc_axpy(-slope, levels->coupling + k * levels->others, reduced, levels->others);
        gain += slope * slope / 2;
    }
    return gain;
}

void smc_levels_complete(const smc_levels *levels, const double *gradient, const double *reduced,
                         double *step) {
    for (size_t j = 0; j < levels->others; j++) {
        step[j < levels->first ? j : j + levels->count] = reduced[j];
    }
    for (size_t k = 0; k < levels->count; k++) {
        double scale = inverse_root(levels, k);
        double pull = smc_dot(levels->coupling + k * levels->others, reduced, levels->others);
        step[levels->first + k] = -scale * (scale * gradient[levels->first + k] + pull);
    }
}
