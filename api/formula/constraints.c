/* Turns comparisons into bounds and convex constraints. */
#include "api/formula/evaluate.h"

#include <math.h>

/* How far two constants may differ by rounding alone, relative to their size. */
#define ROUNDING 1e-12

/* Takes a x + b <= 0, or == 0, as a bound. Bounds never cross: a contradiction stays a
 * constraint, for the solver to prove infeasible. */
static bool tighten(fm_compiler *c, fm_form form, bool equality) {
    smc_entry only = {0};
    size_t count = 0;
    for (size_t i = 0; i < form.count && count < 2; i++) {
        if (form.entries[i].coefficient != 0) {
            only = form.entries[i];
            count++;
        }
    }
    if (count != 1 || fm_atom_of(c, only)) {
        return false;
    }
    double bound = 0 - form.constant / only.coefficient;
    double lower = fmax(c->lower[only.node], equality || only.coefficient < 0 ? bound : -INFINITY);
    double upper = fmin(c->upper[only.node], equality || only.coefficient > 0 ? bound : INFINITY);
    if (!isfinite(bound) || lower > upper) {
        return false;
    }
    c->lower[only.node] = lower;
    c->upper[only.node] = upper;
    return true;
}

static bool require(fm_compiler *c, const fm_node *at, fm_form form, bool equality);

/* A limit on a max is that limit on each argument, which needs no atom and may be a bound. */
static bool require_each(fm_compiler *c, const fm_node *at, fm_form form, const fm_atom *atom) {
    size_t count = atom->kind == SMC_ATOM_ABS ? 2 : atom->count;
    for (size_t i = 0; i < count; i++) {
        bool mirror = i >= atom->count;
        fm_form parts[] = {atom->arguments[mirror ? 0 : i], FM_CONSTANT(form.constant)};
        double scales[] = {(mirror ? -1 : 1) * form.entries[0].coefficient, 1};
        if (!fm_combine(c, at, parts, scales, 2, parts) || !require(c, at, parts[0], false)) {
            return false;
        }
    }
    return true;
}

static bool limits_exponentials(const fm_compiler *c, fm_form form) {
    bool ok = form.count > 0 && form.constant < 0;
    for (size_t i = 0; ok && i < form.count; i++) {
        const fm_atom *atom = fm_atom_of(c, form.entries[i]);
        ok = atom && atom->kind == SMC_ATOM_EXP && form.entries[i].coefficient > 0;
    }
    return ok;
}

/* On the logarithms, a tolerance is relative to the limit, however small that is. */
static bool require_logarithm(fm_compiler *c, const fm_node *at, fm_form form) {
    fm_form gap;
    if (!fm_logarithm(c, at, (fm_form){form.entries, form.count, 0}, &gap)) {
        return false;
    }
    gap.constant -= log(-form.constant);
    return require(c, at, gap, false);
}

static bool require(fm_compiler *c, const fm_node *at, fm_form form, bool equality) {
    if (!fm_charge(c, FM_KEPT)) {
        return false;
    }
    const fm_atom *atom = equality ? NULL : fm_sole_atom(c, form);
    if (atom && form.entries[0].coefficient != 0 &&
        (atom->kind == SMC_ATOM_MAX || atom->kind == SMC_ATOM_ABS || atom->kind == FM_ATOM_MIN)) {
        return require_each(c, at, form, atom);
    }
    if (!equality && limits_exponentials(c, form)) {
        return require_logarithm(c, at, form);
    }
    bool holds = form.count == 0 && (equality ? form.constant == 0 : form.constant <= 0);
    if (holds || tighten(c, form, equality)) {
        return true;
    }
    if (!fm_move(c, &c->kept, &form) ||
        !SMC_RESERVE(&c->arena, c->constraints, c->constraint_capacity, c->constraint_count + 1)) {
        return false;
    }
    c->constraints[c->constraint_count++] = (fm_constraint){form, equality};
    return true;
}

/* a - b, where two constants that differ only by rounding count as equal. */
static bool subtract(fm_compiler *c, const fm_node *at, fm_form a, fm_form b, fm_form *gap) {
    if (!fm_combine(c, at, (fm_form[]){a, b}, (double[]){1, -1}, 2, gap) ||
        !fm_charge(c, gap->count)) {
        return false;
    }
    bool constant = true;
    for (size_t i = 0; constant && i < gap->count; i++) {
        constant = gap->entries[i].coefficient == 0;
    }
    if (constant) {
        *gap = FM_CONSTANT(fabs(gap->constant) <= ROUNDING * fabs(a.constant) ? 0 : gap->constant);
    }
    return true;
}

static bool at_most(fm_compiler *c, const fm_node *at, fm_form a, fm_form b, fm_form *gap) {
    if (!subtract(c, at, a, b, gap)) {
        return false;
    }
    if (!(fm_traits(c, *gap) & FM_CONVEX)) {
        fm_blame(c, *gap, FM_CONVEX,
                 "A constraint must be convex: convex <= concave, or concave >= convex.");
        return false;
    }
    return require(c, at, *gap, false);
}

static bool at_least(fm_compiler *c, const fm_node *at, fm_form a, fm_form b, fm_form *gap) {
    return at_most(c, at, b, a, gap);
}

static bool equal(fm_compiler *c, const fm_node *at, fm_form a, fm_form b, fm_form *gap) {
    if (!subtract(c, at, a, b, gap)) {
        return false;
    }
    if (fm_traits(c, *gap) != FM_AFFINE) {
        return fm_refuse(c, FM_CONVEXITY, at->span,
                         "is not a convex constraint: both sides of == must be affine.");
    }
    return require(c, at, *gap, true);
}

/* NULL for a comparison that is no convex constraint. */
static fm_operation *relation_of(int token) {
    return token == FM_TOKEN_EQUAL      ? equal
           : token == FM_TOKEN_AT_MOST  ? at_most
           : token == FM_TOKEN_AT_LEAST ? at_least
                                        : NULL;
}

static bool refuse_relation(fm_compiler *c, const fm_node *at, int token) {
    return fm_refuse(c, FM_SYNTAX, at->span, "%s",
                     token == '<'   ? "is a strict inequality. Use <=."
                     : token == '>' ? "is a strict inequality. Use >=."
                     : token == FM_TOKEN_IN
                         ? "is not a convex constraint. To keep x among the values v, add a large "
                           "multiple of min(abs(x - v)) to the objective."
                         : "is not a convex constraint. Use <=, >= or ==.");
}

static bool compare(fm_compiler *c, fm_node *node) {
    fm_value last;
    if (!fm_evaluate(c, node->child, &last)) {
        return false;
    }
    for (fm_node *side = node->child->next; side; side = side->next) {
        fm_operation *relation = relation_of(side->link);
        fm_value sides[2] = {last};
        fm_value gaps;
        if (!(relation ? fm_evaluate(c, side, &last) : refuse_relation(c, node, side->link))) {
            return false;
        }
        sides[1] = last;
        if (!fm_map(c, node, relation, sides, &gaps)) {
            return false;
        }
    }
    return true;
}

static bool visit(fm_compiler *c, fm_node *body, void *unused) {
    (void)unused;
    return fm_constrain(c, body);
}

/* The operator of a chain such as a and b and c; 0 for any other node. */
static int connective(const fm_node *node) {
    return node->kind == FM_LOGIC || node->kind == FM_MASKING ? node->child->next->link : 0;
}

/* Whether the node demands all of its children. */
static bool is_conjunction(const fm_node *node) {
    return node->kind == FM_LIST || node->kind == FM_TUPLE || connective(node) == FM_TOKEN_AND ||
           connective(node) == '&' ||
           (node->function && node->children == 1 && fm_spells(node->name, "all"));
}

bool fm_constrain(fm_compiler *c, fm_node *node) {
    if (node->kind == FM_GENERATOR || node->kind == FM_COMPREHENSION) {
        return fm_generate(c, node, visit, NULL);
    }
    if (node->kind == FM_COMPARISON) {
        return compare(c, node);
    }
    bool ok = fm_charge(c, 2) &&
              (is_conjunction(node) ||
               fm_refuse(c, FM_SYNTAX, node->span, "%s",
                         connective(node)
                             ? "is a choice between constraints, which is not convex. For a <= 0 "
                               "or b <= 0, add a large multiple of min(pos(a), pos(b)) to the "
                               "objective."
                             : "is not a constraint. Expected a comparison with <=, >= or ==."));
    for (fm_node *part = node->child; ok && part; part = part->next) {
        ok = fm_constrain(c, part);
    }
    return ok;
}
