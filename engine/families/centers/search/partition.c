#include "engine/families/centers/search/partition.h"

#include "engine/base/team.h"
#include "engine/families/centers/distance.h"

#include <string.h>

#define STRIPE_POINTS 8192
#define MOST_STRIPES 16

/* Points are tested in runs of this many, before those in doubt are measured. */
#define RUN 1024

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

static void clear_tally(const smc_centers *centers, const smc_tally *tally) {
    size_t clusters = centers->count + 1;
    memset(tally->size, 0, (4 + centers->dimension) * clusters * sizeof(double));
    memset(tally->changed, 0, clusters * sizeof(bool));
}

/* Everything from `size` up to `reach` lies in one array, and adds up. */
static void merge_tally(const smc_centers *centers, const smc_tally *part, const smc_tally *total) {
    smc_axpy(1, part->size, total->size, (size_t)(part->reach - part->size));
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

static double radius_between(const smc_centers *centers, const double *a, const double *b) {
    smc_distance metric = centers->distance == SMC_SQUARED_L2 ? SMC_L2 : centers->distance;
    return smc_distance_between(metric, a, b, centers->dimension);
}

/* Adds a point to a cluster, or with a sign of -1 takes it out. */
SMC_INLINE void count_point(const smc_model *model, const smc_tally *tally, size_t term,
                            size_t cluster, double sign) {
    size_t dimension = model->centers.dimension;
    double mass = sign * model->weight[term];
    tally->size[cluster] += mass != 0 ? sign : 0;
    tally->mass[cluster] += mass;
    tally->changed[cluster] = true;
    if (model->centers.distance == SMC_SQUARED_L2) {
        const double *point = model->centers.points + term * dimension;
        double *sums = tally->sums + cluster * dimension;
        double squares = 0;
#pragma omp simd reduction(+ : squares) if (dimension >= 8)
        for (size_t j = 0; j < dimension; j++) {
            double offset = point[j] - model->origin[j];
            sums[j] += mass * offset;
            squares += offset * offset;
        }
        tally->squares[cluster] += mass * squares;
    }
}

SMC_KERNEL static void measure(const smc_partition *p, smc_stripe *stripe, const smc_index *terms,
                               size_t count) {
    const smc_centers *centers = &p->model->centers;
    const smc_tally *tally = &stripe->tally;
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
    for (size_t i = 0; i < count; i++) {
        size_t s = terms[i];
        smc_index winner = nearest.winner[i];
        p->runner[s] = nearest.runner[i];
        p->upper[s] = nearest.least[i];
        p->lower[s] = nearest.second[i];
        tally->reach[winner] = smc_max(p->upper[s] + p->lower[s], tally->reach[winner]);
        if (p->from_scratch || winner != p->owner[s]) {
            if (!p->from_scratch) {
                count_point(p->model, tally, s, p->owner[s], -1);
            }
            count_point(p->model, tally, s, winner, 1);
            p->owner[s] = winner;
            stripe->changes++;
        }
    }
}

/* Loosens the bounds of a run of points, and lists those whose owner is now in doubt. */
static size_t loosen(const smc_partition *p, double *restrict reach, size_t first, size_t end,
                     smc_index *restrict doubtful) {
    double *restrict uppers = p->upper;
    double *restrict lowers = p->lower;
    size_t count = 0;
    for (size_t s = first; s < end; s++) {
        smc_index owner = p->owner[s];
        double upper = uppers[s] += p->drift[owner];
        double lower = lowers[s] -= p->threat[owner];
        if (upper + lower > reach[owner] && upper <= lower) {
            reach[owner] = upper + lower;
        }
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
    smc_index doubtful[RUN] = {0};
    for (size_t first = begin; first < end && !stripe->stopped; first += RUN) {
        size_t count = smc_min_size(RUN, end - first);
        for (size_t i = 0; p->from_scratch && i < count; i++) {
            doubtful[i] = (smc_index)(first + i);
        }
        if (!p->from_scratch) {
            count = loosen(p, stripe->tally.reach, first, first + count, doubtful);
        }
        for (size_t i = 0; i < count; i += SMC_BATCH) {
            measure(p, stripe, doubtful + i, smc_min_size(SMC_BATCH, count - i));
        }
        stripe->stopped = (first - begin) / RUN % 4 == 3 && smc_should_stop(p->control);
    }
}

static smc_status sweep(smc_partition *p, size_t *changes) {
    const smc_centers *centers = &p->model->centers;
    smc_locator_load(&p->locator, p->x);
    smc_parallel_for(p->control->team, p->stripe_count, sweep_stripe, p);
    memset(p->total.reach, 0, (centers->count + 1) * sizeof(double));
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
    return sweep(partition, &changes);
}

void smc_partition_move(smc_partition *partition, size_t center, const double *position) {
    const smc_centers *centers = &partition->model->centers;
    double *at = partition->x + center * centers->dimension;
    partition->drift[center] += radius_between(centers, at, position);
    partition->total.changed[center] = true;
    memcpy(at, position, centers->dimension * sizeof *at);
}

/* A rival farther from a cluster's centre than its reach leaves all its lower bounds valid. */
static double threat_to(const smc_partition *p, size_t cluster) {
    const smc_centers *centers = &p->model->centers;
    double threat = 0;
    for (size_t l = 0; l < centers->count; l++) {
        if (l != cluster && p->drift[l] > threat &&
            (cluster == centers->count || radius_between(centers, p->x + l * centers->dimension,
                                                         p->x + cluster * centers->dimension) <
                                              p->total.reach[cluster] + p->drift[cluster])) {
            threat = p->drift[l];
        }
    }
    return threat;
}

smc_status smc_partition_update(smc_partition *partition, size_t *changes) {
    for (size_t l = 0; l <= partition->model->centers.count; l++) {
        partition->threat[l] = threat_to(partition, l);
        if (l % 256 == 255 && smc_should_stop(partition->control)) {
            return SMC_STOPPED;
        }
    }
    partition->from_scratch = false;
    return sweep(partition, changes);
}

void smc_partition_transfer(smc_partition *partition, size_t term, size_t center) {
    count_point(partition->model, &partition->total, term, partition->owner[term], -1);
    count_point(partition->model, &partition->total, term, center, 1);
    partition->owner[term] = (smc_index)center;
    partition->upper[term] = INFINITY;
    partition->lower[term] = 0;
}
