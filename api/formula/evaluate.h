/* Evaluates a tree as Python would over NumPy arrays, but to forms instead of numbers. */
#ifndef API_FORMULA_EVALUATE_H
#define API_FORMULA_EVALUATE_H

#include "api/formula/value.h"

typedef bool fm_evaluator(fm_compiler *c, fm_node *node, fm_value *value);

/* Any node, and then each kind of node. */
fm_evaluator fm_evaluate;
fm_evaluator fm_evaluate_negation, fm_evaluate_sum, fm_evaluate_product, fm_evaluate_power;
fm_evaluator fm_evaluate_subscript;
fm_evaluator fm_evaluate_call;

/* A constant whole number. `role` names it in an error: "an index". */
bool fm_evaluate_whole(fm_compiler *c, fm_node *node, const char *role, int64_t *whole);

/* The items of a list, of a generator or of a call, in scratch memory. */
bool fm_gather(fm_compiler *c, fm_node *node, fm_pile *pile);

/* Makes one element of a result from the operands' elements. */
typedef bool fm_operation(fm_compiler *c, const fm_node *at, fm_form a, fm_form b, fm_form *result);

/* Applies an operation elementwise to two operands, which it may change. */
bool fm_map(fm_compiler *c, const fm_node *at, fm_operation *operation, fm_value *operands,
            fm_value *result);

/* operands[0] @ operands[1] */
bool fm_matrix_product(fm_compiler *c, const fm_node *at, const fm_value *operands,
                       fm_value *result);
fm_operation fm_multiply;

/* operands[0] @ operands[1] @ operands[0] */
bool fm_quadratic_form(fm_compiler *c, const fm_node *at, const fm_value *operands,
                       fm_form *result);

/* The whole numbers start + i * step, for i < count. */
typedef struct fm_range {
    int64_t start, step;
    size_t count;
} fm_range;

fm_range fm_range_between(int64_t start, int64_t stop, int64_t step);
bool fm_evaluate_range(fm_compiler *c, fm_node *call, fm_range *range);

/* Visits the body of a generator once per round. Scratch memory that a visit takes is dropped
 * after it, and lies in another region than the caller's. */
typedef bool fm_visitor(fm_compiler *c, fm_node *body, void *context);
bool fm_loop(fm_compiler *c, fm_node *generator, fm_visitor *visit, void *context);

/* Adds what a comparison, or a generator of them, demands to the bounds and constraints. */
bool fm_constrain(fm_compiler *c, fm_node *node);

/* Names. */

typedef struct fm_function {
    const char *name;
    size_t least, most; /* arguments */
    const char *usage;
    fm_evaluator *call;
    fm_operation *operation; /* of an elementwise function, or that a norm applies first */
    bool (*reduce)(fm_compiler *c, const fm_node *at, const fm_form *forms, size_t count,
                   fm_form *result); /* of a function to a scalar */
} fm_function;

extern const fm_function fm_functions[]; /* up to one without a name */

/* Makes the source's variables and data known, and sets the bounds. */
bool fm_declare(fm_compiler *c);

/* What a name stands for, while its loop's round lasts. */
const fm_value *fm_look_up(fm_compiler *c, fm_node *name);

/* Sets a call's function, and checks how many arguments it has. */
bool fm_resolve_call(fm_compiler *c, fm_node *call);

#endif
