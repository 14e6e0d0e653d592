/* Rounds of smoothed ascent on the reaches and exact search for better sites: see dual.h. Every
 * round ends in a proven bound, and the smoothing is eased off as the rounds stop gaining. */
#include "engine/base/random.h"
#include "engine/families/centers/bounds/dual.h"
#include "engine/families/centers/bounds/hull.h"
#include "engine/families/centers/distance.h"
#include "engine/families/centers/excerpt.h"
#include "engine/families/centers/family.h"
#include "engine/families/centers/locator.h"

#include <string.h>

#define FEWEST_TERMS 500 /* with fewer, branch and price is as quick, and closes the gap */

/* The softness blurs the bound by about that share of all earnings. It is eased once a round loses
 * less than the blur to new sites and gains little on the old ones, or after a number of rounds. */
#define FIRST_SOFTNESS 0.1
#define FINEST_SOFTNESS 1e-5 /* single precision carries no further */
#define EASING 0.6
#define RISING 0.2 /* of the blur */
#define MOST_ROUNDS 8
#define SLACK 0.3       /* of the blur: what the search for sites may leave open */
#define WORTHWHILE 0.03 /* of the open gap: with less blur, that gap is the relaxation's own */

/* Per centre. The relaxation opens a few, and the rest hold the reaches down between them. */
#define FIRST_SITES 4
#define SITES_PER_CENTER 16

#define FLOOR 0.25      /* of what the first reaches add to the distances */
#define STEEPEST_FALL 4 /* of the level in one round, which keeps it above 0 */

typedef struct ascent {
    smc_dual dual;
    smc_proving *proving;
    double *x, *proven; /* the incumbent, and the reaches of the last bound */
    double level;
} ascent;

static bool is_pinned(const smc_model *model, size_t center) {
    size_t dimension = model->centers.dimension;
    bool pinned = true;
    for (size_t v = center * dimension; v < (center + 1) * dimension; v++) {
        pinned = pinned && model->lower[v] == model->upper[v];
    }
    return pinned;
}

static bool suits(const smc_proving *proving) {
    const smc_model *model = proving->model;
    bool large = model->terms >= FEWEST_TERMS || !smc_lagrangian_formulation.suits(proving);
    return large && model->trim == 0 && model->centers.count > 1 &&
           model->centers.dimension <= SMC_DUAL_DIMENSIONS && isfinite(proving->main_floor);
}

/* Without `main` and the constraints, the problem has a minimiser in the box of the points, as far
 * as the bounds allow. Pinned centres are gathered at the front of x; returns their number. */
static size_t lay_region(ascent *a) {
    const smc_model *model = a->dual.model;
    size_t dimension = model->centers.dimension;
    double *lower = a->dual.region;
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
            memcpy(a->x + pinned++ * dimension, model->lower + l * dimension,
                   dimension * sizeof(double));
        }
    }
    return pinned;
}

/* Writes every term's two least distances from the first `count` centres of x, and the nearest. */
static smc_status locate_terms(const ascent *a, size_t count, double *least, double *second,
                               smc_index *winners) {
    const smc_model *model = a->dual.model;
    smc_arena arena = {.budget = a->dual.control->budget};
    smc_centers shape = model->centers;
    shape.count = count;
    smc_locator locator = smc_locator_create(&shape, &arena);
    double *scratch = SMC_NEW(&arena, double, smc_locator_scratch(&shape));
    smc_status status = arena.failed ? SMC_NO_MEMORY : SMC_OK;
    if (status == SMC_OK) {
        smc_locator_load(&locator, a->x);
    }
    for (size_t first = 0; status == SMC_OK && first < model->terms; first += SMC_BATCH) {
        size_t size = smc_min_size(SMC_BATCH, model->terms - first);
        smc_nearest nearest;
        smc_locate(&locator, (smc_point_batch){shape.points, NULL, first, size}, true, scratch,
                   &nearest);
        memcpy(least + first, nearest.least, size * sizeof *least);
        memcpy(second + first, nearest.second, size * sizeof *second);
        memcpy(winners + first, nearest.winner, size * sizeof *winners);
        status = smc_should_stop(a->dual.control) ? SMC_STOPPED : SMC_OK;
    }
    smc_arena_release(&arena);
    return status;
}

static smc_status set_caps(ascent *a, smc_index *winners) {
    smc_dual *dual = &a->dual;
    const smc_centers *centers = &dual->model->centers;
    size_t pinned = lay_region(a);
    dual->centers = centers->count - pinned;
    SMC_TRY(dual->centers == 0 ? SMC_UNSUPPORTED : SMC_OK);
    SMC_TRY(pinned > 0 ? locate_terms(a, pinned, dual->cap, a->proven, winners) : SMC_OK);
    for (size_t s = 0; s < dual->model->terms; s++) {
        double cap = dual->cap[s];
        dual->cap[s] =
            pinned ? smc_ball_low(smc_rounded(cap, cap, 2 * centers->dimension + 8)) : centers->cap;
    }
    return SMC_OK;
}

/* On evenly spread points, one centre more saves a share of a cluster's cost that the dimension
 * gives. The first reaches let each of the incumbent's centres earn that much. */
static smc_status set_reaches(ascent *a, smc_index *winners, double *masses) {
    smc_dual *dual = &a->dual;
    const smc_model *model = dual->model;
    size_t count = model->centers.count;
    smc_proving_incumbent(a->proving, a->x);
    SMC_TRY(locate_terms(a, count, dual->reach, a->proven, winners));
    double power = model->centers.distance == SMC_SQUARED_L2 ? 2 : 1;
    a->level = smc_dot(model->weight, dual->reach, model->terms) / (double)count * power /
               (double)model->centers.dimension;
    for (size_t s = 0; s < model->terms; s++) {
        masses[winners[s]] += model->weight[s];
    }
    for (size_t s = 0; s < model->terms; s++) {
        double bonus =
            model->weight[s] > 0 ? smc_min(a->level / masses[winners[s]], model->centers.cap) : 1;
        dual->reach[s] = smc_min(smc_min(dual->reach[s] + bonus, a->proven[s]), dual->cap[s]);
        dual->floor[s] = FLOOR * bonus;
    }
    return a->level > 0 ? SMC_OK : SMC_UNSUPPORTED;
}

/* The incumbent's centres and some points, as far as the region holds them. */
static smc_status list_first_sites(ascent *a) {
    smc_dual *dual = &a->dual;
    const smc_centers *centers = &dual->model->centers;
    size_t dimension = centers->dimension;
    dual->site_count = centers->count + FIRST_SITES * dual->centers;
    if (!SMC_RESERVE(&dual->arena, dual->sites, dual->site_capacity,
                     dual->site_count * dimension)) {
        return SMC_NO_MEMORY;
    }
    for (size_t l = 0; l < dual->site_count; l++) {
        const double *from = l < centers->count
                                 ? a->x + l * dimension
                                 : centers->points + smc_mix(l) % dual->model->terms * dimension;
        for (size_t j = 0; j < dimension; j++) {
            dual->sites[l * dimension + j] =
                smc_clamp(from[j], dual->region[j], dual->region[dimension + j]);
        }
    }
    return SMC_OK;
}

static smc_status lay_out(ascent *a, smc_index *winners, double *masses) {
    if (a->proving->job->solution->objective == INFINITY) {
        return SMC_UNSUPPORTED;
    }
    SMC_TRY(smc_excerpt_sorted(&a->dual.model, a->dual.control, &a->dual.arena));
    SMC_TRY(set_caps(a, winners));
    SMC_TRY(set_reaches(a, winners, masses));
    return list_first_sites(a);
}

static smc_sum total_price(const ascent *a) {
    smc_sum sum = {0};
    smc_sum_add_dot(&sum, a->dual.model->weight, a->proven, a->dual.model->terms);
    smc_sum_add(&sum, a->proving->main_floor);
    return sum;
}

/* `*promised` is the bound that the listed sites alone would give. */
static smc_status run_round(ascent *a, double softness, double *promised, double *bound) {
    smc_dual *dual = &a->dual;
    double level = a->level;
    SMC_TRY(smc_smooth_dual(dual, softness, SITES_PER_CENTER * dual->centers, &level));
    a->level = smc_max(level, a->level / STEEPEST_FALL);
    for (size_t s = 0; s < dual->model->terms; s++) {
        a->proven[s] = dual->model->weight[s] > 0 ? smc_min(dual->reach[s], dual->cap[s]) : 0;
    }
    smc_sum sum = total_price(a);
    *promised = smc_sum_value(&sum) - (double)dual->centers * a->level;
    double ceiling = 0;
    SMC_TRY(smc_level_earnings(dual, a->proven, a->level, SLACK * softness * a->level, &ceiling));
    sum = total_price(a);
    smc_sum_add_product(&sum, -(double)dual->centers, ceiling);
    *bound = smc_sum_low(&sum);
    return SMC_OK;
}

static smc_status ascend(ascent *a) {
    smc_proving *proving = a->proving;
    smc_solution *solution = proving->job->solution;
    double softness = FIRST_SOFTNESS;
    double before = INFINITY; /* what the last round promised */
    solution->proof.nodes++;
    for (size_t rounds = 1; softness > FINEST_SOFTNESS && !smc_proving_is_over(proving); rounds++) {
        double promised = 0;
        double bound = 0;
        SMC_TRY(run_round(a, softness, &promised, &bound));
        smc_proving_conclude(proving, bound);
        double blur = softness * a->level * (double)a->dual.centers;
        bool rising = promised - before > RISING * blur;
        before = promised;
        if ((!rising && promised - bound < blur) || rounds >= MOST_ROUNDS) {
            if (blur < WORTHWHILE * (solution->objective - solution->lower_bound)) {
                break;
            }
            softness *= EASING;
            rounds = 0;
        }
    }
    return SMC_OK;
}

static smc_status prove(smc_proving *proving) {
    const smc_model *model = proving->model;
    const smc_control *control = &proving->job->control;
    ascent a = {{{.budget = control->budget}, model, .control = control}, .proving = proving};
    smc_arena *arena = &a.dual.arena;
    a.x = SMC_NEW(arena, double, model->variables);
    a.proven = SMC_NEW(arena, double, model->terms);
    a.dual.reach = SMC_NEW(arena, double, model->terms);
    a.dual.cap = SMC_NEW(arena, double, model->terms);
    a.dual.floor = SMC_NEW(arena, double, model->terms);
    smc_index *winners = SMC_NEW(arena, smc_index, model->terms);
    double *masses = SMC_NEW(arena, double, model->centers.count + 1);
    smc_status status = arena->failed ? SMC_NO_MEMORY : lay_out(&a, winners, masses);
    status = status == SMC_OK ? ascend(&a) : status;
    smc_arena_release(arena);
    return status;
}

const smc_formulation_rules smc_ascent_formulation = {"lagrangian", suits, prove};
