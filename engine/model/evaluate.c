#include "engine/model/evaluate.h"

#include "engine/base/team.h"
#include "engine/model/components.h"
#include "engine/model/limits.h"
#include "engine/model/patience.h"

#include <math.h>
#include <string.h>

/* Terms are summed in chunks of a fixed size, so the total does not depend on who sums which. */
#define CHUNK ((size_t)256 * SMC_BATCH)

struct smc_evaluator {
    smc_arena arena;
    const smc_model *model;
    smc_team *team;
    double *nodes, *cost;
    size_t chunks, lanes, scratch_size;
    double *sums;    /* per chunk */
    double *scratch; /* per lane */
    double *least;   /* twice per term, if some are trimmed */
    void *lookup;
    smc_patience *patience;
    atomic_bool given_up;
    atomic_size_t next_chunk;
    smc_tile outputs;
};

smc_status smc_evaluator_open(const smc_model *model, const smc_control *control,
                              smc_evaluator **evaluator) {
    *evaluator = NULL;
    smc_evaluator *e = SMC_NEW_OBJECT(control->budget, smc_evaluator);
    if (!e) {
        return SMC_NO_MEMORY;
    }
    e->model = model;
    e->team = control->team;
    e->chunks = (model->terms + CHUNK - 1) / CHUNK;
    e->lanes = smc_min_size(e->chunks, smc_team_size(e->team));
    e->scratch_size = smc_components_of(model)->scratch_rows(model) * SMC_BATCH;
    e->nodes = SMC_NEW(&e->arena, double, smc_tape_nodes(&model->tape));
    e->cost = SMC_NEW(&e->arena, double, smc_tape_nodes(&model->tape));
    e->sums = SMC_NEW(&e->arena, double, e->chunks);
    e->scratch = SMC_NEW(&e->arena, double, e->lanes * e->scratch_size);
    e->least = model->trim > 0 ? SMC_NEW(&e->arena, double, 2 * model->terms) : NULL;
    e->lookup = smc_lookup_of(model) ? smc_lookup_of(model)->open(model, &e->arena) : NULL;
    if (e->arena.failed) {
        smc_evaluator_close(e);
        return SMC_NO_MEMORY;
    }
    *evaluator = e;
    return SMC_OK;
}

void smc_evaluator_close(smc_evaluator *evaluator) {
    if (evaluator) {
        smc_arena_release(&evaluator->arena);
    }
}

void smc_evaluator_heed(smc_evaluator *evaluator, smc_patience *patience) {
    evaluator->patience = patience;
}

static void load(smc_evaluator *evaluator, const double *x) {
    memcpy(evaluator->nodes, x, evaluator->model->variables * sizeof *x);
    smc_tape_evaluate(&evaluator->model->tape, evaluator->nodes);
}

static void sum_chunks(void *context, size_t lane) {
    smc_evaluator *evaluator = context;
    const smc_model *model = evaluator->model;
    const smc_component_rules *rules = smc_components_of(model);
    smc_tile tile = evaluator->outputs;
    tile.scratch = evaluator->scratch + lane * evaluator->scratch_size;
    size_t work = 0;
    for (size_t chunk = atomic_fetch_add(&evaluator->next_chunk, 1); chunk < evaluator->chunks;
         chunk = atomic_fetch_add(&evaluator->next_chunk, 1)) {
        size_t end = smc_min_size(model->terms, (chunk + 1) * CHUNK);
        double sum = 0;
        for (tile.first = chunk * CHUNK; tile.first < end; tile.first += SMC_BATCH) {
            tile.count = smc_min_size(SMC_BATCH, end - tile.first);
            if (smc_patience_is_spent(evaluator->patience, &work, tile.count * model->variables)) {
                evaluator->given_up = true;
                return;
            }
            sum += rules->evaluate(model, evaluator->nodes, &tile);
        }
        evaluator->sums[chunk] = sum;
    }
}

double smc_evaluate(smc_evaluator *evaluator, const double *x, smc_index *selection,
                    double *values) {
    const smc_model *model = evaluator->model;
    const smc_component_rules *rules = smc_components_of(model);
    if (smc_point_holds_weights(model)) {
        smc_tile all = {
            .count = model->terms, .selection = selection, .scratch = evaluator->scratch};
        return rules->evaluate(model, x, &all);
    }
    load(evaluator, x);
    evaluator->outputs =
        (smc_tile){.selection = selection, .values = values, .least = evaluator->least};
    if (evaluator->lookup && !values) {
        smc_lookup_of(model)->load(evaluator->lookup, evaluator->nodes);
        evaluator->outputs.lookup = evaluator->lookup;
    }
    atomic_store(&evaluator->next_chunk, 0);
    smc_parallel_for(evaluator->team, evaluator->lanes, sum_chunks, evaluator);
    if (evaluator->given_up) {
        evaluator->given_up = false;
        return INFINITY;
    }
    double objective = rules->penalty ? rules->penalty(model, x) : 0;
    if (evaluator->least) {
        objective +=
            smc_trim(model, evaluator->least, 0, evaluator->least + model->terms, selection);
    }
    for (size_t chunk = 0; !evaluator->least && chunk < evaluator->chunks; chunk++) {
        objective += evaluator->sums[chunk];
    }
    return objective + smc_form_value(&model->tape, model->main, evaluator->nodes);
}

static double bound_violation(const smc_model *model, const double *x) {
    double worst = 0;
    for (size_t j = 0; j < model->variables; j++) {
        if (!isfinite(x[j])) {
            return INFINITY;
        }
        worst = fmax(worst, fmax(model->lower[j] - x[j], x[j] - model->upper[j]));
    }
    return worst;
}

static double excess(const smc_evaluator *evaluator, const smc_constraint *constraint) {
    double value = smc_form_value(&evaluator->model->tape, constraint->form, evaluator->nodes);
    if (isnan(value)) {
        return INFINITY;
    }
    return constraint->equality ? fabs(value) : value;
}

double smc_violation(smc_evaluator *evaluator, const double *x) {
    const smc_model *model = evaluator->model;
    double worst = bound_violation(model, x);
    if (model->constraint_count > 0) {
        load(evaluator, x);
    }
    for (size_t c = 0; c < model->constraint_count; c++) {
        worst = fmax(worst, excess(evaluator, &model->constraints[c]));
    }
    return worst;
}

/* The excess that a constraint may have: a share of how much it changes over a step of its nodes,
 * plus its rounding error. Other data can make a step shorter than 1, but never longer. A fixed
 * variable takes none. */
static double allowance(const smc_evaluator *evaluator, const smc_constraint *constraint) {
    const smc_model *model = evaluator->model;
    const smc_form *form = &model->tape.forms[constraint->form];
    double change = 0;
    for (size_t e = form->first; e < form->first + form->count; e++) {
        size_t node = model->tape.entries[e].node;
        double step = node >= model->variables ? fmax(fabs(evaluator->nodes[node]), model->scale)
                      : model->lower[node] < model->upper[node] ? model->unit[node]
                                                                : 0;
        change += fabs(model->tape.entries[e].coefficient) * fmin(step, 1);
    }
    return SMC_FEASIBILITY * change +
           smc_form_error(&model->tape, constraint->form, evaluator->nodes, evaluator->cost);
}

/* Only a constraint that is broken needs the nodes' errors, which go in `cost`. */
static void load_errors(smc_evaluator *evaluator) {
    memset(evaluator->cost, 0, evaluator->model->variables * sizeof *evaluator->cost);
    smc_tape_errors(&evaluator->model->tape, evaluator->nodes, evaluator->cost);
}

bool smc_is_feasible(smc_evaluator *evaluator, const double *x) {
    const smc_model *model = evaluator->model;
    if (bound_violation(model, x) > 0) {
        return false;
    }
    if (model->constraint_count > 0) {
        load(evaluator, x);
    }
    for (size_t c = 0, broken = 0; c < model->constraint_count; c++) {
        const smc_constraint *constraint = &model->constraints[c];
        double over = excess(evaluator, constraint);
        if (over > 0 && broken++ == 0) {
            load_errors(evaluator);
        }
        if (over == INFINITY || (over > 0 && over > allowance(evaluator, constraint))) {
            return false;
        }
    }
    return true;
}
