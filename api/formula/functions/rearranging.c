/* Functions that reshape and join arrays, and those that run along an axis. */
#include "api/formula/functions/function.h"

/* Reshaping. */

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

/* Joining. */

/* Lays arrays end to end along an axis that they all have. */
static bool join(fm_compiler *c, const fm_node *call, fm_value *arrays, size_t count, size_t axis,
                 fm_value *joined) {
    fm_shape first = arrays[0].shape;
    size_t length = 0;
    unsigned marks = FM_BOOLEAN;
    for (size_t k = 0; k < count; k++) {
        fm_shape own = arrays[k].shape;
        length += own.size[axis];
        own.size[axis] = first.size[axis];
        if (!fm_same_shape(own, first)) {
            return fm_refuse(c, FM_SHAPE, call->span,
                             "joins %s and %s along axis %zu. Expected their other sizes to agree.",
                             fm_describe(first).text, fm_describe(arrays[k].shape).text, axis);
        }
        marks &= arrays[k].marks;
        fm_move_axis(&arrays[k], axis, 0);
    }
    fm_shape shape = arrays[0].shape;
    shape.size[0] = length;
    fm_form *forms = fm_new_value(c, shape, joined);
    if (!forms) {
        return false;
    }
    for (size_t k = 0; k < count; k++) {
        fm_cursor cursor = {.array = &arrays[k]};
        for (size_t i = fm_count(arrays[k].shape); i > 0; i--) {
            *forms++ = fm_next(&cursor);
        }
    }
    fm_move_axis(joined, 0, axis);
    joined->marks = marks;
    return true;
}

/* The items of the first argument as arrays, of which there is at least one. */
static fm_value *read_arrays(fm_compiler *c, fm_node *call, size_t *count) {
    fm_value sequence;
    if (!fm_evaluate_object(c, call->arguments[0], &sequence) ||
        !fm_check_iterable(c, call->arguments[0], &sequence)) {
        return NULL;
    }
    *count = sequence.shape.size[0];
    bool ok = *count > 0 ? fm_charge(c, *count * FM_KEPT)
                         : fm_refuse(c, FM_SHAPE, call->span, "has nothing to join.");
    fm_value *arrays = ok ? FM_NEW(c->scratch, fm_value, *count) : NULL;
    for (size_t k = 0; arrays && k < *count; k++) {
        if (!fm_item(c, &sequence, k, &arrays[k]) || !fm_to_array(c, call, &arrays[k])) {
            return NULL;
        }
    }
    return arrays;
}

typedef enum stacking {
    ACROSS,     /* hstack */
    DOWN,       /* vstack */
    AS_COLUMNS, /* column_stack */
    ALONG       /* concatenate */
} stacking;

/* A scalar is a vector of one, and where matrices are joined a vector is a row or a column. */
static bool call_join(fm_compiler *c, fm_node *call, fm_value *value) {
    stacking way = (stacking)call->function->variant;
    bool flat = way == ALONG && call->children > 1 && !call->arguments[1];
    size_t least = way == DOWN || way == AS_COLUMNS ? 2 : 1;
    size_t count = 0;
    fm_value *arrays = read_arrays(c, call, &count);
    bool ok = arrays != NULL;
    for (size_t k = 0; ok && k < count; k++) {
        ok = !flat || fm_flatten(c, &arrays[k]);
        while (ok && arrays[k].shape.rank < least) {
            ok = fm_add_axis(c, call, &arrays[k], way == AS_COLUMNS);
        }
    }
    size_t axis = 0;
    return ok &&
           fm_read_axis(c, call, call->arguments[1],
                        way == AS_COLUMNS || (way == ACROSS && arrays[0].shape.rank > 1),
                        arrays[0].shape.rank, &axis) &&
           join(c, call, arrays, count, axis, value);
}

static bool call_stack(fm_compiler *c, fm_node *call, fm_value *value) {
    size_t axis = 0;
    if (!fm_evaluate_object(c, call->arguments[0], value) ||
        !fm_to_array(c, call->arguments[0], value) ||
        !fm_read_axis(c, call, call->arguments[1], 0, value->shape.rank, &axis)) {
        return false;
    }
    fm_move_axis(value, 0, axis);
    return true;
}

/* Without an axis, both are flattened. */
static bool call_append(fm_compiler *c, fm_node *call, fm_value *value) {
    fm_node *along = call->arguments[2];
    fm_value arrays[2];
    size_t axis = 0;
    for (size_t k = 0; k < 2; k++) {
        if (!fm_evaluate(c, call->arguments[k], &arrays[k]) ||
            !(along || fm_flatten(c, &arrays[k]))) {
            return false;
        }
    }
    return fm_read_axis(c, call, along, 0, arrays[0].shape.rank, &axis) &&
           join(c, call, arrays, 2, axis, value);
}

/* Along an axis. */

static bool call_roll(fm_compiler *c, fm_node *call, fm_value *value) {
    fm_value parts[2];
    size_t axis = 0;
    int64_t shift = 0;
    if (!fm_evaluate(c, call->arguments[0], &parts[0])) {
        return false;
    }
    fm_shape shape = parts[0].shape;
    if ((!call->arguments[2] && !fm_flatten(c, &parts[0])) ||
        !fm_read_axis(c, call, call->arguments[2], 0, parts[0].shape.rank, &axis) ||
        !fm_read_whole(c, call->arguments[1], "a shift", &shift)) {
        return false;
    }
    int64_t length = (int64_t)parts[0].shape.size[axis];
    int64_t cut = length > 0 ? (length - shift % length) % length : 0;
    parts[1] = parts[0];
    fm_narrow(&parts[0], axis, fm_range_between(cut, length, 1));
    fm_narrow(&parts[1], axis, fm_range_between(0, cut, 1));
    return join(c, call, parts, 2, axis, value) && fm_reshape(c, value, shape);
}

bool fm_difference(fm_compiler *c, const fm_node *at, fm_value *array, size_t axis) {
    int64_t length = (int64_t)array->shape.size[axis];
    fm_value operands[] = {*array, *array};
    fm_narrow(&operands[0], axis, fm_range_between(1, length, 1));
    fm_narrow(&operands[1], axis, fm_range_between(0, length - 1, 1));
    return fm_operate(c, at, '-', operands, array);
}

/* CVXPY differences along the first axis, and NumPy along the last. */
static bool call_diff(fm_compiler *c, fm_node *call, fm_value *value) {
    int64_t times = 1;
    size_t axis = 0;
    bool ok = fm_evaluate(c, call->arguments[0], value) &&
              fm_read_whole(c, call->arguments[1], "an order", &times) &&
              fm_read_axis(c, call, call->arguments[2], call->dialect == FM_CVXPY ? 0 : -1,
                           value->shape.rank, &axis) &&
              (times >= 0 || fm_refuse(c, FM_VALUE, call->span, "has a negative order.")) &&
              (!(value->marks & FM_BOOLEAN) ||
               fm_refuse(c, FM_SYNTAX, call->span,
                         "has a mask, which NumPy compares. Write diff(1*a) or a[1:] != a[:-1]."));
    for (; ok && times > 0 && value->shape.size[axis] > 0; times--) {
        ok = fm_charge(c, 1) && fm_difference(c, call, value, axis);
    }
    return ok;
}

/* Without an axis, NumPy flattens the array, and CVXPY takes the first. */
static bool call_cumsum(fm_compiler *c, fm_node *call, fm_value *value) {
    fm_node *along = call->arguments[1];
    fm_value array;
    size_t axis = 0;
    if (!fm_evaluate(c, call->arguments[0], &array) ||
        (!along && (call->dialect != FM_CVXPY || call->children > 1) && !fm_flatten(c, &array)) ||
        !fm_read_axis(c, call, along, 0, array.shape.rank, &axis)) {
        return false;
    }
    size_t last = array.shape.rank - 1;
    fm_move_axis(&array, axis, last);
    fm_cursor cursor = {.array = &array};
    fm_form *sums = fm_new_value(c, array.shape, value);
    for (size_t i = 0; sums && i < fm_count(array.shape); i++) {
        fm_form before = cursor.index[last] > 0 ? sums[i - 1] : FM_CONSTANT(0);
        if (!fm_combine(c, call, (fm_form[]){before, fm_next(&cursor)}, NULL, 2, &sums[i])) {
            return false;
        }
    }
    if (sums) {
        fm_move_axis(value, last, axis);
    }
    return sums != NULL;
}

const fm_function fm_rearranging_functions[] = {
    {"T", "a", FM_ATTRIBUTE, .call = call_transpose},
    {"transpose", "a, axes=None", FM_ALSO_METHOD, .call = call_transpose},
    {"reshape", "a, shape, ...", FM_METHOD | FM_SEVERAL, .call = call_reshape_apart},
    {"reshape", "a, shape|newshape, order=\"C\"", FM_ALSO_METHOD, .call = call_reshape},
    {"ravel|flatten|vec", "a, order=\"C\"", FM_ALSO_METHOD, .call = call_flatten},
    {"squeeze", "a", FM_ALSO_METHOD, .call = call_squeeze},
    {"expand_dims", "a, axis", FM_ANYWHERE, .call = call_expand_dims},
    {"hstack", "arrays", FM_ANYWHERE, call_join, .variant = ACROSS},
    {"vstack", "arrays", FM_ANYWHERE, call_join, .variant = DOWN},
    {"column_stack", "arrays", FM_ANYWHERE, call_join, .variant = AS_COLUMNS},
    {"concatenate", "arrays, axis=0", FM_ANYWHERE, call_join, .variant = ALONG},
    {"stack", "arrays, axis=0", FM_ANYWHERE, .call = call_stack},
    {"append", "a, values, axis=None", FM_ANYWHERE, .call = call_append},
    {"roll", "a, shift, axis=None", FM_ANYWHERE, .call = call_roll},
    {"diff", "a, n|k=1, axis=-1", FM_ANYWHERE | FM_SIZES, .call = call_diff},
    {"cumsum", "a, axis=None", FM_ALSO_METHOD, .call = call_cumsum},
    {0},
};
