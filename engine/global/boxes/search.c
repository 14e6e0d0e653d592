#include "engine/global/boxes/search.h"

#include "engine/base/kernel.h"
#include "engine/global/boxes/frontier.h"
#include "engine/global/boxes/planes.h"

#include <math.h>
#include <string.h>

#define NODES_PER_REPORT 64

typedef struct workspace {
    smc_box_search *search;
    const smc_control *control;
    size_t size;
    smc_frontier frontier;
    smc_planes *planes;
    double *box, *point, *slope;
} workspace;

/* Beyond this many planes, halving the box gains more than another plane does. */
static size_t round_limit(size_t size) {
    return 8 + 6 * size;
}

static bool closes(const smc_box_search *search, double bound) {
    return bound >= search->cutoff - search->slack;
}

/* Adds the planes at the current point. `*more` says whether further planes may close the box:
 * not if the minorant itself is too low at a feasible point. */
static smc_status cut_at_point(workspace *work, bool *more) {
    smc_box_search *search = work->search;
    smc_minorant *minorant = search->minorant;
    const smc_minorant_rules *rules = minorant->rules;
    double value = rules->value(minorant, work->point, work->slope);
    *more = smc_planes_add(work->planes, true, work->point, value, work->slope);
    double excess = rules->violation ? rules->violation(minorant, work->point, work->slope) : 0;
    if (*more && excess > 0) {
        *more = smc_planes_add(work->planes, false, work->point, excess, work->slope);
    } else if (value < search->cutoff) {
        double objective = rules->objective(minorant, work->point);
        if (objective < search->cutoff) {
            SMC_TRY(search->found(search, minorant->x, objective));
        }
        *more = *more && closes(search, value);
    }
    return SMC_OK;
}

static smc_status raise_bound(workspace *work, double *bound) {
    smc_minorant *minorant = work->search->minorant;
    if (!minorant->rules->build(minorant, work->box)) {
        *bound = INFINITY;
        return SMC_OK;
    }
    for (size_t j = 0; j < work->size; j++) {
        work->point[j] = work->box[j] / 2 + work->box[work->size + j] / 2;
    }
    smc_planes_start(work->planes, work->box);
    bool more = true;
    for (size_t round = 0; more && round < round_limit(work->size); round++) {
        if (smc_should_stop(work->control)) {
            return SMC_STOPPED;
        }
        SMC_TRY(cut_at_point(work, &more));
        *bound = smc_max(smc_planes_minimize(work->planes, work->point), *bound);
        more = more && !closes(work->search, *bound);
    }
    return SMC_OK;
}

/* The side to halve, or `size` if rounding leaves none. */
static size_t choose_side(const workspace *work) {
    const double *sensitivity = work->search->minorant->sensitivity;
    size_t best = work->size;
    double largest = 0;
    for (size_t j = 0; j < work->size; j++) {
        double lower = work->box[j];
        double upper = work->box[work->size + j];
        double effect = (upper - lower) * sensitivity[j];
        if (upper - lower > 1e-15 * (fabs(lower) + fabs(upper)) + 1e-100 && effect > largest) {
            largest = effect;
            best = j;
        }
    }
    return best;
}

/* Splits or closes the box in hand. `*stuck` says that it had to be closed below the cutoff. */
static smc_status visit(workspace *work, double bound, bool *stuck) {
    smc_box_search *search = work->search;
    smc_status status = SMC_OK;
    if (!closes(search, bound)) {
        search->nodes++;
        status = raise_bound(work, &bound);
    }
    if (status == SMC_OK && !closes(search, bound)) {
        size_t side = choose_side(work);
        *stuck = side == work->size;
        double *lower = work->box + side;
        status = *stuck ? SMC_OK
                        : smc_frontier_halve(&work->frontier, work->box, lower, lower + work->size,
                                             bound);
        if (status == SMC_OK && !*stuck) {
            return SMC_OK;
        }
    }
    smc_frontier_close(&work->frontier, bound);
    return status;
}

static smc_status explore(workspace *work) {
    smc_box_search *search = work->search;
    const smc_minorant *minorant = search->minorant;
    for (size_t r = 0; r < minorant->root_count; r++) {
        SMC_TRY(
            smc_frontier_push(&work->frontier, minorant->roots + r * 2 * work->size, -INFINITY));
    }
    smc_status status = SMC_OK;
    bool stuck = false;
    double bound = 0;
    while (status == SMC_OK && !stuck &&
           (!search->node_limit || search->nodes < search->node_limit) &&
           smc_frontier_pop(&work->frontier, work->box, &bound)) {
        status = visit(work, bound, &stuck);
        if (search->bounded && search->nodes % NODES_PER_REPORT == 0) {
            search->bound = smc_frontier_bound(&work->frontier);
            search->bounded(search);
        }
    }
    search->bound = smc_frontier_bound(&work->frontier);
    return status;
}

smc_status smc_search_boxes(smc_box_search *search, const smc_control *control) {
    size_t size = search->minorant->size;
    smc_arena arena = {.budget = control->budget};
    workspace work = {
        .search = search,
        .control = control,
        .size = size,
        .frontier = smc_frontier_empty(size, control->budget),
        .planes = smc_planes_take(&arena, size, 2 * round_limit(size)),
        .box = SMC_NEW(&arena, double, 2 * size),
        .point = SMC_NEW(&arena, double, size),
        .slope = SMC_NEW(&arena, double, size),
    };
    search->bound = -INFINITY;
    search->nodes = 0;
    smc_status status = arena.failed ? SMC_NO_MEMORY : explore(&work);
    smc_frontier_release(&work.frontier);
    smc_arena_release(&arena);
    return status;
}
