#include "engine/families/centers/placement.h"

#include "engine/base/kernel.h"

#include <math.h>
#include <string.h>

smc_placer smc_placer_create(const smc_model *model, const smc_control *control, smc_arena *arena) {
    const smc_centers *centers = &model->centers;
    bool medians = centers->distance != SMC_SQUARED_L2;
    bool large = model->terms >= 16384 && model->terms >= 256 * centers->count;
    size_t vectors =
        SMC_WEBER_VECTORS(centers->dimension) * (large && control->team ? centers->count : 1);
    return (smc_placer){
        .team = large ? control->team : NULL,
        .centers = centers,
        .control = control,
        .values = SMC_NEW(arena, smc_massed_value, medians ? model->terms : 0),
        .vectors = SMC_NEW(arena, double, vectors),
    };
}

smc_placer smc_placer_for(const smc_placer *placer, size_t center, size_t first) {
    smc_placer part = *placer;
    if (placer->team) {
        part.values += placer->centers->distance == SMC_SQUARED_L2 ? 0 : first;
        part.vectors += center * SMC_WEBER_VECTORS(placer->centers->dimension);
    }
    return part;
}

void smc_group_terms(const smc_model *model, const smc_index *vertex, const bool *wanted,
                     size_t *first, smc_index *members, double *masses) {
    size_t count = model->centers.count;
    memset(first, 0, (count + 2) * sizeof *first);
    for (size_t pass = 0; pass < 2; pass++) {
        for (size_t s = 0; s < model->terms; s++) {
            smc_index l = vertex[s];
            if (l >= count || (wanted && !wanted[l]) || !(model->weight[s] > 0)) {
                continue;
            }
            if (pass == 0) {
                first[l + 2]++;
            } else {
                members[first[l + 1]] = (smc_index)s;
                masses[first[l + 1]++] = model->weight[s];
            }
        }
        for (size_t l = 1; pass == 0 && l <= count; l++) {
            first[l + 1] += first[l];
        }
    }
}

static double total_mass(const smc_group *group) {
    double total = 0;
    for (size_t i = 0; i < group->count; i++) {
        total += group->masses[i];
    }
    return total;
}

/* Sums are taken about a member, so that a large common offset costs no accuracy. */
static void place_mean(const smc_placer *placer, const smc_group *group, double *center) {
    const smc_centers *centers = placer->centers;
    double *restrict sums = placer->vectors;
    size_t dimension = centers->dimension;
    const double *pivot = centers->points + group->members[0] * dimension;
    for (size_t j = 0; j < dimension; j++) {
        sums[j] = group->tilt ? -group->tilt[j] / 2 : 0;
    }
    for (size_t i = 0; i < group->count; i++) {
        const double *point = centers->points + group->members[i] * dimension;
#pragma omp simd
        for (size_t j = 0; j < dimension; j++) {
            sums[j] += group->masses[i] * (point[j] - pivot[j]);
        }
    }
    double total = total_mass(group);
    for (size_t j = 0; j < dimension; j++) {
        center[j] = pivot[j] + sums[j] / total;
    }
}

/* Minimises sum of mass * |c - value| + tilt * c, whose slope is 2 * (mass below) - total + tilt.
 * A value is point[axis] + mix * point[1]. */
static double median_along(const smc_placer *placer, const smc_group *group, size_t axis,
                           double mix, double tilt, double previous) {
    size_t dimension = placer->centers->dimension;
    double total = 0;
    double largest = -INFINITY;
    for (size_t i = 0; i < group->count; i++) {
        const double *point = placer->centers->points + group->members[i] * dimension;
        double value = mix == 0 ? point[axis] : point[axis] + mix * point[1];
        placer->values[i] = (smc_massed_value){value, group->masses[i]};
        total += group->masses[i];
        largest = smc_max(value, largest);
    }
    return smc_weighted_quantile(placer->values, group->count, (total - tilt) / 2,
                                 smc_min(previous, largest));
}

static void place_median(const smc_placer *placer, const smc_group *group, double *center) {
    for (size_t j = 0; j < placer->centers->dimension; j++) {
        center[j] = median_along(placer, group, j, 0, group->tilt ? group->tilt[j] : 0, center[j]);
    }
}

/* In the plane max(|a|, |b|) = (|a + b| + |a - b|) / 2: two medians along the diagonals. */
static void place_diagonal_median(const smc_placer *placer, const smc_group *group,
                                  double *center) {
    const double *tilt = group->tilt ? group->tilt : (const double[]){0, 0};
    double sum = median_along(placer, group, 0, 1, tilt[0] + tilt[1], center[0] + center[1]);
    double difference =
        median_along(placer, group, 0, -1, tilt[0] - tilt[1], center[0] - center[1]);
    center[0] = (sum + difference) / 2;
    center[1] = (sum - difference) / 2;
}

double smc_place_center(const smc_placer *placer, const smc_group *group, double accuracy,
                        double *center) {
    const smc_centers *centers = placer->centers;
    if (centers->distance == SMC_SQUARED_L2) {
        place_mean(placer, group, center);
        return 0;
    }
    if (centers->distance == SMC_L2 && centers->dimension > 1) {
        return smc_place_weber(placer, group, accuracy, center);
    }
    if (centers->distance == SMC_LINF && centers->dimension == 2) {
        place_diagonal_median(placer, group, center);
        return 0;
    }
    place_median(placer, group, center);
    return centers->distance == SMC_LINF && centers->dimension > 2 ? INFINITY : 0;
}
