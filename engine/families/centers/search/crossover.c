#include "engine/families/centers/search/crossover.h"

#include "engine/base/union_find.h"
#include "engine/families/centers/distance.h"

#include <string.h>

/* The first solution's clusters are the nodes below `count`, and the second's those from it on. */
typedef struct crossing {
    smc_arena arena;
    smc_partition *partition;
    size_t count, dimension;
    double *x;        /* per node */
    smc_index *owner; /* per term, in the first solution */
    smc_index *parent;

    /* Per part, at its root: what the second solution costs more, and its centres more. */
    double *excess;
    ptrdiff_t *surplus;
    bool *swapped;
} crossing;

/* Adds `sign` times what each cluster saves on the cap, if any, to its node. */
static smc_status weigh(crossing *c, size_t first, double sign) {
    smc_partition *p = c->partition;
    const smc_centers *centers = &p->model->centers;
    double cap = centers->cap < INFINITY ? centers->cap : 0;
    memcpy(p->x, c->x + first * c->dimension, c->count * c->dimension * sizeof(double));
    SMC_TRY(smc_partition_assign(p));
    for (size_t s = 0; s < p->model->terms; s++) {
        if (p->owner[s] < c->count) {
            c->excess[first + p->owner[s]] +=
                sign * p->model->weight[s] * (smc_cost_of_radius(centers, p->upper[s]) - cap);
        }
    }
    return SMC_OK;
}

static void link_parts(crossing *c) {
    const smc_partition *p = c->partition;
    for (smc_index node = 0; node < 2 * c->count; node++) {
        c->parent[node] = node;
    }
    for (size_t s = 0; s < p->model->terms; s++) {
        if (c->owner[s] < c->count && p->owner[s] < c->count && p->model->weight[s] > 0) {
            smc_unite(c->parent, c->owner[s], (smc_index)c->count + p->owner[s]);
        }
    }
    for (smc_index node = 0; node < 2 * c->count; node++) {
        smc_index root = smc_find_root(c->parent, node);
        c->surplus[root] += node < c->count ? -1 : 1;
        if (root != node) {
            c->excess[root] += c->excess[node];
            c->excess[node] = 0;
        }
    }
}

/* The part with that surplus, not yet swapped, whose swap costs least; SIZE_MAX if there is none.
 */
static size_t cheapest(const crossing *c, ptrdiff_t surplus) {
    size_t best = SIZE_MAX;
    for (size_t part = 0; part < 2 * c->count; part++) {
        if (c->surplus[part] == surplus && !c->swapped[part] &&
            (best == SIZE_MAX || c->excess[part] < c->excess[best])) {
            best = part;
        }
    }
    return best;
}

/* Parts with unequal counts are swapped in pairs that differ by one centre, or else all at once. */
static void choose_parts(crossing *c) {
    double all_uneven = 0;
    for (size_t part = 0; part < 2 * c->count; part++) {
        c->swapped[part] = c->surplus[part] == 0 && c->excess[part] < 0;
        all_uneven += c->surplus[part] == 0 ? 0 : c->excess[part];
    }
    double paired = 0;
    for (;;) {
        size_t more = cheapest(c, 1);
        size_t fewer = cheapest(c, -1);
        if (more == SIZE_MAX || fewer == SIZE_MAX || !(c->excess[more] + c->excess[fewer] < 0)) {
            break;
        }
        paired += c->excess[more] + c->excess[fewer];
        c->swapped[more] = c->swapped[fewer] = true;
    }
    for (size_t part = 0; all_uneven < paired && part < 2 * c->count; part++) {
        c->swapped[part] |= c->surplus[part] != 0;
    }
}

/* A centre that comes in takes its own number if that is free, so numbers last where they can. */
static void write_child(crossing *c) {
    size_t bytes = c->dimension * sizeof(double);
    bool *leaves = c->swapped + 2 * c->count;
    bool *comes = leaves + c->count;
    for (smc_index node = 0; node < 2 * c->count; node++) {
        leaves[node] = c->swapped[smc_find_root(c->parent, node)];
    }
    for (size_t l = 0, spare = 0; l < c->count; l++) {
        size_t node = leaves[l] ? c->count + l : l;
        if (leaves[l] && !comes[l]) {
            for (; !comes[spare] || leaves[spare]; spare++) {
            }
            node = c->count + spare++;
        }
        memcpy(c->partition->x + l * c->dimension, c->x + node * c->dimension, bytes);
    }
}

static smc_status cross(crossing *c) {
    const smc_partition *p = c->partition;
    SMC_TRY(weigh(c, 0, -1));
    memcpy(c->owner, p->owner, p->model->terms * sizeof *c->owner);
    SMC_TRY(weigh(c, c->count, 1));
    link_parts(c);
    choose_parts(c);
    write_child(c);
    return SMC_OK;
}

smc_status smc_cross_centers(smc_partition *partition, const double *other) {
    const smc_model *model = partition->model;
    size_t nodes = 2 * model->centers.count;
    crossing c = {{.budget = partition->control->budget},
                  partition,
                  model->centers.count,
                  .dimension = model->centers.dimension};
    c.x = SMC_NEW(&c.arena, double, 2 * model->variables);
    c.owner = SMC_NEW(&c.arena, smc_index, model->terms);
    c.parent = SMC_NEW(&c.arena, smc_index, nodes);
    c.excess = SMC_NEW(&c.arena, double, nodes);
    c.surplus = SMC_NEW(&c.arena, ptrdiff_t, nodes);
    c.swapped = SMC_NEW(&c.arena, bool, 2 * nodes);
    smc_status status = SMC_NO_MEMORY;
    if (!c.arena.failed) {
        memcpy(c.x, other, model->variables * sizeof *other);
        memcpy(c.x + model->variables, partition->x, model->variables * sizeof *other);
        status = cross(&c);
    }
    smc_arena_release(&c.arena);
    return status;
}
