/* `auto` on a model with no known structure: moves on the selection of components. */
#include "engine/search/strategy.h"

#include "engine/base/kernel.h"
#include "engine/families/general/search/moves.h"

/* A sparse model has at least this many variables, each in no more than about this many entries. */
#define SPARSE_VARIABLES 40
#define SPARSE_ENTRIES 60

/* Trials without a gain before the search ends: a base and so many per component, within a count of
 * work in entries of the tape. A model on which that leaves few is costly, and gets a small plan.
 */
#define BASE_PATIENCE 300
#define PATIENCE_PER_COMPONENT 4
#define PATIENT_WORK 2000000
#define LEAST_WORK 100
#define LEAST_PATIENCE 6
#define COSTLY_PATIENCE 24
#define TRIALS_PER_PATIENCE 16

typedef smc_selection_mover workspace;

static bool accepts(const smc_job *job) {
    (void)job;
    return true;
}

/* Many variables, each in few forms: a move then changes the point only nearby. */
static bool is_sparse(const smc_model *model) {
    return model->family == SMC_GENERAL && model->variables >= SPARSE_VARIABLES &&
           model->tape.entry_count <= SPARSE_ENTRIES * model->variables;
}

/* Patience grows with the choices to make, until the cost of a subproblem caps it. */
static smc_status prepare(const smc_job *job, smc_plan *plan, void **shared) {
    const smc_model *model = job->model;
    size_t components = smc_first_component(model, model->terms);
    size_t cost = model->tape.entry_count + components + LEAST_WORK;
    size_t patience =
        smc_min_size(BASE_PATIENCE + PATIENCE_PER_COMPONENT * components, PATIENT_WORK / cost);
    static const smc_plan cheap = {.population = 12, .fresh = 12, .window = 4, .worthwhile = 1e-7};
    static const smc_plan costly = {.population = 4, .fresh = 2, .window = 2, .worthwhile = 1e-4};
    *plan = patience < COSTLY_PATIENCE ? costly : cheap;
    plan->patience = smc_max_size(patience, LEAST_PATIENCE);
    plan->max_trials = TRIALS_PER_PATIENCE * plan->patience;
    *shared = (void *)job;
    return SMC_OK;
}

static smc_status open_workspace(const void *shared, smc_descent *descent, void **opened) {
    const smc_job *job = shared;
    const smc_model *model = job->model;
    workspace *w = SMC_NEW_OBJECT(job->control.budget, workspace);
    if (!w) {
        return SMC_NO_MEMORY;
    }
    w->model = model;
    w->descent = descent;
    w->capped = smc_terms_are_capped(model);
    w->evaluator = smc_descent_evaluator(descent);
    w->x = SMC_NEW(&w->arena, double, model->variables);
    w->values = SMC_NEW(&w->arena, double, smc_first_component(model, model->terms));
    w->vertex = SMC_NEW(&w->arena, smc_index, model->terms);
    if (is_sparse(model)) {
        w->fusion = smc_fusion_create(model, &w->arena);
    }
    return smc_hand_over(w, opened);
}

typedef struct move {
    const char *name;
    smc_status (*run)(workspace *w, smc_trial *trial);
} move;

static const move *choose_move(const workspace *w, smc_trial *trial) {
    static const move of_caps[] = {{"graduate", smc_graduate}, {"uncapped", smc_start_uncapped}};
    static const move fresh[] = {
        {"smooth", smc_soften}, {"maxmin", smc_start_maxmin}, {"scatter", smc_scatter}};
    static const move varied[] = {
        {"flip", smc_flip},       {"flip", smc_flip},       {"flip", smc_flip},
        {"slide", smc_slide},     {"slide", smc_slide},     {"scatter", smc_scatter},
        {"scatter", smc_scatter}, {"scatter", smc_scatter}, {"smooth", smc_soften},
    };
    if (w->capped && trial->index < 2) {
        return &of_caps[trial->index];
    }
    if (!trial->parents[0] || w->model->terms == 0) {
        return &fresh[trial->index % (sizeof fresh / sizeof *fresh)];
    }
    if (w->capped && w->fusion.model && trial->index % 2 == 0) {
        return &of_caps[0]; /* fusion keeps the regions where this schedule did better */
    }
    return &varied[smc_below(&trial->random, sizeof varied / sizeof *varied)];
}

static smc_status run(void *opened, smc_trial *trial) {
    workspace *w = opened;
    const move *chosen = choose_move(w, trial);
    if (w->fusion.model && trial->parents[0] && smc_below(&trial->random, 2) == 0) {
        trial->parents[0] = trial->best;
    }
    trial->run.method = chosen->name;
    SMC_TRY(chosen->run(w, trial));
    if (w->fusion.model && trial->best && trial->run.objective < INFINITY &&
        smc_fuse(&w->fusion, trial->best, trial->x, w->x)) {
        return smc_trial_descend_from(trial, w->descent, w->x);
    }
    return SMC_OK;
}

const smc_strategy smc_general_strategy = {
    .accepts = accepts,
    .prepare = prepare,
    .open = open_workspace,
    .close = smc_release_object,
    .run = run,
};
