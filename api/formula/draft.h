/* Functions of the variables as the formula writes them, with what is known of their curvature.
 *
 * The draft resembles a tape, but takes coefficients of either sign and has a `min`. It neither
 * shares equal atoms nor drops zeros. So each written min stays a term of its own, in order, and
 * a zero in the data does not hide which variables a row is about. */
#ifndef API_FORMULA_DRAFT_H
#define API_FORMULA_DRAFT_H

#include "api/formula/compiler.h"

#include <math.h>

/* constant + the sum of coefficient * node, over rising nodes. Entries never change. */
typedef struct fm_form {
    const smc_entry *entries;
    size_t count;
    double constant;
} fm_form;

#define FM_CONSTANT(number) ((fm_form){NULL, 0, (number)})

/* What the rules of composition prove of a function f. */
enum {
    FM_CONVEX = 1,
    FM_CONCAVE = 2,
    FM_MINIMA = 4, /* f is a sum of minima of convex functions; true of any convex f */
    FM_MAXIMA = 8, /* -f is */
    FM_AFFINE = 15
};

/* The one atom that tapes lack. */
#define FM_ATOM_MIN SMC_ATOM_KINDS

/* Unlike on a tape, a SQUARE may have several arguments, and is then the sum of their squares. */
typedef struct fm_atom {
    const fm_form *arguments;
    const fm_node *source;
    union {
        double delta; /* of HUBER */
        double floor; /* if variadic and not even: a lower bound of it if convex, else of -atom */
    };
    uint32_t count;
    uint8_t kind, traits, depth;
} fm_atom;

/* form <= 0, or form == 0. */
typedef struct fm_constraint {
    fm_form form;
    bool equality;
} fm_constraint;

/* The atom that an entry refers to; NULL for a variable. It moves when atoms are added. */
SMC_INLINE const fm_atom *fm_atom_of(const fm_compiler *c, smc_entry entry) {
    return entry.node < c->variables ? NULL : &c->atoms[entry.node - c->variables];
}

/* The atom of a form that has no other entry, or NULL. */
SMC_INLINE const fm_atom *fm_sole_atom(const fm_compiler *c, fm_form form) {
    return form.count == 1 ? fm_atom_of(c, form.entries[0]) : NULL;
}

/* Whether the form has variables, and nothing else. */
SMC_INLINE bool fm_is_linear(const fm_compiler *c, fm_form form) {
    return form.count > 0 && form.entries[form.count - 1].node < c->variables;
}

/* Forms (form.c). Results are scratch. `at` is blamed for a number that is not finite. */

/* The sum of scales[i] * forms[i]. NULL scales are all 1. */
bool fm_combine(fm_compiler *c, const fm_node *at, const fm_form *forms, const double *scales,
                size_t count, fm_form *sum);
bool fm_divide(fm_compiler *c, const fm_node *at, fm_form form, double divisor, fm_form *quotient);
bool fm_not_finite(fm_compiler *c, const fm_node *at); /* the error; false */
bool fm_number(fm_compiler *c, const fm_node *at, double number, fm_form *form);

/* Moves a form's entries to a region, unless they last anyway. */
bool fm_copy_entries(fm_compiler *c, fm_region *region, fm_form *form);

SMC_INLINE bool fm_move(fm_compiler *c, fm_region *region, fm_form *form) {
    if (form->count == 1 && fm_is_linear(c, *form) && fabs(form->entries[0].coefficient) == 1) {
        form->entries = &c->units[2 * form->entries[0].node + (form->entries[0].coefficient < 0)];
        return true;
    }
    return form->count == 0 || fm_copy_entries(c, region, form);
}

/* Atoms (atom.c). Each folds constants, and refuses what breaks the rules of composition. */

/* An atom of one argument. */
bool fm_apply(fm_compiler *c, const fm_node *at, smc_atom_kind kind, fm_form argument, double delta,
              fm_form *result);

/* MAX, MIN, LOG_SUM_EXP, NORM2 or SQUARE of count >= 1 forms. */
bool fm_reduce(fm_compiler *c, const fm_node *at, smc_atom_kind kind, const fm_form *arguments,
               size_t count, fm_form *result);

/* Functions that are convex only of certain arguments (identities.c). */

/* A square or root of a min of magnitudes goes inside it. The root of a sum of squares is a norm.
 */
bool fm_square(fm_compiler *c, const fm_node *at, fm_form argument, fm_form *result);
bool fm_root(fm_compiler *c, const fm_node *at, fm_form argument, fm_form *result);

/* The logarithm of a sum of exponentials is log_sum_exp, and that of 1 + e^r is logistic(r). */
bool fm_logarithm(fm_compiler *c, const fm_node *at, fm_form argument, fm_form *result);
bool fm_log_sum_exp(fm_compiler *c, const fm_node *at, const fm_form *forms, size_t count,
                    fm_form *result);

/* The product of two forms of which one is constant, or which are proportional but for constants.
 */
bool fm_multiply(fm_compiler *c, const fm_node *at, fm_form a, fm_form b, fm_form *result);
bool fm_refuse_product(fm_compiler *c, const fm_node *at); /* the error for any others; false */
bool fm_are_proportional(fm_form a, fm_form b, double *ratio);

bool fm_exponentiate(fm_compiler *c, const fm_node *at, fm_form base, fm_form exponent,
                     fm_form *result);

/* Curvature (curvature.c). */

/* The traits of coefficient * node, and of a form. */
unsigned fm_entry_traits(const fm_compiler *c, smc_entry entry);
unsigned fm_traits(const fm_compiler *c, fm_form form);

/* A lower bound of sign * form, which must be convex. May be -INFINITY. */
double fm_floor(const fm_compiler *c, fm_form form, double sign);

/* Reports the innermost part that denies `form` the trait. `rule` says who asks for it. */
void fm_blame(fm_compiler *c, fm_form form, unsigned trait, const char *rule);

#endif
