#include "engine/families/sites/search/transport.h"

#include "engine/base/heap.h"
#include "engine/base/kernel.h"

#include <math.h>
#include <string.h>

#define NONE SIZE_MAX
#define DUST 1e-10 /* of the total demand: less than this is not worth moving */
#define TIE 1e-13  /* a reduced cost below this share of its terms is 0 */
#define POLL 64    /* paths between looks at the control */

/* A heap entry is a row's move: `age` is the arc that it leaves, and `item` the one that it takes.
 * It is stale once the first has no flow. */
typedef struct edge {
    size_t to;
    smc_heap moves;
} edge;

/* A site, or last of all the sink, to which each site passes on its load. */
typedef struct node {
    double passed, excess, price;
    edge *edges;
    size_t edge_count, edges_made, edge_capacity;
    size_t head;    /* the first of its arcs with flow that wait for its heaps */
    size_t edge_to; /* scratch: the edge that leads here from the site in hand */

    size_t visit; /* the last search that reached it */
    double distance;
    bool settled;
    size_t from, leaves, takes, hops;
} node;

struct smc_transport {
    smc_arena *arena;
    const smc_control *control;
    const smc_transport_problem *problem;
    node *nodes;
    size_t *settled;
    smc_heap frontier;
    double *flow; /* per arc */
    size_t *next; /* per arc: the next that waits for the same site's heaps */
    size_t flow_capacity, next_capacity;
    size_t visit, settled_count;
    double fine, dust; /* per unit beyond a limit */
    double work;
};

smc_transport *smc_transport_create(size_t most_sites, const smc_control *control,
                                    smc_arena *arena) {
    smc_transport made = {arena, control, .nodes = SMC_NEW(arena, node, most_sites + 1),
                          .settled = SMC_NEW(arena, size_t, most_sites + 1)};
    return arena->failed ? NULL : SMC_CLONE(arena, &made, 1);
}

static edge *edge_between(smc_transport *t, node *from, size_t to) {
    size_t *known = &t->nodes[to].edge_to;
    if (*known < from->edge_count && from->edges[*known].to == to) {
        return &from->edges[*known];
    }
    if (!SMC_RESERVE(t->arena, from->edges, from->edge_capacity, from->edge_count + 1)) {
        return NULL;
    }
    if (from->edge_count == from->edges_made) {
        from->edges[from->edges_made++] = (edge){0};
    }
    *known = from->edge_count++;
    from->edges[*known].to = to;
    from->edges[*known].moves.count = 0;
    return &from->edges[*known];
}

/* Puts the moves of the site's waiting rows into its heaps. */
static bool enlist(smc_transport *t, node *from) {
    const smc_transport_problem *p = t->problem;
    for (size_t e = 0; from->head != NONE && e < from->edge_count; e++) {
        t->nodes[from->edges[e].to].edge_to = e;
    }
    for (; from->head != NONE; from->head = t->next[from->head]) {
        size_t leaves = from->head;
        size_t row = leaves / p->stride;
        for (size_t takes = row * p->stride; takes < row * p->stride + p->width; takes++) {
            if (takes == leaves || p->cost[takes] == INFINITY) {
                continue;
            }
            edge *way = edge_between(t, from, p->site[takes]);
            if (!way || !smc_heap_reserve(&way->moves, t->arena, 1)) {
                return false;
            }
            double rate = (p->cost[takes] - p->cost[leaves]) / p->demand[row];
            smc_heap_push(&way->moves, (smc_heap_entry){rate, leaves, takes});
        }
        t->work += 14 * (double)p->width;
    }
    return true;
}

/* An arc loses flow only once it is in the heaps, so it never waits twice. */
static void add_flow(smc_transport *t, size_t arc, double amount) {
    node *to = &t->nodes[t->problem->site[arc]];
    if (t->flow[arc] == 0) {
        t->next[arc] = to->head;
        to->head = arc;
    }
    t->flow[arc] += amount;
}

/* The cost per unit of passing on more, or less, and how far that rate holds. */
static double sink_rate(const smc_transport *t, size_t site, bool more, double *room) {
    double passed = t->nodes[site].passed;
    double below = t->problem->least[site] - passed;
    double above = passed - t->problem->most[site];
    double broken = more ? below : above;
    double free = more ? -above : -below;
    *room = broken > t->dust ? broken : free > t->dust ? free : more ? INFINITY : passed;
    return broken > t->dust ? -t->fine : free > t->dust ? 0 : *room > t->dust ? t->fine : INFINITY;
}

/* Of equally cheap paths it prefers a short one, as Edmonds and Karp do. Otherwise a sliver of a
 * row can be handed to and fro without end. */
static void relax(smc_transport *t, size_t from, size_t to, smc_heap_entry step) {
    const node *tail = &t->nodes[from];
    node *head = &t->nodes[to];
    double reduced = step.key + head->price - tail->price;
    bool tie = reduced <= TIE * (fabs(head->price) + fabs(tail->price));
    double distance = tail->distance + (tie ? 0 : reduced);
    if (step.key == INFINITY ||
        (head->visit == t->visit && (head->settled || head->distance <= distance))) {
        return;
    }
    head->visit = t->visit;
    head->settled = false;
    head->distance = distance;
    head->from = from;
    head->leaves = step.age;
    head->takes = step.item;
    head->hops = tail->hops + 1;
    size_t urgency = SIZE_MAX - (head->excess < -t->dust ? 0 : head->hops);
    smc_heap_push(&t->frontier, (smc_heap_entry){distance, urgency, to});
}

static bool scan(smc_transport *t, size_t from) {
    size_t sink = t->problem->sites;
    node *tail = &t->nodes[from];
    double room = 0;
    if (!enlist(t, tail) || !smc_heap_reserve(&t->frontier, t->arena, sink + 1)) {
        return false;
    }
    for (size_t to = 0; from == sink && to < sink; to++) {
        relax(t, from, to, (smc_heap_entry){sink_rate(t, to, false, &room), NONE, NONE});
    }
    for (edge *way = tail->edges; way < tail->edges + tail->edge_count; way++) {
        while (way->moves.count > 0 && t->flow[way->moves.entries[0].age] == 0) {
            smc_heap_pop(&way->moves);
        }
        if (way->moves.count > 0) {
            relax(t, from, way->to, way->moves.entries[0]);
        }
    }
    if (from != sink) {
        relax(t, from, sink, (smc_heap_entry){sink_rate(t, from, true, &room), NONE, NONE});
    }
    t->work += 4 * (double)(from == sink ? sink : tail->edge_count + 1);
    return true;
}

/* Dijkstra's search from a node with an excess to the nearest with a deficit, which is NONE if only
 * rounding made it seem that there is one. The prices then leave that path without reduced cost. */
static smc_status find_path(smc_transport *t, size_t source, size_t *target) {
    t->nodes[source].visit = ++t->visit;
    t->nodes[source].distance = 0;
    t->nodes[source].hops = 0;
    t->frontier.count = t->settled_count = 0;
    size_t at = source;
    while (at != NONE && t->nodes[at].excess >= -t->dust) {
        t->nodes[at].settled = true;
        t->settled[t->settled_count++] = at;
        if (!scan(t, at)) {
            return SMC_NO_MEMORY;
        }
        while (at != NONE && t->nodes[at].settled) {
            at = t->frontier.count > 0 ? smc_heap_pop(&t->frontier).item : NONE;
        }
    }
    for (size_t i = 0; at != NONE && i < t->settled_count; i++) {
        node *passed = &t->nodes[t->settled[i]];
        passed->price += t->nodes[at].distance - passed->distance;
    }
    *target = at;
    return SMC_OK;
}

static void augment(smc_transport *t, size_t source, size_t target) {
    size_t sink = t->problem->sites;
    double amount = smc_min(t->nodes[source].excess, -t->nodes[target].excess);
    for (size_t at = target; at != source; at = t->nodes[at].from) {
        const node *step = &t->nodes[at];
        double room = step->leaves == NONE ? 0 : t->flow[step->leaves];
        if (step->leaves == NONE) {
            sink_rate(t, at == sink ? step->from : at, at == sink, &room);
        }
        amount = smc_min(room, amount);
    }
    t->nodes[source].excess -= amount;
    t->nodes[target].excess += amount;
    for (size_t at = target; at != source; at = t->nodes[at].from) {
        const node *step = &t->nodes[at];
        if (step->leaves == NONE) {
            t->nodes[at == sink ? step->from : at].passed += at == sink ? amount : -amount;
        } else {
            add_flow(t, step->takes, amount);
            t->flow[step->leaves] -= amount;
        }
    }
}

/* Breaking a limit costs more than any path through all sites. */
static void set_scales(smc_transport *t) {
    const smc_transport_problem *p = t->problem;
    double total = 0;
    double steepest = 0;
    for (size_t row = 0; row < p->rows; row++) {
        double dearest = 0;
        for (size_t arc = row * p->stride; arc < row * p->stride + p->width; arc++) {
            dearest = p->cost[arc] < INFINITY ? smc_max(p->cost[arc], dearest) : dearest;
        }
        total += p->demand[row];
        steepest = p->demand[row] > 0 ? smc_max(dearest / p->demand[row], steepest) : steepest;
    }
    t->dust = DUST * total;
    t->fine = steepest > 0 ? 2 * steepest * (double)p->sites : 1;
}

/* Each row goes where the prices send it, and each site passes on what its price implies. */
static void begin(smc_transport *t, const double *prices) {
    const smc_transport_problem *p = t->problem;
    for (size_t j = 0; j <= p->sites; j++) {
        node *site = &t->nodes[j];
        site->price = j == p->sites ? 0
                                    : smc_clamp(prices[j], p->least[j] > 0 ? -t->fine : 0,
                                                p->most[j] < INFINITY ? t->fine : 0);
        site->excess = 0;
        site->edge_count = 0;
        site->head = NONE;
    }
    for (size_t row = 0; row < p->rows; row++) {
        size_t best = NONE;
        double least = INFINITY;
        for (size_t arc = row * p->stride; arc < row * p->stride + p->width; arc++) {
            double reduced = p->cost[arc] + t->nodes[p->site[arc]].price * p->demand[row];
            best = reduced < least ? arc : best;
            least = smc_min(reduced, least);
            t->flow[arc] = 0;
        }
        if (p->demand[row] > 0 && best != NONE) {
            add_flow(t, best, p->demand[row]);
            t->nodes[p->site[best]].excess += p->demand[row];
        }
    }
    for (size_t j = 0; j < p->sites; j++) {
        node *site = &t->nodes[j];
        site->passed = site->price > 0   ? p->most[j]
                       : site->price < 0 ? p->least[j]
                                         : smc_clamp(site->excess, p->least[j], p->most[j]);
        site->excess -= site->passed;
        t->nodes[p->sites].excess -= site->excess;
    }
}

static void report(const smc_transport *t, smc_transport_answer *answer) {
    const smc_transport_problem *p = t->problem;
    answer->cost = answer->violation = 0;
    for (size_t row = 0; row < p->rows; row++) {
        double largest = 0;
        for (size_t arc = row * p->stride; arc < row * p->stride + p->width; arc++) {
            if (t->flow[arc] > 0) {
                answer->cost += p->cost[arc] * (t->flow[arc] / p->demand[row]);
                answer->choice[row] = t->flow[arc] > largest ? p->site[arc] : answer->choice[row];
                largest = smc_max(t->flow[arc], largest);
            }
        }
    }
    for (size_t j = 0; j < p->sites; j++) {
        double broken = smc_max(t->nodes[j].passed - p->most[j], p->least[j] - t->nodes[j].passed);
        answer->violation += broken > t->dust ? broken : 0;
        answer->price[j] = t->nodes[j].price - t->nodes[p->sites].price;
    }
    answer->work = t->work + 3 * (double)(p->rows * p->width);
}

smc_status smc_transport_solve(smc_transport *t, const smc_transport_problem *problem,
                               smc_transport_answer *answer) {
    size_t arcs = problem->rows * problem->stride;
    if (!SMC_RESERVE(t->arena, t->flow, t->flow_capacity, arcs) ||
        !SMC_RESERVE(t->arena, t->next, t->next_capacity, arcs)) {
        return SMC_NO_MEMORY;
    }
    t->problem = problem;
    t->work = 0;
    set_scales(t);
    begin(t, answer->price);
    for (size_t source = 0, paths = 1; source <= problem->sites; paths++) {
        size_t target = NONE;
        if (t->nodes[source].excess > t->dust) {
            SMC_TRY(find_path(t, source, &target));
        }
        if (target == NONE) {
            source++;
        } else {
            augment(t, source, target);
        }
        if (paths % POLL == 0 && smc_should_stop(t->control)) {
            return SMC_STOPPED;
        }
    }
    report(t, answer);
    return SMC_OK;
}
