/* `auto` on a model with few selections of components: the subproblem of each. */
#include "engine/model/limits.h"
#include "engine/search/strategy.h"

#define FEW_SELECTIONS 1024

typedef struct workspace {
    smc_arena arena;
    smc_descent *descent;
    smc_index *vertex;
} workspace;

/* One for each selection and one for the user's start, or else some number above the limit. */
static size_t count_trials(const smc_job *job) {
    size_t product = 1;
    for (size_t s = 0; s < job->model->terms && product <= FEW_SELECTIONS; s++) {
        product *= smc_component_count(job->model, s);
    }
    return product + (job->options->start != NULL);
}

static bool accepts(const smc_job *job) {
    size_t trials = count_trials(job);
    return !smc_weights_are_limited(job->model) && trials <= FEW_SELECTIONS &&
           (job->options->starts == 0 || job->options->starts >= trials);
}

static smc_status prepare(const smc_job *job, smc_plan *plan, void **shared) {
    *plan = (smc_plan){
        .fresh = SIZE_MAX, .window = 16, .patience = SIZE_MAX, .max_trials = count_trials(job)};
    *shared = (void *)job;
    return SMC_OK;
}

static smc_status open_workspace(const void *shared, smc_descent *descent, void **opened) {
    const smc_job *job = shared;
    workspace *w = SMC_NEW_OBJECT(job->control.budget, workspace);
    if (!w) {
        return SMC_NO_MEMORY;
    }
    w->descent = descent;
    w->vertex = SMC_NEW(&w->arena, smc_index, job->model->terms);
    return smc_hand_over(w, opened);
}

static smc_status run(void *opened, smc_trial *trial) {
    workspace *w = opened;
    const smc_model *model = smc_descent_model(w->descent);
    size_t digits = trial->index;
    for (size_t s = 0; s < model->terms; s++) {
        size_t count = smc_component_count(model, s);
        w->vertex[s] = (smc_index)(digits % count);
        digits /= count;
    }
    smc_start start = {.method = SMC_METHOD_AM,
                       .vertex = w->vertex,
                       .random = &trial->random,
                       .max_iterations = 1};
    trial->run.method = "enumerate";
    smc_status status = smc_trial_descend(trial, w->descent, &start);
    trial->exhausted = false; /* one subproblem was all that it meant to solve */
    return status;
}

const smc_strategy smc_exhaustive_strategy = {
    .accepts = accepts,
    .prepare = prepare,
    .open = open_workspace,
    .close = smc_release_object,
    .run = run,
};
