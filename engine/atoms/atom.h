/* What is known about a kind of atom: a convex function of one or more arguments.
 *
 * Descriptors are initialised by position, so that one with a missing entry does not compile. */
#ifndef SMC_ATOMS_ATOM_H
#define SMC_ATOMS_ATOM_H

#include "engine/base/rounding.h"
#include "engine/model/tape.h"

#include <math.h>

typedef struct smc_atom_traits {
    /* Monotonicity: it rises with the magnitude of each argument; otherwise with the argument. */
    bool even;
    bool variadic;     /* it takes any number of arguments, and not just one */
    bool parametrised; /* it takes a positive parameter; the others get 0 */
    /* What solvers exploit. None of these need hold. */
    bool polyhedral;    /* it is the largest of its arguments or, if even, of their magnitudes */
    bool quadratic;     /* it is its argument's square */
    bool semiquadratic; /* it is that square until it meets its support, and then the support */
    bool euclidean;     /* it is the root of the sum of its arguments' squares */
    bool softmax;       /* it is the logarithm of the sum of its arguments' exponentials */
} smc_atom_traits;

/* slope * r + intercept */
typedef struct smc_plane {
    double slope, intercept;
} smc_plane;

/* Over a step of t <= 1 times the sides of a box, a function moves by at most
 * linear * t + quadratic * t^2. */
typedef struct smc_drift {
    double linear, quadratic;
} smc_drift;

/* Lines below a function of one number, around its tangent at `anchor`. For every r, and every y
 * from low to high,
 *
 *     f(r) >= height + y (r - anchor) - flex (y - slope)^2 / 2,
 *
 * where `slope` may be wrong by four roundings. `curvature` is the second derivative, for Newton's
 * method. */
typedef struct smc_fan {
    double anchor;
    smc_ball height;
    double slope, low, high, flex, curvature;
} smc_fan;

struct smc_builder;
struct smc_atom_site;

typedef struct smc_atom_rule {
    const char *name;
    smc_atom_traits is;
    /* The atom's value, given the values of earlier nodes. */
    double (*value)(const smc_tape *tape, const smc_atom *atom, const double *nodes);
    /* The derivative in one argument, from that argument's value and the atom's. Together they are
     * a subgradient, except where smc_atom_selects: of tied arguments, use the first. */
    double (*slope)(double argument, double value, double parameter);
    /* Takes one more argument into the value, which begins as -INFINITY. An even atom is given the
     * magnitude. It rises in both, and takes infinite ones, so it maps ranges end by end. */
    double (*fold)(double so_far, double argument, double parameter);
    /* The inverse range: no argument, or its magnitude if even, exceeds this at such a value. */
    double (*inverse)(double value, double parameter);
    /* A plane below the atom in each argument and, if even, in its negative. May be NULL. */
    smc_plane (*support)(double parameter);
    /* The most that a slope can be where the atom is at most `highest`. */
    double (*steepest)(double highest, double parameter);
    /* Takes one more argument's drift into the atom's, which begins as 0, where it has `value`. */
    smc_drift (*drift)(smc_drift so_far, smc_drift argument, double value);
    /* A fan that is tight at the argument, or all but. An atom that has one is never negative. NULL
     * for the polyhedral, the Euclidean and the softmax. */
    smc_fan (*fan)(double argument, double parameter);
    /* Writes its epigraph for the interior-point method: see convex/interior/build.h. */
    struct smc_image (*write_cone)(struct smc_builder *builder, const struct smc_atom_site *site);
} smc_atom_rule;

#define SMC_DECLARE_ATOM(NAME, name) extern const smc_atom_rule smc_##name##_atom;
SMC_ATOMS(SMC_DECLARE_ATOM)

extern const smc_atom_rule *const smc_atom_rules[SMC_ATOM_KINDS];

SMC_INLINE const smc_atom_rule *smc_rule_of_atom(const smc_atom *atom) {
    return smc_atom_rules[atom->kind];
}

/* Whether the atom equals one of its arguments, which then takes all the slope. */
SMC_INLINE bool smc_atom_selects(const smc_atom *atom) {
    return smc_rule_of_atom(atom)->is.polyhedral && !smc_rule_of_atom(atom)->is.even;
}

/* The affine pieces of a polyhedral atom: each argument and, if it is even, then its negative. */
SMC_INLINE size_t smc_atom_pieces(const smc_atom *atom) {
    return (size_t)atom->count << smc_rule_of_atom(atom)->is.even;
}

SMC_INLINE double smc_atom_argument(const smc_tape *tape, const smc_atom *atom, size_t i,
                                    const double *nodes) {
    return smc_form_value(tape, tape->arguments[atom->first + i], nodes);
}

/* The value at a single argument. */
double smc_atom_at(const smc_atom_rule *rule, double argument, double parameter);

/* The most that `value` and `fold` can be wrong by, at arguments that are exact. */
double smc_atom_error(const smc_atom_rule *rule, double value, size_t count);

/* The greatest lower bound of its values; may be -INFINITY. */
double smc_atom_floor(const smc_atom *atom);

/* Entries for an atom that lies above each argument, and moves no more than the fastest of them. */
double smc_identity_inverse(double value, double parameter);
smc_plane smc_identity_support(double parameter);
double smc_unit_steepness(double highest, double parameter);
smc_drift smc_unit_drift(smc_drift so_far, smc_drift argument, double value);

/* An entry for a function of one argument whose square root moves no more than that argument. */
smc_drift smc_square_drift(smc_drift so_far, smc_drift argument, double value);

/* The fan of r^2, with slopes of at most `steepest`. */
smc_fan smc_parabola_fan(double anchor, double steepest);

/* The slope of a norm. */
double smc_norm_slope(double argument, double value, double parameter);

/* Functions that losses and cones share with their atoms. */

SMC_INLINE double smc_huber(double r, double delta) {
    double inner = smc_min(fabs(r), delta);
    return inner * (2 * fabs(r) - inner);
}

double smc_logistic(double r); /* log(1 + e^r), without overflow */
double smc_sigmoid(double r);  /* its derivative */

#endif
