#include "engine/statistics/folds.h"

#include "engine/base/random.h"
#include "engine/base/team.h"
#include "engine/model/rows.h"
#include "engine/search/portfolio.h"

#include <math.h>
#include <string.h>

/* Five folds are the usual trade of bias against work. A small table cannot spare a fifth. */
#define FOLDS 5
#define SMALL_TABLE 100

/* This many tested rows measure an error to about a percent, and differences far better. */
#define ENOUGH_TESTED 2500

/* A larger table is sampled. */
#define ENOUGH_ROWS 20000
#define ENOUGH_ROWS_PER_COLUMN 50

/* Trials take their streams from 0 up, and a holdout takes the last. */
#define FOLD_STREAM (UINT64_MAX - 1)

size_t smc_weighted_rows(const smc_model *model) {
    size_t rows = 0;
    for (size_t s = 0; s < model->terms; s++) {
        rows += model->weight[s] > 0;
    }
    return rows;
}

smc_folds smc_draw_folds(const smc_model *model, uint64_t seed, smc_arena *arena) {
    smc_folds folds = {.terms = SMC_NEW(arena, smc_index, model->terms)};
    smc_random random = smc_random_stream(seed, FOLD_STREAM);
    for (size_t s = 0; folds.terms && s < model->terms; s++) {
        if (model->weight[s] > 0) {
            size_t place = smc_below(&random, folds.rows + 1);
            folds.terms[folds.rows++] = folds.terms[place];
            folds.terms[place] = (smc_index)s;
        }
    }
    size_t enough = smc_max_size(ENOUGH_ROWS, ENOUGH_ROWS_PER_COLUMN * smc_layout_of(model).width);
    folds.rows = smc_min_size(folds.rows, enough);
    if (folds.rows >= 2) {
        folds.count = folds.rows < SMALL_TABLE ? smc_min_size(folds.rows, SMC_MOST_FOLDS) : FOLDS;
        folds.tested = smc_min_size(folds.count, 1 + ENOUGH_TESTED * folds.count / folds.rows);
    }
    return folds;
}

smc_model *smc_model_on_rows(const smc_model *model, const smc_index *terms, size_t count,
                             smc_budget *budget) {
    smc_model *part = smc_row_rules_of(model)->subset(model, terms, count, budget);
    if (!part) {
        return NULL;
    }
    double mass = 0;
    for (size_t i = 0; i < count; i++) {
        mass += model->weight[terms[i]];
    }
    for (size_t i = 0; mass > 0 && i < count; i++) {
        part->weight[i] = model->weight[terms[i]] / mass;
    }
    part->trim = model->trim * count / model->terms;
    memcpy(part->lower, model->lower, model->variables * sizeof(double));
    memcpy(part->upper, model->upper, model->variables * sizeof(double));
    if (smc_model_finish(part) != SMC_OK) {
        smc_model_destroy(part);
        return NULL;
    }
    return part;
}

typedef struct validation_round {
    const smc_model *model;
    const smc_folds *folds;
    const smc_validation *validation;
    smc_options options;
    smc_control control;
    smc_index *circle; /* every term's number, twice over */
    smc_status statuses[SMC_MOST_FOLDS];
    double errors[SMC_MOST_FOLDS], masses[SMC_MOST_FOLDS];
} validation_round;

/* A rough search, as on a sample: a polish would not change the error on other rows. */
static smc_status fit(const validation_round *r, const smc_model *seen, double *x) {
    smc_options options = r->options;
    options.start = r->validation->warm ? x : NULL;
    smc_job job;
    smc_status status = smc_job_open(&job, seen, &options, &r->control);
    if (status == SMC_OK) {
        job.on_sample = true;
        status = smc_search_job(&job, 1);
    }
    if (status == SMC_OK && job.solution->objective == INFINITY) {
        status = SMC_NUMERICAL;
    }
    if (status == SMC_OK) {
        memcpy(x, job.solution->x, seen->variables * sizeof *x);
    }
    smc_job_close(&job);
    return status;
}

static smc_status measure(const smc_model *unseen, const double *x, const smc_control *control,
                          double *error) {
    const smc_component_rules *rules = smc_components_of(unseen);
    smc_evaluator *evaluator = NULL;
    SMC_TRY(smc_evaluator_open(unseen, control, &evaluator));
    *error =
        smc_evaluate(evaluator, x, NULL, NULL) - (rules->penalty ? rules->penalty(unseen, x) : 0);
    smc_evaluator_close(evaluator);
    return SMC_OK;
}

static void test_fold(void *context, size_t fold) {
    validation_round *r = context;
    size_t rows = r->folds->rows;
    size_t first = fold * rows / r->folds->count;
    size_t size = (fold + 1) * rows / r->folds->count - first;
    double *x = r->validation->points + fold * r->model->variables;
    smc_budget *budget = r->control.budget;
    smc_model *unseen = smc_model_on_rows(r->model, r->circle + first, size, budget);
    smc_model *seen = smc_model_on_rows(r->model, r->circle + first + size, rows - size, budget);
    smc_status status = seen && unseen ? fit(r, seen, x) : SMC_NO_MEMORY;
    r->statuses[fold] =
        status == SMC_OK ? measure(unseen, x, &r->control, &r->errors[fold]) : status;
    for (size_t s = first; s < first + size; s++) {
        r->masses[fold] += r->model->weight[s];
    }
    smc_model_destroy(seen);
    smc_model_destroy(unseen);
}

smc_status smc_cross_validate(const smc_model *model, const smc_folds *folds, uint64_t seed,
                              const smc_control *control, smc_validation *validation) {
    smc_arena arena = {.budget = control->budget};
    validation_round r = {.model = model,
                          .folds = folds,
                          .validation = validation,
                          .options = smc_default_options(SMC_METHOD_AUTO),
                          .control = *control,
                          .circle = SMC_NEW(&arena, smc_index, 2 * folds->rows)};
    if (!r.circle) {
        return SMC_NO_MEMORY;
    }
    r.options.seed = seed;
    r.options.starts = validation->starts;
    r.options.time_limit = INFINITY;
    r.control.listener = NULL;
    r.control.team = NULL;
    for (size_t i = 0; i < 2 * folds->rows; i++) {
        r.circle[i] = (smc_index)(i % folds->rows);
    }
    smc_parallel_for(control->team, folds->tested, test_fold, &r);
    smc_arena_release(&arena);
    double sum = 0;
    double mass = 0;
    for (size_t fold = 0; fold < folds->tested; fold++) {
        SMC_TRY(r.statuses[fold]);
        sum += r.masses[fold] * r.errors[fold];
        mass += r.masses[fold];
    }
    validation->error = sum / mass;
    return SMC_OK;
}
