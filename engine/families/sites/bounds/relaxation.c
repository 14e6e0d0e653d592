#include "engine/families/sites/bounds/relaxation.h"

#include "engine/base/rounding.h"
#include "engine/families/sites/costs.h"
#include "engine/model/limits.h"

#include <string.h>

/* Arcs beyond a term's price: so many, and such a share of those below it. */
#define SPARE_ARCS 4
#define SPARE_SHARE 6
#define MOST_FILLING_ARCS (1 << 20)

/* Loads are added in another order here than when a plan is judged. */
#define LOAD_MARGIN 1e-9

smc_lagrangian smc_lagrangian_create(const smc_model *model, const smc_neighbors *lists,
                                     size_t expected, const smc_control *control,
                                     smc_arena *arena) {
    const smc_sites *sites = &model->sites;
    size_t terms = model->terms;
    smc_lagrangian r = {arena, control, model, lists,
                        .state = SMC_NEW(arena, smc_site_state, sites->count)};
    r.bars =
        sites->loaded ? SMC_NEW(arena, uint8_t, terms * (lists->length + SMC_OTHER_OPTIONS)) : NULL;
    r.price = SMC_NEW(arena, double, terms);
    r.limit = SMC_NEW(arena, double, terms);
    r.shortfall = SMC_NEW(arena, double, terms);
    r.anchor = SMC_NEW(arena, smc_index, terms);
    r.depth = SMC_NEW(arena, smc_index, terms);
    r.owner = SMC_NEW(arena, smc_index, terms);
    r.items = SMC_NEW(arena, smc_item, sites->loaded || model->trim ? terms : 0);
    r.start = SMC_NEW(arena, size_t, sites->count + 3);
    r.value = SMC_NEW(arena, double, sites->count);
    r.chosen = SMC_NEW(arena, bool, sites->count);
    r.exact = SMC_NEW(arena, bool, sites->count);
    if (!smc_heap_reserve(&r.heap, arena, sites->count) || arena->failed) {
        return r;
    }
    for (size_t j = 0; j < sites->count; j++) {
        r.state[j] = j < sites->existing ? SMC_SITE_OPEN : SMC_SITE_FREE;
        r.fills |=
            sites->min_load[j] > 0 && lists->complete && terms * lists->length <= MOST_FILLING_ARCS;
    }
    size_t rank = smc_min_size(sites->count / (sites->existing + expected + 1), lists->length - 1);
    for (size_t s = 0; s < terms; s++) {
        size_t at = s * lists->length + rank;
        while (at > s * lists->length && lists->cost[at] == INFINITY) {
            at--;
        }
        r.price[s] = lists->cost[at] < INFINITY ? model->weight[s] * lists->cost[at] : 0;
    }
    return r;
}

smc_index smc_owner_of_option(const smc_lagrangian *r, size_t term, size_t option) {
    size_t length = r->lists->length;
    return option < length ? r->lists->site[term * length + option]
           : option == length + SMC_OPTION_UNLISTED
               ? SMC_LEFT_OUT
               : (smc_index)(r->model->sites.count + option - length);
}

SMC_INLINE bool is_barred(const smc_lagrangian *r, size_t term, size_t option) {
    return r->bars && r->bars[term * (r->lists->length + SMC_OTHER_OPTIONS) + option];
}

SMC_INLINE bool entry_is_live(const smc_lagrangian *r, size_t term, size_t entry) {
    return r->state[r->lists->site[term * r->lists->length + entry]] != SMC_SITE_CLOSED &&
           !is_barred(r, term, entry);
}

bool smc_option_is_live(const smc_lagrangian *r, size_t term, size_t option) {
    size_t length = r->lists->length;
    const double *costs = r->lists->cost + term * length;
    if (option < length) {
        return costs[option] < INFINITY && entry_is_live(r, term, option);
    }
    const bool exists[] = {
        [SMC_OPTION_UNSERVED] =
            r->model->sites.cap<INFINITY, [SMC_OPTION_TRIMMED] = r->model->trim> 0,
        [SMC_OPTION_UNLISTED] = !r->lists->complete && costs[length - 1] < INFINITY,
    };
    return exists[option - length] && !is_barred(r, term, option);
}

static void lower_limit(smc_lagrangian *r, size_t term, double cost, smc_index anchor) {
    double limit = r->model->weight[term] * cost;
    if (limit < r->limit[term]) {
        r->limit[term] = limit;
        r->anchor[term] = anchor;
    }
}

/* Walks a term's list to where its arcs end, and counts them by site. An open site without limits
 * takes every term at its cost, so no price needs to be higher. */
static void survey_term(smc_lagrangian *r, size_t s) {
    const smc_sites *sites = &r->model->sites;
    size_t length = r->lists->length;
    const double *costs = r->lists->cost + s * length;
    const smc_index *listed = r->lists->site + s * length;
    double weight = r->model->weight[s];
    r->limit[s] = INFINITY;
    r->anchor[s] = SMC_LEFT_OUT;
    if (smc_option_is_live(r, s, length + SMC_OPTION_UNSERVED)) {
        lower_limit(r, s, sites->cap, (smc_index)sites->count);
    }
    size_t i = 0;
    for (size_t below = 0, above = 0; i < length && costs[i] < INFINITY; i++) {
        if (!entry_is_live(r, s, i)) {
            continue;
        }
        bool takes = !sites->loaded && r->state[listed[i]] == SMC_SITE_OPEN;
        bool cheap = weight * costs[i] < r->price[s];
        below += cheap;
        above += !cheap;
        if (takes || (!r->fills && (above > SPARE_ARCS + below / SPARE_SHARE ||
                                    weight * costs[i] >= r->limit[s]))) {
            lower_limit(r, s, costs[i], takes ? listed[i] : SMC_LEFT_OUT);
            break;
        }
        r->start[listed[i] + 2]++;
    }
    if (smc_option_is_live(r, s, length + SMC_OPTION_UNLISTED)) {
        lower_limit(r, s, costs[length - 1], SMC_LEFT_OUT);
    }
    r->start[sites->count + 2] += smc_option_is_live(r, s, length + SMC_OPTION_TRIMMED);
    r->depth[s] = (smc_index)i;
    r->price[s] = smc_min(r->price[s], r->limit[s]);
    r->work += 3 * (double)(i + 4);
}

SMC_INLINE void add_arc(smc_lagrangian *r, size_t column, size_t term, double cost) {
    size_t at = r->start[column + 1]++;
    r->term[at] = (smc_index)term;
    r->cost[at] = r->model->weight[term] * cost;
}

static void gather_term(smc_lagrangian *r, size_t s) {
    size_t length = r->lists->length;
    for (size_t i = 0; i < r->depth[s]; i++) {
        if (entry_is_live(r, s, i)) {
            add_arc(r, r->lists->site[s * length + i], s, r->lists->cost[s * length + i]);
        }
    }
    if (smc_option_is_live(r, s, length + SMC_OPTION_TRIMMED)) {
        add_arc(r, r->model->sites.count, s, r->level);
    }
}

static smc_status for_each_term(smc_lagrangian *r, void (*visit)(smc_lagrangian *, size_t)) {
    for (size_t s = 0; s < r->model->terms; s++) {
        visit(r, s);
        if (s % 4096 == 4095 && smc_should_stop(r->control)) {
            return SMC_STOPPED;
        }
    }
    return SMC_OK;
}

smc_status smc_lagrangian_focus(smc_lagrangian *r) {
    size_t count = r->model->sites.count;
    memset(r->start, 0, (count + 3) * sizeof *r->start);
    SMC_TRY(for_each_term(r, survey_term));
    for (size_t j = 1; j <= count + 1; j++) {
        r->start[j + 1] += r->start[j];
    }
    size_t arcs = r->start[count + 2];
    if (!SMC_RESERVE(r->arena, r->term, r->capacities[0], arcs) ||
        !SMC_RESERVE(r->arena, r->cost, r->capacities[1], arcs) ||
        !SMC_RESERVE(r->arena, r->share, r->capacities[2],
                     r->model->sites.loaded || r->model->trim ? arcs : 0)) {
        return SMC_NO_MEMORY;
    }
    return for_each_term(r, gather_term);
}

SMC_KERNEL static double sum_gains(const double *restrict cost, const smc_index *restrict term,
                                   size_t count, const double *restrict price) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < count; i++) {
        sum += smc_min(cost[i] - price[term[i]], 0);
    }
    return sum;
}

/* The knapsack of a column. The last one counts terms instead of their demand. */
static double pack_column(smc_lagrangian *r, size_t column, double least, double most) {
    const smc_sites *sites = &r->model->sites;
    size_t count = 0;
    for (size_t at = r->start[column]; at < r->start[column + 1]; at++) {
        size_t s = r->term[at];
        r->share[at] = 0;
        r->items[count] = (smc_item){r->cost[at] - r->price[s],
                                     column < sites->count ? sites->demand[s] : 1, .tag = at};
        count += least > 0 || r->items[count].cost < 0;
    }
    double value = smc_solve_knapsack(r->items, count, least, most, &r->work);
    for (size_t i = 0; i < count; i++) {
        r->share[r->items[i].tag] = r->items[i].share;
    }
    return value;
}

static void make_exact(smc_lagrangian *r, size_t site) {
    const smc_sites *sites = &r->model->sites;
    if (!r->exact[site]) {
        double least = r->fills ? sites->min_load[site] : 0;
        double most = sites->capacity[site];
        bool whole = least == floor(least) && most == floor(most); /* and so is every demand */
        double margin = whole ? 0 : LOAD_MARGIN;
        r->value[site] =
            sites->opening[site] + pack_column(r, site, least * (1 - margin), most * (1 + margin));
        r->exact[site] = true;
    }
}

/* The best free sites. A knapsack is solved only once its site seems to be among them. */
static void choose_sites(smc_lagrangian *r) {
    const smc_sites *sites = &r->model->sites;
    r->dearest = -INFINITY;
    while (r->heap.count > 0 && r->opened < sites->most &&
           (r->opened < sites->fewest || smc_heap_least(&r->heap) < 0)) {
        size_t site = smc_heap_pop(&r->heap).item;
        if (r->exact[site]) {
            r->chosen[site] = true;
            r->opened++;
            r->dearest = smc_max(r->value[site], r->dearest);
        } else {
            make_exact(r, site);
            smc_heap_push(&r->heap, (smc_heap_entry){r->value[site], site, site});
        }
    }
    r->next = smc_heap_least(&r->heap);
}

static void value_sites(smc_lagrangian *r) {
    const smc_sites *sites = &r->model->sites;
    r->heap.count = r->opened = 0;
    for (size_t j = 0; j < sites->count; j++) {
        r->chosen[j] = r->state[j] == SMC_SITE_OPEN;
        if (r->state[j] == SMC_SITE_CLOSED) {
            continue;
        }
        size_t first = r->start[j];
        r->value[j] = sites->opening[j] + sum_gains(r->cost + first, r->term + first,
                                                    r->start[j + 1] - first, r->price);
        r->exact[j] = !sites->loaded;
        if (r->chosen[j]) {
            make_exact(r, j);
            r->opened += j >= sites->existing;
        } else {
            smc_heap_push(&r->heap, (smc_heap_entry){r->value[j], j, j});
        }
        r->work += (double)(r->start[j + 1] - first + 25);
    }
}

/* Returns the size of what it takes, for the rounding error. */
static double take_column(smc_lagrangian *r, size_t column, size_t owner, bool packed) {
    double magnitude = 0;
    for (size_t at = r->start[column]; at < r->start[column + 1]; at++) {
        size_t s = r->term[at];
        double share = packed ? r->share[at] : r->cost[at] < r->price[s];
        r->shortfall[s] -= share;
        r->owner[s] = share > 0.5 ? (smc_index)owner : r->owner[s];
        magnitude += share * r->cost[at];
    }
    r->work += 2 * (double)(r->start[column + 1] - r->start[column]);
    return magnitude;
}

/* The error allows for any set of sites to be the truly best one. In each, a term's cost and price
 * matter only while the cost is below the price, or else as far as the value is positive. A cost
 * itself takes a few operations per coordinate, and an arc near the antipode is ill-conditioned. */
static double rounding_error(const smc_lagrangian *r, double prices, double taken) {
    const smc_model *model = r->model;
    const smc_sites *sites = &model->sites;
    double magnitude = 2 * (double)(sites->existing + sites->most + 2) * prices + 2 * taken;
    bool antipodal =
        sites->space && sites->space->centers.sphere && sites->ceiling > 3.9 * SMC_EARTH_RADIUS_KM;
    return smc_rounding_error(magnitude,
                              model->terms + sites->count + 3 * smc_sites_dimension(model) + 16) +
           (antipodal ? 3e-8 * prices : 0);
}

double smc_lagrangian_evaluate(smc_lagrangian *r) {
    const smc_model *model = r->model;
    const smc_sites *sites = &model->sites;
    double total = 0;
    double prices = 0;
    double taken = 0;
    for (size_t s = 0; s < model->terms; s++) {
        total += r->price[s];
        prices += fabs(r->price[s]);
        r->shortfall[s] = 1;
        r->owner[s] = r->anchor[s];
    }
    value_sites(r);
    choose_sites(r);
    for (size_t j = 0; j < sites->count; j++) {
        total += r->chosen[j] ? r->value[j] : 0;
        taken += r->chosen[j] ? sites->opening[j] + take_column(r, j, j, sites->loaded) : 0;
    }
    if (model->trim > 0) {
        total += pack_column(r, sites->count, (double)model->trim, (double)model->trim);
        taken += take_column(r, sites->count, sites->count + 1, true);
    }
    r->work += (double)(8 * model->terms + 4 * sites->count);
    bool counts = sites->fewest <= r->opened && r->opened <= sites->most;
    return counts && total < INFINITY ? total - rounding_error(r, prices, taken) : INFINITY;
}

/* It takes the place of the dearest chosen site, or the next takes its place, where the number of
 * sites or their values ask for that. */
double smc_lagrangian_penalty(const smc_lagrangian *r, size_t site) {
    const smc_sites *sites = &r->model->sites;
    double gained = r->chosen[site] ? (r->opened == sites->fewest ? r->next : smc_min(r->next, 0))
                                    : r->value[site];
    double lost = r->chosen[site]            ? r->value[site]
                  : r->opened == sites->most ? r->dearest
                                             : smc_max(r->dearest, 0);
    double error = smc_rounding_error(fabs(gained) + fabs(lost), r->model->terms + 16);
    return gained - lost == INFINITY ? INFINITY : gained - lost - error;
}
