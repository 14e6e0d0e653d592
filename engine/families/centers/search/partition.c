#include "engine/families/centers/search/partition.h"

#include "engine/base/pace.h"
#include "engine/base/team.h"
#include "engine/families/centers/distance.h"

#include <string.h>

#define STRIPE_POINTS 8192
#define MOST_STRIPES 16

/* Points are tested in runs of this many, before those in doubt are measured. */
#define RUN 1024

/* With more rivals within its reach than this, a cluster is threatened by all centres. */
#define MOST_RIVALS 128

/* Threads write to different stripes, so each keeps to its own cache lines. */
#define PADDING 16

typedef struct smc_stripe {
    smc_tally tally; /* what this sweep changed */
    double *scratch;
    size_t changes;
    bool stopped;
    double padding[PADDING];
} smc_stripe;

static smc_tally take_tally(const smc_centers *centers, smc_arena *arena) {
    size_t clusters = centers->count + 1;
    double *numbers = SMC_NEW(arena, double, (4 + centers->dimension) * clusters + PADDING);
    bool *changed = SMC_NEW(arena, bool, clusters + PADDING * sizeof(double));
    if (!numbers) {
        return (smc_tally){0};
    }
    return (smc_tally){.size = numbers,
                       .mass = numbers + clusters,
                       .squares = numbers + 2 * clusters,
                       .sums = numbers + 3 * clusters,
                       .reach = numbers + (3 + centers->dimension) * clusters,
                       .changed = changed};
}

/* Everything from `size` up to `reach` lies in one array, and adds up. */
static size_t summed(const smc_tally *tally) {
    return (size_t)(tally->reach - tally->size);
}

static void clear_tally(const smc_centers *centers, const smc_tally *tally) {
    memset(tally->size, 0, (summed(tally) + centers->count + 1) * sizeof(double));
    memset(tally->changed, 0, (centers->count + 1) * sizeof(bool));
}

SMC_KERNEL static void merge_tally(const smc_centers *centers, const smc_tally *part,
                                   const smc_tally *total) {
    smc_axpy(1, part->size, total->size, summed(part));
    for (size_t l = 0; l <= centers->count; l++) {
        total->reach[l] = smc_max(part->reach[l], total->reach[l]);
        total->changed[l] |= part->changed[l];
    }
}

smc_partition smc_partition_create(const smc_model *model, const smc_control *control,
                                   smc_arena *arena) {
    const smc_centers *centers = &model->centers;
    size_t stripes = smc_min_size(smc_max_size(model->terms / STRIPE_POINTS, 1), MOST_STRIPES);
    smc_partition partition = {
        .model = model,
        .control = control,
        .x = SMC_CLONE(arena, model->origin, model->variables),
        .swept = SMC_NEW(arena, double, model->variables),
        .locator = smc_locator_create(centers, arena),
        .runner = SMC_NEW(arena, smc_index, model->terms),
        .owner = SMC_NEW(arena, smc_index, model->terms),
        .upper = SMC_NEW(arena, double, model->terms),
        .lower = SMC_NEW(arena, double, model->terms),
        .total = take_tally(centers, arena),
        .drift = SMC_NEW(arena, double, centers->count + 1),
        .threat = SMC_NEW(arena, double, centers->count + 1),
        .stripes = SMC_NEW(arena, smc_stripe, stripes),
        .stripe_count = stripes,
    };
    for (size_t i = 0; partition.stripes && i < stripes; i++) {
        partition.stripes[i].tally = take_tally(centers, arena);
        partition.stripes[i].scratch =
            SMC_NEW(arena, double, smc_locator_scratch(centers) + PADDING);
    }
    return partition;
}

SMC_INLINE double radius_between(const smc_centers *centers, const double *a, const double *b) {
    return smc_quick_distance(smc_metric_of(centers->distance), a, b, centers->dimension);
}

/* Adds a point to a cluster, or with a sign of -1 takes it out. */
SMC_INLINE void count_point(size_t dimension, const smc_model *model, const smc_tally *tally,
                            size_t term, size_t cluster, double sign) {
    double mass = sign * model->weight[term];
    tally->size[cluster] += mass != 0 ? sign : 0;
    tally->mass[cluster] += mass;
    tally->changed[cluster] = true;
    if (model->centers.distance != SMC_SQUARED_L2) {
        return;
    }
    const double *restrict point = model->centers.points + term * dimension;
    const double *restrict origin = model->origin;
    double *restrict sums = tally->sums + cluster * dimension;
    tally->squares[cluster] += mass * smc_squared_length(point, origin, dimension);
    size_t whole = dimension / SMC_WIDE_ROW * SMC_WIDE_ROW;
    for (size_t j = 0; j < whole; j += SMC_WIDE_ROW) {
#pragma omp simd
        for (size_t i = 0; i < SMC_WIDE_ROW; i++) {
            sums[j + i] += mass * (point[j + i] - origin[j + i]);
        }
    }
#pragma GCC unroll 3
    for (size_t j = whole; j < dimension; j++) {
        sums[j] += mass * (point[j] - origin[j]);
    }
}

SMC_INLINE void take_results(size_t dimension, const smc_partition *p, smc_stripe *stripe,
                             const smc_index *terms, size_t count, const smc_nearest *nearest) {
    const smc_tally tally = stripe->tally;
    bool from_scratch = p->from_scratch;
    for (size_t i = 0; i < count; i++) {
        size_t s = terms[i];
        smc_index winner = nearest->winner[i];
        p->runner[s] = nearest->runner[i];
        p->upper[s] = nearest->least[i];
        p->lower[s] = nearest->second[i];
        tally.reach[winner] = smc_max(nearest->least[i] + nearest->second[i], tally.reach[winner]);
        if (from_scratch || winner != p->owner[s]) {
            if (!from_scratch) {
                count_point(dimension, p->model, &tally, s, p->owner[s], -1);
                stripe->changes++;
            }
            count_point(dimension, p->model, &tally, s, winner, 1);
            p->owner[s] = winner;
        }
    }
}

SMC_KERNEL static void measure(const smc_partition *p, smc_stripe *stripe, const smc_index *terms,
                               size_t count) {
    const smc_centers *centers = &p->model->centers;
    smc_nearest nearest;
    smc_locate(&p->locator, (smc_point_batch){centers->points, terms, 0, count}, true,
               stripe->scratch, &nearest);
    if (centers->distance == SMC_SQUARED_L2) {
#pragma omp simd
        for (size_t i = 0; i < count; i++) {
            nearest.least[i] = sqrt(nearest.least[i]);
            nearest.second[i] = sqrt(nearest.second[i]);
        }
    }
    SMC_FOR_DIMENSION(centers->dimension, take_results, p, stripe, terms, count, &nearest);
}

/* Loosens the bounds of a run of points, and lists those whose owner is now in doubt. */
static size_t loosen(const smc_partition *p, size_t first, size_t end,
                     smc_index *restrict doubtful) {
    const smc_index *restrict owners = p->owner;
    const double *restrict drift = p->drift;
    const double *restrict threat = p->threat;
    double *restrict uppers = p->upper;
    double *restrict lowers = p->lower;
    size_t count = 0;
    for (size_t s = first; s < end; s++) {
        double upper = uppers[s] += drift[owners[s]];
        double lower = lowers[s] -= threat[owners[s]];
        doubtful[count] = (smc_index)s;
        count += upper > lower;
    }
    return count;
}

static void sweep_stripe(void *context, size_t index) {
    const smc_partition *p = context;
    smc_stripe *stripe = &p->stripes[index];
    size_t begin = p->model->terms * index / p->stripe_count;
    size_t end = p->model->terms * (index + 1) / p->stripe_count;
    clear_tally(&p->model->centers, &stripe->tally);
    stripe->changes = 0;
    stripe->stopped = false;
    smc_index doubtful[RUN];
    smc_pace pace = {.control = p->control};
    for (size_t first = begin; first < end && !stripe->stopped; first += RUN) {
        size_t count = smc_min_size(RUN, end - first);
        for (size_t i = 0; p->from_scratch && i < count; i++) {
            doubtful[i] = (smc_index)(first + i);
        }
        if (!p->from_scratch) {
            count = loosen(p, first, first + count, doubtful);
        }
        for (size_t i = 0; i < count && !stripe->stopped; i += SMC_BATCH) {
            measure(p, stripe, doubtful + i, smc_min_size(SMC_BATCH, count - i));
            stripe->stopped = smc_pace_stops(&pace, SMC_BATCH * p->model->variables);
        }
        stripe->stopped |= first + RUN < end && smc_should_stop(p->control);
    }
}

static smc_status sweep(smc_partition *p, size_t *changes) {
    const smc_centers *centers = &p->model->centers;
    memcpy(p->swept, p->x, p->model->variables * sizeof(double));
    smc_parallel_for(p->control->team, p->stripe_count, sweep_stripe, p);
    memset(p->drift, 0, (centers->count + 1) * sizeof(double));
    *changes = 0;
    for (size_t i = 0; i < p->stripe_count; i++) {
        if (p->stripes[i].stopped) {
            return SMC_STOPPED;
        }
        merge_tally(centers, &p->stripes[i].tally, &p->total);
        *changes += p->stripes[i].changes;
    }
    return SMC_OK;
}

smc_status smc_partition_assign(smc_partition *partition) {
    size_t changes = 0;
    clear_tally(&partition->model->centers, &partition->total);
    partition->from_scratch = true;
    smc_locator_load(&partition->locator, partition->x);
    return sweep(partition, &changes);
}

SMC_KERNEL void smc_partition_move(smc_partition *partition, size_t center,
                                   const double *position) {
    const smc_centers *centers = &partition->model->centers;
    double *at = partition->x + center * centers->dimension;
    partition->drift[center] =
        radius_between(centers, partition->swept + center * centers->dimension, position);
    partition->total.changed[center] = true;
    memcpy(at, position, centers->dimension * sizeof *at);
}

/* A rival farther from a cluster's centre than its reach leaves all its lower bounds valid. */
SMC_KERNEL static double threat_by_scan(const smc_partition *p, size_t cluster) {
    const smc_centers *centers = &p->model->centers;
    const double *center = p->x + cluster * centers->dimension;
    double reach = p->total.reach[cluster] + p->drift[cluster];
    double threat = 0;
    for (size_t l = 0; l < centers->count; l++) {
        if (p->drift[l] > threat && l != cluster &&
            radius_between(centers, p->x + l * centers->dimension, center) < reach) {
            threat = p->drift[l];
        }
    }
    return threat;
}

static double threat_by_tree(const smc_partition *p, size_t cluster, double largest) {
    const smc_centers *centers = &p->model->centers;
    smc_neighbor rivals[MOST_RIVALS];
    double limit = smc_cost_of_radius(centers, p->total.reach[cluster] + p->drift[cluster]);
    size_t count = smc_kd_within(&p->locator.tree, p->x + cluster * centers->dimension, limit,
                                 MOST_RIVALS, rivals);
    if (count > MOST_RIVALS) {
        return largest;
    }
    double threat = 0;
    for (size_t i = 0; i < count; i++) {
        threat = smc_max(rivals[i].index == cluster ? 0 : p->drift[rivals[i].index], threat);
    }
    return threat;
}

smc_status smc_partition_update(smc_partition *partition, size_t *changes) {
    size_t count = partition->model->centers.count;
    double largest = 0;
    for (size_t l = 0; l < count; l++) {
        largest = smc_max(partition->drift[l], largest);
    }
    if (largest > 0) {
        smc_locator_load(&partition->locator, partition->x);
    }
    bool tree = partition->locator.method == SMC_BY_TREE;
    for (size_t l = 0; l < count; l++) {
        partition->threat[l] =
            tree ? threat_by_tree(partition, l, largest) : threat_by_scan(partition, l);
        if (l % 64 == 63 && smc_should_stop(partition->control)) {
            return SMC_STOPPED;
        }
    }
    partition->threat[count] = largest;
    for (size_t l = 0; l < count; l++) {
        partition->total.reach[l] += partition->drift[l] - partition->threat[l];
    }
    partition->from_scratch = false;
    return sweep(partition, changes);
}

SMC_KERNEL void smc_partition_transfer(smc_partition *partition, size_t term, size_t center) {
    size_t dimension = partition->model->centers.dimension;
    count_point(dimension, partition->model, &partition->total, term, partition->owner[term], -1);
    count_point(dimension, partition->model, &partition->total, term, center, 1);
    partition->runner[term] = partition->owner[term];
    partition->owner[term] = (smc_index)center;
    partition->upper[term] = INFINITY;
    partition->lower[term] = 0;
}
