/* Rounds of smoothed ascent on the reaches and exact search for better sites. Every round ends in a
 * proven bound, and the smoothing is eased off as the rounds stop gaining. */
#include "engine/families/centers/bounds/dual.h"

#include "engine/families/centers/bounds/hull.h"
#include "engine/families/centers/distance.h"
#include "engine/families/centers/locator.h"

#include <string.h>

/* The softness blurs the bound by about that share of all earnings. It is eased once a round loses
 * less than the blur to new sites and gains little on the old ones, or after a number of rounds. */
#define FIRST_SOFTNESS 0.1
#define EASING 0.6
#define RISING 0.2 /* of the blur */
#define MOST_ROUNDS 8
#define SLACK 0.3 /* of the blur: what the search for sites may leave open */

/* Per centre. The relaxation opens a few, and the rest hold the reaches down between them. */
#define FIRST_SITES 4
#define SITES_PER_CENTER 16

#define FLOOR 0.25      /* of what the first reaches add to the distances */
#define STEEPEST_FALL 4 /* of the level in one round, which keeps it above 0 */

static bool is_pinned(const smc_model *model, size_t center) {
    size_t dimension = model->centers.dimension;
    bool pinned = true;
    for (size_t v = center * dimension; v < (center + 1) * dimension; v++) {
        pinned = pinned && model->lower[v] == model->upper[v];
    }
    return pinned;
}

/* Without `main` and the constraints, the problem has a minimiser in the box of the points, as far
 * as the bounds allow. Pinned centres are gathered at the front of x; returns their number. */
static size_t lay_region(smc_center_dual *dual, double *x) {
    const smc_model *model = dual->model;
    size_t dimension = model->centers.dimension;
    double *lower = dual->region;
    double *upper = lower + dimension;
    for (size_t j = 0; j < dimension; j++) {
        smc_range span = smc_span_of_points(model, j);
        lower[j] = INFINITY;
        upper[j] = -INFINITY;
        for (size_t l = 0, v = j; l < model->centers.count; l++, v += dimension) {
            if (!is_pinned(model, l)) {
                lower[j] = smc_min(smc_clamp(span.low, model->lower[v], model->upper[v]), lower[j]);
                upper[j] =
                    smc_max(smc_clamp(span.high, model->lower[v], model->upper[v]), upper[j]);
            }
        }
    }
    size_t pinned = 0;
    for (size_t l = 0; l < model->centers.count; l++) {
        if (is_pinned(model, l)) {
            memcpy(x + pinned++ * dimension, model->lower + l * dimension,
                   dimension * sizeof(double));
        }
    }
    return pinned;
}

/* Writes every term's two least distances from the first `count` centres of x, and the nearest. */
static smc_status locate_terms(const smc_center_dual *dual, const double *x, size_t count,
                               double *least, double *second, smc_index *winners) {
    const smc_model *model = dual->model;
    smc_arena arena = {.budget = dual->control->budget};
    smc_centers shape = model->centers;
    shape.count = count;
    smc_locator locator = smc_locator_create(&shape, &arena);
    double *scratch = SMC_NEW(&arena, double, smc_locator_scratch(&shape));
    smc_status status = arena.failed ? SMC_NO_MEMORY : SMC_OK;
    if (status == SMC_OK) {
        smc_locator_load(&locator, x);
    }
    for (size_t first = 0; status == SMC_OK && first < model->terms; first += SMC_BATCH) {
        size_t size = smc_min_size(SMC_BATCH, model->terms - first);
        smc_nearest nearest;
        smc_locate(&locator, (smc_point_batch){shape.points, NULL, first, size}, true, scratch,
                   &nearest);
        memcpy(least + first, nearest.least, size * sizeof *least);
        memcpy(second + first, nearest.second, size * sizeof *second);
        memcpy(winners + first, nearest.winner, size * sizeof *winners);
        status = smc_should_stop(dual->control) ? SMC_STOPPED : SMC_OK;
    }
    smc_arena_release(&arena);
    return status;
}

static smc_status set_caps(smc_center_dual *dual, double *pins, smc_index *winners) {
    const smc_centers *centers = &dual->model->centers;
    size_t pinned = lay_region(dual, pins);
    dual->centers = centers->count - pinned;
    SMC_TRY(dual->centers == 0 ? SMC_UNSUPPORTED : SMC_OK);
    SMC_TRY(pinned > 0 ? locate_terms(dual, pins, pinned, dual->cap, dual->proven, winners)
                       : SMC_OK);
    for (size_t s = 0; s < dual->model->terms; s++) {
        double cap = dual->cap[s];
        dual->cap[s] =
            pinned ? smc_ball_low(smc_rounded(cap, cap, 2 * centers->dimension + 8)) : centers->cap;
    }
    return SMC_OK;
}

/* On evenly spread points, one centre more saves a share of a cluster's cost that the dimension
 * gives. The first reaches let each of the incumbent's centres earn that much. */
static smc_status set_reaches(smc_center_dual *dual, const double *x, smc_index *winners,
                              double *masses) {
    const smc_model *model = dual->model;
    size_t count = model->centers.count;
    SMC_TRY(locate_terms(dual, x, count, dual->reach, dual->proven, winners));
    double power = model->centers.distance == SMC_SQUARED_L2 ? 2 : 1;
    dual->level = smc_dot(model->weight, dual->reach, model->terms) / (double)count * power /
                  (double)model->centers.dimension;
    for (size_t s = 0; s < model->terms; s++) {
        masses[winners[s]] += model->weight[s];
    }
    for (size_t s = 0; s < model->terms; s++) {
        double bonus = model->weight[s] > 0
                           ? smc_min(dual->level / masses[winners[s]], model->centers.cap)
                           : 1;
        dual->reach[s] = smc_min(smc_min(dual->reach[s] + bonus, dual->proven[s]), dual->cap[s]);
        dual->floor[s] = FLOOR * bonus;
    }
    return dual->level > 0 ? SMC_OK : SMC_UNSUPPORTED;
}

/* The incumbent's centres and some points, as far as the region holds them. */
static smc_status list_first_sites(smc_center_dual *dual, const double *x) {
    const smc_centers *centers = &dual->model->centers;
    size_t dimension = centers->dimension;
    dual->site_count = centers->count + FIRST_SITES * dual->centers;
    if (!SMC_RESERVE(&dual->arena, dual->sites, dual->site_capacity,
                     dual->site_count * dimension)) {
        return SMC_NO_MEMORY;
    }
    for (size_t l = 0; l < dual->site_count; l++) {
        const double *from = l < centers->count
                                 ? x + l * dimension
                                 : centers->points + smc_mix(l) % dual->model->terms * dimension;
        for (size_t j = 0; j < dimension; j++) {
            dual->sites[l * dimension + j] =
                smc_clamp(from[j], dual->region[j], dual->region[dimension + j]);
        }
    }
    return SMC_OK;
}

smc_status smc_center_dual_open(smc_center_dual *dual, const double *x) {
    const smc_model *model = dual->model;
    smc_arena *arena = &dual->arena;
    dual->softness = FIRST_SOFTNESS;
    dual->promised = INFINITY;
    dual->proven = SMC_NEW(arena, double, model->terms);
    dual->reach = SMC_NEW(arena, double, model->terms);
    dual->cap = SMC_NEW(arena, double, model->terms);
    dual->floor = SMC_NEW(arena, double, model->terms);
    dual->openings = SMC_NEW(arena, double, (SITES_PER_CENTER * model->centers.count));
    smc_index *winners = SMC_NEW(arena, smc_index, model->terms);
    double *masses = SMC_NEW(arena, double, model->centers.count + 1);
    double *pins = SMC_NEW(arena, double, model->variables);
    SMC_TRY(arena->failed ? SMC_NO_MEMORY : set_caps(dual, pins, winners));
    SMC_TRY(set_reaches(dual, x, winners, masses));
    return list_first_sites(dual, x);
}

static smc_ball bound_at(const smc_center_dual *dual, double earnings) {
    smc_sum sum = {0};
    smc_sum_add_dot(&sum, dual->model->weight, dual->proven, dual->model->terms);
    smc_sum_add_product(&sum, -(double)dual->centers, earnings);
    return smc_sum_ball(&sum);
}

smc_status smc_center_dual_ascend(smc_center_dual *dual, smc_center_dual_round *round) {
    double level = dual->level;
    SMC_TRY(smc_smooth_dual(dual, dual->softness, SITES_PER_CENTER * dual->centers, &level));
    level = dual->level = smc_max(level, dual->level / STEEPEST_FALL);
    for (size_t s = 0; s < dual->model->terms; s++) {
        dual->proven[s] = dual->model->weight[s] > 0 ? smc_min(dual->reach[s], dual->cap[s]) : 0;
    }
    double promised = bound_at(dual, level).middle;
    double ceiling = 0;
    SMC_TRY(
        smc_level_earnings(dual, dual->proven, level, SLACK * dual->softness * level, &ceiling));
    round->bound = bound_at(dual, ceiling);
    round->blur = dual->softness * level * (double)dual->centers;
    bool rising = promised - dual->promised > RISING * round->blur;
    round->eased =
        ++dual->rounds == MOST_ROUNDS || (!rising && promised - round->bound.middle < round->blur);
    dual->promised = promised;
    if (round->eased) {
        dual->softness *= EASING;
        dual->rounds = 0;
    }
    return SMC_OK;
}
