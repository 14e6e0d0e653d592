/* `auto` for piecewise-linear regression: smoothed descents from random points and from varied
 * parents, within a budget of work. */
#include "engine/families/pieces/curve.h"
#include "engine/families/pieces/family.h"
#include "engine/families/pieces/search/moves.h"

#include <math.h>
#include <string.h>

/* Work is estimated from the model's size alone, in units of about a nanosecond on one core. */
#define SEARCH_WORK 4e9
#define POLISH_WORK 2e9
#define STAGES 12     /* temperatures in a typical descent */
#define PATH_STEPS 20 /* of a typical subproblem */

/* L-BFGS needs about two iterations per unknown at each temperature, and fewer from a sample's fit.
 */
#define LEAST_ITERATIONS 20
#define MOST_ITERATIONS 300
#define MOST_ITERATIONS_AFTER_SAMPLE 60

/* A sample with this many rows per unknown is hardly overfitted, so its best fits only need
 * refining. */
#define SAMPLE_PER_UNKNOWN 30
#define LEAST_SAMPLE 4000
#define SEEDS 2

/* Trials are dear, so the population is small. Each piece adds local minima, and so trials. */
#define POPULATION ((size_t)4)
#define MOST_FRESH 12
#define TRIALS_PER_PIECE 32
#define PATIENCE_PER_PIECE 10
#define AGREEMENT 8
#define TWINS 0.01      /* smoothed descents into one valley end this far apart */
#define WORTHWHILE 1e-3 /* smaller gains are left to the polish */
#define EXACT 1e-9      /* of the model's scale: no residual is left */

/* A promising trial spends about as much again on `am`. One step alone seldom gains. */
#define LEAST_AM_STEPS 2
#define MOST_AM_STEPS 20
#define AM_IS_CHEAP 6  /* from this many steps on, every third trial is plain `am` */
#define PROMISING 1.01 /* times the best level, plus: */
#define PROMISING_MARGIN 1e-3

/* Temperatures to cool from, in spreads of the target. At 1 the fit is nearly linear, so a fresh
 * start begins around there. A parent must keep its shape, and begins lower. */
#define COOLEST_START 0.3
#define HOTTEST_START 4
#define COOLEST_REHEAT 0.1
#define HOTTEST_REHEAT 2
#define REHEAT_SHAKE 0.3 /* times the temperature */
#define COOLEST_RELOCATION 1e-3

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
    double *scratch, *start;
} workspace;

/* A move sets the annealer's point, and returns the temperature to cool from. */
typedef struct move {
    const char *name;
    double (*begin)(workspace *w, smc_trial *trial);
} move;

static bool accepts(const smc_job *job) {
    return smc_pieces_backend.accepts(job->model);
}

static size_t sample_size(const smc_model *model) {
    size_t sample = smc_max_size(SAMPLE_PER_UNKNOWN * model->variables, LEAST_SAMPLE);
    return model->terms > 2 * sample ? sample : 0;
}

static size_t stage_iterations(const smc_model *model) {
    return smc_min_size(LEAST_ITERATIONS + 2 * model->variables,
                        sample_size(model) > 0 ? MOST_ITERATIONS_AFTER_SAMPLE : MOST_ITERATIONS);
}

/* These two are fitted to timings. Each row costs a fixed price, and its products. */
double smc_pieces_trial_work(const smc_model *model) {
    const smc_pieces *pieces = &model->pieces;
    double rows = (double)(model->terms + pieces->width + 16);
    double evaluation =
        rows * (double)(pieces->convex + pieces->concave) * (1 + 0.06 * (double)pieces->width) +
        1000;
    return STAGES * (double)stage_iterations(model) * evaluation;
}

static double subproblem_work(const smc_basis *basis) {
    double constraints = (double)(basis->count * (basis->pieces + 1));
    double order = (double)(basis->pieces * basis->width);
    return PATH_STEPS *
           (constraints * (60 + 0.12 * pow((double)basis->stride, 2)) + pow(order, 3) / 120);
}

static size_t affordable(double budget, double price, size_t least, size_t most) {
    return (size_t)smc_clamp(budget / price, (double)least, (double)most);
}

static void make_plan(shared *common, smc_plan *plan) {
    const smc_basis *basis = &common->basis;
    const smc_job *job = common->job;
    size_t sample = sample_size(basis->model);
    double trial_work = smc_pieces_trial_work(basis->model);
    size_t am_steps = affordable(trial_work, subproblem_work(basis), 0, MOST_AM_STEPS);
    common->stage_iterations = stage_iterations(basis->model);
    common->am_steps =
        am_steps >= LEAST_AM_STEPS && !job->on_sample ? am_steps + LEAST_AM_STEPS : 0;
    size_t trials = sample > 0 ? SEEDS
                               : affordable(SEARCH_WORK, trial_work, POPULATION,
                                            TRIALS_PER_PIECE * basis->pieces);
    *plan = (smc_plan){
        .population = POPULATION,
        .distinct = TWINS,
        .fresh = smc_min_size(trials / 2, MOST_FRESH),
        .window = trials < POPULATION * POPULATION ? SEEDS : POPULATION,
        .patience = smc_min_size(trials, PATIENCE_PER_PIECE * basis->pieces),
        .max_trials = trials,
        .agreement = basis->pieces == 1 ? 1 : AGREEMENT,
        .worthwhile = WORTHWHILE,
        .low_enough = smc_perfect_objective(basis->model) + EXACT * basis->model->scale,
        .polish_iterations = affordable(POLISH_WORK, subproblem_work(basis), LEAST_AM_STEPS,
                                        job->options->max_iterations),
        .skip_polish = job->on_sample || subproblem_work(basis) > SEARCH_WORK,
        .sample = sample,
        .seeds = SEEDS,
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
    w->start = SMC_NEW(&w->arena, double, common->job->model->variables);
    smc_annealer_open(&w->annealer, &common->data, control, smc_descent_evaluator(descent),
                      &w->arena);
    return smc_hand_over(w, opened);
}

static double log_uniform(smc_random *random, double low, double high) {
    return low * pow(high / low, smc_uniform(random));
}

static double begin_afresh(workspace *w, smc_trial *trial) {
    double temperature = log_uniform(&trial->random, COOLEST_START, HOTTEST_START);
    memset(w->annealer.theta, 0, w->common->data.unknowns * sizeof(float));
    smc_shake_pieces(&w->annealer, 1, &trial->random);
    return temperature;
}

static double reheat(workspace *w, smc_trial *trial) {
    double temperature = log_uniform(&trial->random, COOLEST_REHEAT, HOTTEST_REHEAT);
    smc_annealer_place(&w->annealer, trial->parents[0]);
    smc_shake_pieces(&w->annealer, REHEAT_SHAKE * temperature, &trial->random);
    return temperature;
}

static double relocate(workspace *w, smc_trial *trial) {
    double level = smc_annealer_level(&w->annealer, trial->best_objective);
    double temperature =
        log_uniform(&trial->random,
                    smc_clamp(smc_smooth_round(level / 2), COOLEST_RELOCATION, COOLEST_REHEAT), 1);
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
    if (w->common->am_steps == 0 || !(level < PROMISING * best + PROMISING_MARGIN)) {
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

/* Over one feature, a segmented fit places many kinks better than any descent does. */
static smc_status segment(workspace *w, smc_trial *trial) {
    const smc_job *job = w->common->job;
    trial->run.method = "segments";
    SMC_TRY(smc_pieces_from_segments(job->model, job->options, &job->control, w->start));
    smc_clamp_to_bounds(job->model, w->start);
    return refine(w, w->start, trial);
}

static bool is_first_on_curve(const smc_job *job, const smc_trial *trial) {
    return trial->index == (job->options->start != NULL) && smc_pieces_are_curve(job->model) &&
           job->model->variables > 2;
}

static smc_status run(void *opened, smc_trial *trial) {
    static const move fresh = {"smooth", begin_afresh};
    static const move varied[] = {{"relocate", relocate},
                                  {"reheat", reheat},
                                  {"relocate", relocate},
                                  {"smooth", begin_afresh}};
    workspace *w = opened;
    smc_status status =
        is_first_on_curve(w->common->job, trial) ? segment(w, trial) : SMC_UNSUPPORTED;
    if (status != SMC_UNSUPPORTED) {
        return status;
    }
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

const smc_strategy smc_pieces_strategy = {
    .accepts = accepts,
    .prepare = prepare,
    .release = smc_release_object,
    .open = open_workspace,
    .close = smc_release_object,
    .run = run,
    .refine = refine,
};
