/* Narrows, turns and stretches views, which copies no element. */
#include "api/formula/value.h"

fm_range fm_range_between(int64_t start, int64_t stop, int64_t step) {
    int64_t distance = step > 0 ? stop - start : start - stop;
    int64_t count = distance > 0 ? (distance - 1) / (step > 0 ? step : -step) + 1 : 0;
    return (fm_range){start, step, (size_t)count};
}

/* An empty view stays where it is, as it may have nowhere to go. */
static void shift(fm_value *array, size_t axis, int64_t position) {
    ptrdiff_t offset = fm_count(array->shape) > 0 ? position * array->stride[axis] : 0;
    if (array->numbers) {
        array->numbers += offset;
    } else {
        array->forms += offset;
    }
}

void fm_narrow(fm_value *array, size_t axis, fm_range positions) {
    array->shape.size[axis] = positions.count;
    shift(array, axis, positions.start);
    array->stride[axis] *= positions.count > 1 ? positions.step : 0;
}

void fm_remove_axis(fm_value *array, size_t axis, size_t position) {
    shift(array, axis, (int64_t)position);
    for (array->shape.rank--; axis < array->shape.rank; axis++) {
        array->shape.size[axis] = array->shape.size[axis + 1];
        array->stride[axis] = array->stride[axis + 1];
    }
    array->shape.size[axis] = 1;
}

void fm_settle(fm_value *array) {
    if (array->shape.rank == 0) {
        array->scalar = fm_at(array, 0);
    }
}

void fm_pick(fm_value *array, size_t axis, size_t position) {
    fm_remove_axis(array, axis, position);
    fm_settle(array);
}

void fm_move_axis(fm_value *array, size_t from, size_t to) {
    size_t size = array->shape.size[from];
    ptrdiff_t stride = array->stride[from];
    while (from != to) {
        size_t next = from < to ? from + 1 : from - 1;
        array->shape.size[from] = array->shape.size[next];
        array->stride[from] = array->stride[next];
        from = next;
    }
    array->shape.size[to] = size;
    array->stride[to] = stride;
}

void fm_transpose(fm_value *array) {
    for (size_t axis = 1; axis < array->shape.rank; axis++) {
        fm_move_axis(array, axis, 0);
    }
}

void fm_insert_axis(fm_value *array, size_t axis) {
    array->stride[array->shape.rank] = 0;
    fm_move_axis(array, array->shape.rank++, axis);
}

bool fm_too_many_axes(fm_compiler *c, const fm_node *at) {
    return fm_refuse(c, FM_SHAPE, at->span, "has more than %d axes. Loop over one of them.",
                     FM_MOST_AXES);
}

bool fm_add_axis(fm_compiler *c, const fm_node *at, fm_value *array, size_t axis) {
    if (array->shape.rank == 0) {
        return fm_reshape(c, array, FM_VECTOR_SHAPE(1));
    }
    if (array->shape.rank == FM_MOST_AXES) {
        return fm_too_many_axes(c, at);
    }
    fm_insert_axis(array, axis);
    return true;
}

/* Shapes are aligned at their last axes. */
static bool widen(fm_shape *shape, fm_shape other) {
    fm_shape wide = shape->rank >= other.rank ? *shape : other;
    fm_shape narrow = shape->rank >= other.rank ? other : *shape;
    size_t *size = wide.size + wide.rank - narrow.rank;
    for (size_t axis = 0; axis < narrow.rank; axis++) {
        if (size[axis] == 1) {
            size[axis] = narrow.size[axis];
        } else if (narrow.size[axis] != 1 && narrow.size[axis] != size[axis]) {
            return false;
        }
    }
    *shape = wide;
    return true;
}

static void stretch(fm_value *array, fm_shape shape) {
    while (array->shape.rank < shape.rank) {
        fm_insert_axis(array, 0);
    }
    for (size_t axis = 0; axis < shape.rank; axis++) {
        array->stride[axis] = array->shape.size[axis] == 1 ? 0 : array->stride[axis];
    }
    array->shape = shape;
}

bool fm_broadcast(fm_compiler *c, const fm_node *at, fm_value *arrays, size_t count,
                  fm_shape *shape) {
    *shape = arrays[0].shape;
    for (size_t i = 1; i < count; i++) {
        if (shape->rank == 0) {
            *shape = arrays[i].shape;
        } else if (!fm_same_shape(*shape, arrays[i].shape) && !widen(shape, arrays[i].shape)) {
            return fm_refuse(c, FM_SHAPE, at->span,
                             "combines %s with %s. Expected equal shapes, or a scalar. v[:, None] "
                             "makes a column of a vector, and the matrix product is @.",
                             fm_describe(*shape).text, fm_describe(arrays[i].shape).text);
        }
    }
    for (size_t i = 0; i < count && shape->rank > 0; i++) {
        if (arrays[i].shape.rank > 0 && !fm_same_shape(*shape, arrays[i].shape)) {
            stretch(&arrays[i], *shape);
        }
    }
    return true;
}

bool fm_lockstep_open(fm_compiler *c, const fm_node *at, fm_value *arrays, size_t count,
                      fm_lockstep *walk) {
    walk->count = count;
    walk->cursors = FM_NEW(c->scratch, fm_cursor, count);
    walk->parts = FM_NEW(c->scratch, fm_form, count);
    if (!walk->cursors || !walk->parts || !fm_broadcast(c, at, arrays, count, &walk->shape)) {
        return false;
    }
    for (size_t k = 0; k < count; k++) {
        walk->cursors[k] = (fm_cursor){.array = &arrays[k]};
    }
    return fm_check_size(c, walk->shape) && fm_charge(c, fm_count(walk->shape) * count);
}

const fm_form *fm_lockstep_next(fm_lockstep *walk) {
    for (size_t k = 0; k < walk->count; k++) {
        walk->parts[k] = fm_next(&walk->cursors[k]);
    }
    return walk->parts;
}
