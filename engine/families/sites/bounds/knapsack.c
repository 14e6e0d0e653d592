/* Depth-first search with Dantzig's bound, after Horowitz and Sahni. */
#include "engine/families/sites/bounds/knapsack.h"

#include "engine/base/kernel.h"

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

/* Beyond this many items, or nodes, the linear relaxation must do. It is then nearly as good. */
#define MOST_ITEMS 64
#define MOST_NODES 2000

typedef struct search {
    const smc_item *items;
    size_t count, nodes;
    double least, most;
    double best;
    uint64_t best_set;
} search;

static int cheapest_first(const void *a, const void *b) {
    const smc_item *first = a;
    const smc_item *second = b;
    int order = (first->rate > second->rate) - (first->rate < second->rate);
    return order ? order : (first->tag > second->tag) - (first->tag < second->tag);
}

static void sort(smc_item *items, size_t count) {
    for (size_t i = 0; i < count; i++) {
        smc_item item = items[i];
        item.rate = item.size > 0 ? item.cost / item.size : item.cost < 0 ? -INFINITY : INFINITY;
        item.share = 0;
        size_t at = i;
        for (; count <= MOST_ITEMS && at > 0 && item.rate < items[at - 1].rate; at--) {
            items[at] = items[at - 1];
        }
        items[at] = item;
    }
    if (count > MOST_ITEMS) {
        qsort(items, count, sizeof *items, cheapest_first);
    }
}

/* The items from `*next` on are taken while they pay and fit, or are needed. That ends at the item
 * `*next`, of which `*share` is taken. */
static double relax(const search *s, size_t *next, double load, double *share) {
    double cost = 0;
    *share = 0;
    for (; *next < s->count; ++*next) {
        const smc_item *item = &s->items[*next];
        double room = (item->cost < 0 ? s->most : s->least) - load;
        if (item->size > room || (item->cost >= 0 && room <= 0)) {
            *share = room > 0 ? room / item->size : 0;
            return cost + *share * item->cost;
        }
        cost += item->cost;
        load += item->size;
    }
    return load < s->least ? INFINITY : cost;
}

static void branch(search *s, size_t first, double cost, double load, uint64_t set) {
    for (; s->nodes++ < MOST_NODES; first++) {
        size_t end = first;
        double share = 0;
        double bound = cost + relax(s, &end, load, &share);
        if (!(bound < s->best)) {
            return;
        }
        if (share == 0) {
            s->best = bound;
            for (s->best_set = set; first < end; first++) {
                s->best_set |= (uint64_t)1 << first;
            }
            return;
        }
        const smc_item *item = &s->items[first];
        if (load + item->size <= s->most) {
            branch(s, first + 1, cost + item->cost, load + item->size, set | (uint64_t)1 << first);
        }
    }
}

double smc_solve_knapsack(smc_item *items, size_t count, double least, double most, double *work) {
    search s = {items, count, 0, least, most, INFINITY, 0};
    size_t end = 0;
    double share = 0;
    sort(items, count);
    double bound = least <= most ? relax(&s, &end, 0, &share) : INFINITY;
    bool branches = share > 0 && count <= MOST_ITEMS;
    if (branches) {
        branch(&s, 0, 0, 0, 0);
    }
    *work += (double)(count * (count > MOST_ITEMS ? 80 : 15) + s.nodes * 15);
    bool exact = branches && s.nodes <= MOST_NODES;
    for (size_t i = 0; i < count; i++) {
        items[i].share = exact ? (double)(s.best_set >> i & 1) : i < end ? 1 : i == end ? share : 0;
    }
    return exact ? s.best : bound;
}
