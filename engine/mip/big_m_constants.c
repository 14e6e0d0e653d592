/* The paper's four recipes for a big-M constant. Each bounds a combination of nodes from above. */
#include "engine/mip/big_m_constants.h"
#include "engine/atoms/atom.h"
#include "engine/base/kernel.h"
#include "engine/mip/quadratic.h"

#include <math.h>

/* The most affine pieces that the max-affine recipe tries for one bound. */
#define MOST_PIECES 16

/* Picks one piece of each maximum met, by the digits of `number`. They have `count` combinations.
 */
typedef struct piece_choice {
    size_t number, count;
} piece_choice;

static void add_form(smc_ranges *ranges, smc_index index, double scale) {
    const smc_form *form = &ranges->tape->forms[index];
    const smc_entry *entries = ranges->tape->entries + form->first;
    for (size_t e = 0; e < form->count; e++) {
        smc_index node = entries[e].node;
        if (!ranges->is_member[node]) {
            ranges->is_member[node] = true;
            ranges->members[ranges->member_count++] = node;
            ranges->coefficient[node] = 0;
        }
        ranges->coefficient[node] += scale * entries[e].coefficient;
    }
    ranges->constant += scale * form->constant;
}

static void load_difference(smc_ranges *ranges, smc_index over, smc_index under) {
    while (ranges->member_count > 0) {
        ranges->is_member[ranges->members[--ranges->member_count]] = false;
    }
    ranges->constant = 0;
    add_form(ranges, over, 1);
    add_form(ranges, under, -1);
}

/* The atom behind a member, or NULL if that is a variable or has cancelled. */
static const smc_atom *atom_of(const smc_ranges *ranges, smc_index node) {
    const smc_tape *tape = ranges->tape;
    bool present = node >= tape->variables && ranges->coefficient[node] != 0;
    return present ? &tape->atoms[node - tape->variables] : NULL;
}

/* Recipe 4: every node at the worse end of its range. */
static double by_ranges(const smc_ranges *ranges) {
    double sum = ranges->constant;
    double magnitude = fabs(sum);
    for (size_t i = 0; i < ranges->member_count; i++) {
        smc_range range = ranges->of_node[ranges->members[i]];
        double coefficient = ranges->coefficient[ranges->members[i]];
        double most =
            coefficient == 0 ? 0 : coefficient * (coefficient > 0 ? range.high : range.low);
        sum += most;
        magnitude += fabs(most);
    }
    return smc_min(sum + smc_rounding_error(magnitude, ranges->member_count + 2), INFINITY);
}

/* A convex atom lies above its tangent at the centre. */
static void add_tangent(smc_ranges *ranges, const smc_atom *atom, double value, double scale) {
    const smc_index *arguments = ranges->tape->arguments + atom->first;
    size_t largest = 0;
    double largest_value = -INFINITY;
    for (size_t i = 0; i < atom->count; i++) {
        double r = smc_form_value(ranges->tape, arguments[i], ranges->center);
        if (!smc_atom_selects(atom)) {
            double slope = smc_rule_of_atom(atom)->slope(r, value, atom->parameter);
            add_form(ranges, arguments[i], scale * slope);
            ranges->constant -= scale * slope * r;
        } else if (r > largest_value) {
            largest = i;
            largest_value = r;
        }
    }
    if (smc_atom_selects(atom)) {
        add_form(ranges, arguments[largest], scale);
    } else {
        ranges->constant += scale * value;
    }
}

/* Recipe 1: a convex function of one argument lies below its chord. For a square that is the
 * paper's tangent plus L D^2 / 2, at the best reference point; otherwise it is lower. */
static void add_chord(smc_ranges *ranges, const smc_atom_rule *rule, double parameter,
                      smc_index argument, double scale) {
    smc_range r = smc_form_range(ranges, argument);
    double start = smc_atom_at(rule, r.low, parameter);
    double rise = smc_atom_at(rule, r.high, parameter) - start;
    double slope = r.high > r.low ? rise / (r.high - r.low) : 0;
    add_form(ranges, argument, scale * slope);
    ranges->constant += scale * (start - slope * r.low);
}

/* |r| <= (a^2 + |r|^2) / 2a for any a > 0, and each square lies below its chord. */
static void add_norm_cover(smc_ranges *ranges, const smc_atom *atom, double a, double scale) {
    ranges->constant += scale * a / 2;
    for (size_t i = 0; i < atom->count; i++) {
        add_chord(ranges, &smc_square_atom, 0, ranges->tape->arguments[atom->first + i],
                  scale / (2 * a));
    }
}

/* Recipe 2: a maximum is one of its pieces. False if there are too many to try. */
static bool add_piece(smc_ranges *ranges, const smc_atom *atom, double scale,
                      piece_choice *choice) {
    size_t pieces = smc_atom_pieces(atom);
    size_t signs = pieces / atom->count;
    if (!smc_rule_of_atom(atom)->is.polyhedral || choice->count * pieces > MOST_PIECES) {
        return false;
    }
    size_t piece = choice->number / choice->count % pieces;
    choice->count *= pieces;
    add_form(ranges, ranges->tape->arguments[atom->first + piece / signs],
             piece % signs ? -scale : scale);
    return true;
}

/* Adds something at least as large as scale * the atom, for scale > 0. */
static void add_cover(smc_ranges *ranges, const smc_atom *atom, smc_index node, double scale,
                      piece_choice *choice) {
    smc_atom_traits is = smc_rule_of_atom(atom)->is;
    double highest = ranges->of_node[node].high;
    if (add_piece(ranges, atom, scale, choice)) {
        return;
    }
    if (is.polyhedral || (is.variadic && !is.euclidean) || highest == 0) {
        ranges->constant += scale * highest;
    } else if (is.euclidean) {
        add_norm_cover(ranges, atom, fmax(ranges->center[node], highest / 2), scale);
    } else {
        add_chord(ranges, smc_rule_of_atom(atom), atom->parameter,
                  ranges->tape->arguments[atom->first], scale);
    }
}

/* Replaces each atom once, those that the replacements bring in included. */
static void flatten(smc_ranges *ranges, piece_choice *choice) {
    for (size_t i = 0; i < ranges->member_count; i++) {
        smc_index node = ranges->members[i];
        const smc_atom *atom = atom_of(ranges, node);
        if (!atom) {
            continue;
        }
        double scale = ranges->coefficient[node];
        ranges->coefficient[node] = 0;
        if (scale > 0) {
            add_cover(ranges, atom, node, scale, choice);
        } else {
            add_tangent(ranges, atom, ranges->center[node], scale);
        }
    }
}

/* Recipes 1 and 2, which stop once they cannot beat `known`. */
static double by_affine_covers(smc_ranges *ranges, smc_index over, smc_index under, double known) {
    double highest = -INFINITY;
    size_t combinations = 1;
    for (size_t number = 0; number < combinations && highest < known; number++) {
        piece_choice choice = {number, 1};
        load_difference(ranges, over, under);
        flatten(ranges, &choice);
        highest = fmax(highest, by_ranges(ranges));
        combinations = smc_max_size(combinations, choice.count);
    }
    return highest;
}

/* Writes an affine form's slopes on the cube of the variables seen so far, adding new ones to
 * `support`. False if there are too many. */
static bool read_slopes(const smc_ranges *ranges, const smc_entry *entries, size_t count,
                        smc_index *support, size_t *size, double *slopes) {
    for (size_t e = 0; e < count; e++) {
        size_t at = 0;
        while (at < *size && support[at] != entries[e].node) {
            at++;
        }
        if (at == SMC_QUADRATIC_SIZE) {
            return false;
        }
        smc_range side = ranges->of_node[entries[e].node];
        support[at] = entries[e].node;
        *size = smc_max_size(*size, at + 1);
        slopes[at] += entries[e].coefficient * (side.high - side.low) / 2;
    }
    return true;
}

static bool add_square(const smc_ranges *ranges, const smc_atom *atom, double scale,
                       smc_index *support, smc_quadratic *q) {
    const smc_tape *tape = ranges->tape;
    smc_index argument = tape->arguments[atom->first];
    const smc_form *form = &tape->forms[argument];
    double slopes[SMC_QUADRATIC_SIZE] = {0};
    if (!smc_rule_of_atom(atom)->is.quadratic || !smc_form_is_affine(tape, argument) ||
        !read_slopes(ranges, tape->entries + form->first, form->count, support, &q->size, slopes)) {
        return false;
    }
    smc_axpy(2 * scale * smc_form_value(tape, argument, ranges->center), slopes, q->slope, q->size);
    for (size_t i = 0; i < q->size; i++) {
        smc_axpy(scale * slopes[i], slopes, q->curvature[i], q->size);
    }
    return true;
}

/* Recipe 3, for a difference of quadratics in a few variables. */
static double by_trust_region(const smc_ranges *ranges) {
    smc_quadratic q = {.constant = ranges->constant};
    smc_index support[SMC_QUADRATIC_SIZE] = {0};
    bool fits = true;
    for (size_t i = 0; fits && i < ranges->member_count; i++) {
        smc_entry member = {ranges->members[i], ranges->coefficient[ranges->members[i]]};
        const smc_atom *atom = atom_of(ranges, member.node);
        if (member.coefficient != 0) {
            q.constant += member.coefficient * ranges->center[member.node];
            fits = atom ? add_square(ranges, atom, member.coefficient, support, &q)
                        : read_slopes(ranges, &member, 1, support, &q.size, q.slope);
        }
    }
    return fits ? smc_quadratic_peak(&q) : INFINITY;
}

double smc_big_m_constant(smc_ranges *ranges, smc_index over, smc_index under) {
    load_difference(ranges, over, under);
    double excess = by_ranges(ranges);
    if (smc_form_is_affine(ranges->tape, over) && smc_form_is_affine(ranges->tape, under)) {
        return excess;
    }
    /* The other recipes add up tangents and chords, whose errors are those of the forms. */
    double doubt = 4 * (smc_form_doubt(ranges, over) + smc_form_doubt(ranges, under));
    excess = smc_min(by_trust_region(ranges) + doubt, excess);
    return smc_min(by_affine_covers(ranges, over, under, excess) + doubt, excess);
}
