/* `auto` on a model with no known structure: moves on the selection of components. */
#include "engine/search/strategy.h"

#include "engine/base/kernel.h"
#include "engine/families/general/search/fusion.h"
#include "engine/local/rules.h"

#include <math.h>
#include <string.h>

/* In a sparse model a trial makes one move for about this many terms. */
#define TERMS_PER_MOVE 80

typedef struct workspace {
    smc_arena arena;
    const smc_model *model;
    smc_descent *descent;
    smc_evaluator *evaluator;
    double *x, *values;
    smc_index *vertex;
    smc_fusion fusion; /* for a sparse model */
} workspace;

static bool accepts(const smc_job *job) {
    (void)job;
    return true;
}

/* Many variables, each in few forms: a move then changes the point only nearby. */
static bool is_sparse(const smc_model *model) {
    return model->family == SMC_GENERAL && model->variables >= 40 &&
           model->tape.entry_count <= 60 * model->variables;
}

static size_t count_moves(const smc_model *model, smc_random *random) {
    return 1 + (is_sparse(model) ? smc_below(random, 2 * model->terms / TERMS_PER_MOVE + 1) : 0);
}

/* Patience grows with the choices to make, until the cost of a subproblem caps it. */
static smc_status prepare(const smc_job *job, smc_plan *plan, void **shared) {
    const smc_model *model = job->model;
    size_t components = smc_first_component(model, model->terms);
    size_t cost = model->tape.entry_count + components + 100;
    size_t patience = smc_min_size(300 + 4 * components, 2000000 / cost);
    bool costly = patience < 24;
    *plan = (smc_plan){
        .population = costly ? 4 : 12,
        .fresh = costly ? 2 : 12,
        .window = costly ? 2 : 4,
        .patience = smc_max_size(patience, 6),
        .max_trials = 16 * smc_max_size(patience, 6),
        .worthwhile = costly ? 1e-4 : 1e-7,
    };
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
    w->evaluator = smc_descent_evaluator(descent);
    w->x = SMC_NEW(&w->arena, double, model->variables);
    w->values = SMC_NEW(&w->arena, double, smc_first_component(model, model->terms));
    w->vertex = SMC_NEW(&w->arena, smc_index, model->terms);
    if (is_sparse(model)) {
        w->fusion = smc_fusion_create(model, &w->arena);
    }
    return smc_hand_over(w, opened);
}

static smc_status descend_from_vertex(workspace *w, smc_trial *trial) {
    smc_start start = {.method = SMC_METHOD_AM, .vertex = w->vertex, .random = &trial->random};
    return smc_trial_descend(trial, w->descent, &start);
}

static smc_status run_maxmin(workspace *w, smc_trial *trial) {
    smc_start start = {.method = SMC_METHOD_MAXMIN, .random = &trial->random};
    return smc_trial_descend(trial, w->descent, &start);
}

static void draw_point(workspace *w, const double *center, double reach, smc_random *random) {
    for (size_t j = 0; j < w->model->variables; j++) {
        w->x[j] = center[j] + reach * w->model->unit[j] * smc_normal(random);
    }
}

static smc_status scatter(workspace *w, smc_trial *trial) {
    const double *parent = trial->parents[0];
    double reach = parent ? exp(-3 * smc_uniform(&trial->random)) : 1;
    draw_point(w, parent ? parent : w->model->origin, reach, &trial->random);
    return smc_trial_descend_from(trial, w->descent, w->x);
}

/* After an evaluation into `vertex` and `values`: the runner-up of a term, and its lag. */
static smc_index runner_up(const workspace *w, size_t term, double *lag) {
    const double *h = w->values + smc_first_component(w->model, term);
    size_t count = smc_component_count(w->model, term);
    smc_index second = w->vertex[term];
    *lag = INFINITY;
    for (smc_index l = 0; l < count; l++) {
        if (l != w->vertex[term] && h[l] - h[w->vertex[term]] < *lag) {
            *lag = h[l] - h[w->vertex[term]];
            second = l;
        }
    }
    return second;
}

static double mean_lag(const workspace *w) {
    double sum = 0;
    double count = 0;
    for (size_t s = 0; s < w->model->terms; s++) {
        double lag = 0;
        if (runner_up(w, s, &lag) != w->vertex[s]) {
            sum += lag;
            count++;
        }
    }
    return sum > 0 ? sum / count : w->model->scale;
}

/* Smoothing: each min becomes a soft min, whose majorisation is the subproblem with softmin
 * weights. The temperature falls, and `am` takes over at zero. */
static smc_status anneal(workspace *w, smc_trial *trial) {
    enum {
        STEPS = 16
    };
    const smc_model *model = w->model;
    const double *parent = trial->parents[0];
    draw_point(w, parent ? parent : model->origin, parent || trial->index == 0 ? 0 : 0.3,
               &trial->random);
    double heat = parent ? exp(-2 * smc_uniform(&trial->random)) : 2;
    for (size_t step = 0; step < STEPS; step++) {
        smc_evaluate(w->evaluator, w->x, w->vertex, w->values);
        double temperature = heat * pow(0.8, (double)step) * mean_lag(w);
        for (size_t s = 0; s < model->terms; s++) {
            smc_softmin(w->values + smc_first_component(model, s), smc_component_count(model, s),
                        1 / temperature);
        }
        double gap = 0;
        smc_subproblem subproblem = {.dense = w->values, .accuracy = 1e-4};
        smc_status status = smc_descent_solve(w->descent, &subproblem, w->x, &gap);
        if (status == SMC_STOPPED) {
            break;
        }
        SMC_TRY(status);
        trial->run.iterations++;
    }
    return smc_trial_descend_from(trial, w->descent, w->x);
}

/* A term near `term` whose choice differs from its successor's, or else `term`. */
static size_t next_change(const workspace *w, size_t term) {
    for (size_t s = term; s + 1 < w->model->terms && s < term + 1000; s++) {
        if (w->vertex[s] != w->vertex[s + 1]) {
            return s;
        }
    }
    return term;
}

/* Gives a few terms another component; more often those with a close runner-up, and those that
 * disagree with a neighbour. */
static smc_status flip(workspace *w, smc_trial *trial) {
    const smc_model *model = w->model;
    smc_random *random = &trial->random;
    smc_evaluate(w->evaluator, trial->parents[0], w->vertex, w->values);
    double typical = mean_lag(w);
    for (size_t flips = count_moves(model, random); flips > 0; flips -= smc_below(random, 2)) {
        size_t s = 0;
        double lag = 0;
        smc_index second = 0;
        size_t tries = 0;
        do {
            s = smc_below(random, model->terms);
            second = runner_up(w, s, &lag);
        } while (smc_uniform(random) * (1 + 3 * lag / typical) > 1 && ++tries < 32);
        if (smc_below(random, 4) == 0) {
            s = next_change(w, s);
            s += s + 1 < model->terms ? smc_below(random, 2) : 0;
            second = runner_up(w, s, &lag);
        }
        size_t any = smc_below(random, smc_component_count(model, s));
        w->vertex[s] = any != w->vertex[s] ? (smc_index)any : second;
    }
    return descend_from_vertex(w, trial);
}

/* Formulas list related terms in a row: samples of a signal, steps of a path. This moves a change
 * of choice along the row, by exchanging two choices or by stretching one over its neighbours. */
static void slide_once(workspace *w, smc_random *random) {
    const smc_model *model = w->model;
    bool forward = smc_below(random, 2) == 0;
    bool exchange = smc_below(random, 2) == 0;
    size_t from = next_change(w, smc_below(random, model->terms)) + !forward;
    for (size_t to = forward ? from + 1 : from - 1; from < model->terms && to < model->terms;
         to = forward ? from + 1 : from - 1) {
        if (smc_component_count(model, to) != smc_component_count(model, from)) {
            break;
        }
        smc_index displaced = w->vertex[to];
        w->vertex[to] = w->vertex[from];
        w->vertex[from] = exchange ? displaced : w->vertex[from];
        from = smc_uniform(random) < (exchange ? 0.5 : 0.75) ? to : model->terms;
    }
}

static smc_status slide(workspace *w, smc_trial *trial) {
    smc_evaluate(w->evaluator, trial->parents[0], w->vertex, NULL);
    for (size_t slides = count_moves(w->model, &trial->random); slides > 0; slides--) {
        slide_once(w, &trial->random);
    }
    return descend_from_vertex(w, trial);
}

typedef struct move {
    const char *name;
    smc_status (*run)(workspace *w, smc_trial *trial);
} move;

static smc_status run(void *opened, smc_trial *trial) {
    static const move fresh[] = {{"smooth", anneal}, {"maxmin", run_maxmin}, {"scatter", scatter}};
    static const move varied[] = {
        {"flip", flip},       {"flip", flip},       {"flip", flip},
        {"slide", slide},     {"slide", slide},     {"scatter", scatter},
        {"scatter", scatter}, {"scatter", scatter}, {"smooth", anneal},
    };
    workspace *w = opened;
    const move *chosen = &fresh[trial->index % (sizeof fresh / sizeof *fresh)];
    if (trial->parents[0] && w->model->terms > 0) {
        chosen = &varied[smc_below(&trial->random, sizeof varied / sizeof *varied)];
    }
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
