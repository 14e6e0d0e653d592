#include "engine/mip/tree.h"

#include <math.h>

#define MOST_KEPT ((size_t)1 << 19)

smc_status smc_tree_add(smc_tree *tree, smc_tree_node node) {
    if (!SMC_RESERVE(tree->arena, tree->nodes, tree->node_capacity, tree->node_count + 1) ||
        !SMC_RESERVE(tree->arena, tree->dive, tree->dive_capacity, tree->dive_count + 1)) {
        return SMC_NO_MEMORY;
    }
    tree->dive[tree->dive_count++] = (smc_index)tree->node_count;
    tree->nodes[tree->node_count++] = node;
    return SMC_OK;
}

bool smc_tree_take(smc_tree *tree, smc_index *node) {
    if (tree->dive_count > 0) {
        *node = tree->dive[--tree->dive_count];
        tree->node_count = *node + (size_t)1;
        return true;
    }
    if (tree->waiting.count > 0) {
        *node = (smc_index)smc_heap_pop(&tree->waiting).item;
        tree->node_count = tree->kept;
        return true;
    }
    return false;
}

smc_status smc_tree_end_dive(smc_tree *tree) {
    if (tree->dive_count == 0 || tree->kept >= MOST_KEPT) {
        return SMC_OK;
    }
    if (!smc_heap_reserve(&tree->waiting, tree->arena, tree->dive_count)) {
        return SMC_NO_MEMORY;
    }
    while (tree->dive_count > 0) {
        smc_index node = tree->dive[--tree->dive_count];
        smc_heap_push(&tree->waiting, (smc_heap_entry){tree->nodes[node].bound, node, node});
    }
    tree->kept = tree->node_count;
    return SMC_OK;
}

double smc_tree_bound(const smc_tree *tree) {
    return fmin(tree->dive_count ? tree->nodes[tree->dive[0]].bound : INFINITY,
                smc_heap_least(&tree->waiting));
}
