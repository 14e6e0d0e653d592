/* Functions that give the same elements another shape. */
#include "api/formula/functions/function.h"

static bool permute(fm_compiler *c, const fm_node *call, const fm_wholes *order, fm_value *array) {
    fm_value old = *array;
    unsigned seen = 0;
    for (size_t k = 0; k < order->count; k++) {
        size_t axis = 0;
        if (!fm_to_axis(c, call, order->whole[k], old.shape.rank, &axis)) {
            return false;
        }
        array->shape.size[k] = old.shape.size[axis];
        array->stride[k] = old.stride[axis];
        seen |= 1U << axis;
    }
    return (order->count == old.shape.rank && seen + 1 == 1U << order->count) ||
           fm_refuse(c, FM_SHAPE, call->span, "must name each axis of %s once.",
                     fm_describe(old.shape).text);
}

static bool call_transpose(fm_compiler *c, fm_node *call, fm_value *value) {
    fm_wholes order = {0};
    if (!fm_evaluate(c, call->arguments[0], value) ||
        !fm_read_wholes(c, call->arguments[1], "an axis", &order)) {
        return false;
    }
    if (!call->arguments[1]) {
        fm_transpose(value);
    }
    return !call->arguments[1] || permute(c, call, &order, value);
}

/* One size of -1 stands for what the others leave. */
static bool complete_shape(fm_compiler *c, const fm_node *call, const fm_wholes *sizes,
                           fm_shape old, fm_shape *shape) {
    size_t *open = NULL;
    bool ok = true;
    *shape = FM_SCALAR_SHAPE;
    for (; shape->rank < sizes->count; shape->rank++) {
        int64_t size = sizes->whole[shape->rank];
        ok &= size >= 0 || (size == -1 && !open);
        open = size < 0 ? &shape->size[shape->rank] : open;
        shape->size[shape->rank] = size < 0 ? 1 : (size_t)size;
    }
    if (!fm_check_size(c, *shape)) {
        return false;
    }
    if (open && fm_count(*shape) > 0) {
        *open = fm_count(old) / fm_count(*shape);
    }
    return (ok && fm_count(*shape) == fm_count(old)) ||
           fm_refuse(c, FM_SHAPE, call->span, "asks for a shape that does not fit %s.",
                     fm_describe(old).text);
}

/* NumPy reads and writes row by row, in order "C", and CVXPY column by column, in order "F". */
static bool reshape(fm_compiler *c, const fm_node *call, const fm_wholes *sizes,
                    const fm_node *order, fm_value *array) {
    if (order && !fm_says(order, "C|F")) {
        return fm_refuse(c, FM_SYNTAX, order->span, "is not an order. Expected \"C\" or \"F\".");
    }
    bool by_columns =
        order ? fm_says(order, "F") : call->dialect == FM_CVXPY || fm_spells(call->name, "vec");
    fm_value wanted = {0};
    if (!complete_shape(c, call, sizes, array->shape, &wanted.shape)) {
        return false;
    }
    if (by_columns) {
        fm_transpose(array);
        fm_transpose(&wanted);
    }
    bool ok = fm_reshape(c, array, wanted.shape);
    if (ok && by_columns) {
        fm_transpose(array);
    }
    return ok;
}

static bool call_reshape(fm_compiler *c, fm_node *call, fm_value *value) {
    fm_wholes sizes = {0};
    return fm_evaluate(c, call->arguments[0], value) &&
           fm_read_wholes(c, call->arguments[1], "a size", &sizes) &&
           reshape(c, call, &sizes, call->arguments[2], value);
}

/* The method also takes its sizes apart, as in a.reshape(-1, 1). */
static bool call_reshape_apart(fm_compiler *c, fm_node *call, fm_value *value) {
    if (call->children == 2) {
        return call_reshape(c, call, value);
    }
    fm_wholes sizes = {0};
    bool ok = fm_evaluate(c, call->child, value);
    for (fm_node *size = call->child->next; ok && size; size = size->next) {
        ok = sizes.count < FM_MOST_AXES
                 ? fm_evaluate_whole(c, size, "a size", &sizes.whole[sizes.count++])
                 : fm_too_many_axes(c, call);
    }
    return ok && reshape(c, call, &sizes, NULL, value);
}

static bool call_flatten(fm_compiler *c, fm_node *call, fm_value *value) {
    return fm_evaluate(c, call->arguments[0], value) &&
           reshape(c, call, &(fm_wholes){1, {-1}}, call->arguments[1], value);
}

static bool call_squeeze(fm_compiler *c, fm_node *call, fm_value *value) {
    if (!fm_evaluate(c, call->arguments[0], value)) {
        return false;
    }
    for (size_t axis = value->shape.rank; axis-- > 0;) {
        if (value->shape.size[axis] == 1) {
            fm_pick(value, axis, 0);
        }
    }
    return true;
}

static bool call_expand_dims(fm_compiler *c, fm_node *call, fm_value *value) {
    size_t axis = 0;
    return fm_evaluate(c, call->arguments[0], value) &&
           fm_read_axis(c, call, call->arguments[1], 0, value->shape.rank + 1, &axis) &&
           fm_add_axis(c, call, value, axis);
}

const fm_function fm_reshaping_functions[] = {
    {"T", "a", FM_ATTRIBUTE, .call = call_transpose},
    {"transpose", "a, axes=None", FM_ALSO_METHOD, .call = call_transpose},
    {"reshape", "a, shape, ...", FM_METHOD | FM_SEVERAL, .call = call_reshape_apart},
    {"reshape", "a, shape|newshape, order=\"C\"", FM_ALSO_METHOD, .call = call_reshape},
    {"ravel|flatten|vec", "a, order=\"C\"", FM_ALSO_METHOD, .call = call_flatten},
    {"squeeze", "a", FM_ALSO_METHOD, .call = call_squeeze},
    {"expand_dims", "a, axis", FM_ANYWHERE, .call = call_expand_dims},
    {0},
};
