/* The operators. */
#include "api/formula/evaluate.h"

#include <math.h>

/* Inlined, so that a caller with a constant operation gets a loop without calls. */
SMC_INLINE bool map(fm_compiler *c, const fm_node *at, fm_operation *operation, fm_value *operands,
                    fm_value *result) {
    if (operands[0].shape.rank == 0 && operands[1].shape.rank == 0) {
        return operation(c, at, operands[0].scalar, operands[1].scalar, fm_scalar(result));
    }
    formula_shape shape;
    fm_form *forms =
        fm_broadcast(c, at, operands, 2, &shape) ? fm_new_value(c, shape, result) : NULL;
    for (size_t i = 0; forms && i < shape.size[0]; i++) {
        for (size_t j = 0; j < shape.size[1]; j++) {
            if (!operation(c, at, fm_element(&operands[0], i, j), fm_element(&operands[1], i, j),
                           &forms[i * shape.size[1] + j])) {
                return false;
            }
        }
    }
    return forms != NULL;
}

bool fm_map(fm_compiler *c, const fm_node *at, fm_operation *operation, fm_value *operands,
            fm_value *result) {
    return map(c, at, operation, operands, result);
}

static bool same_form(fm_form a, fm_form b) {
    bool same = a.count == b.count && a.constant == b.constant;
    for (size_t i = 0; same && i < a.count; i++) {
        same = a.entries[i].node == b.entries[i].node &&
               a.entries[i].coefficient == b.entries[i].coefficient;
    }
    return same;
}

bool fm_multiply(fm_compiler *c, const fm_node *at, fm_form a, fm_form b, fm_form *result) {
    if (a.count == 0 || b.count == 0) {
        return fm_combine(c, at, a.count ? &a : &b, a.count ? &b.constant : &a.constant, 1, result);
    }
    if (same_form(a, b)) {
        return fm_apply(c, at, SMC_ATOM_SQUARE, a, 0, result);
    }
    return fm_refuse(c, FM_CONVEXITY, at->span,
                     "multiplies variables by variables, which is not convex in general. One "
                     "factor must be constant: write a square as r**2, and v @ P @ v as "
                     "quad_form(v, P).");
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

static bool exponentiate(fm_compiler *c, const fm_node *at, fm_form a, fm_form b, fm_form *result) {
    if (b.count == 0 && b.constant == 2) {
        return fm_apply(c, at, SMC_ATOM_SQUARE, a, 0, result);
    }
    if (b.count == 0 && b.constant == 1) {
        *result = a;
        return true;
    }
    if (a.count == 0 && b.count == 0) {
        return fm_number(c, at, pow(a.constant, b.constant), result);
    }
    return fm_refuse(c, FM_CONVEXITY, at->span, "is not a supported convex power: %s",
                     b.count > 0 ? "the exponent must be constant."
                                 : "variables take only the exponents 1 and 2. Write a root of "
                                   "squares as norm2(v), and a fourth power as (r**2)**2.");
}

/* A row of constants against a column of forms, or the reverse, is one linear combination. */
static bool inner_product(fm_compiler *c, const fm_node *at, const fm_value *row,
                          const fm_value *column, fm_form *parts, double *scales, fm_form *result) {
    size_t length = row->shape.size[0];
    for (size_t k = 0; k < length; k++) {
        fm_form a = fm_element(row, k, 0);
        fm_form b = fm_element(column, k, 0);
        parts[k] = a.count ? a : b;
        scales[k] = a.count ? b.constant : a.constant;
        if (a.count > 0 && b.count > 0) {
            scales[k] = 1;
            if (!fm_multiply(c, at, a, b, &parts[k])) {
                return false;
            }
        }
    }
    return fm_charge(c, length) && fm_combine(c, at, parts, scales, length, result);
}

/* One row (axis 0) or column (axis 1) of a matrix, or a vector whole. */
static fm_value line_of(const fm_value *value, size_t axis, size_t index) {
    fm_value line = *value;
    if (line.shape.rank == 2) {
        fm_pick(&line, axis, index);
    }
    return line;
}

bool fm_matrix_product(fm_compiler *c, const fm_node *at, const fm_value *operands,
                       fm_value *result) {
    formula_shape left = operands[0].shape;
    formula_shape right = operands[1].shape;
    size_t length = right.size[0];
    if (left.rank == 0 || right.rank == 0 || left.size[left.rank - 1] != length) {
        return fm_refuse(c, FM_SHAPE, at->span, "takes the matrix product of %s and %s. %s",
                         fm_describe(left).text, fm_describe(right).text,
                         left.rank && right.rank ? "Expected the inner sizes to agree."
                                                 : "Use * with a scalar.");
    }
    size_t rows = left.rank == 2 ? left.size[0] : 1;
    size_t columns = right.size[1];
    size_t rank = left.rank + right.rank - 2;
    formula_shape shape = {rank, {rank == 2 ? rows : rows * columns, rank == 2 ? columns : 1}};
    if (rank > 0 && !fm_afford(c, (double)rows * (double)columns * (double)length)) {
        return false;
    }
    fm_form *parts = FM_NEW(c->scratch, fm_form, length);
    double *scales = FM_NEW(c->scratch, double, length);
    fm_form *forms = parts && scales ? fm_new_value(c, shape, result) : NULL;
    for (size_t k = 0; forms && k < rows * columns; k++) {
        fm_value row = line_of(&operands[0], 0, k / columns);
        fm_value column = line_of(&operands[1], 1, k % columns);
        if (!inner_product(c, at, &row, &column, parts, scales, &forms[k])) {
            return false;
        }
    }
    return forms != NULL;
}

static bool acts_on_list(fm_compiler *c, const fm_node *at, const char *effect) {
    return fm_refuse(c, FM_SYNTAX, at->span,
                     "would %s in Python, as a comprehension makes a plain list. Wrap it in "
                     "array(...) to compute elementwise.",
                     effect);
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
           fm_map(c, node, exponentiate, operands, value);
}

static bool apply_link(fm_compiler *c, const fm_node *at, int link, fm_value *operands,
                       fm_value *result) {
    if (link == '@') {
        return fm_matrix_product(c, at, operands, result);
    }
    for (size_t i = 0; i < 2 && link == '*'; i++) {
        if (operands[i].python_list && operands[1 - i].shape.rank == 0) {
            return acts_on_list(c, at, "repeat the list");
        }
    }
    fm_operation *operation = link == '*'   ? fm_multiply
                              : link == '/' ? divide
                              : link == '%' ? modulo
                                            : floor_divide;
    return fm_map(c, at, operation, operands, result);
}

bool fm_evaluate_product(fm_compiler *c, fm_node *node, fm_value *value) {
    if (!fm_evaluate(c, node->child, value)) {
        return false;
    }
    for (fm_node *factor = node->child->next; factor; factor = factor->next) {
        fm_value operands[2];
        operands[0] = *value;
        if (!fm_evaluate(c, factor, &operands[1]) ||
            !apply_link(c, node, factor->link, operands, value)) {
            return false;
        }
    }
    return true;
}

/* a + sign * b. A variable less its datum is the commonest case by far, and needs no copy. */
SMC_INLINE bool add_two(fm_compiler *c, const fm_node *at, fm_form a, fm_form b, double sign,
                        fm_form *result) {
    double constant = a.constant + sign * b.constant;
    if (b.count == 0 && isfinite(constant)) {
        *result = (fm_form){a.entries, a.count, constant};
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

/* All summands are added at once, so that a long sum copies each of them once. */
static bool add_many(fm_compiler *c, const fm_node *node, fm_value *summands, const double *signs,
                     fm_value *value) {
    size_t count = node->children;
    fm_form *parts = FM_NEW(c->scratch, fm_form, count);
    formula_shape shape;
    if (!parts || !fm_broadcast(c, node, summands, count, &shape) ||
        !fm_charge(c, smc_min_size(fm_count(shape), c->allowance) * count)) {
        return false;
    }
    fm_form *forms = fm_new_value(c, shape, value);
    for (size_t at = 0; forms && at < fm_count(shape); at++) {
        for (size_t k = 0; k < count; k++) {
            parts[k] = fm_element(&summands[k], at / shape.size[1], at % shape.size[1]);
        }
        if (!fm_combine(c, node, parts, signs, count, &forms[at])) {
            return false;
        }
    }
    return forms != NULL;
}

bool fm_evaluate_sum(fm_compiler *c, fm_node *node, fm_value *value) {
    fm_value *summands = FM_NEW(c->scratch, fm_value, node->children);
    double *signs = FM_NEW(c->scratch, double, node->children);
    if (!summands || !signs) {
        return false;
    }
    size_t k = 0;
    for (fm_node *child = node->child; child; child = child->next, k++) {
        signs[k] = child->link == '-' ? -1 : 1;
        if (!fm_evaluate(c, child, &summands[k])) {
            return false;
        }
    }
    if (signs[1] > 0 && summands[0].python_list && summands[1].python_list) {
        return acts_on_list(c, node, "join the lists");
    }
    if (node->children > 2) {
        return add_many(c, node, summands, signs, value);
    }
    return signs[1] > 0 ? map(c, node, add, summands, value)
                        : map(c, node, subtract, summands, value);
}
