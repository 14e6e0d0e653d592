#include "engine/families/sites/neighbors.h"

#include "engine/base/quantile.h"
#include "engine/base/team.h"
#include "engine/families/sites/costs.h"

#include <math.h>
#include <stdlib.h>

#define SHORTEST_LISTS 8
#define BYTES_PER_ARC 96 /* of the memory limit, so that lists take an eighth of it */
#define CHUNK 64         /* terms between looks at the control */

typedef struct lister {
    const smc_model *model;
    const smc_control *control;
    smc_neighbors *neighbors;
    smc_kd_tree tree;
    size_t room; /* per lane, in the next two */
    smc_neighbor *found;
    smc_massed_value *values;
    atomic_size_t next;
    atomic_bool stopped;
} lister;

size_t smc_longest_lists(const smc_model *model, const smc_budget *budget) {
    size_t arcs = budget && budget->limit ? budget->limit / BYTES_PER_ARC : SIZE_MAX;
    return smc_max_size(smc_min_size(arcs, SMC_MOST_ARCS) / model->terms, SHORTEST_LISTS);
}

smc_status smc_plant_sites(const smc_model *model, const smc_control *control, smc_arena *arena,
                           smc_kd_tree *tree) {
    const smc_centers *space = &model->sites.space->centers;
    *tree = smc_kd_tree_create(space->distance, space->dimension, model->sites.count, arena);
    return arena->failed
               ? SMC_NO_MEMORY
               : smc_kd_tree_build(tree, model->sites.places, model->sites.count, control);
}

static int nearest_first(const void *a, const void *b) {
    const smc_neighbor *first = a;
    const smc_neighbor *second = b;
    int order = (first->distance > second->distance) - (first->distance < second->distance);
    return order ? order : (first->index > second->index) - (first->index < second->index);
}

static void search_matrix(const lister *l, size_t term, smc_massed_value *values,
                          smc_neighbor *found) {
    const smc_model *model = l->model;
    size_t count = model->sites.count;
    for (size_t j = 0; j < count; j++) {
        found[j] = (smc_neighbor){model->sites.costs[j * model->terms + term], (smc_index)j};
        values[j] = (smc_massed_value){found[j].distance, 1};
    }
    double limit =
        smc_weighted_quantile(values, count, (double)l->neighbors->length, values[0].value);
    size_t kept = 0;
    for (size_t j = 0; j < count; j++) {
        found[kept] = found[j];
        kept += found[j].distance <= limit;
    }
    qsort(found, kept, sizeof *found, nearest_first);
}

static void list_term(const lister *l, size_t lane, size_t term) {
    const smc_model *space = l->model->sites.space;
    smc_neighbor *found = l->found + lane * l->room;
    size_t length = l->neighbors->length;
    if (space) {
        smc_kd_nearest(&l->tree, space->centers.points + term * space->centers.dimension, INFINITY,
                       length, found);
    } else {
        search_matrix(l, term, l->values + lane * l->room, found);
    }
    for (size_t i = 0; i < length; i++) {
        l->neighbors->site[term * length + i] = found[i].index;
        l->neighbors->cost[term * length + i] = smc_cost_of_span(l->model, found[i].distance);
    }
}

static void list_chunks(void *context, size_t lane) {
    lister *l = context;
    size_t terms = l->model->terms;
    for (size_t first = atomic_fetch_add(&l->next, CHUNK); first < terms;
         first = atomic_fetch_add(&l->next, CHUNK)) {
        if (smc_should_stop(l->control)) {
            atomic_store(&l->stopped, true);
            return;
        }
        for (size_t s = first; s < smc_min_size(first + CHUNK, terms); s++) {
            list_term(l, lane, s);
        }
    }
}

smc_status smc_list_neighbors(const smc_model *model, size_t length, const smc_control *control,
                              smc_arena *arena, smc_neighbors *neighbors) {
    const smc_sites *sites = &model->sites;
    length = smc_min_size(length, sites->count);
    *neighbors = (smc_neighbors){length, length == sites->count,
                                 SMC_NEW(arena, smc_index, model->terms * length),
                                 SMC_NEW(arena, double, model->terms *length)};
    smc_arena scratch = {.budget = arena->budget};
    size_t lanes = smc_team_size(control->team);
    lister l = {model, control, neighbors, .room = sites->space ? length : sites->count};
    l.found = SMC_NEW(&scratch, smc_neighbor, lanes * l.room);
    l.values = SMC_NEW(&scratch, smc_massed_value, sites->space ? 0 : lanes * l.room);
    smc_status status = arena->failed || scratch.failed ? SMC_NO_MEMORY
                        : sites->space ? smc_plant_sites(model, control, &scratch, &l.tree)
                                       : SMC_OK;
    if (status == SMC_OK) {
        smc_parallel_for(control->team, lanes, list_chunks, &l);
        status = l.stopped ? SMC_STOPPED : SMC_OK;
    }
    smc_arena_release(&scratch);
    return status;
}
