#include "engine/families/centers/certificate/cells.h"

#include "engine/base/rounding.h"
#include "engine/families/centers/distance.h"

#include <string.h>

#define MOST_CORNERS (1 << SMC_CELL_DIMENSIONS)

static size_t corner_count(const smc_cover *cover) {
    return (size_t)1 << cover->model->centers.dimension;
}

static size_t table_size(const smc_cover *cover) {
    return corner_count(cover) * (cover->contested + 1);
}

static double *table_row(const smc_cover *cover, size_t cell, size_t corner) {
    return cover->tables + cell * table_size(cover) + corner * (cover->contested + 1);
}

static void corner_point(const smc_cell *cell, size_t corner, size_t dimension, double *point) {
    for (size_t j = 0; j < dimension; j++) {
        point[j] = cell->middle[j] + (corner >> j & 1 ? cell->half[j] : -cell->half[j]);
    }
}

static void tabulate_term(const smc_cover *cover, size_t index, size_t i, double *errors) {
    const smc_centers *centers = &cover->model->centers;
    const smc_cell *cell = &cover->cells[index];
    size_t dimension = centers->dimension;
    const double *point = centers->points + cover->terms[i] * dimension;
    double weight = cover->model->weight[cover->terms[i]];
    double middle = smc_distance_between(centers->distance, cell->middle, point, dimension);
    double slope[SMC_CELL_DIMENSIONS] = {0};
    smc_distance_gradient(centers->distance, cell->middle, point, dimension, 1, slope);
    for (size_t corner = 0; corner < corner_count(cover); corner++) {
        double at[SMC_CELL_DIMENSIONS];
        corner_point(cell, corner, dimension, at);
        double tangent = middle;
        double size = middle;
        for (size_t j = 0; j < dimension; j++) {
            tangent += slope[j] * (at[j] - cell->middle[j]);
            size += fabs(slope[j]) * cell->half[j];
        }
        tangent -= smc_rounding_error(size, cover->count + 16); /* and of the sums that take it */
        table_row(cover, index, corner)[smc_min_size(i, cover->contested)] += weight * tangent;
        errors[corner] +=
            weight * (smc_distance_between(centers->distance, at, point, dimension) - tangent);
    }
}

static void tabulate(smc_cover *cover, size_t index) {
    double errors[MOST_CORNERS] = {0};
    memset(table_row(cover, index, 0), 0, table_size(cover) * sizeof(double));
    for (size_t i = 0; i < cover->count; i++) {
        tabulate_term(cover, index, i, errors);
    }
    cover->cells[index].error = 0;
    for (size_t corner = 0; corner < corner_count(cover); corner++) {
        cover->cells[index].error = fmax(cover->cells[index].error, errors[corner]);
    }
}

static smc_status add_cell(smc_cover *cover, smc_cell cell) {
    size_t count = cover->cell_count + 1;
    if (!SMC_RESERVE(cover->arena, cover->cells, cover->cell_capacity, count) ||
        !SMC_RESERVE(cover->arena, cover->tables, cover->table_capacity,
                     count * table_size(cover))) {
        return SMC_NO_MEMORY;
    }
    cover->cells[cover->cell_count] = cell;
    tabulate(cover, cover->cell_count++);
    return SMC_OK;
}

/* Half of a side that reaches at least this far, however its middle and its ends are rounded. */
static double covering(double half, double middle) {
    return half + smc_rounding_error(fabs(middle) + half, 2);
}

smc_status smc_cover_start(smc_cover *cover, const double *lower, const double *upper) {
    smc_cell whole = {0};
    for (size_t j = 0; j < cover->model->centers.dimension; j++) {
        whole.half[j] = (upper[j] - lower[j]) / 2;
        whole.middle[j] = lower[j] + whole.half[j];
        whole.half[j] = covering(whole.half[j], whole.middle[j]);
    }
    return add_cell(cover, whole);
}

/* Written so that a NaN comes through. */
SMC_KERNEL static double share_of_row(const double *row, const double *prices, size_t contested) {
    double share = row[contested];
#pragma omp simd reduction(+ : share)
    for (size_t i = 0; i < contested; i++) {
        share += smc_min(0, row[i] - prices[i]);
    }
    return share;
}

double smc_cover_price(smc_cover *cover) {
    cover->best = 0;
    for (size_t index = 0; index < cover->cell_count; index++) {
        smc_cell *cell = &cover->cells[index];
        cell->share = INFINITY;
        for (size_t corner = 0; corner < corner_count(cover); corner++) {
            double share =
                share_of_row(table_row(cover, index, corner), cover->prices, cover->contested);
            if (!(share >= cell->share)) {
                cell->share = isfinite(share) ? share : -INFINITY;
                cell->corner = corner;
            }
        }
        cover->best = cell->share < cover->cells[cover->best].share ? index : cover->best;
    }
    return cover->cells[cover->best].share;
}

void smc_cover_best_point(const smc_cover *cover, double *center) {
    const smc_cell *best = &cover->cells[cover->best];
    corner_point(best, best->corner, cover->model->centers.dimension, center);
}

const double *smc_cover_best_row(const smc_cover *cover) {
    return table_row(cover, cover->best, cover->cells[cover->best].corner);
}

void smc_cover_prune(smc_cover *cover, double room) {
    double limit = cover->cells[cover->best].share + fmax(room, 0);
    for (size_t index = cover->cell_count; index-- > 0;) {
        if (cover->cells[index].share > limit) {
            size_t last = --cover->cell_count;
            cover->cells[index] = cover->cells[last];
            memmove(table_row(cover, index, 0), table_row(cover, last, 0),
                    table_size(cover) * sizeof(double));
        }
    }
}

static smc_status halve(smc_cover *cover, size_t index) {
    smc_cell *cell = &cover->cells[index];
    size_t longest = 0;
    for (size_t j = 1; j < cover->model->centers.dimension; j++) {
        longest = cell->half[j] > cell->half[longest] ? j : longest;
    }
    cell->half[longest] /= 2;
    smc_cell other = *cell;
    cell->middle[longest] -= cell->half[longest];
    other.middle[longest] += cell->half[longest];
    other.half[longest] = cell->half[longest] =
        covering(cell->half[longest], cell->middle[longest]);
    tabulate(cover, index);
    return add_cell(cover, other);
}

smc_status smc_cover_refine(smc_cover *cover, double accuracy, size_t most_numbers,
                            const smc_control *control) {
    size_t count = cover->cell_count;
    double least = INFINITY;
    double attained = INFINITY;
    for (size_t index = 0; index < count; index++) {
        least = fmin(least, cover->cells[index].share);
        attained = fmin(attained, cover->cells[index].share + cover->cells[index].error);
    }
    double limit = fmin(attained - accuracy, (attained + 2 * least) / 3);
    for (size_t index = 0; index < count; index++) {
        if (cover->cells[index].share < limit &&
            (cover->cell_count + 1) * table_size(cover) <= most_numbers) {
            SMC_TRY(smc_should_stop(control) ? SMC_STOPPED : halve(cover, index));
        }
    }
    return SMC_OK;
}
