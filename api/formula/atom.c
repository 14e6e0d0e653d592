/* Adds atoms to the draft, by the rules of composition. */
#include "engine/atoms/atom.h"
#include "api/formula/draft.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* The numbers that an atom takes on a tape, beside its arguments. */
#define ATOM_SIZE 3

/* Moves the atom's arguments to lasting memory, and finds its depth. */
static bool keep_arguments(fm_compiler *c, fm_atom *atom) {
    const fm_form *given = atom->arguments;
    size_t count = atom->count;
    fm_form *kept = FM_NEW(&c->kept, fm_form, count);
    size_t depth = 0;
    for (size_t i = 0; kept && i < count; i++) {
        fm_form form = given[i];
        for (size_t e = form.count; e-- > 0 && form.entries[e].node >= c->variables;) {
            depth = smc_max_size(depth, c->atoms[form.entries[e].node - c->variables].depth);
        }
        kept[i] = form;
        if (!fm_move(c, &c->kept, &kept[i])) {
            return false;
        }
    }
    atom->arguments = kept;
    atom->depth = (uint8_t)(depth + 1);
    return kept && (depth < FM_MOST_DEPTH ||
                    fm_refuse(c, FM_SIZE, atom->source->span,
                              "nests functions more than %d levels deep.", FM_MOST_DEPTH));
}

/* Keeps the atom, and gives it as a form. */
SMC_INLINE bool add_atom(fm_compiler *c, fm_atom atom, fm_form *result) {
    smc_entry *entry = FM_NEW(c->scratch, smc_entry, 1);
    if (!entry || !fm_charge(c, (ATOM_SIZE + (size_t)atom.count) * FM_KEPT) ||
        !SMC_RESERVE(&c->arena, c->atoms, c->atom_capacity, c->atom_count + 1)) {
        return false;
    }
    *entry = (smc_entry){(smc_index)(c->variables + c->atom_count), 1};
    c->atoms[c->atom_count] = atom;
    if (!keep_arguments(c, &c->atoms[c->atom_count++])) {
        return false;
    }
    *result = (fm_form){entry, 1, 0};
    return true;
}

/* An even function that grows with |r| is convex in r if r is affine, or if |r| is r or -r and
 * convex. Replaces r by |r| in the latter case. */
static bool fold_sign(fm_compiler *c, const fm_node *at, fm_form *r) {
    if (!fm_charge(c, r->count)) {
        return false;
    }
    unsigned traits = fm_traits(c, *r);
    if (traits == FM_AFFINE || ((traits & FM_CONVEX) && fm_floor(c, *r, 1) >= 0)) {
        return true;
    }
    if ((traits & FM_CONCAVE) && fm_floor(c, *r, -1) >= 0) {
        return fm_combine(c, at, r, &(double){-1}, 1, r);
    }
    return fm_refuse(c, FM_CONVEXITY, at->span,
                     "is not convex: its argument must be affine, or convex and never negative, "
                     "and is %s.",
                     traits & FM_CONVEX ? "convex but may be negative. Wrap it in pos() to "
                                          "charge only for an excess"
                     : traits & FM_CONCAVE
                         ? "concave. Apply the function inside the min instead"
                         : "neither convex nor concave. Apply the function inside "
                           "the min, and write |u - v| for two maxima as "
                           "2*max(u, v) - u - v");
}

/* (a |v|)^2 = a^2 times the sum of squares, which solvers take better than a squared cone. */
static bool square_norm(fm_compiler *c, const fm_node *at, fm_atom norm, double factor,
                        fm_form *result) {
    return fm_reduce(c, at, SMC_ATOM_SQUARE, norm.arguments, norm.count, result) &&
           fm_combine(c, at, result, &(double){factor * factor}, 1, result);
}

SMC_INLINE bool apply_even(fm_compiler *c, fm_atom atom, fm_form r, fm_form *result) {
    const fm_node *at = atom.source;
    const fm_atom *inner = r.constant == 0 ? fm_sole_atom(c, r) : NULL;
    if (inner && inner->kind == SMC_ATOM_NORM2 && atom.kind == SMC_ATOM_SQUARE) {
        return square_norm(c, at, *inner, r.entries[0].coefficient, result);
    }
    if (inner && inner->kind == SMC_ATOM_ABS) {
        if (!fm_combine(c, at, inner->arguments, &r.entries[0].coefficient, 1, &r)) {
            return false;
        }
    } else if (!fm_is_linear(c, r) && !fold_sign(c, at, &r)) {
        return false;
    }
    if (atom.kind == SMC_ATOM_ABS && fm_traits(c, r) != FM_AFFINE) {
        *result = r;
        return true;
    }
    atom.traits |= atom.kind == SMC_ATOM_ABS ? FM_MAXIMA : 0;
    atom.arguments = &r;
    return add_atom(c, atom, result);
}

/* A smooth atom that rises with its arguments, which must be convex. */
static bool add_rising(fm_compiler *c, fm_atom atom, fm_form *result) {
    const smc_atom_rule *rule = smc_atom_rules[atom.kind];
    atom.traits = FM_CONVEX | FM_MINIMA;
    atom.floor = -INFINITY;
    for (size_t i = 0; i < atom.count; i++) {
        if (!(fm_traits(c, atom.arguments[i]) & FM_CONVEX)) {
            fm_phrase demand;
            snprintf(demand.text, sizeof demand.text, "The argument of %s must be convex.",
                     rule->name);
            fm_blame(c, atom.arguments[i], FM_CONVEX, demand.text);
            return false;
        }
        atom.floor = smc_max(atom.floor, fm_floor(c, atom.arguments[i], 1));
    }
    return add_atom(c, atom, result);
}

bool fm_apply(fm_compiler *c, const fm_node *at, smc_atom_kind kind, fm_form argument, double delta,
              fm_form *result) {
    if (argument.count == 0) {
        return fm_number(c, at, smc_atom_at(smc_atom_rules[kind], argument.constant, delta),
                         result);
    }
    fm_atom atom = {&argument, at, {delta}, 1, (uint8_t)kind, FM_CONVEX | FM_MINIMA, 0};
    return smc_atom_rules[kind]->is.even ? apply_even(c, atom, argument, result)
                                         : add_rising(c, atom, result);
}

/* NORM2, or a sum of squares. */
SMC_INLINE bool add_norm(fm_compiler *c, fm_atom atom, fm_form *result) {
    fm_form *folded = NULL;
    for (size_t i = 0; i < atom.count; i++) {
        if (atom.arguments[i].count == 0 || fm_is_linear(c, atom.arguments[i])) {
            continue;
        }
        if (!folded) {
            folded = FM_NEW(c->scratch, fm_form, atom.count);
            atom.arguments =
                folded ? memcpy(folded, atom.arguments, atom.count * sizeof *folded) : NULL;
        }
        if (!folded || !fold_sign(c, atom.source, &folded[i])) {
            return false;
        }
    }
    atom.traits = FM_CONVEX | FM_MINIMA;
    return add_atom(c, atom, result);
}

/* A max keeps convexity, and a min keeps being a sum of minima. Each mirrors the other. */
SMC_INLINE bool add_choice(fm_compiler *c, fm_atom atom, fm_form *result) {
    unsigned shared = FM_AFFINE;
    for (size_t i = 0; i < atom.count; i++) {
        shared &= fm_traits(c, atom.arguments[i]);
    }
    bool least = atom.kind == FM_ATOM_MIN;
    unsigned traits = shared & (least ? FM_CONCAVE | FM_MINIMA : FM_CONVEX | FM_MAXIMA);
    traits |= (traits & FM_CONVEX ? FM_MINIMA : 0) | (traits & FM_CONCAVE ? FM_MAXIMA : 0);
    /* A min of one function still counts as a term. Without a trait, it is blamed where used. */
    atom.traits = (uint8_t)(atom.count == 1 ? shared : traits);
    atom.floor = -INFINITY;
    for (size_t i = 0; (atom.traits & (FM_CONVEX | FM_CONCAVE)) && i < atom.count; i++) {
        double floor = fm_floor(c, atom.arguments[i], atom.traits & FM_CONVEX ? 1 : -1);
        atom.floor = smc_max(atom.floor, floor);
    }
    return add_atom(c, atom, result);
}

static double fold_constants(smc_atom_kind kind, const fm_form *arguments, size_t count) {
    bool squares = kind == SMC_ATOM_NORM2 || kind == SMC_ATOM_SQUARE;
    double total = squares ? 0 : kind == FM_ATOM_MIN ? INFINITY : -INFINITY;
    for (size_t i = 0; i < count; i++) {
        double r = arguments[i].constant;
        total = squares               ? total + r * r
                : kind == FM_ATOM_MIN ? smc_min(total, r)
                                      : smc_atom_rules[kind]->fold(total, r, 0);
    }
    return kind == SMC_ATOM_NORM2 ? sqrt(total) : total;
}

bool fm_reduce(fm_compiler *c, const fm_node *at, smc_atom_kind kind, const fm_form *arguments,
               size_t count, fm_form *result) {
    size_t constants = 0;
    while (constants < count && arguments[constants].count == 0) {
        constants++;
    }
    if (constants == count) {
        return fm_number(c, at, fold_constants(kind, arguments, count), result);
    }
    fm_atom atom = {arguments, at, {0}, (uint32_t)count, (uint8_t)kind, 0, 0};
    if (kind == SMC_ATOM_NORM2 || kind == SMC_ATOM_SQUARE) {
        smc_atom_kind single = kind == SMC_ATOM_NORM2 ? SMC_ATOM_ABS : SMC_ATOM_SQUARE;
        return count == 1 ? fm_apply(c, at, single, arguments[0], 0, result)
                          : add_norm(c, atom, result);
    }
    if (count == 1 && (kind != FM_ATOM_MIN || fm_traits(c, arguments[0]) == FM_AFFINE)) {
        *result = arguments[0];
        return fm_charge(c, arguments[0].count);
    }
    return kind == SMC_ATOM_LOG_SUM_EXP ? add_rising(c, atom, result) : add_choice(c, atom, result);
}
