/* Few points have many deep local minima, and trials on them are cheap. With many points the
 * minima that survive relocation differ little, and a sample finds them. */
#include "engine/families/centers/search/plan.h"

#include "engine/base/kernel.h"
#include "engine/families/centers/family.h"
#include "engine/families/centers/search/regions.h"

#include <math.h>

/* A sample has enough rows for each centre to stand about where it will on all of them, which takes
 * more in more dimensions. It is drawn where it is at most a quarter of the rows. */
#define FEWEST_SAMPLED 1024
#define ROWS_PER_CENTER 64
#define ROWS_PER_COORDINATE 4
#define SAMPLE_SAVING 4
#define SAMPLE_STEP 8 /* between the sizes of nested samples */

/* Up to this many rows, the search tries about every pair of centres several times. */
#define FEW_ROWS 1000
/* A cap multiplies the local minima. */
#define CAP_DEPTH 5
/* Coordinates compared in trials without a gain, about a second's worth. A subproblem that has no
 * closed form costs some fifty times as much. */
#define IDLE_WORK 1e9
#define SUBPROBLEM_COST 50
/* With more patience than this, a wide population pays. */
#define DEEP_PATIENCE 100
/* From here on, threads gain more within one trial than from several. */
#define HUGE_ROWS 200000

/* Gains that count. Below these, what a sample gains is its own noise. */
#define SAMPLE_GAIN 1e-3
#define SAMPLED_GAIN 1e-4
#define REGIONAL_GAIN 1e-5
#define FINEST_GAIN 1e-7
#define GAP_SHARE 0.1 /* before a proof: less than this share of its gap makes no difference */

/* In trials of regions, each of which moves every centre several times. Gains come ever more
 * rarely there, so a search that was long in gaining waits the longer. */
#define REGIONAL_PATIENCE 8
#define SAMPLED_REGIONAL_PATIENCE 3
#define REGIONAL_PERSISTENCE 3

/* 0 for none. */
static size_t sample_size(const smc_model *model, bool exact) {
    const smc_centers *centers = &model->centers;
    size_t each = ROWS_PER_CENTER + ROWS_PER_COORDINATE * centers->dimension;
    size_t least = smc_max_size(FEWEST_SAMPLED, each * centers->count) / (exact ? 1 : 3);
    return model->terms > SAMPLE_SAVING * least ? smc_max_size(least, model->terms / SAMPLE_STEP)
                                                : 0;
}

/* One line of descent, with the threads shared among the regions. */
static smc_plan plan_regions(const smc_job *job, size_t sample) {
    bool rough = job->on_sample || sample > 0;
    double gain = job->on_sample ? SAMPLE_GAIN : sample ? SAMPLED_GAIN : REGIONAL_GAIN;
    double gap = job->options->method == SMC_METHOD_GLOBAL ? job->options->gap : 0;
    return (smc_plan){
        .patience = rough ? SAMPLED_REGIONAL_PATIENCE : REGIONAL_PATIENCE,
        .persistence = rough ? 0 : REGIONAL_PERSISTENCE,
        .max_trials = SIZE_MAX,
        .worthwhile = smc_max(gain, GAP_SHARE * gap),
        .sample = sample,
        .seeds = 1,
    };
}

static size_t patience_of(const smc_job *job, bool exact, bool sampled) {
    const smc_model *model = job->model;
    double k = (double)smc_min_size(model->centers.count, model->terms);
    double rows = (double)model->terms;
    double depth = model->centers.cap < INFINITY && exact ? CAP_DEPTH : 1;
    double thorough = depth * (20 + 5 * k * k) * smc_min(1, pow(FEW_ROWS / rows, 2));
    double wanted = sampled          ? (8 + k / 2) * (rows < 30 * FEW_ROWS ? 2 : 1)
                    : job->on_sample ? 12 + k
                                     : smc_max(thorough, 20 + 2 * k);
    double pass = rows * k * (double)(model->centers.dimension + 6);
    return (size_t)smc_clamp(IDLE_WORK / (exact ? 1 : SUBPROBLEM_COST) / pass, 2, wanted);
}

/* Inexact moves can creep for ever, so they alone are counted out. */
static size_t trial_limit(const smc_job *job, const smc_plan *plan, bool exact) {
    const smc_centers *centers = &job->model->centers;
    if (plan->sample > 0 && job->on_sample) {
        return 2 * plan->seeds + 1; /* a step between two samples only refines */
    }
    if (centers->count == 1 && centers->cap == INFINITY) {
        return 1;
    }
    return exact ? SIZE_MAX : 8 * plan->patience + 16;
}

smc_plan smc_plan_centers(const smc_job *job) {
    const smc_model *model = job->model;
    bool exact = smc_centers_backend.accepts(model);
    size_t sample = sample_size(model, exact);
    if (smc_has_regions(model)) {
        return plan_regions(job, sample);
    }
    size_t patience = patience_of(job, exact, sample > 0);
    bool deep = patience > DEEP_PATIENCE;
    bool huge = model->terms > HUGE_ROWS;
    smc_plan plan = {
        .population = deep ? 16 : 6,
        .distinct = deep ? 0 : 3 * SAMPLED_GAIN,
        .fresh = sample           ? 0
                 : deep           ? 16
                 : job->on_sample ? 12
                                  : 4,
        .window = huge   ? 1
                  : deep ? 16
                         : 4,
        .patience = patience,
        .worthwhile = job->on_sample ? SAMPLE_GAIN
                      : sample       ? SAMPLED_GAIN
                                     : FINEST_GAIN,
        .blend = !exact && model->terms <= SMC_BLENDED_TERMS ? 5 : 0,
        .sample = sample,
        .seeds = huge || !exact ? 1 : 4,
    };
    plan.max_trials = trial_limit(job, &plan, exact);
    return plan;
}
