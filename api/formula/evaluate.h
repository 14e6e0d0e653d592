/* Evaluates a tree as Python would over NumPy arrays, but to forms instead of numbers. */
#ifndef API_FORMULA_EVALUATE_H
#define API_FORMULA_EVALUATE_H

#include "api/formula/scope.h"

typedef bool fm_evaluator(fm_compiler *c, fm_node *node, fm_value *value);

/* Any node: to an array, or else to whatever Python would make of it. */
fm_evaluator fm_evaluate, fm_evaluate_object;

/* Each kind of node. */
fm_evaluator fm_evaluate_negation, fm_evaluate_sum, fm_evaluate_chain, fm_evaluate_power;
fm_evaluator fm_evaluate_comparison, fm_evaluate_logic, fm_evaluate_not, fm_evaluate_masking,
    fm_evaluate_inversion, fm_evaluate_conditional;
fm_evaluator fm_evaluate_subscript, fm_evaluate_call;

/* A constant number. `role` names it in an error: "an index". */
bool fm_evaluate_number(fm_compiler *c, fm_node *node, const char *role, double *number);
bool fm_evaluate_whole(fm_compiler *c, fm_node *node, const char *role, int64_t *whole);
bool fm_to_whole(fm_compiler *c, const fm_node *at, fm_form form, const char *role, int64_t *whole);

/* A constant, as Python's `if` takes it. */
bool fm_evaluate_condition(fm_compiler *c, fm_node *node, bool *holds);

/* The items of a list, of a generator or of a call, in scratch memory. */
bool fm_gather(fm_compiler *c, fm_node *node, fm_pile *pile);

/* A value for each child, in scratch memory. */
fm_value *fm_evaluate_children(fm_compiler *c, fm_node *node, fm_evaluator *evaluate);

/* Makes one element of a result from the operands' elements. */
typedef bool fm_operation(fm_compiler *c, const fm_node *at, fm_form a, fm_form b, fm_form *result);

/* Applies an operation elementwise to two operands, which it may change. */
bool fm_map(fm_compiler *c, const fm_node *at, fm_operation *operation, fm_value *operands,
            fm_value *result);

/* Likewise applies the arithmetic operator of a token. */
bool fm_operate(fm_compiler *c, const fm_node *at, int token, fm_value *operands, fm_value *result);

/* operands[0] @ operands[1] */
bool fm_matrix_product(fm_compiler *c, const fm_node *at, const fm_value *operands,
                       fm_value *result);

/* operands[0] @ operands[1] @ operands[0] */
bool fm_quadratic_form(fm_compiler *c, const fm_node *at, const fm_value *operands,
                       fm_form *result);

/* Whether two vectors are v and P @ v + q, in either order, for a vector v of distinct variables,
 * each perhaps scaled and shifted. If so, fm_quadratic_product gives their inner product. */
bool fm_is_quadratic(const fm_compiler *c, const fm_value *a, const fm_value *b);
bool fm_quadratic_product(fm_compiler *c, const fm_node *at, const fm_value *a, const fm_value *b,
                          fm_form *result);

/* Visits the body of a generator once per round. Scratch memory that a visit takes is dropped
 * after it, and lies in another region than the caller's. */
typedef bool fm_visitor(fm_compiler *c, fm_node *body, void *context);
bool fm_generate(fm_compiler *c, fm_node *generator, fm_visitor *visit, void *context);

/* Adds what a comparison, or several of them, demand to the bounds and constraints. */
bool fm_constrain(fm_compiler *c, fm_node *node);

#endif
