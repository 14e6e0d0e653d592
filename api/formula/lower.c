/* Writes the draft to a model's tape, which shares equal parts. Only atoms in use get there. */
#include "api/formula/outline.h"

#include <math.h>

typedef struct lowering {
    fm_compiler *c;
    const fm_node *source;
    const smc_index *slots;
    smc_tape *tape;
    smc_index **nodes; /* each atom's nodes on the tape; NULL until it is there */
} lowering;

static const smc_index *nodes_of(lowering *l, const fm_atom *atom);

/* A sum of squares becomes a node per square. */
static size_t node_count(const fm_atom *atom) {
    return atom && atom->kind == SMC_ATOM_SQUARE ? atom->count : 1;
}

/* The tape holds a concave atom negated. */
static double direction(const fm_atom *atom) {
    return atom->traits & FM_CONVEX ? 1 : -1;
}

/* Appends what an entry becomes on the tape. */
static bool lower_entry(lowering *l, smc_entry entry, smc_entry *entries, size_t *count) {
    const fm_atom *atom = fm_atom_of(l->c, entry);
    if (entry.coefficient == 0) {
        return true;
    }
    if (!isfinite(entry.coefficient)) {
        return fm_not_finite(l->c, l->source);
    }
    const smc_index *nodes = atom ? nodes_of(l, atom) : &l->slots[entry.node];
    double coefficient = atom ? direction(atom) * entry.coefficient : entry.coefficient;
    for (size_t i = 0; nodes && i < node_count(atom); i++) {
        entries[(*count)++] = (smc_entry){nodes[i], coefficient};
    }
    return nodes != NULL;
}

static bool lower_component(lowering *l, fm_component part, smc_index *form) {
    fm_compiler *c = l->c;
    fm_region mark = *c->scratch;
    size_t room = 0;
    for (size_t i = 0; i < part.count; i++) {
        room += node_count(fm_atom_of(c, part.entries[i]));
    }
    /* A sum of squares that many forms share is written out in each. */
    smc_entry *entries = fm_charge(c, room) ? FM_NEW(c->scratch, smc_entry, room) : NULL;
    size_t count = 0;
    for (size_t i = 0; entries && i < part.count; i++) {
        smc_entry entry = {part.entries[i].node, part.scale * part.entries[i].coefficient};
        if (!lower_entry(l, entry, entries, &count)) {
            return false;
        }
    }
    *form = entries ? smc_tape_form(l->tape, entries, count, part.constant) : SMC_ZERO_FORM;
    fm_rewind(c->scratch, &mark);
    return entries && smc_tape_status(l->tape) == SMC_OK;
}

/* shift + scale * form */
static bool lower_form(lowering *l, fm_form form, double scale, double shift, smc_index *lowered) {
    fm_component part = {form.entries, form.count, scale, shift + scale * form.constant};
    return (isfinite(part.constant) || fm_not_finite(l->c, l->source)) &&
           lower_component(l, part, lowered);
}

/* Inside a max, |r| is the two arguments r and -r, which saves an atom. */
static bool lower_argument(lowering *l, const fm_atom *atom, fm_form argument, smc_index *forms,
                           size_t *count) {
    double sign = direction(atom);
    const fm_atom *inner = atom->kind == SMC_ATOM_MAX ? fm_sole_atom(l->c, argument) : NULL;
    if (!inner || inner->kind != SMC_ATOM_ABS) {
        return lower_form(l, argument, sign, 0, &forms[(*count)++]);
    }
    double scale = argument.entries[0].coefficient;
    return lower_form(l, inner->arguments[0], scale, argument.constant, &forms[(*count)++]) &&
           lower_form(l, inner->arguments[0], -scale, argument.constant, &forms[(*count)++]);
}

static bool lower_atom(lowering *l, const fm_atom *atom, smc_index *nodes) {
    smc_index *forms = FM_NEW(l->c->scratch, smc_index, 2 * (size_t)atom->count);
    size_t count = 0;
    for (size_t i = 0; forms && i < atom->count; i++) {
        if (!lower_argument(l, atom, atom->arguments[i], forms, &count)) {
            return false;
        }
    }
    smc_atom_kind kind = atom->kind == FM_ATOM_MIN ? SMC_ATOM_MAX : (smc_atom_kind)atom->kind;
    for (size_t i = 0; forms && i < node_count(atom); i++) {
        nodes[i] = smc_tape_atom(l->tape, kind, forms + i, kind == SMC_ATOM_SQUARE ? 1 : count,
                                 kind == SMC_ATOM_HUBER ? atom->delta : 0);
    }
    return forms && smc_tape_status(l->tape) == SMC_OK;
}

static const smc_index *nodes_of(lowering *l, const fm_atom *atom) {
    smc_index **known = &l->nodes[atom - l->c->atoms];
    if (!*known) {
        *known = FM_NEW(&l->c->kept, smc_index, node_count(atom));
        return *known && lower_atom(l, atom, *known) ? *known : NULL;
    }
    return *known;
}

static bool lower_terms(lowering *l, const fm_outline *outline, smc_model *model) {
    smc_index *forms = SMC_NEW(&l->c->arena, smc_index, outline->component_count);
    for (size_t k = 0; forms && k < outline->component_count; k++) {
        if (!lower_component(l, outline->components[k], &forms[k])) {
            return false;
        }
    }
    for (size_t s = 0; forms && s < outline->term_count; s++) {
        const fm_term *term = &outline->terms[s];
        if (smc_model_add_term(model, term->weight, forms + term->first, term->count) != SMC_OK) {
            return false;
        }
    }
    return forms != NULL;
}

bool fm_lower(fm_compiler *c, const fm_outline *outline, const smc_index *slots, smc_model *model) {
    lowering l = {c, outline->source, slots, &model->tape,
                  SMC_NEW(&c->arena, smc_index *, c->atom_count)};
    fm_form main = {outline->main, outline->main_count, outline->constant};
    if (!l.nodes || !lower_form(&l, main, 1, 0, &model->main) ||
        (model->family == SMC_GENERAL && !lower_terms(&l, outline, model))) {
        return false;
    }
    for (size_t j = 0; j < c->variables; j++) {
        model->lower[slots[j]] = c->lower[j];
        model->upper[slots[j]] = c->upper[j];
    }
    for (size_t i = 0; i < c->constraint_count; i++) {
        smc_index form = SMC_ZERO_FORM;
        if (!lower_form(&l, c->constraints[i].form, 1, 0, &form) ||
            smc_model_add_constraint(model, form, c->constraints[i].equality) != SMC_OK) {
            return false;
        }
    }
    return true;
}
