/* The family of facility location and clustering. */
#include "engine/families/centers/distance.h"
#include "engine/families/centers/family.h"
#include "engine/families/centers/locator.h"

#include <string.h>

/* penalty * max(0, distance(centre l - hub) - radius for every l) */
static smc_index write_hub(const smc_centers *centers, smc_tape *tape, smc_index *room) {
    size_t dimension = centers->dimension;
    smc_index *excesses = room + 2 * dimension;
    for (size_t l = 0; l < centers->count; l++) {
        for (size_t j = 0; j < dimension; j++) {
            smc_entry ends[] = {{(smc_index)(l * dimension + j), 1},
                                {(smc_index)(centers->count * dimension + j), -1}};
            room[j] = smc_tape_form(tape, ends, 2, 0);
        }
        smc_index reach = smc_distance_form(tape, centers->hub.distance, room, dimension);
        excesses[l] = smc_tape_combine(tape, &reach, NULL, 1, -centers->hub.radius);
    }
    excesses[centers->count] = SMC_ZERO_FORM;
    smc_index excess = smc_tape_atom(tape, SMC_ATOM_MAX, excesses, centers->count + 1, 0);
    return smc_tape_single(tape, excess, centers->hub.penalty, 0);
}

smc_model *smc_centers_model(const smc_centers *shape, size_t terms, smc_budget *budget) {
    size_t rows = shape->count + shape->hub.present;
    smc_model *model = smc_model_create(SMC_CENTERS, rows, shape->dimension, terms, budget);
    if (!model) {
        return NULL;
    }
    model->centers = *shape;
    model->centers.points = smc_take_rows(model, shape->dimension, false);
    if (shape->hub.present && shape->hub.penalty > 0) {
        smc_index *room = SMC_NEW(&model->arena, smc_index, 2 * shape->dimension + rows);
        model->main = room ? write_hub(shape, &model->tape, room) : SMC_ZERO_FORM;
        smc_give_back(&model->arena, room);
    }
    return smc_model_checked(model);
}

static size_t components(const smc_model *model) {
    return model->centers.count + (model->centers.cap < INFINITY);
}

static bool polyhedral(const smc_model *model) {
    const smc_centers *centers = &model->centers;
    return centers->distance == SMC_L1 || centers->distance == SMC_LINF ||
           (centers->distance == SMC_L2 && centers->dimension == 1);
}

static size_t scratch_rows(const smc_model *model) {
    return smc_max_size(model->centers.dimension + model->centers.count + 1,
                        smc_locator_scratch(&model->centers) / SMC_BATCH + 1);
}

static void *open_locator(const smc_model *model, smc_arena *arena) {
    smc_locator locator = smc_locator_create(&model->centers, arena);
    return SMC_CLONE(arena, &locator, 1);
}

static void load_locator(void *locator, const double *x) {
    smc_locator_load(locator, x);
}

const smc_lookup_rules smc_centers_lookup = {open_locator, load_locator};

static double look_up(const smc_model *model, const smc_tile *tile) {
    smc_nearest nearest;
    smc_point_batch batch = {model->centers.points, NULL, tile->first, tile->count};
    smc_locate(tile->lookup, batch, false, tile->scratch, &nearest);
    if (tile->selection) {
        memcpy(tile->selection + tile->first, nearest.winner, tile->count * sizeof(smc_index));
    }
    if (tile->least) {
        memcpy(tile->least + tile->first, nearest.least, tile->count * sizeof(double));
    }
    return smc_dot(model->weight + tile->first, nearest.least, tile->count);
}

static double evaluate(const smc_model *model, const double *nodes, const smc_tile *tile) {
    if (tile->lookup) {
        return look_up(model, tile);
    }
    const smc_centers *centers = &model->centers;
    double *table = tile->scratch + centers->dimension * SMC_BATCH;
    smc_batch_gather(centers->points, centers->dimension, NULL, tile->first, tile->count,
                     tile->scratch);
    smc_batch_distances(centers, nodes, centers->count, tile->scratch, table);
    for (size_t i = 0; i < SMC_BATCH; i++) {
        table[centers->count * SMC_BATCH + i] = centers->cap;
    }
    return smc_tile_pick(model, tile, table, components(model));
}

static void add_gradient(const smc_model *model, const double *nodes, size_t term, size_t component,
                         double scale, double *cost) {
    const smc_centers *centers = &model->centers;
    size_t dimension = centers->dimension;
    if (component < centers->count) {
        smc_distance_gradient(centers->distance, nodes + component * dimension,
                              centers->points + term * dimension, dimension, scale,
                              cost + component * dimension);
    }
}

static smc_index write_component(const smc_model *model, size_t term, size_t component,
                                 smc_tape *tape, smc_index *room) {
    const smc_centers *centers = &model->centers;
    size_t dimension = centers->dimension;
    if (component == centers->count) {
        return smc_tape_form(tape, NULL, 0, centers->cap);
    }
    for (size_t j = 0; j < dimension; j++) {
        room[j] = smc_tape_single(tape, (smc_index)(component * dimension + j), 1,
                                  -centers->points[term * dimension + j]);
    }
    return smc_distance_form(tape, centers->distance, room, dimension);
}

/* These write the points' mean to the origin, and return their mean squared distance from it. */

static double moments_by_column(smc_model *model) {
    size_t dimension = model->centers.dimension;
    double variance = 0;
    for (size_t j = 0; j < dimension; j++) {
        double deviation = 0;
        smc_column_moments(model, model->centers.points + j, dimension, &model->origin[j],
                           &deviation);
        variance += deviation * deviation;
    }
    return variance;
}

/* Sums are taken about the first point, so that a large common offset costs no accuracy. */
SMC_INLINE double moments_by_row(smc_model *model, double mass) {
    size_t dimension = model->centers.dimension;
    const double *restrict pivot = model->centers.points;
    double *restrict sums = memset(model->origin, 0, dimension * sizeof *sums);
    double squares = 0;
    for (size_t s = 0; s < model->terms; s++) {
        const double *restrict point = pivot + s * dimension;
        double weight = model->weight[s];
#pragma omp simd
        for (size_t j = 0; j < dimension; j++) {
            sums[j] += weight * (point[j] - pivot[j]);
        }
        squares += weight * smc_squared_length(point, pivot, dimension);
    }
    for (size_t j = 0; j < dimension; j++) {
        squares -= sums[j] * (sums[j] / mass);
        sums[j] = pivot[j] + sums[j] / mass;
    }
    return fmax(0, squares / mass);
}

/* One unit serves all coordinates, as the distance treats them alike. */
SMC_KERNEL static smc_status measure(smc_model *model) {
    const smc_centers *centers = &model->centers;
    size_t dimension = centers->dimension;
    double mass = 0;
#pragma omp simd reduction(+ : mass)
    for (size_t s = 0; s < model->terms; s++) {
        mass += model->weight[s];
    }
    bool wide = dimension >= SMC_WIDE_ROW && mass > 0;
    double variance = wide ? moments_by_row(model, mass) : moments_by_column(model);
    for (size_t v = 0; v < model->variables; v++) {
        model->origin[v] = model->origin[v < dimension ? v : v - dimension];
        model->unit[v] = sqrt(variance / (double)dimension);
    }
    bool plain_squares = centers->distance == SMC_SQUARED_L2 && centers->cap == INFINITY;
    model->scale = plain_squares ? mass * variance : 0;
    for (size_t s = 0; !plain_squares && s < model->terms; s++) {
        double reach = smc_quick_distance(centers->distance, model->origin,
                                          centers->points + s * dimension, dimension);
        model->scale += model->weight[s] * smc_min(reach, centers->cap);
    }
    return SMC_OK;
}

const smc_component_rules smc_centers_components = {components,      polyhedral, scratch_rows,
                                                    evaluate,        NULL,       add_gradient,
                                                    write_component, NULL,       measure};
