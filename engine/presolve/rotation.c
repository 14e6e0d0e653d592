/* The plane turned by 45 degrees, which exchanges the 1-norm and the infinity norm. */
#include "engine/base/rounding.h"
#include "engine/global/symmetry.h"
#include "engine/presolve/change.h"

#include <math.h>

/* Bounds would no longer be a box. */
static bool gains_by_turning(const smc_model *model) {
    const smc_centers *centers = &model->centers;
    bool gains = centers->dimension == 2 && centers->hub.present &&
                 centers->hub.distance == SMC_L1 && !smc_model_is_plain(model);
    for (size_t v = 0; gains && v < model->variables; v++) {
        gains = model->lower[v] == -INFINITY && model->upper[v] == INFINITY;
    }
    return gains && smc_is_unadorned(model);
}

/* (x, y) -> (x + y, x - y), about the pivot */
static void turn_pairs(const double *pivot, const double *from, size_t count, double *to) {
    for (size_t i = 0; i < count; i += 2) {
        double x = from[i] - pivot[0];
        double y = from[i + 1] - pivot[1];
        to[i] = x + y;
        to[i + 1] = x - y;
    }
}

static void forward(const smc_change *change, double *x) {
    turn_pairs(change->pivot, x, change->model->variables, x);
}

static void backward(const smc_change *change, double *x) {
    for (size_t i = 0; i < change->model->variables; i += 2) {
        double sum = x[i];
        x[i] = change->pivot[0] + (sum + x[i + 1]) / 2;
        x[i + 1] = change->pivot[1] + (sum - x[i + 1]) / 2;
    }
}

/* A point has moved by a few roundings of its own size. That changes its cost by as much or, for a
 * square, by that times twice its distance from a centre, which at a minimum lies among the points.
 */
static double error_of_turn(const smc_model *turned) {
    const smc_centers *centers = &turned->centers;
    double farthest = 0;
    double moves = 0;
    for (size_t s = 0; s < turned->terms; s++) {
        double size = fabs(centers->points[2 * s]) + fabs(centers->points[2 * s + 1]);
        farthest = smc_max(size, farthest);
        moves += turned->weight[s] * smc_rounding_error(size, 8);
    }
    double reach = smc_min(4 * farthest + centers->hub.radius, sqrt(centers->cap));
    return centers->distance == SMC_SQUARED_L2 ? 2 * reach * moves : moves;
}

static smc_status turn(const smc_model *model, smc_budget *budget, smc_change *change) {
    static const struct {
        smc_distance distance;
        double factor; /* the given distance is this times that one, after the turn */
    } images[] = {
        [SMC_L1] = {SMC_LINF, 1},
        [SMC_L2] = {SMC_L2, M_SQRT1_2},
        [SMC_LINF] = {SMC_L1, 0.5},
        [SMC_SQUARED_L2] = {SMC_SQUARED_L2, 0.5},
    };
    smc_centers shape = model->centers;
    double factor = images[shape.distance].factor;
    shape.distance = images[shape.distance].distance;
    shape.cap /= factor;
    shape.hub.distance = SMC_LINF;
    smc_model *turned = smc_centers_model(&shape, model->terms, budget);
    if (!turned) {
        return SMC_NO_MEMORY;
    }
    turn_pairs(model->origin, model->centers.points, 2 * model->terms, turned->centers.points);
    for (size_t s = 0; s < model->terms; s++) {
        turned->weight[s] = factor * model->weight[s];
    }
    *change = (smc_change){
        turned,         forward, backward, .pivot = model->origin, .error = error_of_turn(turned),
        .owned = turned};
    SMC_TRY(smc_model_finish(turned));
    turned->scale = model->scale;
    return SMC_OK;
}

smc_status smc_rotate_plane(const smc_model *model, smc_arena *arena, smc_change *change) {
    return gains_by_turning(model) ? turn(model, arena->budget, change) : SMC_OK;
}
