/* Recognises robust regression and classification, with their penalties. */
#include "api/formula/recognize.h"

/* The reading's row is that of `argument`, over `divisor`. */
static bool read_argument(const fm_compiler *c, fm_form argument, double divisor,
                          fm_reading *reading) {
    if (!fm_is_linear(c, argument)) {
        return false;
    }
    for (size_t i = 0; i < argument.count; i++) {
        smc_entry entry = argument.entries[i];
        reading->values[i] = (smc_entry){entry.node, entry.coefficient / divisor};
    }
    reading->count = argument.count;
    return true;
}

/* max(0, k - m) = k max(0, 1 - m / k) for k > 0. */
static bool read_hinge(const fm_compiler *c, const fm_atom *max, fm_reading *reading) {
    size_t first_is_level = max->arguments[0].count == 0;
    fm_form shortfall = max->arguments[first_is_level];
    fm_form level = max->arguments[1 - first_is_level];
    reading->scale *= shortfall.constant;
    return level.count == 0 && level.constant == 0 && shortfall.constant > 0 &&
           read_argument(c, shortfall, -shortfall.constant, reading);
}

/* The loss that an atom may be; SMC_LOSS_KINDS if none. */
static smc_loss loss_of(const fm_atom *atom) {
    static const struct {
        smc_atom_kind kind;
        uint32_t count;
        smc_loss loss;
    } losses[] = {
        {SMC_ATOM_SQUARE, 1, SMC_LOSS_SQUARED},    {SMC_ATOM_ABS, 1, SMC_LOSS_ABSOLUTE},
        {SMC_ATOM_HUBER, 1, SMC_LOSS_HUBER},       {SMC_ATOM_MAX, 2, SMC_LOSS_HINGE},
        {SMC_ATOM_LOGISTIC, 1, SMC_LOSS_LOGISTIC},
    };
    for (size_t i = 0; i < sizeof losses / sizeof *losses; i++) {
        if (atom->kind == losses[i].kind && atom->count == losses[i].count) {
            return losses[i].loss;
        }
    }
    return SMC_LOSS_KINDS;
}

/* A margin is read with the label 1. The sign of the intercept then tells the true label. */
static bool read_loss(const fm_compiler *c, const fm_component *component, fm_reading *reading) {
    const fm_atom *atom = component->count == 1 ? fm_atom_of(c, component->entries[0]) : NULL;
    if (!atom || loss_of(atom) == SMC_LOSS_KINDS) {
        return false;
    }
    fm_form argument = atom->arguments[0];
    reading->function = (int)loss_of(atom);
    reading->parameter = atom->kind == SMC_ATOM_HUBER ? atom->delta : 0;
    reading->scale = component->scale * component->entries[0].coefficient;
    reading->target = 1;
    if (atom->kind == SMC_ATOM_MAX) {
        return read_hinge(c, atom, reading);
    }
    if (atom->kind == SMC_ATOM_LOGISTIC) {
        return argument.constant == 0 && read_argument(c, argument, -1, reading);
    }
    reading->target = 0 - argument.constant;
    return read_argument(c, argument, 1, reading);
}

bool fm_match_lines(fm_match *match) {
    fm_capped capped = {.read = read_loss, .sparse = true};
    if (!fm_capped_survey(match, &capped)) {
        return false;
    }
    smc_lines shape = {.count = match->layout.blocks,
                       .width = match->layout.width,
                       .loss = (smc_loss)capped.first.function,
                       .parameter = capped.first.parameter,
                       .cap = capped.cap};
    capped.even = shape.loss != SMC_LOSS_HINGE && shape.loss != SMC_LOSS_LOGISTIC;
    size_t terms = match->outline->term_count;
    if (!fm_adopt_model(match, smc_lines_model(&shape, terms, match->arena.budget))) {
        return false;
    }
    smc_lines *lines = &match->model->lines;
    if (!fm_capped_fill(match, &capped, lines->rows, lines->target)) {
        return false;
    }
    lines->intercept = fm_settle_intercept(match, lines->rows, lines->target);
    return fm_take_penalties(match, SMC_ATOM_ABS, false, lines->l1) &&
           fm_take_penalties(match, SMC_ATOM_SQUARE, false, lines->l2);
}
