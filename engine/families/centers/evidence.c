/* Writes the subproblem of centres for the checker, and bounds that of free centres directly. */
#include "engine/families/centers/evidence.h"
#include "engine/claims/dual/atoms.h"
#include "engine/families/centers/family.h"

#define POLL 4096 /* points */

static size_t slots(const smc_model *model) {
    return model->centers.distance == SMC_L2 ? model->terms * model->centers.dimension : 0;
}

/* `offsets` has those of the centre from the point, and then their negatives. */
static void add_distance(const smc_selection *selection, size_t term, const smc_affine *offsets,
                         smc_evidence *evidence) {
    const smc_centers *centers = &selection->model->centers;
    size_t dimension = centers->dimension;
    smc_priced_atom atom = {
        &smc_abs_atom, 0, offsets, 1, smc_selected_weight(selection, term), SMC_NONE, SMC_NONE};
    if (centers->distance == SMC_SQUARED_L2) {
        atom.rule = &smc_square_atom;
    } else if (centers->distance == SMC_LINF && dimension > 1) {
        atom.rule = &smc_max_atom;
        atom.count = 2 * dimension;
    } else if (centers->distance == SMC_L2 && dimension > 1) {
        atom.rule = &smc_norm2_atom;
        atom.count = dimension;
        atom.slot = selection->first_slot + (smc_index)(term * dimension);
    }
    for (; atom.arguments < offsets + dimension; atom.arguments += atom.count) {
        smc_evidence_add_atom(evidence, &atom);
    }
}

static void write(const smc_selection *selection, smc_evidence *evidence) {
    const smc_model *model = selection->model;
    const smc_centers *centers = &model->centers;
    size_t dimension = centers->dimension;
    smc_entry *entries = SMC_NEW(&evidence->arena, smc_entry, dimension);
    smc_affine *offsets = SMC_NEW(&evidence->arena, smc_affine, 2 * dimension);
    smc_sum capped = {0};
    for (size_t s = 0; s < model->terms && !smc_evidence_has_failed(evidence); s++) {
        double weight = smc_selected_weight(selection, s).parts[0];
        for (size_t j = 0; j < dimension; j++) {
            entries[j] = (smc_entry){(smc_index)(selection->vertex[s] * dimension + j), 1};
            offsets[j] = (smc_affine){&entries[j], 1, -centers->points[s * dimension + j], 1, 0};
            offsets[dimension + j] = (smc_affine){&entries[j], 1, offsets[j].constant, -1, 0};
        }
        if (weight > 0 && selection->vertex[s] < centers->count) {
            add_distance(selection, s, offsets, evidence);
        } else if (weight > 0) {
            smc_sum_add_product(&capped, weight, centers->cap);
        }
    }
    smc_evidence_add_constant(evidence, &capped);
    smc_give_back(&evidence->arena, entries);
    smc_give_back(&evidence->arena, offsets);
}

/* The direct bound. A subgradient is followed as far as a minimiser can be, which is within the
 * range of the centre's own points; for squares, to the bottom of the parabola. */

/* Per variable. Slopes are summed in blocks, so that their error grows slowly with the points. */
typedef struct tallies {
    double *slope, *block;
    double *kink;       /* the weight of the points that have this very coordinate */
    double *low, *high; /* the least and the greatest offset from a point */
} tallies;

/* Per centre. */
typedef struct cluster {
    double weight, value;
    size_t count;
} cluster;

#define BLOCK 256

/* Returns the squared distance. */
SMC_INLINE double add_to_squares(const double *center, const double *point, size_t dimension,
                                 double weight, double *restrict block) {
    double squares = 0;
#pragma omp simd reduction(+ : squares)
    for (size_t j = 0; j < dimension; j++) {
        block[j] += 2 * weight * (center[j] - point[j]);
        squares += (center[j] - point[j]) * (center[j] - point[j]);
    }
    return squares;
}

SMC_INLINE double add_to_norm(const smc_centers *centers, const double *center, const double *point,
                              double weight, const tallies *t) {
    double distance = smc_distance_between(centers->distance, center, point, centers->dimension);
    for (size_t j = 0; j < centers->dimension; j++) {
        double offset = center[j] - point[j];
        double length = centers->distance == SMC_L2 ? distance : fabs(offset);
        t->block[j] += length > 0 ? weight * (offset / length) : 0;
        t->kink[j] += length > 0 ? 0 : weight;
        t->low[j] = smc_min(offset, t->low[j]);
        t->high[j] = smc_max(offset, t->high[j]);
    }
    return distance;
}

static tallies tallies_of(const tallies *t, size_t first) {
    return (tallies){t->slope + first, t->block + first, t->kink + first, t->low + first,
                     t->high + first};
}

SMC_KERNEL static double add_point(const smc_centers *centers, const double *center,
                                   const double *point, double weight, cluster *c, tallies t) {
    double distance = centers->distance == SMC_SQUARED_L2
                          ? add_to_squares(center, point, centers->dimension, weight, t.block)
                          : add_to_norm(centers, center, point, weight, &t);
    c->weight += weight;
    c->value += weight * distance;
    if (++c->count % BLOCK == 0) {
        for (size_t j = 0; j < centers->dimension; j++) {
            t.slope[j] += t.block[j];
            t.block[j] = 0;
        }
    }
    return distance;
}

/* The most that one centre can gain. */
static double gain_of(const smc_centers *centers, const cluster *c, const tallies *t,
                      const double *x, const double *lower, const double *upper) {
    bool squared = centers->distance == SMC_SQUARED_L2;
    size_t operations = smc_min_size(c->count, BLOCK) + c->count / BLOCK + centers->dimension + 8;
    double error =
        smc_rounding_error(squared ? 2 * sqrt(c->weight * c->value) : c->weight, operations);
    double length = 0;
    for (size_t j = 0; j < centers->dimension; j++) {
        length = hypot(length, t->slope[j] += t->block[j]);
    }
    double gain = 0;
    for (size_t j = 0; j < centers->dimension; j++) {
        double kink = t->kink[j] - smc_rounding_error(t->kink[j], c->count);
        double whole = centers->distance == SMC_L2 ? length : fabs(t->slope[j]);
        double slope = whole > kink ? t->slope[j] * (1 - kink / whole) : 0;
        double down = smc_min(x[j] - lower[j], squared ? INFINITY : t->high[j]);
        double up = smc_min(upper[j] - x[j], squared ? INFINITY : -t->low[j]);
        double steepest = fabs(slope) + error;
        double linear = smc_max(slope + error > 0 ? (slope + error) * down : 0,
                                error - slope > 0 ? (error - slope) * up : 0);
        gain += squared ? smc_min(steepest * steepest / (4 * c->weight), linear) : linear;
    }
    return 1.001 * gain;
}

static smc_status tally(const smc_selection *selection, const double *x, const smc_control *control,
                        cluster *clusters, const tallies *t, smc_sum *value) {
    const smc_centers *centers = &selection->model->centers;
    size_t dimension = centers->dimension;
    for (size_t s = 0; s < selection->model->terms; s++) {
        double weight = smc_selected_weight(selection, s).parts[0];
        size_t l = selection->vertex[s];
        if (weight > 0) {
            double cost =
                l >= centers->count
                    ? centers->cap
                    : add_point(centers, x + l * dimension, centers->points + s * dimension, weight,
                                &clusters[l], tallies_of(t, l * dimension));
            smc_sum_add_ball(value, weight, smc_rounded(cost, fabs(cost), dimension + 4));
        }
        SMC_TRY(s % POLL == POLL - 1 && smc_should_stop(control) ? SMC_STOPPED : SMC_OK);
    }
    return SMC_OK;
}

static smc_status bound(const smc_selection *selection, const smc_check *check, const double *x,
                        const smc_control *control, smc_checked *result) {
    const smc_model *model = selection->model;
    const smc_centers *centers = &model->centers;
    size_t n = model->variables;
    smc_arena arena = {.budget = control->budget};
    cluster *clusters = SMC_NEW(&arena, cluster, centers->count);
    double *numbers = SMC_NEW(&arena, double, 5 * n);
    smc_sum value = {{model->tape.forms[model->main].constant}, 0};
    smc_status status = SMC_NO_MEMORY;
    if (!arena.failed) {
        tallies t = {numbers, numbers + n, numbers + 2 * n, numbers + 3 * n, numbers + 4 * n};
        status = tally(selection, x, control, clusters, &t, &value);
        double high = smc_sum_high(&value);
        for (size_t l = 0, v = 0; l < centers->count; l++, v += centers->dimension) {
            tallies own = tallies_of(&t, v);
            smc_sum_doubt(&value, clusters[l].count == 0
                                      ? 0
                                      : gain_of(centers, &clusters[l], &own, x + v,
                                                check->lower + v, check->upper + v));
        }
        bool covered = centers->distance != SMC_LINF || centers->dimension == 1;
        if (status == SMC_OK) {
            *result =
                (smc_checked){covered ? smc_sum_low(&value) : -INFINITY, high, false, SIZE_MAX};
        }
    }
    smc_arena_release(&arena);
    return status;
}

const smc_evidence_rules smc_centers_evidence = {write, slots, bound, NULL};
