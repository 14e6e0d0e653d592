/* Free centres do not interact, so each has its own closed form. */
#include "engine/base/kernel.h"
#include "engine/base/team.h"
#include "engine/families/centers/family.h"
#include "engine/families/centers/placement.h"
#include "engine/model/limits.h"

#include <math.h>

typedef struct workspace {
    smc_arena arena;
    const smc_model *model;
    smc_placer placer;
    size_t *first;
    smc_index *members;
    double *masses;
    double *gaps; /* per centre */

    const smc_subproblem *subproblem;
    double *x;
} workspace;

static bool bounds_hold_all_points(const smc_model *model) {
    const smc_centers *centers = &model->centers;
    size_t dimension = centers->dimension;
    for (size_t j = 0; j < dimension; j++) {
        double lower = -INFINITY;
        double upper = INFINITY;
        for (size_t l = 0; l < centers->count; l++) {
            lower = smc_max(lower, model->lower[l * dimension + j]);
            upper = smc_min(upper, model->upper[l * dimension + j]);
        }
        for (size_t s = 0; s < model->terms && (lower > -INFINITY || upper < INFINITY); s++) {
            double value = centers->points[s * dimension + j];
            if (value < lower || value > upper) {
                return false;
            }
        }
    }
    return true;
}

/* Clamping to the bounds keeps a centre optimal if the distance is a sum over coordinates, or if
 * the box holds all points, since it then comes no farther from any of them. */
static bool accepts(const smc_model *model) {
    const smc_centers *centers = &model->centers;
    if (!smc_model_is_plain(model)) {
        return false;
    }
    if (centers->distance == SMC_L1 || centers->distance == SMC_SQUARED_L2 ||
        centers->dimension == 1) {
        return true;
    }
    return (centers->distance == SMC_L2 || centers->dimension == 2) &&
           bounds_hold_all_points(model);
}

static smc_status open_workspace(const void *shared, const smc_control *control, void **opened) {
    const smc_model *model = shared;
    workspace *w = SMC_NEW_OBJECT(control->budget, workspace);
    if (!w) {
        return SMC_NO_MEMORY;
    }
    w->model = model;
    w->placer = smc_placer_create(model, control, &w->arena);
    w->first = SMC_NEW(&w->arena, size_t, model->centers.count + 2);
    w->members = SMC_NEW(&w->arena, smc_index, model->terms);
    w->masses = SMC_NEW(&w->arena, double, model->terms);
    w->gaps = SMC_NEW(&w->arena, double, model->centers.count);
    return smc_hand_over(w, opened);
}

static smc_group dense_group(workspace *w, const double *weights, size_t center) {
    const smc_model *model = w->model;
    size_t components = smc_component_count(model, 0);
    size_t count = 0;
    for (size_t s = 0; s < model->terms; s++) {
        w->members[count] = (smc_index)s;
        w->masses[count] = model->weight[s] * (weights ? weights[s * components + center] : 1);
        count += w->masses[count] > 0;
    }
    return (smc_group){w->members, w->masses, count, NULL};
}

static smc_group vertex_group(const workspace *w, size_t center) {
    size_t first = w->first[center];
    return (smc_group){w->members + first, w->masses + first, w->first[center + 1] - first, NULL};
}

/* A gap of NAN marks a centre that the control stopped. */
static void place_center(void *opened, size_t center) {
    workspace *w = opened;
    const smc_subproblem *subproblem = w->subproblem;
    size_t offset = center * w->model->centers.dimension;
    if (w->model->terms > 10000 && smc_should_stop(w->placer.control)) {
        w->gaps[center] = NAN;
        return;
    }
    bool vertex = subproblem->vertex != NULL;
    smc_group group = vertex ? vertex_group(w, center) : dense_group(w, subproblem->dense, center);
    group.tilt = subproblem->tilt ? subproblem->tilt + offset : NULL;
    smc_placer placer = smc_placer_for(&w->placer, center, vertex ? w->first[center] : 0);
    w->gaps[center] = group.count > 0
                          ? smc_place_center(&placer, &group, subproblem->accuracy, w->x + offset)
                          : 0;
}

/* Dense groups overlap, and take turns in one buffer. */
static smc_status solve(void *opened, const smc_subproblem *subproblem, double *x, double *gap) {
    workspace *w = opened;
    const smc_model *model = w->model;
    w->subproblem = subproblem;
    w->x = x;
    if (subproblem->vertex) {
        smc_group_terms(model, subproblem->vertex, NULL, w->first, w->members, w->masses);
    }
    smc_parallel_for(subproblem->vertex ? w->placer.team : NULL, model->centers.count, place_center,
                     w);
    *gap = 0;
    for (size_t l = 0; l < model->centers.count; l++) {
        *gap += w->gaps[l];
    }
    *gap *= smc_kept_stretch(model, subproblem->vertex);
    smc_clamp_to_bounds(model, x);
    if (isnan(*gap)) {
        return smc_should_stop(w->placer.control) ? SMC_STOPPED : SMC_NUMERICAL;
    }
    return SMC_OK;
}

const smc_backend smc_centers_backend = {
    .kind = SMC_BACKEND_CLOSED_FORM,
    .accepts = accepts,
    .prepare = smc_share_model,
    .open = open_workspace,
    .close = smc_release_object,
    .solve = solve,
};
