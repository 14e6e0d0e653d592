/* Products, powers, roots and logarithms. None is convex in general, but people write convex
 * functions with them, such as w*r*r and sqrt(dx**2 + dy**2). Each identity here leads back to an
 * atom. */
#include "api/formula/draft.h"

#include <float.h>

bool fm_refuse_product(fm_compiler *c, const fm_node *at) {
    return fm_refuse(c, FM_CONVEXITY, at->span,
                     "multiplies variables by variables, which is not convex in general. One "
                     "factor must be constant: write a square as r**2, r @ P @ r as "
                     "quad_form(r, P), and a choice of 0 or 1 as a min.");
}

/* Whether a's entries are `ratio` times b's, but for the rounding of a product. */
bool fm_are_proportional(fm_form a, fm_form b, double *ratio) {
    size_t pivot = 0;
    while (pivot < b.count && b.entries[pivot].coefficient == 0) {
        pivot++;
    }
    bool same = a.count == b.count;
    *ratio =
        same && pivot < b.count ? a.entries[pivot].coefficient / b.entries[pivot].coefficient : 1;
    for (size_t i = 0; same && i < a.count; i++) {
        double own = a.entries[i].coefficient;
        same = a.entries[i].node == b.entries[i].node &&
               fabs(own - *ratio * b.entries[i].coefficient) <= 4 * DBL_EPSILON * fabs(own);
    }
    return same;
}

/* (k b + d) b = k b^2 + d b */
static bool multiply_alike(fm_compiler *c, const fm_node *at, fm_form a, fm_form b, double ratio,
                           fm_form *result) {
    double shift = a.constant - ratio * b.constant;
    bool square = fabs(shift) <= 4 * DBL_EPSILON * fabs(a.constant);
    fm_form parts[] = {[1] = b};
    return fm_apply(c, at, SMC_ATOM_SQUARE, b, 0, &parts[0]) &&
           fm_combine(c, at, parts, (double[]){ratio, shift}, square ? 1 : 2, result);
}

bool fm_multiply(fm_compiler *c, const fm_node *at, fm_form a, fm_form b, fm_form *result) {
    double ratio = 1;
    if (a.count == 0 || b.count == 0) {
        return fm_combine(c, at, a.count ? &a : &b, a.count ? &b.constant : &a.constant, 1, result);
    }
    if (!fm_charge(c, a.count)) {
        return false;
    }
    if (fm_are_proportional(a, b, &ratio)) {
        return multiply_alike(c, at, a, b, ratio, result);
    }
    return fm_are_proportional(b, a, &ratio) ? multiply_alike(c, at, b, a, ratio, result)
                                             : fm_refuse_product(c, at);
}

typedef bool rising_function(fm_compiler *c, const fm_node *at, fm_form argument, fm_form *result);

/* Whether a form is a positive multiple of one min of functions that are never negative. */
static bool is_least_magnitude(const fm_compiler *c, fm_form form) {
    const fm_atom *min = fm_sole_atom(c, form);
    bool ok =
        min && min->kind == FM_ATOM_MIN && form.entries[0].coefficient > 0 && form.constant >= 0;
    for (size_t i = 0; ok && i < min->count; i++) {
        fm_form part = min->arguments[i];
        ok = fm_traits(c, part) & FM_CONVEX ? fm_floor(c, part, 1) >= 0
                                            : is_least_magnitude(c, part);
    }
    return ok;
}

/* f(min(a, b)) = min(f(a), f(b)) where f rises. */
static bool apply_inside(fm_compiler *c, const fm_node *at, rising_function *f, fm_form form,
                         fm_form *result) {
    fm_atom min = *fm_sole_atom(c, form);
    fm_form *parts = FM_NEW(c->scratch, fm_form, min.count);
    for (size_t i = 0; parts && i < min.count; i++) {
        if (!fm_combine(c, at, (fm_form[]){min.arguments[i], FM_CONSTANT(form.constant)},
                        (double[]){form.entries[0].coefficient, 1}, 2, &parts[i]) ||
            !f(c, at, parts[i], &parts[i])) {
            return false;
        }
    }
    return parts && fm_reduce(c, at, FM_ATOM_MIN, parts, min.count, result);
}

bool fm_square(fm_compiler *c, const fm_node *at, fm_form argument, fm_form *result) {
    return is_least_magnitude(c, argument) ? apply_inside(c, at, fm_square, argument, result)
                                           : fm_apply(c, at, SMC_ATOM_SQUARE, argument, 0, result);
}

/* How many squares or exponentials a form adds up, a positive constant included; 0 if it has
 * anything else. */
static size_t count_summands(const fm_compiler *c, fm_form form, smc_atom_kind kind) {
    size_t count = form.constant > 0;
    for (size_t i = 0; i < form.count; i++) {
        const fm_atom *atom = fm_atom_of(c, form.entries[i]);
        if (!atom || atom->kind != kind || form.entries[i].coefficient < 0) {
            return 0;
        }
        count += atom->count;
    }
    return form.constant >= 0 ? count : 0;
}

static bool norm_of_squares(fm_compiler *c, const fm_node *at, fm_form sum, size_t count,
                            fm_form *result) {
    fm_form *parts = fm_charge(c, count) ? FM_NEW(c->scratch, fm_form, count) : NULL;
    size_t used = 0;
    for (size_t i = 0; parts && i < sum.count; i++) {
        const fm_atom *squares = fm_atom_of(c, sum.entries[i]);
        double scale = sqrt(sum.entries[i].coefficient);
        for (size_t k = 0; k < squares->count; k++) {
            if (!fm_combine(c, at, &squares->arguments[k], &scale, 1, &parts[used++])) {
                return false;
            }
        }
    }
    if (parts && used < count) {
        parts[used] = FM_CONSTANT(sqrt(sum.constant));
    }
    return parts && fm_reduce(c, at, SMC_ATOM_NORM2, parts, count, result);
}

bool fm_root(fm_compiler *c, const fm_node *at, fm_form argument, fm_form *result) {
    if (argument.count == 0) {
        return fm_number(c, at, sqrt(argument.constant), result);
    }
    if (is_least_magnitude(c, argument)) {
        return apply_inside(c, at, fm_root, argument, result);
    }
    size_t count = count_summands(c, argument, SMC_ATOM_SQUARE);
    return count > 0 ? norm_of_squares(c, at, argument, count, result)
                     : fm_refuse(c, FM_CONVEXITY, at->span,
                                 "is a root of variables, which is convex only of a sum of "
                                 "squares. Write a concave function as the min of some of its "
                                 "tangents.");
}

bool fm_log_sum_exp(fm_compiler *c, const fm_node *at, const fm_form *forms, size_t count,
                    fm_form *result) {
    if (count == 0) {
        return fm_not_finite(c, at);
    }
    if (count != 2 || (forms[0].count == 0) == (forms[1].count == 0)) {
        return fm_reduce(c, at, SMC_ATOM_LOG_SUM_EXP, forms, count, result);
    }
    fm_form parts[] = {forms[forms[0].count == 0], forms[forms[0].count > 0]};
    return fm_combine(c, at, parts, (double[]){1, -1}, 2, &parts[0]) &&
           fm_apply(c, at, SMC_ATOM_LOGISTIC, parts[0], 0, &parts[0]) &&
           fm_combine(c, at, parts, NULL, 2, result);
}

bool fm_logarithm(fm_compiler *c, const fm_node *at, fm_form argument, fm_form *result) {
    if (argument.count == 0) {
        return fm_number(c, at, log(argument.constant), result);
    }
    size_t most = count_summands(c, argument, SMC_ATOM_EXP);
    if (most == 0) {
        return fm_refuse(c, FM_CONVEXITY, at->span,
                         "is a logarithm of variables, which is convex only of a sum of "
                         "exponentials. For -log(x), make x the exp of a new variable. Write a "
                         "concave function as the min of some of its tangents.");
    }
    fm_form *exponents = fm_charge(c, most) ? FM_NEW(c->scratch, fm_form, most) : NULL;
    size_t count = 0;
    for (size_t i = 0; exponents && i < argument.count; i++) {
        if (argument.entries[i].coefficient > 0) {
            exponents[count] = fm_atom_of(c, argument.entries[i])->arguments[0];
            exponents[count++].constant += log(argument.entries[i].coefficient);
        }
    }
    if (exponents && argument.constant > 0) {
        exponents[count++] = FM_CONSTANT(log(argument.constant));
    }
    return exponents && fm_log_sum_exp(c, at, exponents, count, result);
}

bool fm_exponentiate(fm_compiler *c, const fm_node *at, fm_form base, fm_form exponent,
                     fm_form *result) {
    double power = exponent.count == 0 ? exponent.constant : NAN;
    if (power == 1) {
        *result = base;
        return true;
    }
    if (power == 2 || power == 0.5) {
        return (power == 2 ? fm_square : fm_root)(c, at, base, result);
    }
    if (base.count == 0 && exponent.count == 0) {
        return fm_number(c, at, pow(base.constant, power), result);
    }
    if (base.count == 0 && base.constant > 0) {
        return fm_combine(c, at, &exponent, &(double){log(base.constant)}, 1, result) &&
               fm_apply(c, at, SMC_ATOM_EXP, *result, 0, result);
    }
    if (power == 4) {
        return fm_square(c, at, base, result) && fm_square(c, at, *result, result);
    }
    return fm_refuse(c, FM_CONVEXITY, at->span, "is not a supported convex power: %s",
                     exponent.count > 0
                         ? "the exponent must be constant, or else the base a positive constant."
                         : "variables take only the exponents 1, 2 and 4, and a sum of squares "
                           "0.5. Write another power as the max or min of some of its tangents.");
}
