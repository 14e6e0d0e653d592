#include "engine/families/centers/search/opening.h"

#include "engine/base/kernel.h"
#include "engine/families/centers/excerpt.h"
#include "engine/families/centers/search/bisection.h"
#include "engine/families/centers/search/regions.h"
#include "engine/families/centers/search/walk.h"

#include <math.h>
#include <string.h>

/* The first sample places centres to within a few percent of the objective. */
#define ROWS_PER_CENTER 48
#define FEWEST_ROWS 512
#define FEW_ROWS 4096 /* with no more, the first answer from all of them comes as soon */
#define GROWTH 5      /* from one sample to the next */
#define SAVING 3      /* a sample is drawn if there are this many times its rows */

/* Relative gains at which Lloyd's iterations end. The trials that follow collect the rest. */
#define SAMPLE_GAIN 1e-3
#define FINAL_GAIN 1e-4

/* The streams from 0 up are the trials'. */
#define STREAM (UINT64_MAX - 1)

static size_t first_sample(const smc_model *model) {
    return smc_max_size(ROWS_PER_CENTER * model->centers.count, FEWEST_ROWS);
}

static bool is_worth_drawing(const smc_model *model, size_t rows) {
    return SAVING * rows <= model->terms && model->terms > FEW_ROWS;
}

/* Whether the target is still to be reached. A job that must end pays only for a first answer. */
static bool offer(smc_job *job, double *x) {
    smc_clamp_to_bounds(job->model, x);
    if (job->solution->objective == INFINITY || !smc_should_stop(&job->control)) {
        smc_job_offer(job, x);
    }
    return !smc_job_target_reached(job);
}

static smc_status descend(smc_mover *mover, double *x) {
    smc_lloyd *lloyd = &mover->lloyd;
    size_t bytes = lloyd->partition.model->variables * sizeof *x;
    memcpy(lloyd->partition.x, x, bytes);
    SMC_TRY(smc_lloyd_begin(lloyd, false));
    smc_status status = smc_lloyd_run(lloyd, (smc_pace){INFINITY, SAMPLE_GAIN, 0});
    memcpy(x, lloyd->partition.x, bytes);
    return status;
}

/* A round of moves, about one for each centre. */
static smc_status improve(smc_mover *mover, double *x) {
    const smc_partition *p = &mover->lloyd.partition;
    if (!smc_has_regions(p->model)) {
        double cost = INFINITY;
        return smc_walk(mover, p->model->centers.count - 1, 0, x, &cost);
    }
    SMC_TRY(smc_anneal_regions(mover, 1));
    memcpy(x, p->x, p->model->variables * sizeof *x);
    return descend(mover, x);
}

/* In many dimensions, moves on so few rows only fit their noise. */
static smc_status search_sample(smc_job *job, smc_mover *mover, bool first, double *x) {
    const smc_partition *p = &mover->lloyd.partition;
    SMC_TRY(first ? smc_bisect(p->model, p->control, mover->random, x) : SMC_OK);
    smc_status status = descend(mover, x);
    bool narrow = p->model->centers.dimension <= SMC_MANY_DIMENSIONS;
    if (offer(job, x) && first && status == SMC_OK && narrow) {
        status = improve(mover, x);
    }
    return status;
}

static smc_status climb(smc_job *job, const smc_control *control, size_t rows, smc_random *random,
                        double *x) {
    smc_arena arena = {.budget = control->budget};
    const smc_model *sample = smc_excerpt_sample(job->model, rows, random, &arena);
    smc_status status = sample ? smc_excerpt_for_search(&sample, NULL, &arena) : SMC_NO_MEMORY;
    if (status == SMC_OK) {
        smc_mover mover = smc_mover_create(sample, control, &arena);
        mover.random = random;
        status = arena.failed ? SMC_NO_MEMORY
                              : search_sample(job, &mover, rows == first_sample(job->model), x);
    }
    smc_arena_release(&arena);
    return status;
}

smc_status smc_open_on_samples(smc_job *job, const smc_control *control, double *x) {
    const smc_model *model = job->model;
    smc_random random = smc_random_stream(job->options->seed, STREAM);
    if (!is_worth_drawing(model, first_sample(model))) {
        return smc_bisect(model, control, &random, x);
    }
    for (size_t rows = first_sample(model);
         is_worth_drawing(model, rows) && !smc_job_target_reached(job); rows *= GROWTH) {
        SMC_TRY(climb(job, control, rows, &random, x));
    }
    return SMC_OK;
}

/* An offer costs as much as an iteration, so they grow ever rarer. */
static smc_status descend_and_offer(smc_job *job, smc_lloyd *lloyd, double *x) {
    size_t bytes = job->model->variables * sizeof *x;
    memcpy(lloyd->partition.x, x, bytes);
    smc_status status = smc_lloyd_begin(lloyd, false);
    do {
        smc_pace pace = {INFINITY, FINAL_GAIN, 2 + lloyd->iterations / 2};
        status = status == SMC_OK ? smc_lloyd_run(lloyd, pace) : status;
        memcpy(x, lloyd->partition.x, bytes);
    } while (offer(job, x) && status == SMC_OK && lloyd->unfinished);
    return status;
}

smc_status smc_open_on_all(smc_job *job, const smc_model *model, const smc_control *control,
                           double *x) {
    smc_arena arena = {.budget = control->budget};
    smc_lloyd lloyd = smc_lloyd_create(model, control, &arena);
    smc_status status = arena.failed ? SMC_NO_MEMORY : descend_and_offer(job, &lloyd, x);
    smc_arena_release(&arena);
    return status;
}
