/* The rows of a model of centres, as samples and certificates see them. */
#include "engine/base/random.h"
#include "engine/families/centers/distance.h"
#include "engine/families/centers/family.h"
#include "engine/families/centers/z_order.h"

static smc_layout layout(const smc_model *model) {
    const smc_centers *centers = &model->centers;
    return (smc_layout){centers->count,   centers->dimension,      centers->count,
                        .separate = true, .rows = centers->points, .cap = centers->cap};
}

static void skip(smc_model *view, size_t terms) {
    view->centers.points += terms * view->centers.dimension;
}

static smc_model *subset(const smc_model *model, const smc_index *terms, size_t count,
                         smc_budget *budget) {
    const smc_centers *from = &model->centers;
    smc_model *sample = smc_centers_model(from, count, budget);
    if (sample) {
        smc_copy_rows(sample->centers.points, from->points, from->dimension, terms, count);
    }
    return sample;
}

static double stride(const smc_model *model, size_t term, const double *sides) {
    (void)term;
    smc_distance distance = model->centers.distance;
    distance = distance == SMC_SQUARED_L2 ? SMC_L2 : distance;
    double total = 0;
    for (size_t j = 0; j < model->centers.dimension; j++) {
        total = smc_distance_fold(distance, total, sides[j]);
    }
    return smc_distance_finish(distance, total);
}

static bool squared(const smc_model *model) {
    return model->centers.distance == SMC_SQUARED_L2;
}

static uint64_t hash_term(const smc_model *model, size_t term, uint64_t hash) {
    size_t dimension = model->centers.dimension;
    return smc_hash_row(hash, model->centers.points + term * dimension, dimension);
}

/* Near a centre, a polyhedral distance from a point depends only on which side the point is. */
static uint64_t hash_bearing(const smc_model *model, size_t term, size_t center, const double *x,
                             double near, uint64_t hash) {
    const smc_centers *centers = &model->centers;
    if (center == centers->count) {
        return hash;
    }
    size_t dimension = centers->dimension;
    const double *from = centers->points + term * dimension;
    const double *to = x + center * dimension;
    double length = smc_distance_between(centers->distance, from, to, dimension);
    for (size_t j = 0; j < dimension; j++) {
        double offset = to[j] - from[j];
        if (centers->distance == SMC_LINF) {
            hash = smc_hash_number(hash, fmax(offset - length, -2 * near));
            hash = smc_hash_number(hash, fmax(-offset - length, -2 * near));
        } else {
            hash = smc_hash_number(hash, smc_clamp(offset, -near, near));
        }
    }
    return hash;
}

const smc_row_rules smc_centers_rows = {layout, skip,    subset,    smc_z_order,
                                        stride, squared, hash_term, hash_bearing};
