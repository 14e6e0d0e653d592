/* Branch and price for centres. A node gives each centre a box. It is split by cutting the box of
 * one group in two and trying each way to deal its centres to the halves, so no two nodes differ
 * only by the centres' order. */
#include "engine/base/kernel.h"
#include "engine/global/boxes/frontier.h"
#include "engine/global/domain.h"
#include "engine/global/lagrangian/location.h"

#include <math.h>
#include <string.h>

#define MOST_DIMENSIONS 6
#define MOST_PAIRS 1000000 /* of a term and a site, at about 100 bytes each */
#define MOST_SITES 900
#define MOST_ROUNDS 200
#define PATIENCE 400  /* nodes */
#define LOOSENESS 0.1 /* master and pricing are solved to this share of the open gap */

typedef struct search {
    smc_location location;
    smc_frontier frontier;
    double *box, *child, *x;
    size_t size;
    bool priced; /* the master has prices, from whichever node */
} search;

/* The centres of a group are dealt to the two sides of `at`. The master has `below` on the lower.
 */
typedef struct cut {
    size_t group, axis;
    double at, below, merit;
} cut;

static size_t site_limit(const smc_model *model) {
    size_t wanted = 2 * model->terms + 32 * model->centers.count;
    return smc_min_size(smc_min_size(wanted, MOST_SITES), MOST_PAIRS / (model->terms + 1));
}

static bool suits(const smc_proving *proving) {
    const smc_model *model = proving->model;
    return model->family == SMC_CENTERS && model->centers.count > 1 &&
           model->centers.dimension <= MOST_DIMENSIONS && isfinite(proving->main_floor) &&
           site_limit(model) >= 5 * model->centers.count + 16;
}

/* What the terms must cost for a node to be closed. */
static double enough(const smc_proving *proving) {
    return proving->job->solution->objective - proving->main_floor - smc_proving_slack(proving);
}

static smc_status solve_master(search *s, double accuracy) {
    smc_location *location = &s->location;
    smc_proving *proving = location->proving;
    smc_master_problem problem = {
        location->model->terms, location->sites, location->groups, location->cost,
        location->cap,          location->group, location->count,  accuracy,
    };
    SMC_TRY(smc_solve_master(&problem, &proving->job->control, &location->master));
    s->priced = true;
    if (location->master.value >= enough(proving)) {
        return SMC_OK;
    }
    memcpy(s->x, proving->job->solution->x, location->model->variables * sizeof *s->x);
    smc_location_round(location, s->x);
    return smc_proving_descend(proving, s->x);
}

static smc_status price(search *s, double slack, double *bound) {
    smc_proving *proving = s->location.proving;
    double found = -INFINITY;
    SMC_TRY(smc_location_price(&s->location, slack, &found));
    *bound = smc_max(found, *bound);
    smc_proving_report(proving,
                       proving->main_floor + fmin(*bound, smc_frontier_bound(&s->frontier)));
    return SMC_OK;
}

/* Column generation, until the node is closed or its relaxation is clearly too low for that. */
static smc_status raise_bound(search *s, double *bound) {
    smc_location *location = &s->location;
    const smc_proving *proving = location->proving;
    double gap = enough(proving) - *bound;
    if (s->priced) {
        SMC_TRY(price(s, LOOSENESS * (gap + smc_proving_slack(proving)), bound));
    }
    for (size_t round = 0; round < MOST_ROUNDS && *bound < enough(proving); round++) {
        double accuracy = LOOSENESS * smc_max(gap, smc_proving_slack(proving));
        SMC_TRY(solve_master(s, accuracy));
        smc_location_thin(location);
        size_t sites = location->sites;
        SMC_TRY(price(s, accuracy, bound));
        double shortfall = enough(proving) - location->master.value;
        double left = fmin(location->master.value, enough(proving)) - *bound;
        if (left < LOOSENESS * shortfall || (location->sites == sites && left > 5 * accuracy)) {
            break;
        }
        /* Sites that are dropped and found again make no headway. */
        location->sites_kept += left > 0.8 * gap ? location->centers : 0;
        gap = left;
    }
    return SMC_OK;
}

/* The cut just above a site, if the master splits a centre across a wide space there. */
static cut cut_above(const smc_location *location, size_t site, size_t axis) {
    size_t dimension = location->dimension;
    double from = location->position[site * dimension + axis];
    double next = INFINITY;
    cut result = {.group = location->group[site], .axis = axis};
    for (size_t other = 0; other < location->sites; other++) {
        double coordinate = location->position[other * dimension + axis];
        double open = location->group[other] == result.group ? location->master.open[other] : 0;
        result.below += coordinate <= from ? open : 0;
        next = coordinate > from && open > 0.01 ? smc_min(coordinate, next) : next;
    }
    result.at = from / 2 + next / 2;
    result.merit = next < INFINITY ? fabs(result.below - round(result.below)) * (next - from) : 0;
    return result;
}

/* The longest side of any region counts a little, so that every box shrinks in the end. */
static cut choose_cut(const smc_location *location) {
    size_t dimension = location->dimension;
    cut best = {0};
    for (size_t group = 0; group < location->groups; group++) {
        const double *lower = location->regions + group * 2 * dimension;
        for (size_t j = 0; j < dimension; j++) {
            double length = lower[dimension + j] - lower[j];
            if (1e-4 * length > best.merit && length > 1e-15 * fabs(lower[j])) {
                best = (cut){group, j, lower[j] + length / 2, location->count[group] / 2,
                             1e-4 * length};
            }
        }
    }
    for (size_t site = 0; site < location->sites; site++) {
        for (size_t j = 0; j < dimension && location->master.open[site] > 0.01; j++) {
            cut candidate = cut_above(location, site, j);
            best = candidate.merit > best.merit ? candidate : best;
        }
    }
    return best;
}

static smc_status open_child(search *s, cut where, size_t below, double bound) {
    const smc_location *location = &s->location;
    size_t first = 0;
    for (size_t group = 0; group < where.group; group++) {
        first += (size_t)location->count[group];
    }
    memcpy(s->child, s->box, 2 * s->size * sizeof *s->box);
    for (size_t l = 0; l < (size_t)location->count[where.group]; l++) {
        size_t side = (first + l) * location->dimension + where.axis;
        s->child[l < below ? s->size + side : side] = where.at;
    }
    return smc_frontier_push(&s->frontier, s->child, bound);
}

/* Children are visited outwards from the master's deal, first down and then up. A bound is linear
 * in the deal, so the prices that close one child mostly close those beyond it. */
static smc_status branch(search *s, cut where, double bound) {
    size_t count = (size_t)s->location.count[where.group];
    size_t deal = (size_t)smc_clamp(where.below, 0, (double)count);
    for (size_t below = count; below > deal; below--) {
        SMC_TRY(open_child(s, where, below, bound));
    }
    for (size_t below = 0; below <= deal; below++) {
        SMC_TRY(open_child(s, where, below, bound));
    }
    return SMC_OK;
}

static void seed_with_points(smc_location *location) {
    const smc_model *model = location->model;
    size_t seeds = smc_min_size(model->terms, location->sites_kept);
    for (size_t i = 0; i < seeds; i++) {
        size_t s = i * model->terms / seeds;
        smc_location_add_site(location, i % location->groups,
                              model->centers.points + s * location->dimension);
    }
}

/* The bound ignores a hub and constraints, so with those, branching could never close it. */
static smc_status visit(search *s, double bound, bool *stuck) {
    smc_location *location = &s->location;
    smc_proving *proving = location->proving;
    smc_status status = SMC_OK;
    if (bound < enough(proving)) {
        proving->job->solution->proof.nodes++;
        smc_location_enter(location, s->box);
        if (!s->priced) {
            seed_with_points(location);
        }
        status = raise_bound(s, &bound);
    }
    if (status == SMC_OK && bound < enough(proving)) {
        cut where = choose_cut(location);
        *stuck = where.merit == 0 || !smc_model_is_plain(location->model);
        status = *stuck ? SMC_OK : branch(s, where, bound);
        if (status == SMC_OK && !*stuck) {
            return SMC_OK;
        }
    }
    smc_frontier_close(&s->frontier, bound);
    return status;
}

static smc_status explore(search *s) {
    smc_proving *proving = s->location.proving;
    const smc_proof *proof = &proving->job->solution->proof;
    size_t patience = smc_proving_patience(proving, proof->nodes + PATIENCE);
    SMC_TRY(smc_frontier_push(&s->frontier, s->box, 0));
    smc_status status = SMC_OK;
    bool stuck = false;
    double bound = 0;
    while (status == SMC_OK && !stuck && (patience == 0 || proof->nodes < patience) &&
           !smc_job_target_reached(proving->job) &&
           smc_frontier_pop(&s->frontier, s->box, &bound)) {
        status = visit(s, bound, &stuck);
    }
    smc_proving_conclude(proving, proving->main_floor + smc_frontier_bound(&s->frontier));
    return status;
}

/* Without its hub and constraints the problem has a minimiser in the box of the points. No term
 * costs more than its distance from the farthest corner of a centre's box. */
static void lay_root(search *s) {
    smc_location *location = &s->location;
    const smc_model *model = location->model;
    const smc_centers *centers = &model->centers;
    for (size_t v = 0; v < s->size; v++) {
        smc_range span = smc_span_of_points(model, v % centers->dimension);
        s->box[v] = smc_clamp(span.low, model->lower[v], model->upper[v]);
        s->box[s->size + v] = smc_clamp(span.high, model->lower[v], model->upper[v]);
    }
    for (size_t t = 0; t < model->terms; t++) {
        const double *point = centers->points + t * centers->dimension;
        for (size_t j = 0; j < centers->dimension; j++) {
            s->x[j] =
                s->box[point[j] - s->box[j] > s->box[s->size + j] - point[j] ? j : s->size + j];
        }
        double farthest = smc_distance_between(centers->distance, s->x, point, centers->dimension);
        location->cap[t] = model->weight[t] * smc_min(2 * farthest, centers->cap);
    }
}

static void take_arrays(search *s) {
    smc_location *location = &s->location;
    smc_arena *arena = &location->arena;
    size_t terms = location->model->terms;
    size_t limit = location->site_limit;
    location->cap = SMC_NEW(arena, double, terms);
    location->regions = SMC_NEW(arena, double, 2 * s->size);
    location->count = SMC_NEW(arena, double, location->centers);
    location->position = SMC_NEW(arena, double, (limit * location->dimension));
    location->cost = SMC_NEW(arena, double, (limit * terms));
    location->group = SMC_NEW(arena, size_t, limit);
    location->master.prices = SMC_NEW(arena, double, terms);
    location->master.open = SMC_NEW(arena, double, limit);
    location->reach = SMC_NEW(arena, double, terms);
    location->cell = SMC_NEW(arena, double, 2 * location->dimension);
    location->best_site = SMC_NEW(arena, double, location->dimension);
    location->scratch = SMC_NEW(arena, double, smc_max_size(terms, limit));
    s->box = SMC_NEW(arena, double, 2 * s->size);
    s->child = SMC_NEW(arena, double, 2 * s->size);
    s->x = SMC_NEW(arena, double, location->model->variables);
}

static smc_status prove(smc_proving *proving) {
    const smc_model *model = proving->model;
    const smc_control *control = &proving->job->control;
    if (proving->job->solution->objective == INFINITY) {
        return SMC_UNSUPPORTED;
    }
    size_t size = model->centers.count * model->centers.dimension;
    search s = {
        .location = {.arena = {.budget = control->budget},
                     .proving = proving,
                     .model = model,
                     .dimension = model->centers.dimension,
                     .centers = model->centers.count,
                     .site_limit = site_limit(model)},
        .frontier = smc_frontier_empty(size, control->budget),
        .size = size,
    };
    s.location.sites_kept = smc_min_size(10 * model->centers.count + 20, s.location.site_limit / 2);
    take_arrays(&s);
    smc_subject subject = {.model = model, .domain = proving->domain, .control = control};
    smc_status status = s.location.arena.failed
                            ? SMC_NO_MEMORY
                            : smc_centers_minorant(&subject, &s.location.minorant);
    if (status == SMC_OK) {
        lay_root(&s);
        status = explore(&s);
    }
    smc_minorant_destroy(s.location.minorant);
    smc_frontier_release(&s.frontier);
    smc_arena_release(&s.location.arena);
    return status;
}

const smc_formulation_rules smc_lagrangian_formulation = {"lagrangian", suits, prove};
