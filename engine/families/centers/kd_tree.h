/* A k-d tree: the nearest points to a place, and those within a distance of it.
 *
 * Answers are exact in any dimension, and quicker than a scan in up to about eight. Distances are
 * the model's own, so those of SMC_SQUARED_L2 are squares. On the sphere they are chords, which
 * rank points as arcs do. Queries only read the tree, so threads share it. */
#ifndef SMC_FAMILIES_CENTERS_KD_TREE_H
#define SMC_FAMILIES_CENTERS_KD_TREE_H

#include "engine/model/model.h"

#define SMC_KD_LEAF 16 /* points in a leaf: two vectors of the widest kind */

typedef struct smc_neighbor {
    double distance;
    smc_index index;
} smc_neighbor;

/* Quickselect: moves the `rank` nearest to the front, in no order. */
void smc_select_nearest(smc_neighbor *keys, size_t count, size_t rank);

/* Node 1 is the root, and node i has the children 2i and 2i + 1. */
typedef struct smc_kd_tree {
    smc_distance distance;
    size_t dimension, count;
    smc_index *order; /* the points leaf by leaf, so that neighbours come together */
    double *boxes;    /* per node: lower sides, then upper sides */
    double *columns;  /* per leaf: dimension x SMC_KD_LEAF */
    smc_neighbor *keys;
} smc_kd_tree;

/* An empty tree with room for `capacity` points. Check the arena for failure. */
smc_kd_tree smc_kd_tree_create(smc_distance distance, size_t dimension, size_t capacity,
                               smc_arena *arena);

/* Replaces the tree's points by a copy of `count` rows. If the control, which may be NULL, stops
 * it, the tree is empty. */
smc_status smc_kd_tree_build(smc_kd_tree *tree, const double *points, size_t count,
                             const smc_control *control);

/* Finds the `wanted` nearest points among those at a distance of at most `limit`, and returns how
 * many there are. They come nearest first, and in order of index where they tie. */
size_t smc_kd_nearest(const smc_kd_tree *tree, const double *place, double limit, size_t wanted,
                      smc_neighbor *found);

/* Counts the points at a distance of at most `limit`, and stores the first `room` of them, in the
 * tree's order. */
size_t smc_kd_within(const smc_kd_tree *tree, const double *place, double limit, size_t room,
                     smc_neighbor *found);

#endif
