/* `auto` on lines: elemental starts and a falling cap, then resampling and recombination. */
#include "engine/base/kernel.h"
#include "engine/families/lines/family.h"
#include "engine/families/lines/search/moves.h"

#include <math.h>
#include <string.h>

/* Normal equations are dense, so very wide models are left to the general strategy. */
#define MOST_COLUMNS 1000

typedef struct workspace {
    smc_arena arena;
    const smc_model *model;
    smc_descent *descent;
    bool exact; /* concentration solves the subproblem itself */
    smc_line_mover mover;
} workspace;

static bool accepts(const smc_job *job) {
    const smc_model *model = job->model;
    return model->terms > 0 && model->lines.width <= MOST_COLUMNS &&
           smc_component_count(model, 0) > 1;
}

static bool is_exact(const smc_model *model) {
    return smc_loss_of(&model->lines)->is.quadratic && smc_lines_backend.accepts(model);
}

/* As for centres: few rows have deep local minima and cheap trials, many rows have neither. */
static smc_status prepare(const smc_job *job, smc_plan *plan, void **shared) {
    const smc_model *model = job->model;
    double rows = (double)model->terms;
    double width = (double)model->lines.width;
    size_t base = smc_max_size(512, 24 * model->variables);
    bool sampled = model->terms > 6 * base;
    double patience = 40 + 10 * (double)model->variables;
    patience = sampled ? 3 : job->on_sample ? 16 : patience * smc_clamp(200 / rows, 0.5, 4);
    patience =
        smc_clamp((is_exact(model) ? 4e8 : 5e7) / (rows * width * (width + 30)), 2, patience);
    *plan = (smc_plan){
        .population = 8,
        .distinct = job->on_sample ? 1e-3 : 0,
        .fresh = sampled         ? 0
                 : patience > 30 ? 16
                                 : 8,
        .window = sampled ? 2 : 4,
        .patience = (size_t)patience + (sampled ? 0 : 4),
        .max_trials = 8 * (size_t)patience,
        .agreement = !sampled && model->terms >= 100 * model->variables ? 6 : 0,
        .worthwhile = job->on_sample ? 1e-3
                      : sampled      ? 1e-5
                                     : 1e-7,
        .blend = !is_exact(model) && model->terms <= SMC_BLENDED_TERMS ? 3 : 0,
        .sample = sampled ? smc_max_size(base, model->terms / 32) : 0,
        .seeds = 2,
    };
    if (model->terms > 32 * base) {
        plan->max_trials = plan->seeds; /* a sample of that size has found the right valley */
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
    w->exact = is_exact(job->model);
    w->mover = smc_line_mover_create(job->model, &job->control, &w->arena);
    return smc_hand_over(w, opened);
}

static void load(workspace *w, smc_trial *trial, const double *x) {
    memcpy(w->mover.concentrator.x, x, w->model->variables * sizeof *x);
    w->mover.concentrator.iterations = 0;
    w->mover.random = &trial->random;
    w->mover.donor = trial->parents[1];
}

static smc_status finish(workspace *w, smc_trial *trial, smc_status status) {
    trial->run.iterations = w->mover.concentrator.iterations;
    smc_trial_report(trial, w->descent, w->mover.concentrator.x);
    if (status != SMC_OK || w->exact || !smc_trial_is_promising(trial)) {
        return status;
    }
    return smc_trial_descend_from(trial, w->descent, trial->x);
}

static smc_status refine(void *opened, const double *point, smc_trial *trial) {
    workspace *w = opened;
    load(w, trial, point);
    return finish(w, trial, smc_concentrate(&w->mover.concentrator, w->model->lines.cap));
}

typedef struct move {
    const char *name;
    smc_status (*make)(smc_line_mover *mover);
} move;

static smc_status run(void *opened, smc_trial *trial) {
    static const move opening[] = {{"core", smc_start_from_core},
                                   {"falling_cap", smc_start_from_all}};
    static const move elemental = {"elemental", smc_start_elemental};
    static const move varied[] = {
        {"resample", smc_resample_line}, {"relocate", smc_relocate_line},
        {"reheat", smc_reheat_lines},    {"resample", smc_resample_line},
        {"graft", smc_graft_line},
    };
    workspace *w = opened;
    const move *chosen = trial->index < 2 ? &opening[trial->index] : &elemental;
    const double *from = w->model->origin;
    if (trial->parents[0]) {
        chosen = &varied[trial->index % (sizeof varied / sizeof *varied)];
        from = smc_below(&trial->random, 2) == 0 ? trial->best : trial->parents[0];
    }
    trial->run.method = chosen->name;
    load(w, trial, from);
    return finish(w, trial, chosen->make(&w->mover));
}

const smc_strategy smc_lines_strategy = {
    .accepts = accepts,
    .prepare = prepare,
    .open = open_workspace,
    .close = smc_release_object,
    .run = run,
    .refine = refine,
};
