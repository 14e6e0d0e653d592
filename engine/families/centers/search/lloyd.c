#include "engine/families/centers/search/lloyd.h"

#include "engine/base/team.h"
#include "engine/families/centers/distance.h"

#include <string.h>

#define MAX_ITERATIONS 1000
#define WEBER_ACCURACY 1e-3 /* of the gradient; the value is then accurate to about its square */

/* A run is hopeless if this many more iterations at its latest gain would not reach the rival. */
#define HORIZON 40
#define SPARSE_HORIZON 5 /* where clusters are not crowded, gains fall quickly */

#define CROWDED 100 /* points per centre */

/* With more than this, one point no longer moves a mean enough for its transfer to matter. */
#define TRANSFER_LIMIT 5000

#define TIE 1e-12           /* relative; a transfer that saves less is rounding */
#define WATCHED_POINTS 4096 /* between two looks at the control */

bool smc_is_crowded(const smc_model *model) {
    return model->terms / model->centers.count > CROWDED;
}

smc_lloyd smc_lloyd_create(const smc_model *model, const smc_control *control, smc_arena *arena) {
    const smc_centers *centers = &model->centers;
    size_t grouped = centers->distance == SMC_SQUARED_L2 ? 0 : model->terms;
    bool unconfined = !centers->hub.present;
    for (size_t j = 0; j < model->variables; j++) {
        unconfined = unconfined && model->lower[j] == -INFINITY && model->upper[j] == INFINITY;
    }
    return (smc_lloyd){
        .partition = smc_partition_create(model, control, arena),
        .hub_reach = INFINITY,
        .unconfined = unconfined,
        .cost = SMC_NEW(arena, double, centers->count),
        .position = SMC_NEW(arena, double, centers->dimension),
        .targets = SMC_NEW(arena, double, model->variables),
        .placer = smc_placer_create(model, control, arena),
        .first = SMC_NEW(arena, size_t, centers->count + 2),
        .members = SMC_NEW(arena, smc_index, grouped),
        .masses = SMC_NEW(arena, double, grouped),
    };
}

static void pull_to_hub(const smc_lloyd *lloyd, double *position) {
    const smc_centers *centers = &lloyd->partition.model->centers;
    const double *hub = lloyd->partition.x + centers->count * centers->dimension;
    double reach = lloyd->hub_reach;
    double distance =
        smc_distance_between(centers->hub.distance, position, hub, centers->dimension);
    if (distance <= reach) {
        return;
    }
    double shrink = reach / distance;
    shrink = centers->hub.distance == SMC_SQUARED_L2 ? sqrt(shrink) : shrink;
    for (size_t j = 0; j < centers->dimension; j++) {
        position[j] = centers->hub.distance == SMC_LINF
                          ? smc_clamp(position[j], hub[j] - reach, hub[j] + reach)
                          : hub[j] + shrink * (position[j] - hub[j]);
    }
}

void smc_lloyd_confine(const smc_lloyd *lloyd, size_t center, double *position) {
    const smc_model *model = lloyd->partition.model;
    size_t dimension = model->centers.dimension;
    if (model->centers.hub.present) {
        pull_to_hub(lloyd, position);
    }
    for (size_t j = 0; j < dimension && !lloyd->unconfined; j++) {
        size_t v = center * dimension + j;
        position[j] = smc_clamp(position[j], model->lower[v], model->upper[v]);
    }
}

static bool has_free_means(const smc_lloyd *lloyd) {
    return lloyd->partition.model->centers.distance == SMC_SQUARED_L2 && lloyd->unconfined;
}

smc_status smc_lloyd_begin(smc_lloyd *lloyd, bool settled) {
    smc_partition *p = &lloyd->partition;
    const smc_model *model = p->model;
    size_t count = model->centers.count;
    SMC_TRY(smc_partition_assign(p));
    /* Free means cost less to solve again than their clusters cost to sum up. */
    settled = settled && !has_free_means(lloyd);
    memset(p->total.changed, !settled, count * sizeof(bool));
    memcpy(lloyd->targets, p->x, model->variables * sizeof(double));
    lloyd->objective = INFINITY;
    lloyd->streak = 0;
    memset(lloyd->cost, 0, count * sizeof(double));
    for (size_t s = 0; settled && s < model->terms; s++) {
        if (p->owner[s] < count) {
            lloyd->cost[p->owner[s]] +=
                model->weight[s] * smc_cost_of_radius(&model->centers, p->upper[s]);
        }
    }
    return SMC_OK;
}

/* Moves a centre to its cluster's mean, and on by `momentum` times that mean's last step. Returns
 * the cluster's cost at the confined mean. */
SMC_KERNEL static double move_to_mean(smc_lloyd *lloyd, size_t center, double momentum) {
    smc_partition *p = &lloyd->partition;
    size_t dimension = p->model->centers.dimension;
    const double *restrict origin = p->model->origin;
    const double *restrict sums = p->total.sums + center * dimension;
    double *restrict previous = lloyd->targets + center * dimension;
    double *position = lloyd->position;
    double mass = p->total.mass[center];
#pragma omp simd
    for (size_t j = 0; j < dimension; j++) {
        position[j] = origin[j] + sums[j] / mass;
    }
    smc_lloyd_confine(lloyd, center, position);
    double cost = p->total.squares[center];
#pragma omp simd reduction(+ : cost) if (dimension >= 8)
    for (size_t j = 0; j < dimension; j++) {
        double mean = position[j];
        cost += (mean - origin[j]) * (mass * (mean - origin[j]) - 2 * sums[j]);
        position[j] += momentum * (mean - previous[j]);
        previous[j] = mean;
    }
    smc_partition_move(p, center, position);
    return cost;
}

SMC_INLINE double group_cost(smc_distance distance, const smc_centers *centers,
                             const smc_group *group, const double *center) {
    double cost = 0;
    for (size_t i = 0; i < group->count; i++) {
        const double *point = centers->points + group->members[i] * centers->dimension;
        double total = 0;
        for (size_t j = 0; j < centers->dimension; j++) {
            total = smc_distance_fold(distance, total, point[j] - center[j]);
        }
        cost += group->masses[i] * smc_distance_finish(distance, total);
    }
    return cost;
}

static bool is_empty(const smc_partition *p, size_t cluster) {
    return p->total.size[cluster] == 0 || !(p->total.mass[cluster] > 0);
}

/* Moves the centre of a changed cluster to its best place. A placement that is not exact may be
 * worse than staying. It touches nothing of other clusters, so these run side by side. */
static void move_to_best_place(void *context, size_t center) {
    smc_lloyd *lloyd = context;
    const smc_centers *centers = &lloyd->partition.model->centers;
    size_t first = lloyd->first[center];
    smc_group group = {lloyd->members + first, lloyd->masses + first,
                       lloyd->first[center + 1] - first, NULL};
    if (group.count == 0) {
        return;
    }
    const double *at = lloyd->partition.x + center * centers->dimension;
    double *place =
        memcpy(lloyd->targets + center * centers->dimension, at, centers->dimension * sizeof *at);
    smc_placer placer = smc_placer_for(&lloyd->placer, center, first);
    double gap = smc_place_center(&placer, &group, WEBER_ACCURACY, place);
    smc_lloyd_confine(lloyd, center, place);
    double cost = SMC_FOR_DISTANCE(centers->distance, group_cost, centers, &group, place);
    double staying = gap == INFINITY || !lloyd->unconfined
                         ? SMC_FOR_DISTANCE(centers->distance, group_cost, centers, &group, at)
                         : INFINITY;
    if (cost < staying) {
        smc_partition_move(&lloyd->partition, center, place);
    }
    lloyd->cost[center] = smc_min(cost, staying);
}

/* Solves the clusters that changed, and returns the cost of the whole partition. */
static double recenter(smc_lloyd *lloyd, double momentum) {
    smc_partition *p = &lloyd->partition;
    const smc_centers *centers = &p->model->centers;
    bool means = centers->distance == SMC_SQUARED_L2;
    if (!means) {
        smc_group_terms(p->model, p->owner, p->total.changed, lloyd->first, lloyd->members,
                        lloyd->masses);
        smc_parallel_for(lloyd->placer.team, centers->count, move_to_best_place, lloyd);
    }
    double cost = centers->cap < INFINITY ? centers->cap * p->total.mass[centers->count] : 0;
    for (size_t l = 0; l < centers->count; l++) {
        if (is_empty(p, l)) {
            lloyd->cost[l] = 0;
        } else if (means && p->total.changed[l]) {
            lloyd->cost[l] = move_to_mean(lloyd, l, momentum);
        }
        p->total.changed[l] = momentum > 0 && p->drift[l] > 0; /* it has overshot its mean */
        cost += lloyd->cost[l];
    }
    return cost;
}

/* What a point costs in a cluster whose mean follows it: `sign` is -1 in its own, and 1 in another.
 */
SMC_INLINE double cost_with_mean(const smc_partition *p, size_t term, size_t cluster, double sign) {
    size_t dimension = p->model->centers.dimension;
    double mass = is_empty(p, cluster) ? 0 : p->total.mass[cluster];
    return mass / (mass + sign * p->model->weight[term]) *
           smc_squared_length(p->model->centers.points + term * dimension,
                              p->x + cluster * dimension, dimension);
}

/* Whether the bounds allow that a point gains by going to its runner-up. */
SMC_INLINE bool may_transfer(const smc_partition *p, size_t term) {
    size_t from = p->owner[term];
    size_t to = p->runner[term];
    double weight = p->model->weight[term];
    double own = p->total.mass[from];
    double other = p->total.mass[to];
    return p->upper[term] * p->upper[term] * own * (other + weight) >
               p->lower[term] * p->lower[term] * other * (own - weight) &&
           smc_max_size(from, to) < p->model->centers.count && from != to && weight > 0 &&
           p->total.size[from] > 1 && own > weight;
}

/* Hartigan's step: a point may gain by leaving its nearest mean, since both means then move.
 * Returns what the transfers gain. */
SMC_KERNEL static double transfer_points(smc_lloyd *lloyd) {
    smc_partition *p = &lloyd->partition;
    double gain = 0;
    for (size_t s = 0; s < p->model->terms; s++) {
        if (s % WATCHED_POINTS == WATCHED_POINTS - 1 && smc_should_stop(p->control)) {
            break;
        }
        if (!may_transfer(p, s)) {
            continue;
        }
        size_t from = p->owner[s];
        size_t to = p->runner[s];
        double saving = cost_with_mean(p, s, from, -1) * (1 - TIE) - cost_with_mean(p, s, to, 1);
        if (saving > 0) {
            smc_partition_transfer(p, s, to);
            lloyd->cost[from] = move_to_mean(lloyd, from, 0);
            lloyd->cost[to] = move_to_mean(lloyd, to, 0);
            gain += p->model->weight[s] * saving;
        }
    }
    return gain;
}

/* One iteration. Crowded clusters coast while they gain, and try transfers only when they stall. */
static smc_status iterate(smc_lloyd *lloyd, double negligible, bool *still) {
    smc_partition *p = &lloyd->partition;
    size_t crowd = p->model->terms / p->model->centers.count;
    bool free_means = has_free_means(lloyd);
    bool coasts = free_means && smc_is_crowded(p->model);
    size_t changes = 0;
    SMC_TRY(smc_should_stop(p->control) ? SMC_STOPPED : smc_partition_update(p, &changes));
    bool coasting = coasts && changes > 0 && lloyd->streak > 2;
    double before = lloyd->objective;
    double cost = recenter(lloyd, coasting ? (lloyd->streak - 2) / (lloyd->streak + 1) : 0);
    bool stalled = !(before - cost > negligible * cost);
    if (free_means && crowd < TRANSFER_LIMIT && !coasting &&
        (stalled || (!coasts && lloyd->streak > 0))) {
        cost -= transfer_points(lloyd);
    }
    *still = !coasting && !(before - cost > negligible * cost);
    lloyd->streak = stalled ? 0 : lloyd->streak + 1;
    lloyd->objective = cost;
    lloyd->iterations++;
    return SMC_OK;
}

smc_status smc_lloyd_run(smc_lloyd *lloyd, smc_pace pace) {
    const smc_model *model = lloyd->partition.model;
    double horizon = smc_is_crowded(model) ? HORIZON : SPARSE_HORIZON;
    lloyd->unfinished = true;
    for (size_t i = 0;
         lloyd->unfinished && i < (pace.iterations ? pace.iterations : MAX_ITERATIONS); i++) {
        double before = lloyd->objective;
        bool still = false;
        SMC_TRY(iterate(lloyd, pace.negligible, &still));
        double gain = before - lloyd->objective;
        lloyd->unfinished = !still && !(gain > 0 && lloyd->objective - horizon * gain > pace.rival);
    }
    return SMC_OK;
}
