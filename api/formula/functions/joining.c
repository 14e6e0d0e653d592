/* Functions that join arrays, or shifted parts of one, along an axis. */
#include "api/formula/functions/function.h"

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

/* Repeats an axis as a whole, or else each of its positions in turn. */
static bool replicate(fm_compiler *c, const fm_node *call, size_t axis, int64_t times, bool whole,
                      fm_value *array) {
    fm_shape shape = array->shape;
    size_t added = axis + !whole;
    if (times < 0) {
        return fm_refuse(c, FM_VALUE, call->span, "has a negative count.");
    }
    if (!fm_add_axis(c, call, array, added)) {
        return false;
    }
    array->shape.size[added] = (size_t)times;
    shape.size[axis] *= (size_t)times;
    return fm_check_size(c, array->shape) && fm_reshape(c, array, shape);
}

static bool call_repeat(fm_compiler *c, fm_node *call, fm_value *value) {
    int64_t times = 0;
    size_t axis = 0;
    return fm_evaluate(c, call->arguments[0], value) &&
           (call->arguments[2] || fm_flatten(c, value)) &&
           fm_read_whole(c, call->arguments[1], "a count", &times) &&
           fm_read_axis(c, call, call->arguments[2], 0, value->shape.rank, &axis) &&
           replicate(c, call, axis, times, false, value);
}

/* The counts are for the last axes, and more of them add axes in front. */
static bool call_tile(fm_compiler *c, fm_node *call, fm_value *value) {
    fm_wholes times = {0};
    bool ok = fm_evaluate(c, call->arguments[0], value) &&
              fm_read_wholes(c, call->arguments[1], "a count", &times);
    while (ok && value->shape.rank < times.count) {
        ok = fm_add_axis(c, call, value, 0);
    }
    for (size_t k = 0; ok && k < times.count; k++) {
        ok = replicate(c, call, value->shape.rank - times.count + k, times.whole[k], true, value);
    }
    return ok;
}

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

const fm_function fm_joining_functions[] = {
    {"hstack", "arrays", FM_ANYWHERE, call_join, .variant = ACROSS},
    {"vstack", "arrays", FM_ANYWHERE, call_join, .variant = DOWN},
    {"column_stack", "arrays", FM_ANYWHERE, call_join, .variant = AS_COLUMNS},
    {"concatenate", "arrays, axis=0", FM_ANYWHERE, call_join, .variant = ALONG},
    {"stack", "arrays, axis=0", FM_ANYWHERE, .call = call_stack},
    {"append", "a, values, axis=None", FM_ANYWHERE, .call = call_append},
    {"repeat", "a, repeats, axis=None", FM_ALSO_METHOD | FM_SIZES, .call = call_repeat},
    {"tile", "a, reps", FM_ANYWHERE | FM_SIZES, .call = call_tile},
    {"roll", "a, shift, axis=None", FM_ANYWHERE, .call = call_roll},
    {"diff", "a, n|k=1, axis=-1", FM_ANYWHERE | FM_SIZES, .call = call_diff},
    {"cumsum", "a, axis=None", FM_ALSO_METHOD, .call = call_cumsum},
    {0},
};
