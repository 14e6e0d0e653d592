/* The minima of small convex programs in exact or extended arithmetic, by none of the engine's
 * solvers. A program is one selection of components in a general model. */
#ifndef TESTS_SUPPORT_EXACT_ORACLE_H
#define TESTS_SUPPORT_EXACT_ORACLE_H

#include "engine/model/model.h"

#ifdef __SIZEOF_FLOAT128__
typedef __float128 quad;
#else
typedef long double quad;
#endif

enum {
    ORACLE_VARIABLES = 8,
    ORACLE_NODES = 96
};

typedef struct oracle_program {
    const smc_model *model;
    quad cost[ORACLE_NODES], constant;
    smc_index forms[16]; /* the same objective, as it was given */
    double weights[16];
    size_t count;
} oracle_program;

/* main and the selected components. A term that is SMC_LEFT_OUT gives its weight to the others. */
oracle_program oracle_select(const smc_model *model, const smc_index *selection);

quad oracle_value(const oracle_program *program, const quad *x);

/* The largest violation of a bound or constraint, beyond `share` of the sum of its coefficients and
 * `rounding` of the sum of its terms. */
double oracle_violation(const smc_model *model, const quad *x, double share, double rounding);

/* Whether the constraints, which are affine, can be met: by GLPK in rational arithmetic. */
bool oracle_is_feasible(const smc_model *model);

/* A polyhedral program's exact minimum, which may be infinite, and a minimiser rounded to doubles.
 * Otherwise a value that is attained at x, by Newton's method on every face; atoms must not nest,
 * and those with a kink must have two pieces. */
quad oracle_minimum(const oracle_program *program, quad *x);

#endif
