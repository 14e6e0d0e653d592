/* Comparisons, conditions and masks. They are about data: variables choose through a min. */
#include "api/formula/evaluate.h"

static void make_boolean(bool holds, fm_value *value) {
    *fm_scalar(value) = FM_CONSTANT(holds);
    value->marks = FM_BOOLEAN;
}

static bool compares_variables(fm_compiler *c, const fm_node *at) {
    return fm_refuse(c, FM_SYNTAX, at->span,
                     "is a condition on variables, which can only be a constraint in subject_to. "
                     "Write a choice between cases with minimum or maximum: where(r**2 < 1, r**2, "
                     "1) is minimum(r**2, 1).");
}

static bool holds_between(int token, double a, double b) {
    switch (token) {
    case '<':
        return a < b;
    case '>':
        return a > b;
    case FM_TOKEN_AT_MOST:
        return a <= b;
    case FM_TOKEN_AT_LEAST:
        return a >= b;
    case FM_TOKEN_UNEQUAL:
        return a != b;
    case '&':
        return a != 0 && b != 0;
    case '|':
        return a != 0 || b != 0;
    default:
        return a == b;
    }
}

/* Elementwise. `result` may be an operand. */
static bool relate(fm_compiler *c, const fm_node *at, int token, const fm_value *a,
                   const fm_value *b, fm_value *result) {
    fm_value operands[] = {*a, *b};
    fm_cursor cursors[] = {{.array = &operands[0]}, {.array = &operands[1]}};
    fm_shape shape;
    fm_form *forms =
        fm_broadcast(c, at, operands, 2, &shape) ? fm_new_value(c, shape, result) : NULL;
    for (size_t i = 0; forms && i < fm_count(shape); i++) {
        fm_form left = fm_next(&cursors[0]);
        fm_form right = fm_next(&cursors[1]);
        if (left.count > 0 || right.count > 0) {
            return compares_variables(c, at);
        }
        forms[i] = FM_CONSTANT(holds_between(token, left.constant, right.constant));
    }
    result->marks = FM_BOOLEAN;
    return forms != NULL;
}

/* Whether a number is among the elements of an array, or a tuple among its rows. */
static bool contains(fm_compiler *c, const fm_node *at, const fm_value *operands, bool *found) {
    size_t width = fm_count(operands[0].shape);
    size_t count = fm_count(operands[1].shape);
    fm_value equal;
    if (operands[1].shape.rank <= operands[0].shape.rank) {
        return fm_refuse(c, FM_SHAPE, at->span,
                         "looks for %s in %s. Expected a number in an array, or a tuple in a list "
                         "of them. isin(a, b) works elementwise.",
                         fm_describe(operands[0].shape).text, fm_describe(operands[1].shape).text);
    }
    if (!relate(c, at, FM_TOKEN_EQUAL, &operands[0], &operands[1], &equal)) {
        return false;
    }
    for (size_t first = 0; width > 0 && first + width <= count && !*found; first += width) {
        *found = true;
        for (size_t j = 0; j < width; j++) {
            *found &= equal.forms[first + j].constant != 0;
        }
    }
    return true;
}

static bool is_compared_whole(const fm_value *side, const fm_value *other) {
    return (side->marks & FM_PYTHON_LIST) &&
           (other->shape.rank == 0 || (other->marks & FM_PYTHON_LIST));
}

static bool compare(fm_compiler *c, const fm_node *at, int token, const fm_value *sides,
                    fm_value *result) {
    if (token == FM_TOKEN_IN || token == FM_TOKEN_NOT_IN) {
        bool found = false;
        bool ok = contains(c, at, sides, &found);
        make_boolean(found == (token == FM_TOKEN_IN), result);
        return ok;
    }
    if (is_compared_whole(&sides[0], &sides[1]) || is_compared_whole(&sides[1], &sides[0])) {
        return fm_refuse(c, FM_SYNTAX, at->span,
                         "would compare whole lists in Python. Compare their items, or wrap one in "
                         "array(...) to work elementwise.");
    }
    return relate(c, at, token, &sides[0], &sides[1], result);
}

bool fm_evaluate_comparison(fm_compiler *c, fm_node *node, fm_value *value) {
    fm_value sides[2];
    double so_far = 1;
    make_boolean(true, value);
    bool ok = fm_evaluate(c, node->child, &sides[1]);
    for (fm_node *side = node->child->next; ok && side; side = side->next) {
        fm_value link;
        sides[0] = sides[1];
        ok = fm_evaluate(c, side, &sides[1]) && compare(c, node, side->link, sides, &link) &&
             relate(c, node, '&', value, &link, value);
        if (ok && fm_is_number(value, &so_far) && so_far == 0) {
            break;
        }
    }
    return ok;
}

/* To Python, a sequence holds unless it is empty. */
static bool to_condition(fm_compiler *c, const fm_node *at, const fm_value *value, bool *holds) {
    if (value->type != FM_TYPE_ARRAY) {
        *holds = value->type != FM_TYPE_NONE && value->shape.size[0] > 0;
        return true;
    }
    if (fm_count(value->shape) != 1) {
        return fm_refuse(c, FM_SHAPE, at->span,
                         "is %s, but a condition must be one value. Use any(...) or all(...), "
                         "where(...) to choose elementwise, and & | ~ on masks.",
                         fm_describe(value->shape).text);
    }
    fm_form only = fm_next(&(fm_cursor){.array = value});
    *holds = only.constant != 0;
    return only.count == 0 || compares_variables(c, at);
}

bool fm_evaluate_condition(fm_compiler *c, fm_node *node, bool *holds) {
    fm_value value;
    return fm_evaluate_object(c, node, &value) && to_condition(c, node, &value, holds);
}

/* As in Python, the value is the operand that decides, and later ones are not evaluated. */
bool fm_evaluate_logic(fm_compiler *c, fm_node *node, fm_value *value) {
    fm_node *operand = node->child;
    for (; operand->next; operand = operand->next) {
        bool holds = false;
        if (!fm_evaluate_object(c, operand, value) || !to_condition(c, operand, value, &holds)) {
            return false;
        }
        if (holds == (operand->next->link == FM_TOKEN_OR)) {
            return true;
        }
    }
    return fm_evaluate_object(c, operand, value);
}

bool fm_evaluate_not(fm_compiler *c, fm_node *node, fm_value *value) {
    bool holds = false;
    bool ok = fm_evaluate_condition(c, node->child, &holds);
    make_boolean(!holds, value);
    return ok;
}

bool fm_evaluate_conditional(fm_compiler *c, fm_node *node, fm_value *value) {
    fm_node *condition = node->child->next;
    bool holds = false;
    return fm_evaluate_condition(c, condition, &holds) &&
           fm_evaluate_object(c, holds ? node->child : condition->next, value);
}

static bool evaluate_mask(fm_compiler *c, fm_node *node, fm_value *mask) {
    return fm_evaluate(c, node, mask) &&
           ((mask->marks & FM_BOOLEAN) ||
            fm_refuse(c, FM_SYNTAX, node->span,
                      "is not a mask, which & | and ~ take. Put each comparison in brackets, as in "
                      "(a > 0) & (b == 1)."));
}

bool fm_evaluate_masking(fm_compiler *c, fm_node *node, fm_value *value) {
    bool ok = evaluate_mask(c, node->child, value);
    for (fm_node *next = node->child->next; ok && next; next = next->next) {
        fm_value mask;
        ok = evaluate_mask(c, next, &mask) && relate(c, node, next->link, value, &mask, value);
    }
    return ok;
}

bool fm_evaluate_inversion(fm_compiler *c, fm_node *node, fm_value *value) {
    fm_value no;
    make_boolean(false, &no);
    return evaluate_mask(c, node->child, value) &&
           relate(c, node, FM_TOKEN_EQUAL, value, &no, value);
}
