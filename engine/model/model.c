#include "engine/model/model.h"

#include "engine/families/family.h"
#include "engine/model/components.h"

#include <math.h>
#include <string.h>

const smc_component_rules *smc_components_of(const smc_model *model) {
    return smc_family_of(model)->components;
}

const smc_lookup_rules *smc_lookup_of(const smc_model *model) {
    return smc_family_of(model)->lookup;
}

smc_model *smc_model_create(smc_family family, size_t count, size_t width, size_t terms,
                            smc_budget *budget) {
    size_t variables = 0;
    if (__builtin_mul_overflow(count, width, &variables)) {
        return NULL;
    }
    smc_model *model = SMC_NEW_OBJECT(budget, smc_model);
    if (!model) {
        return NULL;
    }
    model->family = family;
    model->variables = variables;
    model->terms = terms;
    smc_tape_init(&model->tape, variables, budget);
    model->lower = SMC_NEW(&model->arena, double, variables);
    model->upper = SMC_NEW(&model->arena, double, variables);
    model->origin = SMC_NEW(&model->arena, double, variables);
    model->unit = SMC_NEW(&model->arena, double, variables);
    model->weight = SMC_NEW(&model->arena, double, terms);
    if (!smc_model_checked(model)) {
        return NULL;
    }
    for (size_t j = 0; j < variables; j++) {
        model->lower[j] = -INFINITY;
        model->upper[j] = INFINITY;
    }
    for (size_t s = 0; s < terms; s++) {
        model->weight[s] = 1 / (double)terms;
    }
    return model;
}

static smc_status build_status(const smc_model *model) {
    return model->arena.failed ? SMC_NO_MEMORY : smc_tape_status(&model->tape);
}

smc_model *smc_model_checked(smc_model *model) {
    if (build_status(model) != SMC_OK) {
        smc_model_destroy(model);
        return NULL;
    }
    return model;
}

void smc_model_destroy(smc_model *model) {
    if (model) {
        smc_tape_release(&model->tape);
        smc_arena_release(&model->arena);
    }
}

smc_status smc_model_add_constraint(smc_model *model, smc_index form, bool equality) {
    if (!SMC_RESERVE(&model->arena, model->constraints, model->constraint_capacity,
                     model->constraint_count + 1)) {
        return SMC_NO_MEMORY;
    }
    model->constraints[model->constraint_count++] = (smc_constraint){form, equality};
    return SMC_OK;
}

smc_status smc_model_copy_frame(smc_model *copy, const smc_model *model) {
    size_t bytes = model->variables * sizeof(double);
    memcpy(copy->lower, model->lower, bytes);
    memcpy(copy->upper, model->upper, bytes);
    memcpy(copy->origin, model->origin, bytes);
    memcpy(copy->unit, model->unit, bytes);
    copy->scale = model->scale;
    copy->main = model->main;
    for (size_t c = 0; c < model->constraint_count; c++) {
        const smc_constraint *constraint = &model->constraints[c];
        SMC_TRY(smc_model_add_constraint(copy, constraint->form, constraint->equality));
    }
    smc_tape_release(&copy->tape);
    return smc_tape_copy(&copy->tape, &model->tape, copy->arena.budget);
}

static double positive_or(double value, double fallback) {
    return value > 0 && isfinite(value) ? value : fallback;
}

smc_status smc_model_finish(smc_model *model) {
    SMC_TRY(build_status(model));
    SMC_TRY(smc_components_of(model)->measure(model));
    for (size_t j = 0; j < model->variables; j++) {
        double origin = isfinite(model->origin[j]) ? model->origin[j] : 0;
        double range = positive_or(model->upper[j] - model->lower[j], INFINITY);
        model->origin[j] = smc_clamp(origin, model->lower[j], model->upper[j]);
        model->unit[j] = smc_min(positive_or(model->unit[j], 1), range);
    }
    model->scale = positive_or(model->scale, 1);
    return SMC_OK;
}

size_t smc_first_component(const smc_model *model, size_t term) {
    const smc_component_rules *rules = smc_components_of(model);
    return rules->components ? term * rules->components(model) : model->general.first[term];
}

size_t smc_component_count(const smc_model *model, size_t term) {
    return smc_first_component(model, term + 1) - smc_first_component(model, term);
}

void smc_clamp_to_bounds(const smc_model *model, double *x) {
    for (size_t j = 0; j < model->variables; j++) {
        x[j] = smc_clamp(x[j], model->lower[j], model->upper[j]);
    }
}

bool smc_model_is_polyhedral(const smc_model *model) {
    return smc_tape_is_polyhedral(&model->tape) && smc_components_of(model)->polyhedral(model);
}

bool smc_model_is_plain(const smc_model *model) {
    return model->tape.forms[model->main].count == 0 && model->constraint_count == 0;
}

double smc_slack(const smc_model *model, double objective, double tolerance) {
    double size = isfinite(objective) ? fabs(objective) : 0;
    return tolerance * fmax(size, fmin(1, model->scale) / 1000);
}
