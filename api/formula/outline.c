/* Flattens minima:  min(f + min(g, h), k) = min(f + g, f + h, k),  -max(f, g) = min(-f, -g). */
#include "api/formula/outline.h"

#include <math.h>
#include <string.h>

/* A sum of minima inside a min has a component for each way to choose, up to this many. */
#define MOST_COMBINATIONS 4096

SMC_INLINE bool add_component(fm_compiler *c, fm_outline *outline, fm_component component) {
    if (!fm_charge(c, FM_KEPT) ||
        !SMC_RESERVE(&c->arena, outline->components, outline->component_capacity,
                     outline->component_count + 1)) {
        return false;
    }
    outline->components[outline->component_count++] = component;
    return (isfinite(component.scale) && isfinite(component.constant)) ||
           fm_not_finite(c, outline->source);
}

static bool is_convex(const fm_compiler *c, smc_entry entry, double scale) {
    entry.coefficient *= scale < 0 ? -1 : 1;
    return fm_entry_traits(c, entry) & FM_CONVEX;
}

static bool split_form(fm_compiler *c, fm_outline *outline, const fm_atom *within, fm_form form,
                       double scale, double shift);

/* Appends the components of shift + scale * atom, which is a min. */
static bool split_atom(fm_compiler *c, fm_outline *outline, const fm_atom *atom, double scale,
                       double shift) {
    for (size_t i = 0; i < atom->count; i++) {
        if (!split_form(c, outline, atom, atom->arguments[i], scale, shift)) {
            return false;
        }
    }
    return atom->kind != SMC_ATOM_ABS ||
           split_form(c, outline, atom, atom->arguments[0], -scale, shift);
}

/* Replaces the components from `first` on, two lists that meet at `middle`, by every sum of one
 * from each. */
static bool add_lists(fm_compiler *c, fm_outline *outline, const fm_atom *within, size_t first,
                      size_t middle) {
    size_t end = outline->component_count;
    size_t right = end - middle;
    size_t count = (middle - first) * right;
    if (middle - first > 1 && count > MOST_COMBINATIONS) {
        return fm_refuse(c, FM_SIZE, within->source->span,
                         "is too large: a sum of minima inside it has more than %d combinations, "
                         "the limit for one term.",
                         MOST_COMBINATIONS);
    }
    for (size_t k = 0; k < count; k++) {
        fm_component a = outline->components[first + k / right];
        fm_component b = outline->components[middle + k % right];
        fm_form sum;
        if (!fm_combine(c, within->source,
                        (fm_form[]){{a.entries, a.count, 0}, {b.entries, b.count, 0}},
                        (double[]){a.scale, b.scale}, 2, &sum) ||
            !fm_charge(c, sum.count * FM_KEPT) ||
            !add_component(c, outline,
                           (fm_component){sum.entries, sum.count, 1, a.constant + b.constant})) {
            return false;
        }
    }
    memmove(outline->components + first, outline->components + end, count * sizeof(fm_component));
    outline->component_count = first + count;
    return true;
}

/* Starts from the convex entries, and adds the choices of each other entry in turn. */
static bool split_sum(fm_compiler *c, fm_outline *outline, const fm_atom *within,
                      fm_component whole) {
    smc_entry *convex = FM_NEW(c->scratch, smc_entry, whole.count);
    if (!convex || !fm_charge(c, whole.count)) {
        return false;
    }
    fm_component base = {convex, 0, whole.scale, whole.constant};
    for (size_t i = 0; i < whole.count; i++) {
        if (is_convex(c, whole.entries[i], whole.scale)) {
            convex[base.count++] = whole.entries[i];
        }
    }
    size_t first = outline->component_count;
    bool ok = add_component(c, outline, base);
    for (size_t i = 0; ok && i < whole.count; i++) {
        smc_entry entry = whole.entries[i];
        size_t middle = outline->component_count;
        ok = is_convex(c, entry, whole.scale) ||
             (split_atom(c, outline, &c->atoms[entry.node - c->variables],
                         whole.scale * entry.coefficient, 0) &&
              add_lists(c, outline, within, first, middle));
    }
    return ok;
}

/* Appends the components of shift + scale * form. */
static bool split_form(fm_compiler *c, fm_outline *outline, const fm_atom *within, fm_form form,
                       double scale, double shift) {
    fm_component whole = {form.entries, form.count, scale, shift + scale * form.constant};
    const fm_atom *atom = fm_sole_atom(c, form);
    bool wrapped = atom && atom->kind == FM_ATOM_MIN && atom->count == 1;
    if (!wrapped && (scale == 0 || (fm_traits(c, form) & (scale < 0 ? FM_CONCAVE : FM_CONVEX)))) {
        return fm_charge(c, form.count) && add_component(c, outline, whole);
    }
    return atom ? split_atom(c, outline, atom, scale * form.entries[0].coefficient, whole.constant)
                : split_sum(c, outline, within, whole);
}

/* A min stays a term when its weight is 0 or it has one component, so that `selection` has an
 * entry for every row. A zero keeps the sign that it was multiplied by. */
static bool is_term(const fm_compiler *c, smc_entry entry) {
    const fm_atom *atom = fm_atom_of(c, entry);
    if (!atom) {
        return false;
    }
    if (atom->kind == FM_ATOM_MIN && entry.coefficient >= 0 && (atom->traits & FM_MINIMA)) {
        return true;
    }
    if (entry.coefficient == 0) {
        return signbit(entry.coefficient) && atom->kind == SMC_ATOM_MAX &&
               (atom->traits & FM_MAXIMA);
    }
    return !is_convex(c, entry, 1);
}

static bool add_term(fm_compiler *c, fm_outline *outline, smc_entry entry) {
    const fm_atom *atom = &c->atoms[entry.node - c->variables];
    bool negated = entry.coefficient < 0 || atom->kind != FM_ATOM_MIN;
    size_t first = outline->component_count;
    if (!split_atom(c, outline, atom, negated ? -1 : 1, 0) ||
        !SMC_RESERVE(&c->arena, outline->terms, outline->term_capacity, outline->term_count + 1)) {
        return false;
    }
    outline->terms[outline->term_count++] =
        (fm_term){fabs(entry.coefficient), first, outline->component_count - first};
    return true;
}

bool fm_outline_objective(fm_compiler *c, const fm_node *source, fm_form objective,
                          fm_outline *outline) {
    if (!(fm_traits(c, objective) & FM_MINIMA)) {
        fm_blame(c, objective, FM_MINIMA,
                 c->source->maximize
                     ? "Maximising negates the objective, which must add up concave functions and "
                       "maxima of concave functions, with weights that are not negative."
                     : "The objective must add up convex functions and minima of convex functions, "
                       "with weights that are not negative.");
        return false;
    }
    *outline = (fm_outline){.source = source,
                            .main = SMC_NEW(&c->arena, smc_entry, objective.count),
                            .constant = objective.constant};
    for (size_t i = 0; outline->main && i < objective.count; i++) {
        if (!is_term(c, objective.entries[i])) {
            outline->main[outline->main_count++] = objective.entries[i];
        } else if (!add_term(c, outline, objective.entries[i])) {
            return false;
        }
    }
    return outline->main != NULL;
}
