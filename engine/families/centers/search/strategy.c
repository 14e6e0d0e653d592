/* `auto` on centres: seed, then relocate and shake, each followed by Lloyd's iterations. */
#include "engine/families/centers/distance.h"
#include "engine/families/centers/family.h"
#include "engine/families/centers/search/moves.h"

#include <string.h>

#define FEW_POINTS 300
#define MOST_TURNS 30

typedef struct workspace {
    smc_arena arena;
    const smc_model *model;
    smc_descent *descent;
    bool exact;
    smc_mover mover;
} workspace;

static bool accepts(const smc_job *job) {
    return job->model->terms > 0;
}

/* Few points have many deep local minima, and trials on them are cheap. With many points the
 * minima that survive relocation differ little, and a sample finds them. */
static smc_status prepare(const smc_job *job, smc_plan *plan, void **shared) {
    const smc_model *model = job->model;
    size_t count = model->centers.count;
    double k = (double)smc_min_size(count, model->terms);
    double rows = (double)model->terms;
    double pass = rows * k * (double)(model->centers.dimension + 6);
    bool exact = smc_centers_backend.accepts(model);
    /* A cap multiplies the local minima. */
    double depth = model->centers.cap < INFINITY && exact ? 5 : 1;
    double thorough = depth * (20 + 5 * k * k) * smc_min(1, pow(1000 / rows, 2));
    size_t base = smc_max_size(1024, (64 + 4 * model->centers.dimension) * count) / (exact ? 1 : 3);
    bool sampled = model->terms > 4 * base;
    bool huge = model->terms > 200000;
    double patience = sampled          ? (8 + k / 2) * (rows < 30000 ? 2 : 1)
                      : job->on_sample ? 12 + k
                                       : smc_max(thorough, 20 + 2 * k);
    patience = smc_clamp((exact ? 1e9 : 2e7) / pass, 2, patience);
    bool deep = patience > 100;
    size_t fresh = deep ? 16 : job->on_sample ? 12 : 4;
    *plan = (smc_plan){
        .population = deep ? 16 : 6,
        .distinct = deep ? 0 : 3e-4,
        .fresh = sampled ? 0 : fresh,
        .window = huge   ? 1
                  : deep ? 16
                         : 4,
        .patience = (size_t)patience,
        .max_trials = count == 1 && model->centers.cap == INFINITY ? 1 : 8 * (size_t)patience + 16,
        .worthwhile = job->on_sample ? 1e-3
                      : sampled      ? 1e-4
                                     : 1e-7,
        .blend = !exact && model->terms <= SMC_BLENDED_TERMS ? 5 : 0,
        .sample = sampled ? smc_max_size(base, model->terms / 8) : 0,
        .seeds = huge || !exact ? 1 : 4,
    };
    if (sampled && job->on_sample) {
        plan->max_trials = 2 * plan->seeds;
    }
    *shared = (void *)job;
    return SMC_OK;
}

static smc_status open_workspace(const void *shared, smc_descent *descent, void **opened) {
    const smc_job *job = shared;
    workspace *w = SMC_NEW_OBJECT(job->control.budget, workspace);
    if (!w) {
        return SMC_NO_MEMORY;
    }
    w->model = job->model;
    w->descent = descent;
    w->exact = smc_centers_backend.accepts(job->model);
    w->mover = smc_mover_create(job->model, &job->control, &w->arena);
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
        status = smc_lloyd_run(lloyd, trial->best_objective * (w->exact ? 1 : 1 + SMC_PROMISING));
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
                      .accuracy = 1e-6};
    for (size_t turn = 0; turn < MOST_TURNS; turn++) {
        double before = trial->run.objective;
        SMC_TRY(smc_trial_descend(trial, w->descent, &step));
        load(w, trial, trial->x);
        SMC_TRY(run_lloyd(w, trial, smc_lloyd_begin(&w->mover.lloyd, false)));
        double gain = before - trial->run.objective;
        if (gain < 1e-5 * before || trial->run.objective - 5 * gain > trial->best_objective) {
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

/* With a hub, every other seeding ignores it: that suits a low penalty. */
static smc_status seed(workspace *w, smc_trial *trial) {
    smc_lloyd *lloyd = &w->mover.lloyd;
    load(w, trial, w->model->origin);
    if (w->model->centers.hub.present) {
        shift_hub(&w->mover);
        lloyd->hub_reach = trial->index % 2 ? INFINITY : lloyd->hub_reach;
    }
    trial->run.method = "seed";
    smc_status status = smc_seed_centers(&w->mover);
    return finish(w, trial, status == SMC_OK ? smc_lloyd_begin(lloyd, false) : status);
}

typedef struct move {
    const char *name;
    void (*make)(smc_mover *mover);
} move;

static smc_status run(void *opened, smc_trial *trial) {
    static const move moves[] = {
        {"relocate", smc_relocate_center},
        {"shake", smc_shake_centers},
        {"relocate", smc_relocate_center},
    };
    static const move hub_move = {"shift_hub", shift_hub};
    static const move cap_move = {"stretch", smc_stretch_center};
    workspace *w = opened;
    if (!trial->parents[0]) {
        return seed(w, trial);
    }
    size_t turn = trial->index % (sizeof moves / sizeof *moves + w->model->centers.hub.present);
    const move *chosen = turn < sizeof moves / sizeof *moves ? &moves[turn] : &hub_move;
    if (w->model->centers.cap < INFINITY && smc_below(&trial->random, 2) == 0) {
        chosen = &cap_move;
    }
    bool greedy = smc_below(&trial->random, 2) == 0;
    trial->run.method = chosen->name;
    load(w, trial, greedy ? trial->best : trial->parents[0]);
    smc_status status = smc_lloyd_begin(&w->mover.lloyd, true);
    if (status == SMC_OK) {
        chosen->make(&w->mover);
    }
    return finish(w, trial, status);
}

const smc_strategy smc_centers_strategy = {
    .accepts = accepts,
    .prepare = prepare,
    .open = open_workspace,
    .close = smc_release_object,
    .run = run,
    .refine = refine,
};
