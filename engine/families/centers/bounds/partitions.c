/* k-means in any dimension, by searching the partitions of its points.
 *
 * The optimum of a set of points is at least the sum of the optima of its parts. That serves twice.
 * Within a batch, the optima of its tails bound what the unassigned points will add (Brusco's
 * repetitive branch and bound). And the optima of all batches sum to a bound on F, which rises as
 * the batches grow, until one batch holds every point. */
#include "engine/base/rounding.h"
#include "engine/families/centers/bounds/hull.h"
#include "engine/families/centers/family.h"
#include "engine/global/proving.h"
#include "engine/global/symmetry.h"

#include <math.h>
#include <string.h>

#define LARGEST_BATCH 2048 /* also the depth of the recursion */
#define FEWEST_VARIABLES 7 /* with fewer, branching on x is stronger */
#define NODES_PER_POLL 4096
#define CAPPED SIZE_MAX

typedef struct partition {
    smc_arena arena;
    smc_proving *proving;
    size_t dimension, centers;
    double cap;
    size_t *order; /* of the terms, shuffled */

    /* The batch in hand. A row is a mass and then a position, relative to the origin. */
    size_t size;
    double *points, *clusters, *saved;
    double *tail; /* tail[i]: the optimum of the points from i on */
    size_t *label, *best_label;
    double best;
    size_t nodes;
    bool stopped;
} partition;

static bool suits(const smc_proving *proving) {
    const smc_model *model = proving->model;
    return model->centers.distance == SMC_SQUARED_L2 && model->variables >= FEWEST_VARIABLES &&
           model->trim == 0 && smc_model_is_plain(model) && smc_bounds_hold_points(model);
}

static double *row_of(const partition *p, double *rows, size_t i) {
    return rows + i * (p->dimension + 1);
}

/* What a cluster's sum of squares rises by when the point joins it. */
static double rise(const partition *p, size_t i, size_t label) {
    const double *point = row_of(p, p->points, i);
    if (label == CAPPED) {
        return point[0] * p->cap;
    }
    const double *cluster = row_of(p, p->clusters, label);
    double squares = 0;
    for (size_t j = 1; j <= p->dimension; j++) {
        squares += (point[j] - cluster[j]) * (point[j] - cluster[j]);
    }
    return squares * cluster[0] * point[0] / (cluster[0] + point[0]);
}

static void join(partition *p, size_t i, size_t label) {
    if (label != CAPPED) {
        const double *point = row_of(p, p->points, i);
        double *cluster = row_of(p, p->clusters, label);
        cluster[0] += point[0];
        for (size_t j = 1; j <= p->dimension; j++) {
            cluster[j] += (point[j] - cluster[j]) * (point[0] / cluster[0]);
        }
    }
}

static void empty_clusters(partition *p) {
    memset(p->clusters, 0, p->centers * (p->dimension + 1) * sizeof(double));
}

/* Assigns the points from i on. Only the first empty cluster is tried, as they are all alike. */
static void assign(partition *p, size_t i, size_t used, double cost) {
    if (i == p->size) {
        p->best = cost;
        memcpy(p->best_label, p->label, p->size * sizeof *p->label);
        return;
    }
    if (++p->nodes % NODES_PER_POLL == 0) {
        p->stopped = smc_should_stop(&p->proving->job->control);
    }
    size_t bytes = (p->dimension + 1) * sizeof(double);
    for (size_t l = 0; l <= used && l < p->centers && !p->stopped; l++) {
        double total = cost + rise(p, i, l);
        if (total + p->tail[i + 1] < p->best) {
            memcpy(row_of(p, p->saved, i), row_of(p, p->clusters, l), bytes);
            join(p, i, p->label[i] = l);
            assign(p, i + 1, used + (l == used), total);
            memcpy(row_of(p, p->clusters, l), row_of(p, p->saved, i), bytes);
        }
    }
    if (!p->stopped && cost + rise(p, i, CAPPED) + p->tail[i + 1] < p->best) {
        p->label[i] = CAPPED;
        assign(p, i + 1, used, cost + rise(p, i, CAPPED));
    }
}

static void form_best_clusters(partition *p, size_t first) {
    empty_clusters(p);
    for (size_t i = first; i < p->size; i++) {
        join(p, i, p->best_label[i]);
    }
}

/* The first partition to beat is the next tail's best, with one more point where it costs least. */
static void solve_tail(partition *p, size_t first) {
    size_t nearest = CAPPED;
    form_best_clusters(p, first + 1);
    for (size_t l = 0; l < p->centers; l++) {
        nearest = rise(p, first, l) < rise(p, first, nearest) ? l : nearest;
    }
    p->best_label[first] = nearest;
    p->best = p->tail[first + 1] + rise(p, first, nearest);
    empty_clusters(p);
    assign(p, first, 0, 0);
    p->tail[first] = p->best;
}

/* Rounding acts as if it moved each point by a share of its distance from the origin, once in each
 * tail and for each point that joins it. The root of an optimum moves no more than the points do.
 */
static double net_of_rounding(const partition *p, double optimum) {
    double squares = 0;
    for (size_t i = 0; i < p->size; i++) {
        const double *point = row_of(p, p->points, i);
        squares += point[0] * smc_dot(point + 1, point + 1, p->dimension);
    }
    size_t operations = (p->size + p->dimension + 4) * (p->size + 1);
    double root = sqrt(optimum) - smc_rounding_error(sqrt(squares) + sqrt(optimum), operations);
    return root > 0 ? root * root : 0;
}

/* The optimum of every `step`-th term from `first` on; if stopped, of some of them. */
static double solve_batch(partition *p, size_t first, size_t step) {
    const smc_model *model = p->proving->model;
    p->size = 0;
    for (size_t t = first; t < model->terms; t += step) {
        double *point = row_of(p, p->points, p->size);
        point[0] = model->weight[p->order[t]];
        for (size_t j = 0; j < p->dimension; j++) {
            point[j + 1] = model->centers.points[p->order[t] * p->dimension + j] - model->origin[j];
        }
        p->size += point[0] > 0;
    }
    size_t solved = p->size;
    p->tail[solved] = 0;
    while (solved > 0 && !p->stopped) {
        solve_tail(p, solved - 1);
        solved -= !p->stopped;
    }
    return net_of_rounding(p, p->tail[solved]);
}

static smc_status offer_clusters(partition *p) {
    const smc_model *model = p->proving->model;
    double *x = SMC_NEW(&p->arena, double, model->variables);
    if (!x) {
        return SMC_NO_MEMORY;
    }
    form_best_clusters(p, 0);
    for (size_t v = 0; v < p->centers * p->dimension; v++) {
        size_t j = v % p->dimension;
        x[v] = model->origin[j] + row_of(p, p->clusters, v / p->dimension)[j + 1];
    }
    smc_clamp_to_bounds(model, x);
    return smc_proving_offer(p->proving, x);
}

static smc_status grow_batches(partition *p) {
    smc_proving *proving = p->proving;
    size_t terms = proving->model->terms;
    size_t batches = SIZE_MAX;
    for (size_t size = p->centers + 4; batches > 1 && size <= LARGEST_BATCH; size += 1 + size / 6) {
        if ((terms + size - 1) / size == batches) {
            continue;
        }
        batches = (terms + size - 1) / size;
        smc_sum bound = {{proving->main_floor}, 0};
        for (size_t b = 0; b < batches && !p->stopped; b++) {
            smc_sum_add(&bound, solve_batch(p, b, batches));
        }
        SMC_TRY(batches == 1 && !p->stopped ? offer_clusters(p) : SMC_OK);
        smc_proving_conclude(proving, smc_sum_low(&bound));
        SMC_TRY(p->stopped ? SMC_STOPPED : SMC_OK);
    }
    return SMC_OK;
}

static void shuffle_terms(partition *p) {
    smc_random random = smc_random_stream(p->proving->job->options->seed, 0);
    for (size_t t = 0; t < p->proving->model->terms; t++) {
        size_t place = smc_below(&random, t + 1);
        p->order[t] = p->order[place];
        p->order[place] = t;
    }
}

static smc_status prove(smc_proving *proving) {
    const smc_model *model = proving->model;
    size_t row = model->centers.dimension + 1;
    size_t most = smc_min_size(model->terms, LARGEST_BATCH);
    partition p = {
        .arena = {.budget = proving->arena.budget},
        .proving = proving,
        .dimension = model->centers.dimension,
        .centers = model->centers.count,
        .cap = model->centers.cap,
    };
    p.order = SMC_NEW(&p.arena, size_t, model->terms);
    p.points = SMC_NEW(&p.arena, double, (most * row));
    p.saved = SMC_NEW(&p.arena, double, (most * row));
    p.clusters = SMC_NEW(&p.arena, double, (p.centers * row));
    p.tail = SMC_NEW(&p.arena, double, most + 1);
    p.label = SMC_NEW(&p.arena, size_t, most);
    p.best_label = SMC_NEW(&p.arena, size_t, most);
    smc_status status = SMC_NO_MEMORY;
    if (!p.arena.failed) {
        shuffle_terms(&p);
        status = grow_batches(&p);
    }
    proving->job->solution->proof.nodes += p.nodes;
    smc_arena_release(&p.arena);
    return status;
}

const smc_formulation_rules smc_partitions_formulation = {"partitions", suits, prove};
