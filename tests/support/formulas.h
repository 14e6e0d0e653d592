/* Compiles formulas over test variables, and evaluates the models in the formulas' own terms. */
#ifndef TESTS_SUPPORT_FORMULAS_H
#define TESTS_SUPPORT_FORMULAS_H

#include "api/formula/formula.h"

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))
#define SCALAR ((formula_shape){0, {1, 1}})
#define VECTOR(length) ((formula_shape){1, {(length), 1}})
#define MATRIX(rows, columns) ((formula_shape){2, {(rows), (columns)}})

/* Fails the test with the error's detail if the source is refused. */
formula_model formula_expect_model(const formula_source *source);

/* At a point that lists the variables in order of declaration. `selection` may be NULL. */
double formula_objective_at(const formula_model *compiled, const double *point,
                            smc_index *selection);
double formula_violation_at(const formula_model *compiled, const double *point);

/* Fails the test unless the numbers agree to rounding. `what` names the case. */
void formula_expect_close(double actual, double expected, const char *what);

/* Fails each allocation in turn: each must give out_of_memory, and leak nothing. */
void formula_fail_each_allocation(const formula_source *source);

#endif
