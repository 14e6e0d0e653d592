/* The functions that a formula may call. */
#include "api/formula/evaluate.h"

/* Elementwise operations. Only huber has a second operand. */

static bool apply_abs(fm_compiler *c, const fm_node *at, fm_form r, fm_form unused, fm_form *out) {
    return fm_apply(c, at, SMC_ATOM_ABS, r, unused.constant, out);
}

static bool apply_square(fm_compiler *c, const fm_node *at, fm_form r, fm_form unused,
                         fm_form *out) {
    return fm_apply(c, at, SMC_ATOM_SQUARE, r, unused.constant, out);
}

static bool apply_logistic(fm_compiler *c, const fm_node *at, fm_form r, fm_form unused,
                           fm_form *out) {
    return fm_apply(c, at, SMC_ATOM_LOGISTIC, r, unused.constant, out);
}

static bool apply_pos(fm_compiler *c, const fm_node *at, fm_form r, fm_form zero, fm_form *out) {
    return fm_reduce(c, at, SMC_ATOM_MAX, (fm_form[]){r, zero}, 2, out);
}

static bool apply_huber(fm_compiler *c, const fm_node *at, fm_form r, fm_form delta, fm_form *out) {
    if (delta.count > 0 || delta.constant < 0) {
        return fm_refuse(c, FM_CONVEXITY, at->span,
                         "is not convex: delta must be a constant that is not negative.");
    }
    return delta.constant == 0 ? fm_number(c, at, 0, out)
                               : fm_apply(c, at, SMC_ATOM_HUBER, r, delta.constant, out);
}

/* Reductions of any number of forms to one. */

static bool some(fm_compiler *c, const fm_node *at, size_t count) {
    return count > 0 || fm_refuse(c, FM_SHAPE, at->span, "is empty. Expected at least one item.");
}

static bool reduce_sum(fm_compiler *c, const fm_node *at, const fm_form *forms, size_t count,
                       fm_form *out) {
    return fm_combine(c, at, forms, NULL, count, out);
}

static bool reduce_mean(fm_compiler *c, const fm_node *at, const fm_form *forms, size_t count,
                        fm_form *out) {
    return some(c, at, count) && reduce_sum(c, at, forms, count, out) &&
           fm_divide(c, at, *out, (double)count, out);
}

static bool reduce_min(fm_compiler *c, const fm_node *at, const fm_form *forms, size_t count,
                       fm_form *out) {
    return some(c, at, count) && fm_reduce(c, at, FM_ATOM_MIN, forms, count, out);
}

static bool reduce_max(fm_compiler *c, const fm_node *at, const fm_form *forms, size_t count,
                       fm_form *out) {
    return some(c, at, count) && fm_reduce(c, at, SMC_ATOM_MAX, forms, count, out);
}

static bool reduce_norm(fm_compiler *c, const fm_node *at, const fm_form *forms, size_t count,
                        fm_form *out) {
    return count ? fm_reduce(c, at, SMC_ATOM_NORM2, forms, count, out) : fm_number(c, at, 0, out);
}

static bool reduce_squares(fm_compiler *c, const fm_node *at, const fm_form *forms, size_t count,
                           fm_form *out) {
    return count ? fm_reduce(c, at, SMC_ATOM_SQUARE, forms, count, out) : fm_number(c, at, 0, out);
}

/* The ways to call. */

/* The first two arguments, with 0 for a missing second. */
static bool read_operands(fm_compiler *c, fm_node *call, fm_value *operands) {
    *fm_scalar(&operands[1]) = FM_CONSTANT(0);
    return fm_evaluate(c, call->child, &operands[0]) &&
           (!call->child->next || fm_evaluate(c, call->child->next, &operands[1]));
}

static bool call_elementwise(fm_compiler *c, fm_node *call, fm_value *value) {
    fm_value operands[2];
    return read_operands(c, call, operands) &&
           fm_map(c, call, call->function->operation, operands, value);
}

static bool call_on_array(fm_compiler *c, fm_node *call, fm_value *value) {
    const fm_function *function = call->function;
    fm_value array;
    if (function->operation ? !call_elementwise(c, call, &array)
                            : !fm_evaluate(c, call->child, &array)) {
        return false;
    }
    const fm_form *forms = fm_elements(c, &array);
    return forms && function->reduce(c, call, forms, fm_count(array.shape), fm_scalar(value));
}

static bool call_on_items(fm_compiler *c, fm_node *call, fm_value *value) {
    bool several = call->children > 1;
    if (!several && call->child->kind != FM_GENERATOR) {
        return call_on_array(c, call, value);
    }
    fm_pile pile;
    if (!fm_gather(c, several ? call : call->child, &pile)) {
        return false;
    }
    if (several && pile.item.rank > 0) {
        return fm_refuse(c, FM_SHAPE, call->span,
                         "has %s among its arguments. Expected scalars, one array or a generator; "
                         "to work elementwise, write min(a[i], b[i]) for i in range(len(a)).",
                         fm_describe(pile.item).text);
    }
    return call->function->reduce(c, call, pile.forms, pile.count, fm_scalar(value));
}

static bool call_dot(fm_compiler *c, fm_node *call, fm_value *value) {
    fm_value operands[2];
    if (!read_operands(c, call, operands)) {
        return false;
    }
    return operands[0].shape.rank == 0 || operands[1].shape.rank == 0
               ? fm_map(c, call, fm_multiply, operands, value)
               : fm_matrix_product(c, call, operands, value);
}

static bool call_quad_form(fm_compiler *c, fm_node *call, fm_value *value) {
    fm_value operands[2];
    return read_operands(c, call, operands) &&
           fm_quadratic_form(c, call, operands, fm_scalar(value));
}

static bool call_array(fm_compiler *c, fm_node *call, fm_value *value) {
    bool ok = fm_evaluate(c, call->child, value);
    value->python_list = false;
    return ok;
}

static bool call_len(fm_compiler *c, fm_node *call, fm_value *value) {
    fm_value array;
    if (!fm_evaluate(c, call->child, &array)) {
        return false;
    }
    *fm_scalar(value) = FM_CONSTANT((double)array.shape.size[0]);
    return array.shape.rank > 0 ||
           fm_refuse(c, FM_SHAPE, call->child->span, "is a scalar. Expected an array for len.");
}

static bool call_range(fm_compiler *c, fm_node *call, fm_value *value) {
    fm_range range;
    if (!fm_evaluate_range(c, call, &range)) {
        return false;
    }
    fm_form *forms = fm_new_value(c, FM_VECTOR_SHAPE(range.count), value);
    for (size_t i = 0; forms && i < range.count; i++) {
        forms[i] = FM_CONSTANT((double)(range.start + (int64_t)i * range.step));
    }
    return forms != NULL;
}

const fm_function fm_functions[] = {
    {"sum", 1, 1, "sum(array) or sum(generator)", call_on_items, NULL, reduce_sum},
    {"mean", 1, 1, "mean(array) or mean(generator)", call_on_items, NULL, reduce_mean},
    {"min", 1, SIZE_MAX, "min(a, b, ...)", call_on_items, NULL, reduce_min},
    {"max", 1, SIZE_MAX, "max(a, b, ...)", call_on_items, NULL, reduce_max},
    {"abs", 1, 1, "abs(r)", call_elementwise, apply_abs, NULL},
    {"pos", 1, 1, "pos(r)", call_elementwise, apply_pos, NULL},
    {"square", 1, 1, "square(r)", call_elementwise, apply_square, NULL},
    {"huber", 2, 2, "huber(r, delta)", call_elementwise, apply_huber, NULL},
    {"logistic", 1, 1, "logistic(r)", call_elementwise, apply_logistic, NULL},
    {"sum_squares", 1, 1, "sum_squares(v)", call_on_array, NULL, reduce_squares},
    {"norm1", 1, 1, "norm1(v)", call_on_array, apply_abs, reduce_sum},
    {"norm2", 1, 1, "norm2(v)", call_on_array, NULL, reduce_norm},
    {"norm_inf", 1, 1, "norm_inf(v)", call_on_array, apply_abs, reduce_max},
    {"dot", 2, 2, "dot(a, b)", call_dot, NULL, NULL},
    {"quad_form", 2, 2, "quad_form(v, P)", call_quad_form, NULL, NULL},
    {"array", 1, 1, "array(list)", call_array, NULL, NULL},
    {"len", 1, 1, "len(array)", call_len, NULL, NULL},
    {"range", 1, 3, "range(stop) or range(start, stop, step)", call_range, NULL, NULL},
    {0},
};

bool fm_evaluate_call(fm_compiler *c, fm_node *node, fm_value *value) {
    return fm_resolve_call(c, node) && node->function->call(c, node, value);
}
