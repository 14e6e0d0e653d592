/* The family whose components are any forms on the tape. */
#include "engine/base/bulk.h"
#include "engine/base/random.h"
#include "engine/families/general/anchor.h"
#include "engine/families/general/family.h"

#include <math.h>

smc_model *smc_general_model(size_t variables, smc_budget *budget) {
    smc_model *model = smc_model_create(SMC_GENERAL, 1, variables, 0, budget);
    if (!model) {
        return NULL;
    }
    model->general.first = SMC_NEW(&model->arena, smc_index, 1);
    model->general.first_capacity = 1;
    return smc_model_checked(model);
}

smc_status smc_model_add_term(smc_model *model, double weight, const smc_index *forms,
                              size_t count) {
    smc_general *general = &model->general;
    size_t first = general->first[model->terms];
    model->arena.failed |= first + count > UINT32_MAX;
    if (model->arena.failed ||
        !SMC_RESERVE(&model->arena, general->first, general->first_capacity, model->terms + 2) ||
        !SMC_RESERVE(&model->arena, general->forms, general->form_capacity, first + count) ||
        !SMC_RESERVE(&model->arena, model->weight, general->weight_capacity, model->terms + 1)) {
        return SMC_NO_MEMORY;
    }
    for (size_t l = 0; l < count; l++) {
        general->forms[first + l] = forms[l];
    }
    model->weight[model->terms++] = weight;
    general->first[model->terms] = (smc_index)(first + count);
    return SMC_OK;
}

static bool polyhedral(const smc_model *model) {
    (void)model;
    return true; /* the tape decides */
}

static size_t scratch_rows(const smc_model *model) {
    (void)model;
    return 0;
}

static double evaluate(const smc_model *model, const double *nodes, const smc_tile *tile) {
    const smc_general *general = &model->general;
    double sum = 0;
    for (size_t s = tile->first; s < tile->first + tile->count; s++) {
        double least = INFINITY;
        smc_index winner = 0;
        for (smc_index c = general->first[s]; c < general->first[s + 1]; c++) {
            double value = smc_form_value(&model->tape, general->forms[c], nodes);
            if (value < least) {
                least = value;
                winner = c - general->first[s];
            }
            if (tile->values) {
                tile->values[c] = value;
            }
        }
        if (tile->selection) {
            tile->selection[s] = winner;
        }
        sum += model->weight[s] * least;
    }
    return sum;
}

static smc_index form_of(const smc_model *model, size_t term, size_t component) {
    return model->general.forms[model->general.first[term] + component];
}

static void add_gradient(const smc_model *model, const double *nodes, size_t term, size_t component,
                         double scale, double *cost) {
    (void)nodes;
    smc_form_add_cost(&model->tape, form_of(model, term, component), scale, cost);
}

static smc_index write_component(const smc_model *model, size_t term, size_t component,
                                 smc_tape *tape, smc_index *room) {
    (void)tape;
    (void)room;
    return form_of(model, term, component);
}

/* For each variable, the affine forms that it is in: its coefficient there, and their value. */
typedef struct appearances {
    size_t *first;
    double *coefficients, *values;
} appearances;

/* The atoms' arguments, and then the constraints. With `alone`, the arguments of one entry only. */
static const smc_form *form_to_list(const smc_model *model, size_t i, bool alone) {
    const smc_tape *tape = &model->tape;
    bool argument = i < tape->argument_count;
    smc_index index =
        argument ? tape->arguments[i] : model->constraints[i - tape->argument_count].form;
    bool wanted =
        smc_form_is_affine(tape, index) && (!alone || (argument && tape->forms[index].count == 1));
    return &tape->forms[wanted ? index : SMC_ZERO_FORM];
}

/* With `alone` the value is the form's root, and otherwise its value at the origin. */
static appearances list_appearances(const smc_model *model, bool alone, smc_arena *arena) {
    const smc_tape *tape = &model->tape;
    size_t forms = tape->argument_count + model->constraint_count;
    appearances a = {.first = SMC_NEW(arena, size_t, model->variables + 2)};
    if (!a.first) {
        return a;
    }
    for (size_t i = 0; i < forms; i++) {
        const smc_form *form = form_to_list(model, i, alone);
        for (size_t e = form->first; e < form->first + form->count; e++) {
            a.first[tape->entries[e].node + 2]++;
        }
    }
    for (size_t j = 0; j < model->variables; j++) {
        a.first[j + 2] += a.first[j + 1];
    }
    a.coefficients = SMC_NEW(arena, double, a.first[model->variables + 1]);
    a.values = SMC_NEW(arena, double, a.first[model->variables + 1]);
    for (size_t i = 0; !arena->failed && i < forms; i++) {
        const smc_form *form = form_to_list(model, i, alone);
        double value =
            alone ? 0 : smc_form_value(tape, (smc_index)(form - tape->forms), model->origin);
        for (size_t e = form->first; e < form->first + form->count; e++) {
            size_t at = a.first[tape->entries[e].node + 1]++;
            a.coefficients[at] = tape->entries[e].coefficient;
            a.values[at] = alone ? -form->constant / a.coefficients[at] : value;
        }
    }
    return a;
}

/* A variable is expected where the atoms' arguments in it alone vanish, by least squares. */
static void guess_origin(smc_model *model, size_t j, const appearances *a) {
    size_t first = a->first[j];
    smc_bulk roots = smc_find_bulk(a->values + first, a->first[j + 1] - first, 1);
    double sum = 0;
    double squares = 0;
    for (size_t at = first; at < a->first[j + 1]; at++) {
        if (!smc_is_far(roots, a->values[at])) {
            sum += a->coefficients[at] * a->coefficients[at] * a->values[at];
            squares += a->coefficients[at] * a->coefficients[at];
        }
    }
    model->origin[j] = smc_clamp(squares > 0 ? sum / squares : 0, model->lower[j], model->upper[j]);
}

/* Its unit is the step that could cancel what the affine forms in it leave at the origin. */
static void guess_unit(smc_model *model, size_t j, const appearances *a) {
    size_t first = a->first[j];
    smc_bulk residuals = smc_find_bulk_of_sizes(a->values + first, a->first[j + 1] - first, 1);
    smc_bulk coefficients =
        smc_find_bulk_of_sizes(a->coefficients + first, a->first[j + 1] - first, 1);
    double sum = 0;
    double squares = 0;
    for (size_t at = first; at < a->first[j + 1]; at++) {
        if (!smc_is_far(residuals, a->values[at]) &&
            !smc_is_far(coefficients, a->coefficients[at])) {
            sum += a->values[at] * a->values[at];
            squares += a->coefficients[at] * a->coefficients[at];
        }
    }
    double unit = squares > 0 ? sqrt(sum / squares) : 0;
    /* Rounding leaves a residual even where every form vanishes at the origin. */
    bool informed = unit > 1e-12 * fabs(model->origin[j]);
    model->unit[j] = fmin(informed ? unit : 1, model->upper[j] - model->lower[j]);
}

/* Far values take no part in either. */
static smc_status guess_each(smc_model *model, bool alone) {
    smc_arena arena = {.budget = model->arena.budget};
    appearances a = list_appearances(model, alone, &arena);
    smc_status status = arena.failed ? SMC_NO_MEMORY : SMC_OK;
    for (size_t j = 0; status == SMC_OK && j < model->variables; j++) {
        (alone ? guess_origin : guess_unit)(model, j, &a);
    }
    smc_arena_release(&arena);
    return status;
}

static double objective_at(const smc_model *model, double *nodes) {
    smc_tape_evaluate(&model->tape, nodes);
    smc_tile all = {.count = model->terms};
    return smc_form_value(&model->tape, model->main, nodes) + evaluate(model, nodes, &all);
}

/* The mean change of F over a few unit steps from the origin. */
static double guess_scale(const smc_model *model, double *nodes) {
    enum {
        PROBES = 3
    };
    smc_random random = smc_random_stream(0, 0);
    double at_origin = 0;
    double change = 0;
    for (size_t probe = 0; probe <= PROBES; probe++) {
        for (size_t j = 0; j < model->variables; j++) {
            double step = probe ? model->unit[j] * (2 * smc_uniform(&random) - 1) : 0;
            nodes[j] = model->origin[j] + step;
        }
        double value = objective_at(model, nodes);
        at_origin = probe ? at_origin : value;
        change += fabs(value - at_origin) / PROBES;
    }
    return change > 0 ? change : fabs(at_origin);
}

static smc_status measure(smc_model *model) {
    SMC_TRY(guess_each(model, true));
    SMC_TRY(smc_anchor_origin(model));
    SMC_TRY(guess_each(model, false));
    double *nodes = SMC_NEW(&model->arena, double, smc_tape_nodes(&model->tape));
    if (!nodes) {
        return SMC_NO_MEMORY;
    }
    model->scale = guess_scale(model, nodes);
    smc_give_back(&model->arena, nodes);
    return SMC_OK;
}

const smc_component_rules smc_general_components = {
    NULL, polyhedral, scratch_rows, evaluate, NULL, add_gradient, write_component, NULL, measure};
