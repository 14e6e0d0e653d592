/* Branch and price for centres. A node gives each centre a box. It is split by cutting the box of
 * one group in two and trying each way to deal its centres to the halves, so no two nodes differ
 * only by the centres' order. */
#include "engine/base/kernel.h"
#include "engine/families/centers/bounds/hub.h"
#include "engine/families/centers/bounds/hull.h"
#include "engine/families/centers/family.h"
#include "engine/global/boxes/frontier.h"
#include "engine/global/domain.h"
#include "engine/global/symmetry.h"

#include <math.h>
#include <string.h>

#define MOST_DIMENSIONS 6
#define MOST_PAIRS 1000000 /* of a term and a site, at about 100 bytes each */
#define MOST_SITES 900
#define MOST_ROUNDS 200
#define PATIENCE 400    /* nodes */
#define FEW_VARIABLES 8 /* with a hub, branching on x then converges sooner than windows do */
#define LOOSENESS 0.1   /* master and pricing are solved to this share of the open gap */

typedef struct search {
    smc_location location;
    smc_frontier frontier;
    double *box, *child; /* the centres' box, and then the hub's window */
    double *x;
    size_t size, window_size; /* their coordinates; a window needs `main` to be the hub's cost */
    double floor;             /* of `main` in the node in hand */
    size_t roundings, next_descent;
    bool priced; /* the master has prices, from whichever node */
} search;

static size_t site_limit(const smc_model *model) {
    size_t wanted = 2 * model->terms + 32 * model->centers.count;
    return smc_min_size(smc_min_size(wanted, MOST_SITES), MOST_PAIRS / (model->terms + 1));
}

static bool suits(const smc_proving *proving) {
    const smc_model *model = proving->model;
    return model->trim == 0 && model->centers.count > 1 &&
           model->centers.dimension <= MOST_DIMENSIONS && isfinite(proving->main_floor) &&
           site_limit(model) >= 5 * model->centers.count + 16;
}

/* What the terms must cost for a node to be closed. */
static double enough(const search *s) {
    const smc_proving *proving = s->location.proving;
    return proving->job->solution->objective - s->floor - smc_proving_slack(proving);
}

/* With a hub a descent costs as much as many nodes, so they grow ever rarer. */
static smc_status try_rounding(search *s) {
    smc_location *location = &s->location;
    smc_proving *proving = location->proving;
    smc_proving_incumbent(proving, s->x);
    smc_location_round(location, s->x);
    if (s->window_size == 0) {
        return smc_proving_descend(proving, s->x);
    }
    smc_hub_place(location, s->x + s->size);
    if (s->roundings++ < s->next_descent) {
        return smc_proving_offer(proving, s->x);
    }
    s->next_descent += 8 + s->next_descent / 4;
    return smc_proving_descend(proving, s->x);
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
    return location->master.value < enough(s) ? try_rounding(s) : SMC_OK;
}

static smc_status price(search *s, double slack, double *bound) {
    smc_proving *proving = s->location.proving;
    double found = -INFINITY;
    SMC_TRY(smc_location_price(&s->location, slack, &found));
    *bound = smc_max(found, *bound);
    smc_proving_report(proving, fmin(s->floor + *bound, smc_frontier_bound(&s->frontier)));
    return SMC_OK;
}

/* Column generation, until the node is closed or its relaxation is clearly too low for that. */
static smc_status raise_bound(search *s, double *bound) {
    smc_location *location = &s->location;
    const smc_proving *proving = location->proving;
    double gap = enough(s) - *bound;
    if (s->priced) {
        SMC_TRY(price(s, LOOSENESS * (gap + smc_proving_slack(proving)), bound));
    }
    for (size_t round = 0; round < MOST_ROUNDS && *bound < enough(s); round++) {
        double accuracy = LOOSENESS * smc_max(gap, smc_proving_slack(proving));
        SMC_TRY(solve_master(s, accuracy));
        smc_location_thin(location);
        size_t sites = location->sites;
        SMC_TRY(price(s, accuracy, bound));
        double shortfall = enough(s) - location->master.value;
        double left = fmin(location->master.value, enough(s)) - *bound;
        if (left < LOOSENESS * shortfall || (location->sites == sites && left > 5 * accuracy)) {
            break;
        }
        /* Sites that are dropped and found again make no headway. */
        location->sites_kept += left > 0.8 * gap ? location->centers : 0;
        gap = left;
    }
    return SMC_OK;
}

static smc_status open_child(search *s, smc_branching where, size_t below, double bound) {
    const smc_location *location = &s->location;
    size_t first = 0;
    for (size_t group = 0; group < where.group; group++) {
        first += (size_t)location->count[group];
    }
    memcpy(s->child, s->box, 2 * (s->size + s->window_size) * sizeof *s->box);
    for (size_t l = 0; l < (size_t)location->count[where.group]; l++) {
        size_t side = (first + l) * location->dimension + where.axis;
        s->child[l < below ? s->size + side : side] = where.at;
    }
    return smc_frontier_push(&s->frontier, s->child, bound);
}

/* Children are visited outwards from the master's deal, first down and then up. A bound is linear
 * in the deal, so the prices that close one child mostly close those beyond it. */
static smc_status branch(search *s, smc_branching where, double bound) {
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

/* Where the bound ignores a part of the problem, no branching can close it. */
static smc_status split(search *s, double bound, bool *stuck) {
    const smc_location *location = &s->location;
    bool whole = smc_model_is_plain(location->model);
    if (s->window_size > 0) {
        double shortfall = enough(s) + s->floor - bound;
        size_t side = smc_hub_side(location, s->box + 2 * s->size, LOOSENESS * shortfall);
        if (side != SIZE_MAX) {
            double *lower = s->box + 2 * s->size + side;
            return smc_frontier_halve(&s->frontier, s->box, lower, lower + s->window_size, bound);
        }
        whole = smc_hub_is_square(location->model);
    }
    smc_branching where = smc_choose_branching(location);
    *stuck = where.merit == 0 || !whole;
    return *stuck ? SMC_OK : branch(s, where, bound);
}

/* A node's bound is on F: `terms` is what it exceeds the floor of `main` by. */
static smc_status visit(search *s, double inherited, bool *stuck) {
    smc_location *location = &s->location;
    smc_proving *proving = location->proving;
    s->floor = s->window_size > 0 ? smc_hub_confine(location, s->box + 2 * s->size, s->box)
                                  : proving->main_floor;
    double terms = s->floor < INFINITY ? smc_max(inherited - s->floor, 0) : 0;
    smc_status status = SMC_OK;
    if (terms < enough(s)) {
        proving->job->solution->proof.nodes++;
        smc_location_enter(location, s->box);
        if (!s->priced) {
            seed_with_points(location);
        }
        status = raise_bound(s, &terms);
    }
    if (status == SMC_OK && terms < enough(s)) {
        status = split(s, s->floor + terms, stuck);
        if (status == SMC_OK && !*stuck) {
            return SMC_OK;
        }
    }
    smc_frontier_close(&s->frontier, s->floor + terms);
    return status;
}

static smc_status explore(search *s) {
    smc_proving *proving = s->location.proving;
    const smc_proof *proof = &proving->job->solution->proof;
    bool rivalled = s->window_size > 0 && proving->model->variables <= FEW_VARIABLES;
    size_t patience = rivalled ? proof->nodes + PATIENCE / 4
                               : smc_proving_patience(proving, proof->nodes + PATIENCE);
    SMC_TRY(smc_frontier_push(&s->frontier, s->box, proving->main_floor));
    smc_status status = SMC_OK;
    bool stuck = false;
    double bound = 0;
    while (status == SMC_OK && !stuck && (patience == 0 || proof->nodes < patience) &&
           !smc_job_target_reached(proving->job) &&
           smc_frontier_pop(&s->frontier, s->box, &bound)) {
        status = visit(s, bound, &stuck);
    }
    smc_proving_conclude(proving, smc_frontier_bound(&s->frontier));
    return status;
}

/* Without `main` and the constraints, the problem has a minimiser in the box of the points. No term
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
    if (s->window_size > 0) {
        const double *domain = location->proving->domain;
        memcpy(s->box, domain, s->size * sizeof *domain);
        memcpy(s->box + s->size, domain + model->variables, s->size * sizeof *domain);
        smc_hub_root(location, s->box + 2 * s->size);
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
    location->merit = SMC_NEW(arena, double, limit);
    location->group = SMC_NEW(arena, size_t, limit);
    location->master.prices = SMC_NEW(arena, double, terms);
    location->master.open = SMC_NEW(arena, double, limit);
    location->reach = SMC_NEW(arena, double, terms);
    location->cell = SMC_NEW(arena, double, 2 * location->dimension);
    location->best_site = SMC_NEW(arena, double, location->dimension);
    location->scratch = SMC_NEW(arena, double, smc_max_size(terms, limit));
    s->box = SMC_NEW(arena, double, 2 * (s->size + s->window_size));
    s->child = SMC_NEW(arena, double, 2 * (s->size + s->window_size));
    s->x = SMC_NEW(arena, double, location->model->variables);
}

static smc_status prove(smc_proving *proving) {
    const smc_model *model = proving->model;
    const smc_control *control = &proving->job->control;
    if (proving->job->solution->objective == INFINITY) {
        return SMC_UNSUPPORTED;
    }
    size_t size = model->centers.count * model->centers.dimension;
    bool hub = model->centers.hub.present && smc_is_unadorned(model) && !smc_model_is_plain(model);
    size_t window_size = hub ? model->centers.dimension + 1 : 0;
    search s = {
        .location = {.arena = {.budget = control->budget},
                     .proving = proving,
                     .model = model,
                     .dimension = model->centers.dimension,
                     .centers = model->centers.count,
                     .site_limit = site_limit(model)},
        .frontier = smc_frontier_empty(size + window_size, control->budget),
        .size = size,
        .window_size = window_size,
    };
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
