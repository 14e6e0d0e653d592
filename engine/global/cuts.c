#include "engine/global/cuts.h"

#include "engine/base/kernel.h"
#include "engine/global/domain.h"

#include <math.h>

/* Diagonal cuts grow with the square of the dimension, and help less and less. */
#define MOST_HULL_DIMENSIONS 3

/* Blocks [0, count) of `width` variables play one role, and so do those in [count, end). */
typedef struct blocks {
    size_t width, count, end;
} blocks;

static blocks blocks_of(const smc_model *model) {
    switch (model->family) {
    case SMC_CENTERS:
        return (blocks){model->centers.dimension, model->centers.count, model->centers.count};
    case SMC_LINES:
        return (blocks){model->lines.width, model->lines.count, model->lines.count};
    case SMC_PIECES:
        return (blocks){model->pieces.width, model->pieces.convex,
                        model->pieces.convex + model->pieces.concave};
    default:
        return (blocks){0};
    }
}

/* The constructor writes the hub's cost on an empty tape, so a twin gives it the same index. */
static bool main_is_hub(const smc_model *model) {
    if (model->family != SMC_CENTERS || !model->centers.hub.present) {
        return false;
    }
    smc_model *twin = smc_centers_model(&model->centers, 0, model->arena.budget);
    bool same = twin && twin->main == model->main;
    smc_model_destroy(twin);
    return same;
}

bool smc_is_unadorned(const smc_model *model) {
    return smc_model_is_plain(model) || (model->constraint_count == 0 && main_is_hub(model));
}

bool smc_is_symmetric(const smc_model *model) {
    blocks b = blocks_of(model);
    for (size_t v = b.width; v < b.end * b.width; v++) {
        bool equal = model->lower[v] == model->lower[v - b.width] &&
                     model->upper[v] == model->upper[v - b.width];
        if (!equal && v / b.width != b.count) {
            return false;
        }
    }
    return b.end > 0 && smc_is_unadorned(model);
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

/* a x_i + b x_j <= limit */
static smc_status add_cut(smc_model *general, size_t i, double a, size_t j, double b,
                          double limit) {
    smc_entry entries[] = {{(smc_index)i, a}, {(smc_index)j, b}};
    smc_index form = smc_tape_form(&general->tape, entries, 2, -limit);
    SMC_TRY(smc_tape_status(&general->tape));
    return smc_model_add_constraint(general, form, false);
}

static bool is_euclidean(smc_distance distance) {
    return distance == SMC_L2 || distance == SMC_SQUARED_L2;
}

/* Projecting on the hull shortens Euclidean distances only, and must not break a bound. */
static bool centers_stay_in_hull(const smc_model *model) {
    const smc_centers *centers = &model->centers;
    return model->family == SMC_CENTERS && centers->dimension <= MOST_HULL_DIMENSIONS &&
           model->terms > 0 && is_euclidean(centers->distance) &&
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
            SMC_TRY(add_cut(general, first + i, a, first + j, b, limit));
        }
    }
    return SMC_OK;
}

smc_status smc_add_cuts(const smc_model *model, smc_model *general) {
    blocks b = blocks_of(model);
    size_t ordered = smc_is_symmetric(model) ? b.end : 0;
    for (size_t l = 1; l < ordered; l++) {
        if (l != b.count) {
            SMC_TRY(add_cut(general, (l - 1) * b.width, 1, l * b.width, -1, 0));
        }
    }
    size_t dimension = centers_stay_in_hull(model) ? b.width : 0;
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
    if (model->family != SMC_CENTERS || model->terms < centers->count || !smc_is_symmetric(model)) {
        return 0;
    }
    bool movable =
        centers->cap == INFINITY || (!centers->hub.present && smc_bounds_hold_points(model));
    return movable ? centers->count : 0;
}
