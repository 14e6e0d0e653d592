/* Whole rows under limits on loads: a generalised assignment problem, by tabu search.
 *
 * Only the rows that are nearly indifferent at the prices take part, each with its few cheapest
 * slots. A move shifts one row or swaps two. Limits may be broken for a fine, which each slot
 * raises while it is beyond them, after Yagiura, Ibaraki and Glover. */
#include "engine/base/quantile.h"
#include "engine/families/sites/search/region.h"

#include <string.h>

#define OPTIONS 3
#define ROWS_PER_SLOT 12
#define PATIENCE_PER_SLOT 6 /* moves without a new best */
#define MOST_WORK 3e8
#define FINE_RISE 1.2
#define FINE_FALL 0.85
#define NONE SIZE_MAX

typedef struct option {
    double cost, size;
    size_t slot;
    size_t barred; /* until this move */
} option;

typedef struct item {
    option options[OPTIONS + 1];
    size_t row, count, at, best;
    size_t next; /* in its slot */
} item;

typedef struct smc_packing {
    item *items;
    size_t count, capacity;
    smc_massed_value *regrets; /* per row */
    size_t *head;              /* per slot, like the next two */
    double *fine, *excess;
    size_t clock;
} smc_packing;

/* Item `first` takes its option `to`, and unless it is NULL, `second` takes `back`. */
typedef struct move {
    item *first, *second;
    size_t to, back;
    double change;
} move;

smc_packing *smc_packing_create(const smc_region *r) {
    bool needed = r->model->sites.loaded && !r->model->sites.even;
    size_t slots = needed ? smc_region_most_slots(r->model) : 0;
    smc_packing made = {
        .regrets = SMC_NEW(r->arena, smc_massed_value, needed ? r->model->terms : 0),
        .head = SMC_NEW(r->arena, size_t, slots),
        .fine = SMC_NEW(r->arena, double, slots),
        .excess = SMC_NEW(r->arena, double, slots),
    };
    return SMC_CLONE(r->arena, &made, 1);
}

/* The row's own choice and then its cheapest others. Returns the regret of the first of those. */
static double make_item(const smc_region *r, size_t row, item *made) {
    double keys[OPTIONS + 1] = {0};
    *made = (item){.row = row, .count = 1};
    for (size_t arc = row * r->stride; arc < (row + 1) * r->stride; arc++) {
        size_t slot = r->arc_slot[arc];
        option offer = {r->arc_cost[arc], smc_region_size(r, row, slot), slot, 0};
        double key = offer.cost + r->price[slot] * offer.size;
        size_t at = slot == r->choice[row] ? 0 : made->count;
        if (at > 0 && (offer.cost == INFINITY || (at > OPTIONS && key >= keys[--at]))) {
            continue;
        }
        made->count += at == made->count;
        for (; at > 1 && key < keys[at - 1]; at--) {
            keys[at] = keys[at - 1];
            made->options[at] = made->options[at - 1];
        }
        keys[at] = key;
        made->options[at] = offer;
    }
    return made->count > 1 ? keys[1] - keys[0] : INFINITY;
}

/* `regret` gets the mean over the rows that take part. */
static smc_status choose_items(smc_region *r, double *regret) {
    smc_packing *p = r->packing;
    size_t wanted = smc_min_size(ROWS_PER_SLOT * r->slots, r->rows);
    double limit = INFINITY;
    if (!SMC_RESERVE(r->arena, p->items, p->capacity, wanted + 1)) {
        return SMC_NO_MEMORY;
    }
    if (wanted < r->rows) {
        for (size_t i = 0; i < r->rows; i++) {
            p->regrets[i] = (smc_massed_value){make_item(r, i, p->items), 1};
        }
        limit = smc_weighted_quantile(p->regrets, r->rows, (double)wanted, p->regrets[0].value);
    }
    double total = 0;
    p->count = 0;
    size_t start = r->rows ? smc_below(r->random, r->rows) : 0;
    for (size_t i = 0; i < r->rows && p->count < wanted; i++) {
        double own = make_item(r, start + i < r->rows ? start + i : start + i - r->rows,
                               &p->items[p->count]);
        bool joins = own <= limit && own < INFINITY;
        total += joins ? fabs(own) : 0;
        p->count += joins;
    }
    *regret = total / (double)smc_max_size(p->count, 1);
    r->work += 8 * (double)(r->rows * r->stride);
    return SMC_OK;
}

SMC_INLINE double fine_change(const smc_region *r, size_t slot, double more) {
    const smc_packing *p = r->packing;
    return p->fine[slot] * (smc_region_excess(r, slot, r->load[slot] + more) - p->excess[slot]);
}

/* Each pair is met from the side of its lower slot. */
SMC_INLINE size_t try_swaps(const smc_region *r, item *first, size_t to, move *best) {
    const smc_packing *p = r->packing;
    const option *from = &first->options[first->at];
    const option *into = &first->options[to];
    double relief =
        p->fine[from->slot] * p->excess[from->slot] + p->fine[into->slot] * p->excess[into->slot];
    size_t seen = 0;
    for (size_t k = p->head[into->slot]; k != NONE; k = p->items[k].next, seen++) {
        item *second = &p->items[k];
        size_t back = 0;
        while (back < second->count && second->options[back].slot != from->slot) {
            back++;
        }
        if (back == second->count || second->options[back].barred > p->clock) {
            continue;
        }
        const option *left = &second->options[second->at];
        double change = into->cost - from->cost + second->options[back].cost - left->cost;
        if (change - relief < best->change) {
            change += fine_change(r, from->slot, second->options[back].size - from->size) +
                      fine_change(r, into->slot, into->size - left->size);
            *best = change < best->change ? (move){first, second, to, back, change} : *best;
        }
    }
    return seen;
}

static move best_move(smc_region *r) {
    smc_packing *p = r->packing;
    move best = {.change = INFINITY};
    size_t seen = 0;
    for (item *it = p->items; it < p->items + p->count; it++) {
        const option *from = &it->options[it->at];
        double leaving = fine_change(r, from->slot, -from->size) - from->cost;
        for (size_t to = 0; to < it->count; to++) {
            const option *into = &it->options[to];
            if (to == it->at || into->barred > p->clock) {
                continue;
            }
            double change = leaving + into->cost + fine_change(r, into->slot, into->size);
            best = change < best.change ? (move){it, NULL, to, 0, change} : best;
            seen += from->slot < into->slot ? try_swaps(r, it, to, &best) : 0;
        }
    }
    r->work += (double)(5 * seen + 20 * p->count);
    return best;
}

/* Returns the change in cost. */
static double shift(smc_region *r, item *it, size_t to) {
    option *from = &it->options[it->at];
    r->load[from->slot] -= from->size;
    r->load[it->options[to].slot] += it->options[to].size;
    from->barred = r->packing->clock + 3 + smc_below(r->random, 8);
    it->at = to;
    return it->options[to].cost - from->cost;
}

/* Lists the items by slot, adapts the fines, and returns the violation. A plan that trims the
 * wrong number of rows is no plan at all. */
static double survey(smc_region *r) {
    smc_packing *p = r->packing;
    double violation = 0;
    for (size_t slot = 0; slot < r->slots; slot++) {
        p->head[slot] = NONE;
        p->excess[slot] = smc_region_excess(r, slot, r->load[slot]);
        violation += p->excess[slot];
    }
    for (size_t slot = 0; slot < r->slots; slot++) {
        p->fine[slot] *= violation == 0                                 ? FINE_FALL
                         : p->excess[slot] > 0 && p->fine[slot] < 1e100 ? FINE_RISE
                                                                        : 1;
    }
    for (size_t k = 0; k < p->count; k++) {
        size_t slot = p->items[k].options[p->items[k].at].slot;
        p->items[k].next = p->head[slot];
        p->head[slot] = k;
    }
    return p->excess[SMC_TRIMMED_SLOT] > 0 ? INFINITY : violation;
}

static smc_status search(smc_region *r) {
    smc_packing *p = r->packing;
    smc_score now = {survey(r), 0};
    smc_score best = now;
    double end = r->work + MOST_WORK;
    for (size_t idle = 0; idle < PATIENCE_PER_SLOT * r->slots && r->work < end;
         idle++, p->clock++) {
        move chosen = best_move(r);
        now.cost += chosen.first ? shift(r, chosen.first, chosen.to) : 0;
        now.cost += chosen.second ? shift(r, chosen.second, chosen.back) : 0;
        now.violation = survey(r);
        if (now.violation < INFINITY && smc_score_beats(now, best)) {
            best = (smc_score){now.violation, now.cost - 1e-13 * r->model->scale};
            idle = 0;
            for (item *it = p->items; it < p->items + p->count; it++) {
                it->best = it->at;
            }
        }
        if (p->count > 1000 && smc_should_stop(r->control)) {
            return SMC_STOPPED;
        }
    }
    return SMC_OK;
}

smc_status smc_region_pack(smc_region *r) {
    smc_packing *p = r->packing;
    double regret = 0;
    smc_region_score(r);
    SMC_TRY(choose_items(r, &regret));
    regret = regret > 0 ? regret : r->model->scale / (double)r->model->terms;
    for (size_t slot = 0; slot < r->slots; slot++) {
        p->fine[slot] = fabs(r->price[slot]) + regret / r->model->sites.mean_demand / 2;
    }
    p->clock = 1;
    smc_status status = search(r);
    for (const item *it = p->items; it < p->items + p->count; it++) {
        r->choice[it->row] = (smc_index)it->options[it->best].slot;
        r->paid[it->row] = it->options[it->best].cost;
    }
    return status;
}
