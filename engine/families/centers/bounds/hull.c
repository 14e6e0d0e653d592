#include "engine/families/centers/bounds/hull.h"

#include "engine/base/kernel.h"
#include "engine/global/symmetry.h"

#include <math.h>

/* Diagonal cuts grow with the square of the dimension, and help less and less. */
#define MOST_HULL_DIMENSIONS 3

smc_range smc_span_of_points(const smc_model *model, size_t coordinate) {
    return smc_column_range(model->centers.points + coordinate, model->terms,
                            model->centers.dimension);
}

bool smc_bounds_hold_points(const smc_model *model) {
    for (size_t j = 0; j < model->centers.dimension; j++) {
        smc_range span = smc_span_of_points(model, j);
        for (size_t v = j; v < model->variables; v += model->centers.dimension) {
            if (span.low < model->lower[v] || span.high > model->upper[v]) {
                return false;
            }
        }
    }
    return true;
}

/* Clamping one coordinate of all centres and the hub to one range lengthens no distance. */
void smc_narrow_centers(const smc_model *model, double *box) {
    size_t dimension = model->centers.dimension;
    for (size_t j = 0; j < dimension; j++) {
        smc_range range = smc_span_of_points(model, j);
        smc_confine(model, j, model->variables, dimension,
                    smc_meet_bounds(model, j, dimension, range), box);
    }
}

static bool is_euclidean(smc_distance distance) {
    return distance == SMC_L2 || distance == SMC_SQUARED_L2;
}

/* Projecting on the hull shortens Euclidean distances only, and must not break a bound. */
static bool centers_stay_in_hull(const smc_model *model) {
    const smc_centers *centers = &model->centers;
    return centers->dimension <= MOST_HULL_DIMENSIONS && model->terms > 0 &&
           is_euclidean(centers->distance) &&
           (!centers->hub.present || is_euclidean(centers->hub.distance)) &&
           smc_is_unadorned(model) && smc_bounds_hold_points(model);
}

/* The four diagonal sides in the plane of coordinates i and j. They are moved out a little, so that
 * points on a line leave an interior. */
static smc_status add_diagonals(const smc_model *model, size_t i, size_t j, smc_model *general) {
    size_t dimension = model->centers.dimension;
    for (size_t corner = 0; corner < 4; corner++) {
        double a = corner & 1 ? 1 : -1;
        double b = corner & 2 ? 1 : -1;
        double limit = -INFINITY;
        for (size_t s = 0; s < model->terms; s++) {
            const double *point = model->centers.points + s * dimension;
            limit = smc_max(a * point[i] + b * point[j], limit);
        }
        limit += 1e-3 * model->unit[i] + 1e-14 * fabs(limit);
        for (size_t first = 0; first < model->variables; first += dimension) {
            SMC_TRY(smc_add_cut(general, first + i, a, first + j, b, limit));
        }
    }
    return SMC_OK;
}

smc_status smc_add_hull_cuts(const smc_model *model, smc_model *general) {
    size_t dimension = centers_stay_in_hull(model) ? model->centers.dimension : 0;
    for (size_t j = 1; j < dimension; j++) {
        for (size_t i = 0; i < j; i++) {
            SMC_TRY(add_diagonals(model, i, j, general));
        }
    }
    return SMC_OK;
}

/* An idle centre can join one that wins two terms, and take one of them. Under a cap there may be
 * none such, and it must be free to move onto a capped point instead. */
size_t smc_sure_winners(const smc_model *model) {
    const smc_centers *centers = &model->centers;
    if (model->terms < centers->count || !smc_is_symmetric(model)) {
        return 0;
    }
    bool movable =
        centers->cap == INFINITY || (!centers->hub.present && smc_bounds_hold_points(model));
    return movable ? centers->count : 0;
}
