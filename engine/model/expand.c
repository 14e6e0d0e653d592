/* Spells out the components that a family implies. */
#include "engine/model/components.h"

static smc_status write_terms(const smc_model *model, const bool *keep, const smc_control *control,
                              smc_arena *scratch, smc_model *copy) {
    const smc_component_rules *rules = smc_components_of(model);
    smc_index *room = SMC_NEW(scratch, smc_index, 2 * model->variables + model->terms + 2);
    smc_index *forms = NULL;
    size_t capacity = 0;
    for (size_t s = 0; s < model->terms; s++) {
        size_t first = smc_first_component(model, s);
        size_t components = smc_component_count(model, s);
        if (!room || !SMC_RESERVE(scratch, forms, capacity, components)) {
            return SMC_NO_MEMORY;
        }
        size_t kept = 0;
        for (size_t l = 0; l < components; l++) {
            if (!keep || keep[first + l]) {
                forms[kept++] = rules->write_component(model, s, l, &copy->tape, room);
            }
        }
        SMC_TRY(smc_model_add_term(copy, model->weight[s], forms, kept));
        SMC_TRY(smc_tape_status(&copy->tape));
        if (s % 16 == 15 && smc_should_stop(control)) {
            return SMC_STOPPED;
        }
    }
    if (room && rules->write_convex_part) {
        smc_index parts[] = {model->main, rules->write_convex_part(model, &copy->tape, room)};
        copy->main = smc_tape_combine(&copy->tape, parts, NULL, 2, 0);
    }
    return room ? smc_tape_status(&copy->tape) : SMC_NO_MEMORY;
}

smc_status smc_model_expand(const smc_model *model, const bool *keep, const smc_control *control,
                            smc_model **expanded) {
    *expanded = NULL;
    smc_model *copy = smc_general_model(model->variables, control->budget);
    if (!copy) {
        return SMC_NO_MEMORY;
    }
    smc_arena scratch = {.budget = control->budget};
    smc_status status = smc_model_copy_frame(copy, model);
    if (status == SMC_OK) {
        status = write_terms(model, keep, control, &scratch, copy);
    }
    smc_arena_release(&scratch);
    if (status != SMC_OK) {
        smc_model_destroy(copy);
        return status;
    }
    *expanded = copy;
    return SMC_OK;
}
