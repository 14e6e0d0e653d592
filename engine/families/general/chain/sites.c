#include "engine/families/general/chain/sites.h"

#include "engine/atoms/atom.h"

#include <stdlib.h>

#define NO_AXIS UINT32_MAX

/* Whether the entries, which are of variables, lie along the axis. They set one that is unset. */
static bool follows_axis(const smc_entry *entries, size_t count, smc_axis *axis) {
    if (count == 0 || count > 2) {
        return count == 0;
    }
    long double ratio =
        count == 2 ? (long double)entries[0].coefficient / entries[1].coefficient : 0;
    if (axis->first == NO_AXIS) {
        *axis = (smc_axis){entries[0].node, entries[count - 1].node, ratio};
    }
    return axis->first == entries[0].node && axis->second == entries[count - 1].node &&
           axis->ratio == ratio;
}

static bool atom_follows_axis(const smc_tape *tape, smc_index node, smc_axis *axis) {
    const smc_atom *atom = &tape->atoms[node - tape->variables];
    smc_atom_traits is = smc_rule_of_atom(atom)->is;
    bool follows = is.polyhedral || is.quadratic || is.semiquadratic;
    for (size_t i = 0; follows && i < atom->count; i++) {
        smc_index argument = tape->arguments[atom->first + i];
        const smc_form *form = &tape->forms[argument];
        follows = smc_form_is_affine(tape, argument) && (is.polyhedral || form->count > 0) &&
                  follows_axis(tape->entries + form->first, form->count, axis);
    }
    return follows;
}

size_t smc_leading_variables(const smc_tape *tape, smc_form form) {
    size_t count = 0;
    while (count < form.count && tape->entries[form.first + count].node < tape->variables) {
        count++;
    }
    return count;
}

size_t smc_part_forms(const smc_model *model, size_t part) {
    return part < model->terms ? smc_component_count(model, part) : 1;
}

smc_form smc_part_form(const smc_model *model, size_t part, size_t l) {
    if (part < model->terms) {
        return model->tape.forms[model->general.forms[model->general.first[part] + l]];
    }
    return (smc_form){model->tape.forms[model->main].first + (smc_index)(part - model->terms), 1,
                      0};
}

/* A constant goes to the first variable. */
static bool find_axis(const smc_model *model, size_t part, smc_axis *axis) {
    const smc_tape *tape = &model->tape;
    bool follows = true;
    *axis = (smc_axis){.first = NO_AXIS};
    for (size_t l = 0; follows && l < smc_part_forms(model, part); l++) {
        smc_form form = smc_part_form(model, part, l);
        const smc_entry *entries = tape->entries + form.first;
        size_t variables = smc_leading_variables(tape, form);
        follows = follows_axis(entries, variables, axis);
        for (size_t e = variables; follows && e < form.count; e++) {
            follows = atom_follows_axis(tape, entries[e].node, axis);
        }
    }
    axis->first = axis->first == NO_AXIS ? 0 : axis->first;
    return follows;
}

static int by_variables(const void *left, const void *right) {
    const smc_part *a = left;
    const smc_part *b = right;
    if (a->axis.first != b->axis.first) {
        return a->axis.first < b->axis.first ? -1 : 1;
    }
    if (a->axis.second != b->axis.second) {
        return a->axis.second < b->axis.second ? -1 : 1;
    }
    return (a->index > b->index) - (a->index < b->index);
}

/* A forest has fewer links than variables. */
static bool group_parts(const smc_part *parts, size_t count, size_t variables,
                        smc_chain_sites *sites) {
    smc_site *site = NULL;
    for (const smc_part *part = parts; part < parts + count; part++) {
        smc_axis axis = part->axis;
        if (!site || site->parts->axis.first != axis.first ||
            site->parts->axis.second != axis.second) {
            site = axis.first == axis.second ? &sites->of_variable[axis.first]
                                             : &sites->links[sites->link_count++];
            site->parts = part;
        }
        if (site->parts->axis.ratio != axis.ratio || sites->link_count == variables) {
            return false;
        }
        site->count++;
    }
    return true;
}

smc_status smc_find_sites(const smc_model *model, smc_arena *arena, smc_chain_sites *sites) {
    if (model->constraint_count > 0 || model->variables == 0) {
        return SMC_UNSUPPORTED;
    }
    size_t all = model->terms + model->tape.forms[model->main].count;
    smc_part *parts = SMC_NEW(arena, smc_part, all);
    *sites = (smc_chain_sites){.of_variable = SMC_NEW(arena, smc_site, model->variables),
                               .links = SMC_NEW(arena, smc_site, model->variables)};
    if (arena->failed) {
        return SMC_NO_MEMORY;
    }
    size_t count = 0;
    for (size_t index = 0; index < all; index++) {
        if (index >= model->terms || model->weight[index] > 0) {
            parts[count].index = index;
            SMC_TRY(find_axis(model, index, &parts[count++].axis) ? SMC_OK : SMC_UNSUPPORTED);
        }
    }
    qsort(parts, count, sizeof *parts, by_variables);
    return group_parts(parts, count, model->variables, sites) ? SMC_OK : SMC_UNSUPPORTED;
}
