#include "engine/families/centers/kd_tree.h"

#include "engine/base/random.h"
#include "engine/families/centers/distance.h"

#define DEEPEST 40           /* levels: more than any count of smc_index needs */
#define WATCHED_POINTS 16384 /* a subtree smaller than this is built in a few milliseconds */

/* A node and its leaves. Every leaf but the last is full. */
typedef struct branch {
    size_t node, first, end;
    double distance; /* of its box from the place in question */
} branch;

static size_t leaf_count(size_t points) {
    return (points + SMC_KD_LEAF - 1) / SMC_KD_LEAF;
}

SMC_INLINE branch child_of(branch parent, size_t side) {
    size_t middle = (parent.first + parent.end) / 2;
    return (branch){2 * parent.node + side, side ? middle : parent.first,
                    side ? parent.end : middle, 0};
}

smc_kd_tree smc_kd_tree_create(smc_distance distance, size_t dimension, size_t capacity,
                               smc_arena *arena) {
    size_t leaves = leaf_count(capacity);
    size_t nodes = 2;
    while (nodes < 2 * leaves) {
        nodes *= 2;
    }
    return (smc_kd_tree){
        .distance = distance,
        .dimension = dimension,
        .order = SMC_NEW(arena, smc_index, capacity),
        .boxes = SMC_NEW(arena, double, 2 * nodes * dimension),
        .columns = SMC_NEW(arena, double, (leaves * dimension * SMC_KD_LEAF)),
        .keys = SMC_NEW(arena, smc_neighbor, capacity),
    };
}

/* Moves the keys below the pivot, or also those at it, to the front. It does not branch on them. */
SMC_INLINE size_t partition(smc_neighbor *keys, size_t count, double pivot, bool inclusive) {
    size_t below = 0;
    for (size_t i = 0; i < count; i++) {
        smc_neighbor key = keys[i];
        keys[i] = keys[below];
        keys[below] = key;
        below += (bool)(inclusive ? !(key.distance > pivot) : key.distance < pivot);
    }
    return below;
}

void smc_select_nearest(smc_neighbor *keys, size_t count, size_t rank) {
    while (count > 1 && rank > 0 && rank < count) {
        double pivot = keys[smc_mix(count) % count].distance;
        size_t below = partition(keys, count, pivot, false);
        if (below >= rank) {
            count = below;
            continue;
        }
        below = below > 0 ? below : partition(keys, count, pivot, true);
        keys += below;
        count -= below;
        rank -= smc_min_size(below, rank);
    }
}

/* Fits a box to some points, and returns its longest axis. */
static size_t enclose(const double *points, size_t dimension, const smc_neighbor *keys,
                      size_t count, double *lower) {
    double *upper = lower + dimension;
    size_t axis = 0;
    for (size_t j = 0; j < dimension; j++) {
        double least = INFINITY;
        double most = -INFINITY;
        for (size_t i = 0; i < count; i++) {
            least = smc_min(points[keys[i].index * dimension + j], least);
            most = smc_max(points[keys[i].index * dimension + j], most);
        }
        lower[j] = least;
        upper[j] = most;
        axis = most - least > upper[axis] - lower[axis] ? j : axis;
    }
    return axis;
}

static void fill_leaf(smc_kd_tree *tree, const double *points, size_t first, size_t count) {
    size_t dimension = tree->dimension;
    for (size_t i = 0; i < count; i++) {
        smc_index index = tree->order[first + i] = tree->keys[first + i].index;
        for (size_t j = 0; j < dimension; j++) {
            tree->columns[first * dimension + j * SMC_KD_LEAF + i] = points[index * dimension + j];
        }
    }
}

static smc_status build(smc_kd_tree *tree, const double *points, branch at,
                        const smc_control *control) {
    size_t dimension = tree->dimension;
    size_t first = at.first * SMC_KD_LEAF;
    size_t count = smc_min_size(at.end * SMC_KD_LEAF, tree->count) - first;
    smc_neighbor *keys = tree->keys + first;
    size_t axis = enclose(points, dimension, keys, count, tree->boxes + 2 * at.node * dimension);
    if (at.end - at.first == 1) {
        fill_leaf(tree, points, first, count);
        return SMC_OK;
    }
    if (control && count >= WATCHED_POINTS && smc_should_stop(control)) {
        return SMC_STOPPED;
    }
    for (size_t i = 0; i < count; i++) {
        keys[i].distance = points[keys[i].index * dimension + axis];
    }
    smc_select_nearest(keys, count, child_of(at, 0).end * SMC_KD_LEAF - first);
    SMC_TRY(build(tree, points, child_of(at, 0), control));
    return build(tree, points, child_of(at, 1), control);
}

smc_status smc_kd_tree_build(smc_kd_tree *tree, const double *points, size_t count,
                             const smc_control *control) {
    tree->count = count;
    for (size_t i = 0; i < count; i++) {
        tree->keys[i].index = (smc_index)i;
    }
    smc_status status =
        count > 0 ? build(tree, points, (branch){1, 0, leaf_count(count), 0}, control) : SMC_OK;
    tree->count = status == SMC_OK ? count : 0;
    return status;
}

typedef struct query {
    const smc_kd_tree *tree;
    const double *place;
    double limit;
    bool ranked; /* it keeps the `room` nearest, and narrows the limit to them */
    size_t room, count;
    smc_neighbor *found;
} query;

SMC_INLINE bool precedes(smc_neighbor a, smc_neighbor b) {
    return a.distance < b.distance || (a.distance == b.distance && a.index < b.index);
}

SMC_INLINE void take(query *q, smc_neighbor neighbor) {
    if (!q->ranked) {
        if (q->count++ < q->room) {
            q->found[q->count - 1] = neighbor;
        }
        return;
    }
    if (q->count == q->room && !precedes(neighbor, q->found[q->count - 1])) {
        return;
    }
    q->count += q->count < q->room;
    size_t i = q->count - 1;
    for (; i > 0 && precedes(neighbor, q->found[i - 1]); i--) {
        q->found[i] = q->found[i - 1];
    }
    q->found[i] = neighbor;
    q->limit = q->count == q->room ? q->found[q->count - 1].distance : q->limit;
}

SMC_INLINE void scan_leaf(smc_distance distance, query *q, size_t leaf) {
    const smc_kd_tree *tree = q->tree;
    size_t first = leaf * SMC_KD_LEAF;
    const double *columns = tree->columns + first * tree->dimension;
    double totals[SMC_KD_LEAF] = {0};
    for (size_t j = 0; j < tree->dimension; j++) {
#pragma omp simd
        for (size_t i = 0; i < SMC_KD_LEAF; i++) {
            totals[i] =
                smc_distance_fold(distance, totals[i], columns[j * SMC_KD_LEAF + i] - q->place[j]);
        }
    }
#pragma omp simd
    for (size_t i = 0; i < SMC_KD_LEAF; i++) {
        totals[i] = smc_distance_finish(distance, totals[i]);
    }
    for (size_t i = 0; i < smc_min_size(SMC_KD_LEAF, tree->count - first); i++) {
        if (totals[i] <= q->limit) {
            take(q, (smc_neighbor){totals[i], tree->order[first + i]});
        }
    }
}

/* Rounding is monotone, so a box is never farther than a point in it. */
SMC_INLINE branch measured(smc_distance distance, const query *q, branch at) {
    size_t dimension = q->tree->dimension;
    const double *lower = q->tree->boxes + 2 * at.node * dimension;
    double total = 0;
    for (size_t j = 0; j < dimension; j++) {
        double nearest = smc_clamp(q->place[j], lower[j], lower[dimension + j]);
        total = smc_distance_fold(distance, total, nearest - q->place[j]);
    }
    at.distance = smc_distance_finish(distance, total);
    return at;
}

SMC_INLINE void descend(smc_distance distance, query *q) {
    branch stack[DEEPEST];
    size_t height = 0;
    stack[height++] = (branch){1, 0, leaf_count(q->tree->count), 0};
    while (height > 0) {
        branch at = stack[--height];
        while (at.distance <= q->limit && at.end - at.first > 1) {
            branch left = measured(distance, q, child_of(at, 0));
            branch right = measured(distance, q, child_of(at, 1));
            bool right_first = q->ranked && right.distance < left.distance;
            stack[height++] = right_first ? left : right;
            at = right_first ? right : left;
        }
        if (at.distance <= q->limit) {
            scan_leaf(distance, q, at.first);
        }
    }
}

SMC_KERNEL static size_t answer(query q) {
    if (q.tree->count > 0) {
        SMC_FOR_DISTANCE(q.tree->distance, descend, &q);
    }
    return q.count;
}

size_t smc_kd_nearest(const smc_kd_tree *tree, const double *place, double limit, size_t wanted,
                      smc_neighbor *found) {
    return wanted > 0 ? answer((query){tree, place, limit, true, wanted, 0, found}) : 0;
}

size_t smc_kd_within(const smc_kd_tree *tree, const double *place, double limit, size_t room,
                     smc_neighbor *found) {
    return answer((query){tree, place, limit, false, room, 0, found});
}
