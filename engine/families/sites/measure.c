/* What smc_model_finish derives for a plan: bounds on x, tight limits on loads, and its scales. */
#include "engine/families/sites/costs.h"
#include "engine/families/sites/family.h"

#include <math.h>
#include <stdlib.h>

/* A load may pass its limit by this share, so that 0.1 + 0.2 fits in 0.3. */
#define LOAD_TOLERANCE 1e-12

static bool all_whole(const double *values, size_t count, double factor) {
    bool whole = true;
    for (size_t i = 0; whole && i < count; i++) {
        double value = values[i] * factor;
        whole = !isfinite(value) || fabs(value - round(value)) <= 1e-15 * fabs(value);
    }
    return whole;
}

static bool all_exactly_whole(const double *values, size_t count) {
    bool whole = true;
    for (size_t i = 0; whole && i < count; i++) {
        whole = values[i] == round(values[i]);
    }
    return whole;
}

static bool all_equal(const double *values, size_t count) {
    bool equal = true;
    for (size_t i = 1; equal && i < count; i++) {
        equal = values[i] == values[0];
    }
    return equal;
}

/* Equal demands become 1. Between whole demands the limits are whole too. */
static void tighten_loads(smc_sites *sites, size_t terms) {
    sites->even = all_equal(sites->demand, terms) && sites->demand[0] > 0;
    double unit = sites->even ? sites->demand[0] : 1;
    double total = 0;
    for (size_t s = 0; s < terms; s++) {
        sites->demand[s] /= unit;
        total += sites->demand[s];
    }
    sites->mean_demand = total > 0 ? total / (double)terms : 1;
    bool whole = all_exactly_whole(sites->demand, terms);
    for (size_t j = 0; j < sites->count; j++) {
        double least = sites->min_load[j] / unit * (1 - LOAD_TOLERANCE);
        double most = sites->capacity[j] / unit * (1 + LOAD_TOLERANCE);
        sites->min_load[j] = whole ? ceil(least) : least;
        sites->capacity[j] = most >= total ? INFINITY : whole ? floor(most) : most;
        sites->loaded |= least > 0 || most < total;
    }
}

static int falling(const void *a, const void *b) {
    double first = *(const double *)a;
    double second = *(const double *)b;
    return (first < second) - (first > second);
}

/* Where every term must be served, it takes so many of the largest sites to hold them. */
static smc_status raise_fewest(smc_model *model) {
    smc_sites *sites = &model->sites;
    if (!sites->loaded || sites->cap < INFINITY || model->trim > 0) {
        return SMC_OK;
    }
    double *room = SMC_CLONE(&model->arena, sites->capacity, sites->count);
    if (!room) {
        return SMC_NO_MEMORY;
    }
    qsort(room + sites->existing, sites->count - sites->existing, sizeof *room, falling);
    double left = -1e-9 * sites->mean_demand * (double)model->terms;
    for (size_t s = 0; s < model->terms; s++) {
        left += sites->demand[s];
    }
    size_t needed = 0;
    for (; needed < sites->existing + sites->most && left > 0; needed++) {
        left -= room[needed];
    }
    sites->fewest = smc_max_size(sites->existing + sites->fewest, needed) - sites->existing;
    smc_give_back(&model->arena, room);
    return SMC_OK;
}

static void set_bounds(smc_model *model) {
    const smc_sites *sites = &model->sites;
    size_t dimension = smc_sites_dimension(model);
    for (size_t v = 0; v < model->variables; v++) {
        model->lower[v] = v < sites->existing;
        model->upper[v] = v < sites->count ? 1 : (double)sites->count + 1;
    }
    for (size_t i = 0; sites->movable && i < sites->count * dimension; i++) {
        size_t v = smc_first_place(model) + i;
        bool fixed = i < sites->existing * dimension;
        bool boxed = !sites->space->centers.sphere; /* there the box only encloses the bounds */
        sites->places[i] = fixed ? sites->places[i] : sites->space->origin[i % dimension];
        model->origin[v] = sites->places[i];
        model->lower[v] = fixed   ? sites->places[i]
                          : boxed ? sites->space->lower[i % dimension]
                                  : -INFINITY;
        model->upper[v] = fixed   ? sites->places[i]
                          : boxed ? sites->space->upper[i % dimension]
                                  : INFINITY;
    }
}

/* By the triangle inequality through the middle of the points. A square is at most twice the sum of
 * two squares, and an arc less than twice its chord. */
static double farthest_cost(const smc_model *model) {
    const smc_sites *sites = &model->sites;
    double far[2] = {0, 0};
    for (size_t i = 0; !sites->space && i < sites->count * model->terms; i++) {
        far[0] = sites->costs[i] < INFINITY ? smc_max(sites->costs[i], far[0]) : far[0];
    }
    for (size_t i = 0; sites->space && i < sites->count + model->terms; i++) {
        const smc_centers *space = &sites->space->centers;
        bool site = i < sites->count;
        const double *place = site ? sites->places + i * space->dimension
                                   : space->points + (i - sites->count) * space->dimension;
        far[site] = smc_max(far[site], smc_distance_between(space->distance, sites->space->origin,
                                                            place, space->dimension));
    }
    return 2 * (far[0] + far[1]);
}

static double find_ceiling(const smc_model *model) {
    const smc_sites *sites = &model->sites;
    double most = smc_max(farthest_cost(model), sites->cap < INFINITY ? sites->cap : 0);
    double ceiling = 0;
    for (size_t s = 0; s < model->terms; s++) {
        ceiling += model->weight[s] * most;
    }
    for (size_t j = 0; j < sites->count; j++) {
        ceiling += sites->opening[j];
    }
    return ceiling > 0 ? ceiling : 1;
}

static bool costs_are_whole(const smc_model *model) {
    const smc_sites *sites = &model->sites;
    if (!sites->space) {
        return all_exactly_whole(sites->costs, sites->count * model->terms);
    }
    const smc_centers *space = &sites->space->centers;
    return !sites->movable && (space->distance != SMC_L2 || space->dimension == 1) &&
           all_exactly_whole(space->points, model->terms * space->dimension) &&
           all_exactly_whole(sites->places, sites->count * space->dimension);
}

static double find_grain(const smc_model *model) {
    const smc_sites *sites = &model->sites;
    double total = sites->total_weight;
    bool whole = total > 0 && (model->trim == 0 || all_equal(model->weight, model->terms)) &&
                 all_exactly_whole(&sites->cap, 1) &&
                 all_whole(model->weight, model->terms, total) &&
                 all_whole(sites->opening, sites->count, total) && costs_are_whole(model);
    return whole ? (double)model->terms / (double)(model->terms - model->trim) / total : 0;
}

/* With a matrix, the scale is the mean of the finite costs from each term's own sample site. */
static double find_scale(const smc_model *model) {
    const smc_sites *sites = &model->sites;
    double scale = 0;
    for (size_t s = 0; !sites->space && s < model->terms; s++) {
        double cost = smc_min(smc_site_cost(model, NULL, s % sites->count, s), sites->cap);
        scale += cost < INFINITY ? model->weight[s] * cost : 0;
    }
    return sites->space ? sites->space->scale : scale;
}

smc_status smc_measure_sites(smc_model *model) {
    smc_sites *sites = &model->sites;
    tighten_loads(sites, model->terms);
    set_bounds(model);
    sites->ceiling = find_ceiling(model);
    sites->grain = find_grain(model);
    model->scale = find_scale(model);
    return raise_fewest(model);
}
