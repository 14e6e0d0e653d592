#include "engine/mip/tree.h"

#include <math.h>

#define MOST_KEPT ((size_t)1 << 19)

/* Among equal bounds the newer node comes first, as it is deeper. */
static bool precedes(const smc_tree *tree, smc_index a, smc_index b) {
    double left = tree->nodes[a].bound;
    double right = tree->nodes[b].bound;
    return left < right || (left == right && a > b);
}

static void push_waiting(smc_tree *tree, smc_index node) {
    size_t at = tree->waiting_count++;
    for (; at > 0 && precedes(tree, node, tree->waiting[(at - 1) / 2]); at = (at - 1) / 2) {
        tree->waiting[at] = tree->waiting[(at - 1) / 2];
    }
    tree->waiting[at] = node;
}

static smc_index pop_waiting(smc_tree *tree) {
    smc_index *heap = tree->waiting;
    smc_index top = heap[0];
    smc_index last = heap[--tree->waiting_count];
    size_t at = 0;
    for (size_t child = 1; child < tree->waiting_count; child = 2 * at + 1) {
        child += child + 1 < tree->waiting_count && precedes(tree, heap[child + 1], heap[child]);
        if (!precedes(tree, heap[child], last)) {
            break;
        }
        heap[at] = heap[child];
        at = child;
    }
    heap[at] = last;
    return top;
}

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
    if (tree->waiting_count > 0) {
        *node = pop_waiting(tree);
        tree->node_count = tree->kept;
        return true;
    }
    return false;
}

smc_status smc_tree_end_dive(smc_tree *tree) {
    if (tree->dive_count == 0 || tree->kept >= MOST_KEPT) {
        return SMC_OK;
    }
    if (!SMC_RESERVE(tree->arena, tree->waiting, tree->waiting_capacity,
                     tree->waiting_count + tree->dive_count)) {
        return SMC_NO_MEMORY;
    }
    while (tree->dive_count > 0) {
        push_waiting(tree, tree->dive[--tree->dive_count]);
    }
    tree->kept = tree->node_count;
    return SMC_OK;
}

double smc_tree_bound(const smc_tree *tree) {
    return fmin(tree->dive_count ? tree->nodes[tree->dive[0]].bound : INFINITY,
                tree->waiting_count ? tree->nodes[tree->waiting[0]].bound : INFINITY);
}
