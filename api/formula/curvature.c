/* What is known of a form's curvature and sign, and why not more. */
#include "api/formula/draft.h"

#include <math.h>

/* The traits of -f. */
static unsigned mirrored(unsigned traits) {
    return (traits & (FM_CONVEX | FM_MINIMA)) << 1 | (traits & (FM_CONCAVE | FM_MAXIMA)) >> 1;
}

unsigned fm_entry_traits(const fm_compiler *c, smc_entry entry) {
    const fm_atom *atom = fm_atom_of(c, entry);
    if (!atom || entry.coefficient == 0) {
        return FM_AFFINE;
    }
    return entry.coefficient > 0 ? atom->traits : mirrored(atom->traits);
}

unsigned fm_traits(const fm_compiler *c, fm_form form) {
    unsigned traits = FM_AFFINE;
    for (size_t i = form.count; i-- > 0 && form.entries[i].node >= c->variables;) {
        traits &= fm_entry_traits(c, form.entries[i]);
    }
    return traits;
}

static bool chooses(const fm_atom *atom) {
    return atom->kind == SMC_ATOM_MAX || atom->kind == FM_ATOM_MIN;
}

double fm_floor(const fm_compiler *c, fm_form form, double sign) {
    double floor = sign * form.constant;
    for (size_t i = 0; i < form.count && floor > -INFINITY; i++) {
        const fm_atom *atom = fm_atom_of(c, form.entries[i]);
        bool signless = atom && !chooses(atom) && atom->kind != SMC_ATOM_LOG_SUM_EXP;
        if (form.entries[i].coefficient != 0 && !signless) {
            floor += atom ? fabs(form.entries[i].coefficient) * atom->floor : -INFINITY;
        }
    }
    return isnan(floor) ? -INFINITY : floor;
}

/* The first entry without the trait. There is one. */
static smc_entry first_lacking(const fm_compiler *c, fm_form form, unsigned trait) {
    size_t i = 0;
    while (i + 1 < form.count && (fm_entry_traits(c, form.entries[i]) & trait)) {
        i++;
    }
    return form.entries[i];
}

/* An argument that denies a max or min the trait, or NULL if the atom itself is at fault. */
static const fm_form *guilty_argument(const fm_compiler *c, const fm_atom *atom, unsigned trait) {
    unsigned possible = atom->kind == FM_ATOM_MIN ? FM_CONCAVE | FM_MINIMA : FM_CONVEX | FM_MAXIMA;
    for (size_t i = 0; chooses(atom) && (possible & trait) && i < atom->count; i++) {
        if (!(fm_traits(c, atom->arguments[i]) & trait)) {
            return &atom->arguments[i];
        }
    }
    return NULL;
}

void fm_blame(fm_compiler *c, fm_form form, unsigned trait, const char *rule) {
    smc_entry entry = first_lacking(c, form, trait);
    const fm_atom *atom = &c->atoms[entry.node - c->variables];
    unsigned needed = entry.coefficient < 0 ? mirrored(trait) : trait;
    if (atom->kind == SMC_ATOM_MAX && needed == FM_MINIMA) {
        needed = FM_CONVEX;
        rule = "The arguments of a max must be convex.";
    }
    const fm_form *argument = guilty_argument(c, atom, needed);
    if (argument) {
        fm_blame(c, *argument, needed, rule);
        return;
    }
    const char *nature = atom->traits & FM_CONVEX    ? "convex, but its negative is not"
                         : atom->traits & FM_CONCAVE ? "concave, where a convex function is needed"
                                                     : "neither convex nor concave";
    fm_report(c, FM_CONVEXITY, atom->source->span, "is %s%s. %s", nature,
              needed & (FM_CONCAVE | FM_MAXIMA) ? ", and here it counts negatively" : "", rule);
}
