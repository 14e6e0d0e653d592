#include "engine/families/centers/locator.h"

#include "engine/families/centers/distance.h"

/* A query of the tree costs about as much as a scan of this many centres, */
#define TREE_CENTERS 64
/* and a query for each point of a batch as much as a scan of this many. */
#define MOST_SCANNED 512
/* A listed centre costs twice as much, as it has to be found and sorted. */
#define MOST_LISTED 256
#define VECTOR 16 /* indices */

/* Beyond this the tree rules out too few centres to beat the screen. Other distances have no
 * screen, and keep the tree for twice as long. */
#define TREE_DIMENSIONS 4

/* Centres times dimension: below this, the screen's work per point outweighs what it saves. */
#define SCREEN_SIZE 400

#define ROUNDING 1e-12 /* of the triangle inequality */

smc_locating smc_locating_for(const smc_centers *centers) {
    bool euclidean = centers->distance == SMC_L2 || centers->distance == SMC_SQUARED_L2;
    if (centers->dimension <= (euclidean ? TREE_DIMENSIONS : 2 * TREE_DIMENSIONS)) {
        return centers->count >= TREE_CENTERS ? SMC_BY_TREE : SMC_BY_SCAN;
    }
    bool large = centers->count > 2 && centers->count * centers->dimension >= SCREEN_SIZE;
    return euclidean && large ? SMC_BY_SCREEN : SMC_BY_SCAN;
}

smc_locator smc_locator_create(const smc_centers *centers, smc_arena *arena) {
    smc_locator locator = {centers, .method = smc_locating_for(centers)};
    if (locator.method == SMC_BY_TREE) {
        locator.tree =
            smc_kd_tree_create(centers->distance, centers->dimension, centers->count, arena);
    } else if (locator.method == SMC_BY_SCREEN) {
        locator.screen = smc_screen_create(centers, arena);
    }
    return locator;
}

size_t smc_locator_scratch(const smc_centers *centers) {
    bool screened = smc_locating_for(centers) == SMC_BY_SCREEN;
    return screened ? smc_screen_scratch(centers) : SMC_BATCH * centers->dimension;
}

void smc_locator_load(smc_locator *locator, const double *x) {
    locator->x = x;
    if (locator->method == SMC_BY_TREE) {
        smc_kd_tree_build(&locator->tree, x, locator->centers->count, NULL);
    } else if (locator->method == SMC_BY_SCREEN) {
        smc_screen_load(&locator->screen, x);
    }
}

static const double *point_of(const smc_locator *locator, smc_point_batch batch, size_t i) {
    size_t row = batch.terms ? batch.terms[i] : batch.first + i;
    return batch.points + row * locator->centers->dimension;
}

/* The middle of a box around the gathered points, and the radius to its corners. */
SMC_INLINE double enclose(const smc_centers *centers, const double *columns, size_t count,
                          double *middle) {
    smc_distance metric = smc_metric_of(centers->distance);
    double total = 0;
    for (size_t j = 0; j < centers->dimension; j++, columns += SMC_BATCH) {
        double least = INFINITY;
        double most = -INFINITY;
        for (size_t i = 0; i < count; i++) {
            least = smc_min(columns[i], least);
            most = smc_max(columns[i], most);
        }
        middle[j] = least / 2 + most / 2;
        total = smc_distance_fold(metric, total, smc_max(most - middle[j], middle[j] - least));
    }
    return smc_distance_finish(metric, total);
}

/* By counting the lesser ones, which vectorises. */
SMC_KERNEL static void sort_indices(const smc_neighbor *found, size_t count, smc_index *sorted) {
    int32_t indices[MOST_LISTED + VECTOR];
    for (size_t i = 0; i < count + VECTOR; i++) {
        indices[i] = i < count ? (int32_t)found[i].index : INT32_MAX;
    }
    size_t padded = (count + VECTOR - 1) / VECTOR * VECTOR;
    for (size_t i = 0; i < count; i++) {
        int32_t place = 0;
        for (size_t other = 0; other < padded; other++) {
            place += indices[other] < indices[i];
        }
        sorted[place] = found[i].index;
    }
}

/* Lists, rising, the centres that can be among the `wanted` nearest of a gathered point. Returns
 * their number, or more than MOST_LISTED without a list. */
static size_t list_rivals(const smc_locator *locator, const double *columns, size_t count,
                          size_t wanted, smc_index *listed) {
    const smc_centers *centers = locator->centers;
    double middle[2 * TREE_DIMENSIONS];
    double spread = enclose(centers, columns, count, middle);
    smc_neighbor found[MOST_LISTED];
    if (smc_kd_nearest(&locator->tree, middle, INFINITY, wanted, found) < wanted) {
        return SIZE_MAX;
    }
    double reach = smc_radius_of_cost(centers, found[wanted - 1].distance) + 2 * spread;
    double limit = smc_cost_of_radius(centers, reach * (1 + ROUNDING));
    size_t rivals = smc_kd_within(&locator->tree, middle, limit, MOST_LISTED, found);
    if (rivals > MOST_LISTED || 4 * rivals > centers->count) {
        return SIZE_MAX;
    }
    sort_indices(found, rivals, listed);
    return rivals;
}

static void query_each(const smc_locator *locator, smc_point_batch batch, size_t wanted,
                       smc_nearest *nearest) {
    for (size_t i = 0; i < batch.count; i++) {
        smc_neighbor found[2] = {{INFINITY, 0}, {INFINITY, 0}};
        smc_kd_nearest(&locator->tree, point_of(locator, batch, i), INFINITY, wanted, found);
        nearest->least[i] = found[0].distance;
        nearest->second[i] = found[1].distance;
        nearest->winner[i] = found[0].index;
        nearest->runner[i] = found[1].index;
    }
}

static void scan_or_query(const smc_locator *locator, smc_point_batch batch, bool both,
                          double *columns, smc_nearest *nearest) {
    const smc_centers *centers = locator->centers;
    bool tree = locator->method == SMC_BY_TREE;
    if (tree && batch.count <= 2) {
        query_each(locator, batch, 1 + both, nearest);
        return;
    }
    smc_batch_gather(batch.points, centers->dimension, batch.terms, batch.first, batch.count,
                     columns);
    smc_index listed[MOST_LISTED];
    size_t rivals = tree ? list_rivals(locator, columns, batch.count, 1 + both, listed) : SIZE_MAX;
    if (rivals <= MOST_LISTED) {
        smc_scan_centers(centers, locator->x, listed, rivals, columns, both, nearest);
    } else if (tree && centers->count * SMC_BATCH > MOST_SCANNED * batch.count) {
        query_each(locator, batch, 1 + both, nearest);
    } else {
        smc_scan_centers(centers, locator->x, NULL, centers->count, columns, both, nearest);
    }
}

static void apply_cap(const smc_centers *centers, size_t count, smc_nearest *n) {
    smc_index capped = (smc_index)centers->count;
    for (size_t i = 0; i < count; i++) {
        bool wins = centers->cap < n->least[i];
        bool follows = centers->cap < n->second[i];
        n->runner[i] = wins ? n->winner[i] : follows ? capped : n->runner[i];
        n->second[i] = wins ? n->least[i] : smc_min(centers->cap, n->second[i]);
        n->winner[i] = wins ? capped : n->winner[i];
        n->least[i] = smc_min(centers->cap, n->least[i]);
    }
}

void smc_locate(const smc_locator *locator, smc_point_batch batch, bool both, double *scratch,
                smc_nearest *nearest) {
    if (locator->method == SMC_BY_SCREEN) {
        const double *points[SMC_BATCH];
        for (size_t i = 0; i < batch.count; i++) {
            points[i] = point_of(locator, batch, i);
        }
        smc_screen_points(&locator->screen, points, batch.count, scratch, nearest);
    } else {
        scan_or_query(locator, batch, both, scratch, nearest);
    }
    if (locator->centers->cap < INFINITY) {
        apply_cap(locator->centers, batch.count, nearest);
    }
}
