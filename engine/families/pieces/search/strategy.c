/* `auto` for piecewise-linear regression: smoothed descents from random points and from varied
 * parents, within a budget of work. */
#include "engine/families/pieces/family.h"
#include "engine/families/pieces/search/moves.h"

#include <math.h>
#include <string.h>

/* Work is estimated from the model's size alone, in units of about a nanosecond on one core. */
#define SEARCH_WORK 4e9
#define POLISH_WORK 2e9
#define AM_IS_CHEAP 6 /* from this many am_steps on, every third trial is plain `am` */
#define STAGES 12     /* temperatures in a typical descent */

typedef struct shared {
    smc_arena arena;
    const smc_job *job;
    smc_basis basis;
    smc_smooth_data data;
    size_t stage_iterations;
    size_t am_steps; /* that a promising trial ends with; 0 where they cost more than a new trial */
} shared;

typedef struct workspace {
    smc_arena arena;
    const shared *common;
    smc_descent *descent;
    smc_annealer annealer;
    double *scratch;
} workspace;

/* A move sets the annealer's point, and returns the temperature to cool from. */
typedef struct move {
    const char *name;
    double (*begin)(workspace *w, smc_trial *trial);
} move;

static bool accepts(const smc_job *job) {
    return smc_pieces_backend.accepts(job->model);
}

static double evaluation_work(const smc_basis *basis) {
    double rows = (double)(basis->count + basis->width + 16);
    return rows * (double)basis->pieces * (1 + 0.06 * (double)basis->width) + 1000;
}

static double subproblem_work(const smc_basis *basis) {
    double constraints = (double)(basis->count * (basis->pieces + 1));
    double order = (double)(basis->pieces * basis->width);
    return 20 * (constraints * (60 + 0.12 * pow((double)basis->stride, 2)) + pow(order, 3) / 120);
}

static size_t affordable(double budget, double price, size_t least, size_t most) {
    return (size_t)smc_clamp(budget / price, (double)least, (double)most);
}

static void make_plan(shared *common, smc_plan *plan) {
    const smc_basis *basis = &common->basis;
    size_t unknowns = common->data.unknowns;
    size_t sample = smc_max_size(30 * unknowns, 4000);
    bool sampled = basis->model->terms > 2 * sample;
    common->stage_iterations = smc_min_size(20 + 2 * unknowns, sampled ? 60 : 300);
    double trial_work = STAGES * (double)common->stage_iterations * evaluation_work(basis);
    size_t am_steps = affordable(trial_work, subproblem_work(basis), 0, 20);
    common->am_steps = am_steps >= 2 ? am_steps + 2 : 0;
    size_t trials = sampled ? 2 : affordable(SEARCH_WORK, trial_work, 4, 32 * basis->pieces);
    *plan = (smc_plan){
        .population = 4,
        .distinct = 0.01,
        .fresh = smc_min_size(trials / 2, 12),
        .window = trials < 16 ? 2 : 4,
        .patience = smc_min_size(trials, 10 * basis->pieces),
        .max_trials = trials,
        .agreement = basis->pieces == 1 ? 1 : 8,
        .worthwhile = 1e-3,
        .low_enough = smc_perfect_objective(basis->model) + 1e-9 * basis->model->scale,
        .polish_iterations = affordable(POLISH_WORK, subproblem_work(basis), 2,
                                        common->job->options->max_iterations),
        .skip_polish = subproblem_work(basis) > SEARCH_WORK,
        .sample = sampled ? sample : 0,
        .seeds = 2,
    };
}

static smc_status prepare(const smc_job *job, smc_plan *plan, void **prepared) {
    shared *common = SMC_NEW_OBJECT(job->control.budget, shared);
    if (!common) {
        return SMC_NO_MEMORY;
    }
    common->job = job;
    smc_status status = smc_basis_build(&common->basis, job->model, &job->control, &common->arena);
    if (status != SMC_OK) {
        smc_release_object(common);
        return status;
    }
    smc_smooth_build(&common->data, &common->basis, &common->arena);
    make_plan(common, plan);
    return smc_hand_over(common, prepared);
}

static smc_status open_workspace(const void *prepared, smc_descent *descent, void **opened) {
    const shared *common = prepared;
    const smc_control *control = &common->job->control;
    workspace *w = SMC_NEW_OBJECT(control->budget, workspace);
    if (!w) {
        return SMC_NO_MEMORY;
    }
    w->common = common;
    w->descent = descent;
    w->scratch = SMC_NEW(&w->arena, double, common->basis.pieces);
    smc_annealer_open(&w->annealer, &common->data, control, smc_descent_evaluator(descent),
                      &w->arena);
    return smc_hand_over(w, opened);
}

static double log_uniform(smc_random *random, double low, double high) {
    return low * pow(high / low, smc_uniform(random));
}

static double begin_afresh(workspace *w, smc_trial *trial) {
    double temperature = log_uniform(&trial->random, 0.3, 4);
    memset(w->annealer.theta, 0, w->common->data.unknowns * sizeof(float));
    smc_shake_pieces(&w->annealer, 1, &trial->random);
    return temperature;
}

static double reheat(workspace *w, smc_trial *trial) {
    double temperature = log_uniform(&trial->random, 0.1, 2);
    smc_annealer_place(&w->annealer, trial->parents[0]);
    smc_shake_pieces(&w->annealer, 0.3 * temperature, &trial->random);
    return temperature;
}

static double relocate(workspace *w, smc_trial *trial) {
    double level = smc_annealer_level(&w->annealer, trial->best_objective);
    double temperature =
        log_uniform(&trial->random, smc_clamp(smc_smooth_round(level / 2), 1e-3, 0.1), 1);
    smc_annealer_place(&w->annealer, trial->parents[0]);
    smc_relocate_pieces(&w->annealer, sqrt(temperature), &trial->random, w->scratch);
    return temperature;
}

static smc_status run_am(workspace *w, smc_trial *trial, const double *point, size_t steps) {
    smc_start start = {
        .method = SMC_METHOD_AM, .point = point, .random = &trial->random, .max_iterations = steps};
    smc_status status = smc_trial_descend(trial, w->descent, &start);
    trial->exhausted = false;
    return status;
}

/* Smoothing stops a little short of the kinks. `am` steps reach them, so that ties show. */
static smc_status sharpen(workspace *w, smc_trial *trial) {
    double level = smc_annealer_level(&w->annealer, trial->run.objective);
    double best = smc_annealer_level(&w->annealer, trial->best_objective);
    if (w->common->am_steps == 0 || !(level < 1.01 * best + 1e-3)) {
        return SMC_OK;
    }
    return run_am(w, trial, trial->x, w->common->am_steps);
}

/* Smoothing favours wide valleys, and with few rows the best one is often narrow. */
static smc_status scatter(workspace *w, smc_trial *trial) {
    trial->run.method = "am";
    if (trial->parents[0] && smc_below(&trial->random, 2) == 0) {
        relocate(w, trial);
    } else {
        begin_afresh(w, trial);
    }
    return run_am(w, trial, smc_annealer_point(&w->annealer), 2 * w->common->am_steps);
}

static smc_status run(void *opened, smc_trial *trial) {
    static const move fresh = {"smooth", begin_afresh};
    static const move varied[] = {{"relocate", relocate},
                                  {"reheat", reheat},
                                  {"relocate", relocate},
                                  {"smooth", begin_afresh}};
    workspace *w = opened;
    if (w->common->am_steps >= AM_IS_CHEAP && trial->index % 3 == 2) {
        return scatter(w, trial);
    }
    const move *chosen = &fresh;
    if (trial->parents[0]) {
        chosen = &varied[trial->index % (sizeof varied / sizeof *varied)];
    }
    trial->run.method = chosen->name;
    double temperature = chosen->begin(w, trial);
    SMC_TRY(smc_anneal(&w->annealer, temperature, w->common->stage_iterations, trial));
    return sharpen(w, trial);
}

/* A given point is only warmed to the size of its residuals, and kept if that does not help. */
static smc_status refine(void *opened, const double *point, smc_trial *trial) {
    workspace *w = opened;
    memcpy(trial->x, point, w->common->data.unknowns * sizeof *point);
    trial->run.objective = smc_evaluate(w->annealer.evaluator, point, NULL, NULL);
    double level = smc_annealer_level(&w->annealer, trial->run.objective);
    smc_annealer_place(&w->annealer, point);
    SMC_TRY(smc_anneal(&w->annealer, smc_min(level, 1), w->common->stage_iterations, trial));
    return sharpen(w, trial);
}

const smc_strategy smc_pieces_strategy = {
    .accepts = accepts,
    .prepare = prepare,
    .release = smc_release_object,
    .open = open_workspace,
    .close = smc_release_object,
    .run = run,
    .refine = refine,
};
