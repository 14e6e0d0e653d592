#include "engine/families/centers/search/moves.h"

#include "engine/base/team.h"
#include "engine/families/centers/distance.h"

#include <string.h>

#define CANDIDATES 6  /* priced in one pass, which then costs about one of Lloyd's iterations */
#define BLUR 0.6      /* the share of a loss that the other centres may make up for */
#define TWIN_STEP 0.1 /* of the way to a point: enough to give the two halves a direction */
#define MOST_SHAKEN 4

/* Points are drawn in two steps: a group of this many by its share of the cost, then within it. */
#define GROUP 256

static size_t group_count(const smc_model *model) {
    return (model->terms + GROUP - 1) / GROUP;
}

/* One stripe's share of a pass over the points. */
typedef struct smc_prices {
    double *columns;
    double *losses; /* clusters x CANDIDATES */
    double gains[CANDIDATES];
} smc_prices;

smc_mover smc_mover_create(const smc_model *model, const smc_control *control, smc_arena *arena) {
    const smc_centers *centers = &model->centers;
    smc_mover mover = {
        .lloyd = smc_lloyd_create(model, control, arena),
        .candidates = SMC_NEW(arena, double, CANDIDATES * centers->dimension),
        .shares = SMC_NEW(arena, double, group_count(model)),
    };
    size_t stripes = mover.lloyd.partition.stripe_count;
    mover.prices = SMC_NEW(arena, smc_prices, stripes);
    for (size_t i = 0; mover.prices && i < stripes; i++) {
        mover.prices[i].losses = SMC_NEW(arena, double, CANDIDATES *(centers->count + 1));
        mover.prices[i].columns = SMC_NEW(arena, double, SMC_BATCH * centers->dimension);
    }
    return mover;
}

/* Fills in what each point of a group costs, and returns their sum. `upper` holds radii, or while
 * seeding the distances themselves. */
static double group_costs(const smc_partition *p, bool radii, size_t group, double *costs) {
    const smc_model *model = p->model;
    bool square = radii && model->centers.distance == SMC_SQUARED_L2;
    size_t first = group * GROUP;
    size_t count = smc_min_size(GROUP, model->terms - first);
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < count; i++) {
        double upper = p->upper[first + i];
        costs[i] = model->weight[first + i] * upper * (square ? upper : 1);
        sum += costs[i];
    }
    return sum;
}

/* Draws points in proportion to their cost into `candidates`, confined as that centre would be. */
static void draw_candidates(smc_mover *mover, bool radii, size_t center, size_t count,
                            size_t *terms) {
    const smc_partition *p = &mover->lloyd.partition;
    const smc_model *model = p->model;
    size_t dimension = model->centers.dimension;
    double costs[GROUP];
    double total = 0;
    for (size_t group = 0; group < group_count(model); group++) {
        total += mover->shares[group] = group_costs(p, radii, group, costs);
    }
    for (size_t c = 0; c < count; c++) {
        size_t group = smc_draw(mover->random, mover->shares, group_count(model), total);
        double sum = group_costs(p, radii, group, costs);
        size_t size = smc_min_size(GROUP, model->terms - group * GROUP);
        terms[c] = group * GROUP + smc_draw(mover->random, costs, size, sum);
        double *candidate = mover->candidates + c * dimension;
        memcpy(candidate, model->centers.points + terms[c] * dimension, dimension * sizeof(double));
        smc_lloyd_confine(&mover->lloyd, center, candidate);
    }
}

/* Measures the batch of points from `first` on against some positions. Returns its size. */
static size_t measure_batch(const smc_mover *mover, size_t stripe, size_t first,
                            const double *positions, size_t count, double *distances) {
    const smc_model *model = mover->lloyd.partition.model;
    const smc_centers *centers = &model->centers;
    double *columns = mover->prices[stripe].columns;
    size_t size = smc_min_size(SMC_BATCH, model->terms - first);
    smc_batch_gather(centers->points, centers->dimension, NULL, first, size, columns);
    smc_batch_distances(centers, positions, count, columns, distances);
    return size;
}

/* The candidate that leaves the least cost, given the distances so far in `upper`. */
SMC_KERNEL static size_t best_addition(const smc_mover *mover, size_t count) {
    const smc_partition *p = &mover->lloyd.partition;
    const smc_model *model = p->model;
    double costs[CANDIDATES] = {0};
    for (size_t first = 0; first < model->terms; first += SMC_BATCH) {
        double distances[CANDIDATES][SMC_BATCH];
        size_t size = measure_batch(mover, 0, first, mover->candidates, count, distances[0]);
        for (size_t c = 0; c < count; c++) {
            double cost = 0;
#pragma omp simd reduction(+ : cost)
            for (size_t i = 0; i < size; i++) {
                cost += model->weight[first + i] * smc_min(distances[c][i], p->upper[first + i]);
            }
            costs[c] += cost;
        }
    }
    size_t best = 0;
    for (size_t c = 1; c < count; c++) {
        best = costs[c] < costs[best] ? c : best;
    }
    return best;
}

static void add_seed(smc_mover *mover, size_t center, const double *position) {
    smc_partition *p = &mover->lloyd.partition;
    const smc_centers *centers = &p->model->centers;
    memcpy(p->x + center * centers->dimension, position, centers->dimension * sizeof(double));
    for (size_t first = 0; first < p->model->terms; first += SMC_BATCH) {
        double distances[SMC_BATCH];
        size_t size = measure_batch(mover, 0, first, position, 1, distances);
        for (size_t i = 0; i < size; i++) {
            double known = center == 0 ? centers->cap : p->upper[first + i];
            p->upper[first + i] = smc_min(distances[i], known);
        }
    }
}

smc_status smc_seed_centers(smc_mover *mover) {
    smc_partition *p = &mover->lloyd.partition;
    const smc_centers *centers = &p->model->centers;
    for (size_t s = 0; s < p->model->terms; s++) {
        p->upper[s] = centers->cap < INFINITY ? centers->cap : 1;
    }
    for (size_t l = 0; l < centers->count; l++) {
        size_t terms[CANDIDATES];
        size_t count = l == 0 && centers->cap == INFINITY ? 1 : CANDIDATES / 2;
        draw_candidates(mover, false, l, count, terms);
        size_t best = count > 1 ? best_addition(mover, count) : 0;
        add_seed(mover, l, mover->candidates + best * centers->dimension);
        if (p->model->terms > 1000 && smc_should_stop(p->control)) {
            return SMC_STOPPED;
        }
    }
    return SMC_OK;
}

/* Whitaker's fast interchange. With a candidate added, gains[c] is what the points save, and
 * losses[l][c] what those of centre l would lose if it then left. */
SMC_KERNEL static void price_stripe(void *context, size_t stripe) {
    const smc_mover *mover = context;
    const smc_partition *p = &mover->lloyd.partition;
    bool square = p->model->centers.distance == SMC_SQUARED_L2;
    smc_prices *prices = &mover->prices[stripe];
    double gains[CANDIDATES] = {0};
    memset(prices->losses, 0, CANDIDATES * (p->model->centers.count + 1) * sizeof(double));
    size_t batches = (p->model->terms + SMC_BATCH - 1) / SMC_BATCH;
    size_t end = batches * (stripe + 1) / p->stripe_count * SMC_BATCH;
    for (size_t first = batches * stripe / p->stripe_count * SMC_BATCH; first < end;
         first += SMC_BATCH) {
        double lost[CANDIDATES][SMC_BATCH];
        size_t size = measure_batch(mover, stripe, first, mover->candidates, CANDIDATES, lost[0]);
        for (size_t c = 0; c < CANDIDATES; c++) {
            double gain = 0;
#pragma omp simd reduction(+ : gain)
            for (size_t i = 0; i < size; i++) {
                size_t s = first + i;
                double own = p->upper[s] * (square ? p->upper[s] : 1);
                double second = p->lower[s] * (square ? p->lower[s] : 1);
                double kept = smc_min(lost[c][i], own);
                gain += p->model->weight[s] * (own - kept);
                lost[c][i] = p->model->weight[s] * (smc_min(lost[c][i], second) - kept);
            }
            gains[c] += gain;
        }
        for (size_t i = 0; i < size; i++) {
            double *losses = prices->losses + (size_t)p->owner[first + i] * CANDIDATES;
            for (size_t c = 0; c < CANDIDATES; c++) {
                losses[c] += lost[c][i];
            }
        }
    }
    memcpy(prices->gains, gains, sizeof gains);
}

static const smc_prices *price_exchanges(smc_mover *mover) {
    const smc_partition *p = &mover->lloyd.partition;
    smc_prices *total = mover->prices;
    smc_parallel_for(p->control->team, p->stripe_count, price_stripe, mover);
    for (size_t i = 1; i < p->stripe_count; i++) {
        smc_axpy(1, mover->prices[i].gains, total->gains, CANDIDATES);
        smc_axpy(1, mover->prices[i].losses, total->losses, CANDIDATES * p->model->centers.count);
    }
    return total;
}

static void place(smc_mover *mover, size_t center, const double *position) {
    smc_lloyd *lloyd = &mover->lloyd;
    memcpy(lloyd->position, position, lloyd->partition.model->centers.dimension * sizeof(double));
    smc_lloyd_confine(lloyd, center, lloyd->position);
    smc_partition_move(&lloyd->partition, center, lloyd->position);
}

/* Prices ignore how the other centres adapt, so each loss is blurred by a random factor. */
static double blurred(smc_mover *mover) {
    return 1 - BLUR * smc_uniform(mover->random);
}

/* A centre that moves within its own cluster would only slide back. */
static void relocate(smc_mover *mover) {
    const smc_partition *p = &mover->lloyd.partition;
    const smc_centers *centers = &p->model->centers;
    size_t terms[CANDIDATES];
    draw_candidates(mover, true, smc_below(mover->random, centers->count), CANDIDATES, terms);
    const smc_prices *prices = price_exchanges(mover);
    size_t best = 0;
    double least = INFINITY;
    for (size_t l = 0; l < centers->count; l++) {
        double blur = blurred(mover);
        for (size_t c = 0; c < CANDIDATES; c++) {
            double price = blur * prices->losses[l * CANDIDATES + c] - prices->gains[c];
            if (price < least && p->owner[terms[c]] != l) {
                least = price;
                best = l * CANDIDATES + c;
            }
        }
    }
    place(mover, best / CANDIDATES, mover->candidates + best % CANDIDATES * centers->dimension);
}

/* The centre, `except` aside, whose points would lose least without it, by a blurred price. */
static size_t least_missed(smc_mover *mover, size_t except) {
    const smc_partition *p = &mover->lloyd.partition;
    const smc_centers *centers = &p->model->centers;
    double *losses = memset(mover->prices[0].losses, 0, (centers->count + 1) * sizeof *losses);
    for (size_t s = 0; s < p->model->terms; s++) {
        losses[p->owner[s]] += p->model->weight[s] * (smc_cost_of_radius(centers, p->lower[s]) -
                                                      smc_cost_of_radius(centers, p->upper[s]));
    }
    size_t best = 0;
    double least = INFINITY;
    for (size_t l = 0; l < centers->count; l++) {
        double loss = blurred(mover) * losses[l];
        best = loss < least && l != except ? l : best;
        least = l != except ? smc_min(loss, least) : least;
    }
    return best;
}

/* Leaves in `candidates` a place beside the centre of a costly point, on that point's side.
 * Returns the point's owner. */
static size_t draw_twin(smc_mover *mover) {
    const smc_partition *p = &mover->lloyd.partition;
    const smc_centers *centers = &p->model->centers;
    size_t term = 0;
    draw_candidates(mover, true, 0, 1, &term);
    size_t owner = p->owner[term];
    for (size_t j = 0; owner < centers->count && j < centers->dimension; j++) {
        double center = p->x[owner * centers->dimension + j];
        mover->candidates[j] = center + TWIN_STEP * (mover->candidates[j] - center);
    }
    return owner;
}

static void split(smc_mover *mover) {
    place(mover, least_missed(mover, draw_twin(mover)), mover->candidates);
}

void smc_drop_center(smc_mover *mover) {
    const smc_partition *p = &mover->lloyd.partition;
    size_t dimension = p->model->centers.dimension;
    memmove(p->x + least_missed(mover, SIZE_MAX) * dimension,
            p->x + (p->model->centers.count - 1) * dimension, dimension * sizeof(double));
}

void smc_add_center(smc_mover *mover) {
    const smc_partition *p = &mover->lloyd.partition;
    size_t dimension = p->model->centers.dimension;
    size_t best = 0;
    if (dimension > SMC_MANY_DIMENSIONS) {
        draw_twin(mover);
    } else {
        size_t terms[CANDIDATES];
        draw_candidates(mover, true, 0, CANDIDATES, terms);
        const double *gains = price_exchanges(mover)->gains;
        for (size_t c = 1; c < CANDIDATES; c++) {
            best = gains[c] > gains[best] ? c : best;
        }
    }
    memcpy(p->x + p->model->centers.count * dimension, mover->candidates + best * dimension,
           dimension * sizeof(double));
}

/* The nearest centre not yet taken. */
static size_t take_nearest(double *distances, size_t count) {
    size_t nearest = 0;
    for (size_t l = 1; l < count; l++) {
        nearest = distances[l] < distances[nearest] ? l : nearest;
    }
    distances[nearest] = INFINITY;
    return nearest;
}

static void shake(smc_mover *mover) {
    const smc_partition *p = &mover->lloyd.partition;
    const smc_model *model = p->model;
    const smc_centers *centers = &model->centers;
    double *distances = mover->prices[0].losses;
    const double *focus = p->x + smc_below(mover->random, centers->count) * centers->dimension;
    for (size_t l = 0; l < centers->count; l++) {
        distances[l] = smc_distance_between(centers->distance, focus, p->x + l * centers->dimension,
                                            centers->dimension);
    }
    size_t count = 1 + smc_below(mover->random, smc_min_size(centers->count, MOST_SHAKEN));
    for (size_t i = 0; i < count; i++) {
        size_t center = take_nearest(distances, centers->count);
        size_t s = smc_below(mover->random, model->terms);
        for (size_t tries = 0; tries < model->terms && p->owner[s] != center; tries++) {
            s = tries < 8 * centers->count ? smc_below(mover->random, model->terms)
                                           : (s + 1) % model->terms;
        }
        place(mover, center, centers->points + s * centers->dimension);
    }
}

/* A point beyond the cap pulls on no centre, so Lloyd's iterations never take it in. */
static void stretch(smc_mover *mover) {
    const smc_partition *p = &mover->lloyd.partition;
    const smc_model *model = p->model;
    const smc_centers *centers = &model->centers;
    size_t dimension = centers->dimension;
    size_t center = smc_below(mover->random, centers->count);
    const double *from = smc_below(mover->random, 2) == 0
                             ? p->x + center * dimension
                             : centers->points + smc_below(mover->random, model->terms) * dimension;
    double *position = memcpy(mover->candidates, from, dimension * sizeof *from);
    size_t seen = 0;
    for (size_t s = 0; s < model->terms; s++) {
        const double *point = centers->points + s * dimension;
        double ratio =
            centers->cap / smc_distance_between(centers->distance, from, point, dimension);
        double reach = centers->distance == SMC_SQUARED_L2 ? sqrt(ratio) : ratio;
        if (reach > 0.5 && reach < 1 && smc_below(mover->random, ++seen) == 0) {
            for (size_t j = 0; j < dimension; j++) {
                position[j] = point[j] + 0.99 * reach * (from[j] - point[j]);
            }
        }
    }
    place(mover, center, position);
}

const smc_move *smc_draw_move(smc_mover *mover) {
    enum {
        TURNS = 6
    };
    static const smc_move stretching = {"stretch", stretch};
    static const smc_move relocating = {"relocate", relocate};
    static const smc_move splitting = {"split", split};
    static const smc_move shaking = {"shake", shake};
    static const smc_move *const narrow[TURNS] = {&relocating, &relocating, &relocating,
                                                  &splitting,  &shaking,    &shaking};
    static const smc_move *const wide[TURNS] = {&relocating, &splitting, &splitting,
                                                &splitting,  &splitting, &shaking};
    const smc_centers *centers = &mover->lloyd.partition.model->centers;
    if (centers->cap < INFINITY && smc_below(mover->random, 2) == 0) {
        return &stretching;
    }
    size_t turn = smc_below(mover->random, TURNS);
    return centers->dimension > SMC_MANY_DIMENSIONS ? wide[turn] : narrow[turn];
}
