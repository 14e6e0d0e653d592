#include "engine/claims/selection.h"

#include "engine/claims/tape_program.h"
#include "engine/families/family.h"
#include "engine/model/limits.h"
#include "engine/model/rows.h"

/* Beyond this many entries in its rows, a model is left to its family's quicker way, if that gave a
 * bound at all. */
#define MOST_ENTRIES 4e6

struct smc_selection_checker {
    smc_arena arena;
    const smc_control *control;
    const smc_evidence_rules *rules; /* NULL if the components are on the tape */
    smc_checker *checker;
    smc_tape_program program;
    smc_selection selection;
    double *multipliers; /* taken when first needed */
};

bool smc_selections_are_checkable(const smc_model *model) {
    const smc_family_rules *family = smc_family_of(model);
    return family->evidence || (!family->rows && family->components->write_component);
}

bool smc_has_default_box(const smc_model *model) {
    const smc_evidence_rules *rules = smc_family_of(model)->evidence;
    return rules && rules->has_default_box && rules->has_default_box(model);
}

smc_status smc_selection_checker_open(const smc_model *model, const smc_control *control,
                                      smc_selection_checker **checker) {
    smc_selection_checker *c = *checker = SMC_NEW_OBJECT(control->budget, smc_selection_checker);
    if (!c) {
        return SMC_NO_MEMORY;
    }
    c->control = control;
    c->rules = smc_family_of(model)->evidence;
    c->program = smc_tape_program_take(model, &c->arena);
    c->selection = (smc_selection){
        model, .first_slot = (smc_index)smc_tape_program_check(&c->program, NULL, NULL).slots};
    if (c->arena.failed || smc_checker_open(model, control, &c->checker) != SMC_OK) {
        smc_selection_checker_close(c);
        *checker = NULL;
        return SMC_NO_MEMORY;
    }
    return SMC_OK;
}

void smc_selection_checker_close(smc_selection_checker *checker) {
    if (checker) {
        smc_checker_close(checker->checker);
        smc_arena_release(&checker->arena);
    }
}

smc_sum smc_selected_weight(const smc_selection *selection, size_t term) {
    bool kept = selection->vertex[term] != SMC_LEFT_OUT;
    return (smc_sum){{kept ? selection->stretch * selection->model->weight[term] : 0}, 0};
}

static void write_selection(const void *context, smc_evidence *evidence) {
    const smc_selection_checker *c = context;
    smc_tape_program_check(&c->program, NULL, NULL).write(&c->program, evidence);
    if (c->rules && !smc_evidence_has_failed(evidence)) {
        c->rules->write(&c->selection, evidence);
    }
}

static smc_check pose(smc_selection_checker *c, const smc_index *vertex, const smc_check *goal) {
    const smc_model *model = c->selection.model;
    c->selection.vertex = vertex;
    c->selection.stretch = smc_kept_stretch(model, vertex);
    smc_tape_program_clear(&c->program);
    smc_tape_program_add(&c->program, model->main, 1);
    for (size_t s = 0; !c->rules && s < model->terms; s++) {
        smc_index form = model->general.forms[model->general.first[s] + vertex[s]];
        smc_tape_program_add(&c->program, form, model->weight[s]);
    }
    return (smc_check){write_selection,     c, goal->lower, goal->upper, .enough = goal->enough,
                       .slack = goal->slack};
}

static bool has_quicker_way(const smc_selection_checker *c) {
    return c->rules && c->rules->bound && smc_model_is_plain(c->selection.model);
}

static smc_status lend_multipliers(smc_selection_checker *c, smc_check *check) {
    const smc_model *model = c->selection.model;
    check->slots =
        c->selection.first_slot + (c->rules && c->rules->slots ? c->rules->slots(model) : 0);
    if (!c->multipliers && check->slots < SMC_NONE) {
        c->multipliers = SMC_NEW(&c->arena, double, check->slots);
    }
    for (size_t slot = 0; c->multipliers && slot < check->slots; slot++) {
        c->multipliers[slot] = NAN;
    }
    check->multipliers = c->multipliers;
    return c->multipliers ? SMC_OK : SMC_NO_MEMORY;
}

smc_status smc_check_selection(smc_selection_checker *checker, const smc_index *vertex,
                               const smc_check *goal, double *x, smc_checked *result) {
    const smc_model *model = checker->selection.model;
    smc_check check = pose(checker, vertex, goal);
    *result = (smc_checked){.bound = -INFINITY, .value = INFINITY, .culprit = SIZE_MAX};
    if (has_quicker_way(checker)) {
        SMC_TRY(checker->rules->bound(&checker->selection, &check, x, checker->control, result));
        bool large = (double)model->terms * (double)smc_layout_of(model).width > MOST_ENTRIES;
        if (result->bound >= smc_min(result->value - check.slack, check.enough) ||
            (large && result->bound > -INFINITY)) {
            return SMC_OK;
        }
    }
    double known = result->bound;
    SMC_TRY(lend_multipliers(checker, &check));
    smc_status status = smc_check_program(checker->checker, &check, x, result);
    result->bound = smc_max(result->bound, known);
    return status;
}

smc_status smc_selection_value(smc_selection_checker *checker, const smc_index *vertex,
                               const double *x, double *value) {
    smc_check check = pose(checker, vertex, &(smc_check){.lower = x, .upper = x});
    if (!has_quicker_way(checker)) {
        return smc_check_value(checker->checker, &check, x, value);
    }
    smc_checked result;
    SMC_TRY(checker->rules->bound(&checker->selection, &check, x, checker->control, &result));
    *value = result.value;
    return SMC_OK;
}
