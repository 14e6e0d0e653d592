/* The relaxation of enumeration: a convex program in the chosen components.
 *
 * An open term is replaced by a convex function below it: the part that all its components have
 * in common, plus the least that the rest of any of them can be on the box. */
#include "engine/base/kernel.h"
#include "engine/convex/convex.h"
#include "engine/mip/search.h"

#include <math.h>
#include <string.h>

typedef struct selection {
    smc_arena arena;
    const smc_mip_setting *setting;
    smc_convex *solver;
    double *nodes;

    /* Term s has the common part common[first[s] .. first[s + 1]) and then at least floor[s]. */
    smc_entry *common;
    size_t *first, capacity;
    double *floor;
} selection;

/* Cuts `common` down to what the form has too, and returns its new length. */
static size_t intersect(const smc_tape *tape, smc_index index, smc_entry *common, size_t count) {
    const smc_entry *entry = tape->entries + tape->forms[index].first;
    const smc_entry *end = entry + tape->forms[index].count;
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        while (entry < end && entry->node < common[i].node) {
            entry++;
        }
        if (entry < end && entry->node == common[i].node &&
            entry->coefficient == common[i].coefficient) {
            common[kept++] = common[i];
        }
    }
    return kept;
}

static double floor_of_rest(const smc_ranges *ranges, smc_index index, const smc_entry *common,
                            size_t count) {
    const smc_form *form = &ranges->tape->forms[index];
    smc_sum floor = {{form->constant}, 0};
    size_t passed = 0;
    for (size_t e = form->first; e < form->first + form->count; e++) {
        smc_entry entry = ranges->tape->entries[e];
        smc_range range = ranges->of_node[entry.node];
        if (passed < count && common[passed].node == entry.node) {
            passed++;
        } else {
            smc_sum_add_product(&floor, entry.coefficient,
                                entry.coefficient > 0 ? range.low : range.high);
        }
    }
    return smc_sum_low(&floor);
}

static smc_status split_term(selection *s, size_t term) {
    const smc_model *model = s->setting->model;
    const smc_general *general = &model->general;
    const bool *can_win = s->setting->can_win;
    size_t first = general->first[term];
    while (!can_win[first]) {
        first++;
    }
    const smc_form *form = &model->tape.forms[general->forms[first]];
    size_t count = form->count;
    if (!SMC_RESERVE(&s->arena, s->common, s->capacity, s->first[term] + count + 1)) {
        return SMC_NO_MEMORY;
    }
    smc_entry *common = s->common + s->first[term];
    for (size_t e = 0; e < count; e++) {
        common[e] = model->tape.entries[form->first + e];
    }
    for (size_t c = first + 1; c < general->first[term + 1]; c++) {
        count = can_win[c] ? intersect(&model->tape, general->forms[c], common, count) : count;
    }
    s->first[term + 1] = s->first[term] + count;
    s->floor[term] = INFINITY;
    for (size_t c = first; c < general->first[term + 1]; c++) {
        if (can_win[c]) {
            double floor = floor_of_rest(s->setting->ranges, general->forms[c], common, count);
            s->floor[term] = fmin(s->floor[term], floor);
        }
    }
    return SMC_OK;
}

static smc_status selection_open(const smc_mip_setting *setting, void **state) {
    const smc_model *model = setting->model;
    selection *s = *state = SMC_NEW_OBJECT(setting->control->budget, selection);
    if (!s) {
        return SMC_NO_MEMORY;
    }
    s->setting = setting;
    s->nodes = SMC_NEW(&s->arena, double, smc_tape_nodes(&model->tape));
    s->first = SMC_NEW(&s->arena, size_t, model->terms + 1);
    s->floor = SMC_NEW(&s->arena, double, model->terms);
    if (s->arena.failed) {
        return SMC_NO_MEMORY;
    }
    for (size_t term = 0; term < model->terms; term++) {
        SMC_TRY(split_term(s, term));
    }
    bool polyhedral = smc_tape_is_polyhedral(&model->tape);
    return smc_convex_open(model, polyhedral ? SMC_CONVEX_SIMPLEX : SMC_CONVEX_INTERIOR_POINT,
                           setting->control, &s->solver);
}

static void selection_close(void *state) {
    selection *s = state;
    smc_convex_close(s->solver);
    smc_arena_release(&s->arena);
}

/* False if an open term has no floor. */
static bool load_cost(selection *s, const smc_index *choice) {
    const smc_model *model = s->setting->model;
    smc_tape_program *objective = smc_convex_objective(s->solver);
    smc_tape_program_clear(objective);
    smc_tape_program_add(objective, model->main, 1);
    for (size_t term = 0; term < model->terms; term++) {
        double weight = model->weight[term];
        if (choice[term] != SMC_OPEN_TERM) {
            smc_tape_program_add(objective, model->general.forms[choice[term]], weight);
        } else if (weight > 0) {
            smc_sum_add_product(&objective->constant, weight, s->floor[term]);
            for (size_t e = s->first[term]; e < s->first[term + 1]; e++) {
                smc_sum_add_product(&objective->cost[s->common[e].node], weight,
                                    s->common[e].coefficient);
            }
        }
    }
    return smc_sum_low(&objective->constant) > -INFINITY;
}

static void charge_open_terms(selection *s, smc_relaxed *node) {
    const smc_model *model = s->setting->model;
    memcpy(s->nodes, node->x, model->variables * sizeof *s->nodes);
    smc_tape_evaluate(&model->tape, s->nodes);
    for (size_t term = 0; term < model->terms; term++) {
        node->paid[term] = s->floor[term];
        for (size_t e = s->first[term]; e < s->first[term + 1]; e++) {
            node->paid[term] += s->common[e].coefficient * s->nodes[s->common[e].node];
        }
    }
}

static smc_status selection_solve(void *state, smc_relaxed *node) {
    selection *s = state;
    const smc_mip_problem *problem = s->setting->problem;
    smc_convex_result result = {.bound = -INFINITY};
    smc_status status = SMC_OK;
    if (load_cost(s, node->choice)) {
        smc_convex_problem convex = {NULL, problem->lower, problem->upper,
                                     .slack = problem->slack / 32, .enough = &node->enough};
        status = smc_convex_solve(s->solver, &convex, node->x, &result);
    }
    node->bound = result.bound;
    charge_open_terms(s, node);
    return status;
}

const smc_relaxation smc_selection_relaxation = {
    .open = selection_open,
    .close = selection_close,
    .solve = selection_solve,
};
