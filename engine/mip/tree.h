/* The open nodes of a search over selections. Each fixes one more term than its parent.
 *
 * The search dives from the node with the lowest bound. Once the tree is large, a dive goes on
 * until its whole subtree is done, which takes no more memory. */
#ifndef SMC_MIP_TREE_H
#define SMC_MIP_TREE_H

#include "engine/base/heap.h"
#include "engine/model/tape.h"

/* Node 0 is the root, which fixes nothing. */
typedef struct smc_tree_node {
    double bound;
    smc_index parent, term, component;
} smc_tree_node;

/* Start it as {.arena = the arena that is to own its arrays}. */
typedef struct smc_tree {
    smc_arena *arena;
    smc_tree_node *nodes;
    smc_heap waiting; /* by bound; among equal ones the newer node first, as it is deeper */
    smc_index *dive;  /* a stack, with rising bounds */
    size_t node_count, dive_count;
    size_t node_capacity, dive_capacity;
    size_t kept; /* nodes from here on belong to the current dive */
} smc_tree;

/* The node that is added last is taken first. Its bound is at least its parent's. */
smc_status smc_tree_add(smc_tree *tree, smc_tree_node node);

/* False when no node is open. The node stays in `nodes` until it and its children are done. */
bool smc_tree_take(smc_tree *tree, smc_index *node);

/* Says that the last node taken has no children. */
smc_status smc_tree_end_dive(smc_tree *tree);

/* The lowest bound of an open node; INFINITY if there is none. */
double smc_tree_bound(const smc_tree *tree);

#endif
