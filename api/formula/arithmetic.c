/* The operators. */
#include "api/formula/evaluate.h"

#include <math.h>

/* Inlined, so that a caller with a constant operation gets a loop without calls. */
SMC_INLINE bool map(fm_compiler *c, const fm_node *at, fm_operation *operation, fm_value *operands,
                    fm_value *result) {
    if (operands[0].shape.rank == 0 && operands[1].shape.rank == 0) {
        return operation(c, at, operands[0].scalar, operands[1].scalar, fm_scalar(result));
    }
    fm_shape shape;
    fm_cursor cursors[] = {{.array = &operands[0]}, {.array = &operands[1]}};
    fm_form *forms =
        fm_broadcast(c, at, operands, 2, &shape) ? fm_new_value(c, shape, result) : NULL;
    for (size_t i = 0, count = fm_count(shape); forms && i < count; i++) {
        if (!operation(c, at, fm_next(&cursors[0]), fm_next(&cursors[1]), &forms[i])) {
            return false;
        }
    }
    return forms != NULL;
}

bool fm_map(fm_compiler *c, const fm_node *at, fm_operation *operation, fm_value *operands,
            fm_value *result) {
    return map(c, at, operation, operands, result);
}

static bool divide(fm_compiler *c, const fm_node *at, fm_form a, fm_form b, fm_form *result) {
    if (b.count > 0) {
        return fm_refuse(
            c, FM_CONVEXITY, at->span,
            "divides by variables, which is not convex. The divisor must be constant.");
    }
    return fm_divide(c, at, a, b.constant, result);
}

/* Python's remainder takes the divisor's sign. Past 2^53 its integers outdo our doubles. */
static bool modulo(fm_compiler *c, const fm_node *at, fm_form a, fm_form b, fm_form *result) {
    if (a.count > 0 || b.count > 0) {
        return fm_refuse(
            c, FM_CONVEXITY, at->span,
            "applies // or %% to variables, which is not convex. They take constants.");
    }
    if (fmax(fabs(a.constant), fabs(b.constant)) >= 0x1p53) {
        return fm_refuse(c, FM_VALUE, at->span,
                         "applies // or %% to a number too large to be exact.");
    }
    double rest = fmod(a.constant, b.constant);
    return fm_number(c, at, rest != 0 && (rest < 0) != (b.constant < 0) ? rest + b.constant : rest,
                     result);
}

static bool floor_divide(fm_compiler *c, const fm_node *at, fm_form a, fm_form b, fm_form *result) {
    return modulo(c, at, a, b, result) &&
           fm_number(c, at, round((a.constant - result->constant) / b.constant), result);
}

/* a + sign * b. A variable less its datum, or the reverse, is the commonest case by far, and needs
 * no copy. */
SMC_INLINE bool add_two(fm_compiler *c, const fm_node *at, fm_form a, fm_form b, double sign,
                        fm_form *result) {
    double constant = a.constant + sign * b.constant;
    if (b.count == 0 && isfinite(constant)) {
        *result = (fm_form){a.entries, a.count, constant};
        return true;
    }
    if (a.count == 0 && b.count == 1 && isfinite(constant) && fm_is_linear(c, b) &&
        b.entries[0].coefficient == 1) {
        *result = (fm_form){&c->units[2 * b.entries[0].node + (sign < 0)], 1, constant};
        return true;
    }
    return fm_combine(c, at, (fm_form[]){a, b}, (double[]){1, sign}, 2, result);
}

static bool add(fm_compiler *c, const fm_node *at, fm_form a, fm_form b, fm_form *result) {
    return add_two(c, at, a, b, 1, result);
}

static bool subtract(fm_compiler *c, const fm_node *at, fm_form a, fm_form b, fm_form *result) {
    return add_two(c, at, a, b, -1, result);
}

static bool acts_on_list(fm_compiler *c, const fm_node *at, const char *effect) {
    return fm_refuse(c, FM_SYNTAX, at->span,
                     "would %s in Python, as a comprehension or a tuple is no array. Wrap it in "
                     "array(...) to compute elementwise, or join with hstack.",
                     effect);
}

/* Refuses the sums that are no sums to Python. */
static bool check_addition(fm_compiler *c, const fm_node *at, const fm_value *operands) {
    unsigned both = operands[0].marks & operands[1].marks;
    if (both & FM_BOOLEAN) {
        return fm_refuse(c, FM_SYNTAX, at->span,
                         "adds two conditions, which NumPy takes as `or`. Write a | b for that, or "
                         "1*a + b to count.");
    }
    return !(both & FM_PYTHON_LIST) || acts_on_list(c, at, "join the lists");
}

static bool multiply_arrays(fm_compiler *c, const fm_node *at, fm_value *operands,
                            fm_value *result) {
    for (size_t i = 0; i < 2; i++) {
        if ((operands[i].marks & FM_PYTHON_LIST) && operands[1 - i].shape.rank == 0) {
            return acts_on_list(c, at, "repeat the list");
        }
    }
    bool ok = fm_map(c, at, fm_multiply, operands, result);
    result->marks = operands[0].marks & operands[1].marks & FM_BOOLEAN;
    return ok;
}

bool fm_operate(fm_compiler *c, const fm_node *at, int token, fm_value *operands,
                fm_value *result) {
    switch (token) {
    case '+':
        return check_addition(c, at, operands) && map(c, at, add, operands, result);
    case '-':
        return map(c, at, subtract, operands, result);
    case '*':
        return multiply_arrays(c, at, operands, result);
    case '@':
        return fm_matrix_product(c, at, operands, result);
    case '/':
        return fm_map(c, at, divide, operands, result);
    case '%':
        return fm_map(c, at, modulo, operands, result);
    case FM_TOKEN_FLOOR_DIVIDE:
        return fm_map(c, at, floor_divide, operands, result);
    default:
        return fm_map(c, at, fm_exponentiate, operands, result);
    }
}

bool fm_evaluate_negation(fm_compiler *c, fm_node *node, fm_value *value) {
    fm_value operands[2];
    *fm_scalar(&operands[1]) = FM_CONSTANT(-1);
    return fm_evaluate(c, node->child, &operands[0]) &&
           fm_map(c, node, fm_multiply, operands, value);
}

bool fm_evaluate_power(fm_compiler *c, fm_node *node, fm_value *value) {
    fm_value operands[2];
    return fm_evaluate(c, node->child, &operands[0]) &&
           fm_evaluate(c, node->child->next, &operands[1]) &&
           fm_map(c, node, fm_exponentiate, operands, value);
}

bool fm_evaluate_chain(fm_compiler *c, fm_node *node, fm_value *value) {
    fm_value operands[2];
    if (!fm_evaluate(c, node->child, &operands[0])) {
        return false;
    }
    for (fm_node *next = node->child->next; next; next = next->next) {
        if (!fm_evaluate(c, next, &operands[1]) ||
            !fm_operate(c, node, next->link, operands, value)) {
            return false;
        }
        if (next->next) {
            operands[0] = *value;
        }
    }
    return true;
}

/* All summands are added at once, so that a long sum copies each of them once. */
static bool add_many(fm_compiler *c, fm_node *node, fm_value *value) {
    fm_value *summands = fm_evaluate_children(c, node, fm_evaluate);
    double *signs = FM_NEW(c->scratch, double, node->children);
    fm_lockstep walk;
    if (!summands || !signs ||
        (node->child->next->link == '+' && !check_addition(c, node, summands)) ||
        !fm_lockstep_open(c, node, summands, node->children, &walk)) {
        return false;
    }
    size_t k = 0;
    for (const fm_node *child = node->child; child; child = child->next) {
        signs[k++] = child->link == '-' ? -1 : 1;
    }
    fm_form *forms = fm_new_value(c, walk.shape, value);
    for (size_t i = 0; forms && i < fm_count(walk.shape); i++) {
        if (!fm_combine(c, node, fm_lockstep_next(&walk), signs, walk.count, &forms[i])) {
            return false;
        }
    }
    return forms != NULL;
}

bool fm_evaluate_sum(fm_compiler *c, fm_node *node, fm_value *value) {
    return (node->children > 2 ? add_many : fm_evaluate_chain)(c, node, value);
}
