/* An assignment problem is a transportation problem with one row for each site. */
#include "engine/families/sites/matching.h"

#include "engine/base/kernel.h"
#include "engine/families/centers/kd_tree.h"
#include "engine/families/sites/search/transport.h"

#include <math.h>

#define NEAREST 16

/* Each place has an arc to its nearest, and a last one to no partner that is dearer than all. */
static void list_arcs(const smc_kd_tree *tree, smc_places places, size_t width, smc_index *sites,
                      double *costs) {
    double dearest = 0;
    for (size_t i = 0; i < places.count; i++) {
        smc_neighbor found[NEAREST];
        size_t count =
            smc_kd_nearest(tree, places.rows + i * tree->dimension, INFINITY, width - 1, found);
        for (size_t a = 0; a < width; a++) {
            sites[i * width + a] = a < count ? found[a].index : (smc_index)tree->count;
            costs[i * width + a] = a < count ? found[a].distance : INFINITY;
            dearest = a < count ? smc_max(found[a].distance, dearest) : dearest;
        }
    }
    for (size_t i = 0; i < places.count; i++) {
        costs[i * width + width - 1] = dearest > 0 ? NEAREST * dearest : 1;
    }
}

static smc_status match(smc_arena *arena, const smc_kd_tree *tree, smc_places places,
                        smc_index *partners) {
    size_t count = tree->count;
    size_t width = smc_min_size(count, NEAREST) + 1;
    smc_index *sites = SMC_NEW(arena, smc_index, places.count * width);
    double *costs = SMC_NEW(arena, double, places.count *width);
    double *ones = SMC_NEW(arena, double, places.count + count + 1);
    double *zeros = SMC_NEW(arena, double, 2 * (count + 1));
    smc_control endless = {0};
    smc_transport *transport = smc_transport_create(count + 1, &endless, arena);
    if (arena->failed) {
        return SMC_NO_MEMORY;
    }
    for (size_t i = 0; i <= places.count + count; i++) {
        ones[i] = i < places.count + count ? 1 : INFINITY;
    }
    list_arcs(tree, places, width, sites, costs);
    smc_transport_problem problem = {
        places.count, count + 1, width, width, sites, costs, ones, zeros, ones + places.count};
    return smc_transport_solve(
        transport, &problem,
        &(smc_transport_answer){.price = zeros + count + 1, .choice = partners});
}

smc_status smc_match_places(smc_places places, smc_places earlier, size_t dimension,
                            smc_index *partners) {
    smc_arena arena = {0};
    smc_kd_tree tree = smc_kd_tree_create(SMC_L2, dimension, earlier.count, &arena);
    smc_status status =
        arena.failed ? SMC_NO_MEMORY : smc_kd_tree_build(&tree, earlier.rows, earlier.count, NULL);
    if (status == SMC_OK) {
        status = match(&arena, &tree, places, partners);
    }
    smc_arena_release(&arena);
    return status;
}
