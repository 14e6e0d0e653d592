/* `auto` on centres: seeds, then moves on the whole model or in its regions, each followed by
 * Lloyd's iterations. */
#include "engine/families/centers/bounds/dual.h"
#include "engine/families/centers/distance.h"
#include "engine/families/centers/excerpt.h"
#include "engine/families/centers/family.h"
#include "engine/families/centers/search/bisection.h"
#include "engine/families/centers/search/crossover.h"
#include "engine/families/centers/search/opening.h"
#include "engine/families/centers/search/plan.h"
#include "engine/families/centers/search/regions.h"

#include <string.h>

/* Where Lloyd's iterations end, as a gain relative to the objective. */
#define NEGLIGIBLE_GAIN 1e-10
#define NEGLIGIBLE_ON_SAMPLE 1e-5

/* Turns with exact subproblems: see take_turns. */
#define FEW_POINTS 300 /* up to which plain `am` is quicker */
#define MOST_TURNS 30
#define TURN_ACCURACY 1e-6
#define NEGLIGIBLE_TURN 1e-5
#define TURN_HORIZON 5 /* turns at the latest gain that must reach the best */

/* Early trials of regions gain from any sweep, and later ones need ever longer annealing. */
#define TRIALS_PER_SWEEP 3
#define MOST_SWEEPS 8

/* The relaxation costs as much as all trials before this one, which an easy search never reaches.
 * It is tried again at three times that, and so on. More dimensions make it too slow. */
#define FIRST_RELAXED_TRIAL 12
#define RELAXED_DIMENSIONS 2

typedef struct shared {
    smc_arena arena;
    const smc_job *job;
    const smc_model *model; /* the job's, with its rows in the order that suits the search */
    bool exact, regional;
} shared;

typedef struct workspace {
    smc_arena arena;
    const smc_model *model;
    smc_descent *descent;
    bool exact, regional;
    double negligible;
    smc_mover mover;
} workspace;

static bool accepts(const smc_job *job) {
    return job->model->terms > 0;
}

static smc_status prepare(const smc_job *job, smc_plan *plan, void **prepared) {
    shared *s = SMC_NEW_OBJECT(job->control.budget, shared);
    if (!s) {
        return SMC_NO_MEMORY;
    }
    s->job = job;
    s->model = job->model;
    s->exact = smc_centers_backend.accepts(job->model);
    s->regional = smc_has_regions(job->model);
    *plan = smc_plan_centers(job);
    return smc_hand_over(s, prepared);
}

/* Stopped, it leaves the rows as they are, and what follows still offers a point. */
static smc_status sort_rows(shared *s) {
    smc_status status = smc_excerpt_for_search(&s->model, &s->job->control, &s->arena);
    return status == SMC_STOPPED ? SMC_OK : status;
}

/* Sorting the rows takes longer than the first answers do. */
static smc_status begin(void *prepared, smc_job *job) {
    shared *s = prepared;
    const smc_control *control = &s->job->control;
    if (job->options->start || !s->exact) {
        return sort_rows(s);
    }
    double *x = SMC_NEW(&s->arena, double, job->model->variables);
    SMC_TRY(x ? smc_open_on_samples(job, control, x) : SMC_NO_MEMORY);
    if (smc_job_target_reached(job)) {
        return SMC_OK;
    }
    SMC_TRY(sort_rows(s));
    return smc_open_on_all(job, s->model, control, x);
}

static smc_status open_workspace(const void *prepared, smc_descent *descent, void **opened) {
    const shared *s = prepared;
    const smc_job *job = s->job;
    workspace *w = SMC_NEW_OBJECT(job->control.budget, workspace);
    if (!w) {
        return SMC_NO_MEMORY;
    }
    w->model = s->model;
    w->descent = descent;
    w->negligible = job->on_sample ? NEGLIGIBLE_ON_SAMPLE : NEGLIGIBLE_GAIN;
    w->exact = s->exact;
    w->regional = s->regional;
    w->mover = smc_mover_create(s->model, &job->control, &w->arena);
    return smc_hand_over(w, opened);
}

/* Centres may go as far from the hub as is free of charge, or as they already do. */
static void load(workspace *w, smc_trial *trial, const double *x) {
    const smc_centers *centers = &w->model->centers;
    smc_lloyd *lloyd = &w->mover.lloyd;
    memcpy(lloyd->partition.x, x, w->model->variables * sizeof *x);
    w->mover.random = &trial->random;
    lloyd->iterations = 0;
    lloyd->hub_reach = centers->hub.penalty > 0 ? centers->hub.radius : INFINITY;
    for (size_t l = 0; centers->hub.present && l < centers->count; l++) {
        double reach =
            smc_distance_between(centers->hub.distance, x + l * centers->dimension,
                                 x + centers->count * centers->dimension, centers->dimension);
        lloyd->hub_reach = smc_max(reach, lloyd->hub_reach);
    }
}

/* Runs Lloyd's iterations unless `status` has ended the trial, and reports where they stand. */
static smc_status run_lloyd(workspace *w, smc_trial *trial, smc_status status) {
    smc_lloyd *lloyd = &w->mover.lloyd;
    if (status == SMC_OK) {
        status = smc_lloyd_run(
            lloyd, (smc_pace){trial->best_objective * (w->exact ? 1 : 1 + SMC_PROMISING),
                              w->negligible, 0});
    }
    trial->run.iterations += lloyd->iterations;
    smc_trial_report(trial, w->descent, lloyd->partition.x);
    return status;
}

/* With many points clusters creep, and an exact subproblem costs as much as a hundred of Lloyd's
 * iterations. So the two take turns, while the pace could still reach the best. */
static smc_status take_turns(workspace *w, smc_trial *trial) {
    smc_start step = {.method = SMC_METHOD_AM,
                      .point = trial->x,
                      .random = &trial->random,
                      .max_iterations = 1,
                      .accuracy = TURN_ACCURACY};
    for (size_t turn = 0; turn < MOST_TURNS; turn++) {
        double before = trial->run.objective;
        SMC_TRY(smc_trial_descend(trial, w->descent, &step));
        load(w, trial, trial->x);
        SMC_TRY(run_lloyd(w, trial, smc_lloyd_begin(&w->mover.lloyd, false)));
        double gain = before - trial->run.objective;
        if (gain < NEGLIGIBLE_TURN * before ||
            trial->run.objective - TURN_HORIZON * gain > trial->best_objective) {
            break;
        }
    }
    return SMC_OK;
}

static smc_status finish(workspace *w, smc_trial *trial, smc_status status) {
    SMC_TRY(run_lloyd(w, trial, status));
    if (w->exact || (trial->parents[0] && !smc_trial_is_promising(trial))) {
        return SMC_OK;
    }
    /* Lloyd's iterations know of the hub and the bounds, but not of a formula's own parts. */
    const smc_model *model = w->model;
    if (model->terms > FEW_POINTS && (smc_model_is_plain(model) || model->centers.hub.present) &&
        model->constraint_count == 0) {
        return take_turns(w, trial);
    }
    return smc_trial_descend_from(trial, w->descent, trial->x);
}

static smc_status refine(void *opened, const double *point, smc_trial *trial) {
    workspace *w = opened;
    load(w, trial, point);
    return finish(w, trial, smc_lloyd_begin(&w->mover.lloyd, false));
}

/* Moves the hub by a random step, and its outlying centres with it. */
static void shift_hub(smc_mover *mover) {
    smc_lloyd *lloyd = &mover->lloyd;
    const smc_model *model = lloyd->partition.model;
    size_t dimension = model->centers.dimension;
    double stride = 0.5 * exp(-2 * smc_uniform(mover->random));
    for (size_t v = model->centers.count * dimension; v < model->variables; v++) {
        lloyd->partition.x[v] += stride * model->unit[v] * smc_normal(mover->random);
    }
    for (size_t l = 0; l < model->centers.count; l++) {
        memcpy(lloyd->position, lloyd->partition.x + l * dimension, dimension * sizeof(double));
        smc_lloyd_confine(lloyd, l, lloyd->position);
        smc_partition_move(&lloyd->partition, l, lloyd->position);
    }
}

/* With a hub, every other seeding ignores it: that suits a low penalty. Bisection is the quicker
 * with many centres or coordinates, but k-means++ varies more, and heeds the cap and the hub. */
static smc_status seed(workspace *w, smc_trial *trial) {
    const smc_centers *centers = &w->model->centers;
    smc_lloyd *lloyd = &w->mover.lloyd;
    load(w, trial, w->model->origin);
    if (centers->hub.present) {
        shift_hub(&w->mover);
        lloyd->hub_reach = trial->index % 2 ? INFINITY : lloyd->hub_reach;
    }
    trial->run.method = "seed";
    bool wide = w->exact && centers->cap == INFINITY && centers->dimension > SMC_MANY_DIMENSIONS;
    smc_status status =
        w->regional || (wide && trial->index % 4 != 3)
            ? smc_bisect(w->model, lloyd->partition.control, &trial->random, lloyd->partition.x)
            : smc_seed_centers(&w->mover);
    return finish(w, trial, status == SMC_OK ? smc_lloyd_begin(lloyd, false) : status);
}

/* Annealing gains in some places and loses in others, and the crossover keeps the gains. */
static smc_status anneal(workspace *w, const smc_trial *trial) {
    smc_lloyd *lloyd = &w->mover.lloyd;
    size_t sweeps = smc_min_size(1 + trial->index / TRIALS_PER_SWEEP, MOST_SWEEPS);
    SMC_TRY(smc_anneal_regions(&w->mover, sweeps));
    if (sweeps > 1) {
        SMC_TRY(smc_lloyd_begin(lloyd, false));
        SMC_TRY(smc_lloyd_run(lloyd, (smc_pace){INFINITY, w->negligible, 0}));
        SMC_TRY(smc_cross_centers(&lloyd->partition, trial->best));
    }
    return smc_lloyd_begin(lloyd, false);
}

static bool is_relaxed(const workspace *w, size_t index) {
    while (index > FIRST_RELAXED_TRIAL && index % 3 == 0) {
        index /= 3;
    }
    return index == FIRST_RELAXED_TRIAL && w->model->centers.dimension <= RELAXED_DIMENSIONS;
}

static smc_status relax(workspace *w, smc_trial *trial) {
    smc_partition *p = &w->mover.lloyd.partition;
    SMC_TRY(smc_relax_centers(w->model, p->control, &trial->random, p->x));
    return smc_lloyd_begin(&w->mover.lloyd, false);
}

static smc_status run(void *opened, smc_trial *trial) {
    static const smc_move hub_move = {"shift_hub", shift_hub};
    workspace *w = opened;
    if (!trial->parents[0]) {
        return seed(w, trial);
    }
    if (w->regional) {
        bool relaxed = is_relaxed(w, trial->index);
        trial->run.method = relaxed ? "relaxation" : "regions";
        load(w, trial, trial->best);
        return finish(w, trial, relaxed ? relax(w, trial) : anneal(w, trial));
    }
    bool greedy = smc_below(&trial->random, 2) == 0;
    load(w, trial, greedy ? trial->best : trial->parents[0]);
    bool shifts = w->model->centers.hub.present && trial->index % 4 == 3;
    const smc_move *move = shifts ? &hub_move : smc_draw_move(&w->mover);
    trial->run.method = move->name;
    smc_status status = smc_lloyd_begin(&w->mover.lloyd, true);
    if (status == SMC_OK) {
        move->make(&w->mover);
    }
    return finish(w, trial, status);
}

const smc_strategy smc_centers_strategy = {
    .accepts = accepts,
    .prepare = prepare,
    .release = smc_release_object,
    .begin = begin,
    .open = open_workspace,
    .close = smc_release_object,
    .run = run,
    .refine = refine,
};
