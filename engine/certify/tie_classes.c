#include "engine/certify/tie_classes.h"

#include "engine/base/kernel.h"
#include "engine/base/random.h"
#include "engine/certify/groups.h"
#include "engine/model/rows.h"

#include <math.h>
#include <stdlib.h>

typedef struct classifier {
    const smc_candidate *candidate;
    smc_tie_classes *classes;
    double near; /* components are compared within this of the candidate; 0 for everywhere */
} classifier;

static uint64_t hash_component(const classifier *c, size_t term, size_t l, uint64_t hash) {
    const smc_model *model = c->candidate->job->model;
    const smc_row_rules *rows = smc_row_rules_of(model);
    if (!rows) {
        return smc_hash_number(hash, model->general.forms[model->general.first[term] + l]);
    }
    hash = smc_hash_number(hash, (double)l);
    return c->near > 0 ? rows->hash_near(model, term, l, c->candidate->x, c->near, hash)
                       : rows->hash(model, term, hash);
}

static uint64_t signature_of(const classifier *c, const smc_tie_choice *choice) {
    const smc_ties *ties = c->classes->ties;
    uint64_t hash = smc_choice_options(c->classes, choice);
    for (size_t at = ties->first[choice->tie]; at < ties->first[choice->tie + 1]; at++) {
        if (c->classes->groups[at] == choice->group) {
            hash = hash_component(c, ties->terms[choice->tie], ties->components[at], hash);
        }
    }
    return hash;
}

static void add_choices(const classifier *c, size_t tie) {
    smc_tie_classes *classes = c->classes;
    size_t earliest = classes->count;
    for (size_t at = classes->ties->first[tie]; at < classes->ties->first[tie + 1]; at++) {
        smc_tie_choice choice = {.group = classes->groups[at], .tie = (smc_index)tie};
        bool listed = choice.group == SMC_NO_GROUP;
        for (size_t i = earliest; i < classes->count && !listed; i++) {
            listed = classes->choices[i].group == choice.group;
        }
        if (!listed) {
            choice.signature = signature_of(c, &choice);
            classes->choices[classes->count++] = choice;
        }
    }
}

static int by_group_and_class(const void *left, const void *right) {
    const smc_tie_choice *a = left;
    const smc_tie_choice *b = right;
    if (a->group != b->group) {
        return a->group < b->group ? -1 : 1;
    }
    if (a->signature != b->signature) {
        return a->signature < b->signature ? -1 : 1;
    }
    return (a->tie > b->tie) - (a->tie < b->tie);
}

/* Gains are divided by the share, so an inexact backend needs a larger one. */
static void compare_nearby(classifier *c) {
    const smc_candidate *candidate = c->candidate;
    const smc_model *model = candidate->job->model;
    double radius = 0;
    for (size_t j = 0; j < model->variables; j++) {
        radius = fmax(radius, fmax(candidate->upper[j] - candidate->x[j],
                                   candidate->x[j] - candidate->lower[j]));
    }
    c->classes->alike_share =
        candidate->job->backend->kind == SMC_BACKEND_INTERIOR_POINT ? 0.05 : 1e-3;
    c->near = c->classes->alike_share * radius;
}

static smc_status fill_choices(classifier *c, bool apart) {
    smc_tie_classes *classes = c->classes;
    const smc_ties *ties = classes->ties = c->candidate->ties;
    classes->groups = SMC_NEW(&classes->arena, smc_index, ties->first[ties->count]);
    classes->choices = SMC_NEW(&classes->arena, smc_tie_choice, ties->first[ties->count]);
    if (classes->arena.failed) {
        return SMC_NO_MEMORY;
    }
    SMC_TRY(apart ? smc_find_groups(c->candidate, classes->groups) : SMC_OK);
    const smc_model *model = c->candidate->job->model;
    const smc_row_rules *rows = smc_row_rules_of(model);
    classes->alike_share = 1;
    if (apart && rows && rows->hash_near && smc_model_is_polyhedral(model)) {
        compare_nearby(c);
    }
    for (size_t tie = 0; tie < ties->count; tie++) {
        add_choices(c, tie);
        if (tie % 256 == 0 && smc_should_stop(c->candidate->control)) {
            return SMC_STOPPED;
        }
    }
    qsort(classes->choices, classes->count, sizeof *classes->choices, by_group_and_class);
    return SMC_OK;
}

smc_status smc_classify_ties(const smc_candidate *candidate, bool apart,
                             smc_tie_classes **classes) {
    classifier c = {candidate, SMC_NEW_OBJECT(candidate->control->budget, smc_tie_classes), 0};
    smc_status status = c.classes ? fill_choices(&c, apart) : SMC_NO_MEMORY;
    if (status != SMC_OK) {
        smc_release_object(c.classes);
    }
    *classes = status == SMC_OK ? c.classes : NULL;
    return status;
}

size_t smc_choice_options(const smc_tie_classes *classes, const smc_tie_choice *choice) {
    const size_t *first = classes->ties->first + choice->tie;
    size_t inside = 0;
    for (size_t at = first[0]; at < first[1]; at++) {
        inside += classes->groups[at] == choice->group;
    }
    return inside + (inside < first[1] - first[0]);
}

smc_index smc_choice_component(const smc_tie_classes *classes, const smc_tie_choice *choice,
                               size_t option) {
    const smc_ties *ties = classes->ties;
    smc_index winner = ties->winner[ties->terms[choice->tie]];
    smc_index outside = SMC_NO_GROUP;
    for (size_t at = ties->first[choice->tie]; at < ties->first[choice->tie + 1]; at++) {
        if (classes->groups[at] != choice->group) {
            outside = outside == winner ? winner : ties->components[at];
        } else if (option-- == 0) {
            return ties->components[at];
        }
    }
    return outside;
}

size_t smc_group_end(const smc_tie_classes *classes, size_t at) {
    size_t end = at;
    while (end < classes->count && classes->choices[end].group == classes->choices[at].group) {
        end++;
    }
    return end;
}

size_t smc_class_end(const smc_tie_classes *classes, size_t at) {
    const smc_tie_choice *choices = classes->choices;
    size_t end = at;
    while (end < classes->count && choices[end].group == choices[at].group &&
           choices[end].signature == choices[at].signature) {
        end++;
    }
    return end;
}
