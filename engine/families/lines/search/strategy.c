/* `auto` on lines: elemental starts and a falling cap, then resampling and recombination. */
#include "engine/base/kernel.h"
#include "engine/families/lines/family.h"
#include "engine/families/lines/search/moves.h"

#include <math.h>
#include <string.h>

/* Normal equations are dense, so very wide models are left to the general strategy. Sparse rows
 * get few trials, and can afford more columns beside their levels. */
#define MOST_COLUMNS 1000
#define MOST_SPARSE_COLUMNS 2000

#define POPULATION ((size_t)8)
#define WINDOW 4 /* trials at once: more would hand them stale parents */
#define BLEND 3  /* where concentration is inexact, every third trial is a general one */

/* Trials without a gain that end the search. Few rows have deep local minima and cheap trials, and
 * many rows have neither, so the number is scaled by USUAL_ROWS / rows, within limits. */
#define PATIENCE 40
#define PATIENCE_PER_VARIABLE 10
#define USUAL_ROWS 200
#define LEAST_PATIENCE_SHARE 0.5
#define MOST_PATIENCE_SHARE 4
#define TRIALS_PER_PATIENCE 8
#define LONG_SEARCH 30 /* more patience than this can afford two populations of fresh starts */
#define WORTHWHILE 1e-7

/* It is cut to what this many multiplications buy, at one step per trial. Assigning a row costs as
 * much as ROW_OVERHEAD more columns would. Inexact trials get less, as the backend follows them. */
#define EXACT_WORK 4e8
#define INEXACT_WORK 5e7
#define ROW_OVERHEAD 30

/* With this many rows per variable, local minima are few, and trials that agree are believed. */
#define ROWS_TO_AGREE 100
#define AGREEMENT 6

/* A sample must show every line, and be much smaller than the table. Once it is larger than that
 * least size it has found the right valley, and its best results are only refined. */
#define LEAST_SAMPLE 512
#define SAMPLE_PER_VARIABLE 24
#define WORTH_SAMPLING 6
#define SAMPLE_RATIO 32
#define SEEDS 2
#define PATIENCE_ON_SAMPLE 16
#define PATIENCE_AFTER_SAMPLE 3
#define SAMPLING_NOISE 1e-3 /* smaller differences on a sample mean nothing for the table */
#define WORTHWHILE_AFTER_SAMPLE 1e-5

typedef struct workspace {
    smc_arena arena;
    const smc_model *model;
    smc_descent *descent;
    bool exact; /* concentration solves the subproblem itself */
    smc_line_mover mover;
} workspace;

static bool accepts(const smc_job *job) {
    const smc_model *model = job->model;
    return model->terms > 0 &&
           model->lines.width - model->lines.sparse.levels <=
               (model->lines.rows ? MOST_COLUMNS : MOST_SPARSE_COLUMNS) &&
           (smc_component_count(model, 0) > 1 || model->trim > 0);
}

static bool is_exact(const smc_model *model) {
    return smc_loss_of(&model->lines)->is.quadratic && smc_lines_backend.accepts(model);
}

static size_t patience_for(const smc_job *job, bool sampled) {
    const smc_model *model = job->model;
    double rows = (double)model->terms;
    double width = (double)model->lines.width;
    double wanted = (PATIENCE + PATIENCE_PER_VARIABLE * (double)model->variables) *
                    smc_clamp(USUAL_ROWS / rows, LEAST_PATIENCE_SHARE, MOST_PATIENCE_SHARE);
    wanted = sampled ? PATIENCE_AFTER_SAMPLE : job->on_sample ? PATIENCE_ON_SAMPLE : wanted;
    double step_work = rows * width * (width + ROW_OVERHEAD);
    return (size_t)smc_clamp((is_exact(model) ? EXACT_WORK : INEXACT_WORK) / step_work, SEEDS,
                             wanted);
}

static smc_plan plan_search(const smc_job *job) {
    const smc_model *model = job->model;
    size_t patience = patience_for(job, false);
    return (smc_plan){
        .fresh = patience > LONG_SEARCH ? 2 * POPULATION : POPULATION,
        .window = WINDOW,
        .patience = patience + WINDOW,
        .max_trials = TRIALS_PER_PATIENCE * patience,
        .agreement = model->terms >= ROWS_TO_AGREE * model->variables ? AGREEMENT : 0,
        .worthwhile = WORTHWHILE,
    };
}

static smc_plan plan_refinement(const smc_job *job, size_t least_sample) {
    const smc_model *model = job->model;
    size_t patience = patience_for(job, true);
    bool settled = model->terms > SAMPLE_RATIO * least_sample;
    return (smc_plan){
        .window = SEEDS,
        .patience = patience,
        .max_trials = settled ? SEEDS : TRIALS_PER_PATIENCE * patience,
        .worthwhile = WORTHWHILE_AFTER_SAMPLE,
        .sample = smc_max_size(least_sample, model->terms / SAMPLE_RATIO),
    };
}

/* Each level has only a few rows, which a sample or an elemental subset would miss. */
static smc_plan plan_sparse(void) {
    return (smc_plan){.fresh = SEEDS,
                      .window = SEEDS,
                      .patience = SEEDS,
                      .max_trials = (size_t)SEEDS + PATIENCE_AFTER_SAMPLE,
                      .worthwhile = SAMPLING_NOISE};
}

static smc_status prepare(const smc_job *job, smc_plan *plan, void **shared) {
    const smc_model *model = job->model;
    size_t least_sample = smc_max_size(LEAST_SAMPLE, SAMPLE_PER_VARIABLE * model->variables);
    *plan = !model->lines.rows                             ? plan_sparse()
            : model->terms > WORTH_SAMPLING * least_sample ? plan_refinement(job, least_sample)
                                                           : plan_search(job);
    plan->population = POPULATION;
    plan->seeds = SEEDS;
    plan->blend = !is_exact(model) && model->terms <= SMC_BLENDED_TERMS ? BLEND : 0;
    if (job->on_sample) {
        plan->distinct = plan->worthwhile = SAMPLING_NOISE;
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
    return finish(w, trial, smc_concentrate(&w->mover.concentrator, 0));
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
