/* What an expression evaluates to: an array of forms, or one of Python's sequences of values. */
#ifndef API_FORMULA_VALUE_H
#define API_FORMULA_VALUE_H

#include "api/formula/draft.h"

/* Variables and data have at most two axes. Broadcasting makes more, as in X[:, None] - C. */
#define FM_MOST_AXES 4

/* Sizes beyond the rank are 1. */
typedef struct fm_shape {
    size_t rank;
    size_t size[FM_MOST_AXES];
} fm_shape;

#define FM_SCALAR_SHAPE ((fm_shape){0, {1, 1, 1, 1}})
#define FM_VECTOR_SHAPE(length) ((fm_shape){1, {(length), 1, 1, 1}})
#define FM_MATRIX_SHAPE(rows, columns) ((fm_shape){2, {(rows), (columns), 1, 1}})

/* The whole numbers start + i * step, for i < count. */
typedef struct fm_range {
    int64_t start, step;
    size_t count;
} fm_range;

/* A sequence has the shape of a vector of its length. Its items need not be alike. */
typedef enum fm_type {
    FM_TYPE_ARRAY, /* scalars included */
    FM_TYPE_NONE,
    FM_TYPE_LIST,
    FM_TYPE_TUPLE,
    FM_TYPE_RANGE, /* never written out */
    FM_TYPE_ZIP    /* likewise: its `items` are the sequences that it zips */
} fm_type;

enum {
    FM_BOOLEAN = 1,     /* its numbers stand for True and False, so as an index it is a mask */
    FM_PYTHON_LIST = 2, /* Python's + and * would join and repeat it */
    FM_LASTING = 4      /* it views memory that is never dropped */
};

/* An array is a view, so slices and transposes copy nothing: an element lies at the sum of
 * index * stride from `numbers` or `forms`, whichever is set. */
typedef struct fm_value {
    fm_shape shape;
    fm_type type;
    unsigned marks;
    union {
        fm_form scalar;
        struct {
            const double *numbers;
            const fm_form *forms;
            ptrdiff_t stride[FM_MOST_AXES];
        };
        struct {
            const struct fm_value *items;
            size_t item_count, depth; /* of sequences in sequences */
        };
        fm_range range;
    };
} fm_value;

SMC_INLINE size_t fm_count(fm_shape shape) {
    return shape.size[0] * shape.size[1] * shape.size[2] * shape.size[3];
}

SMC_INLINE bool fm_same_shape(fm_shape a, fm_shape b) {
    return a.rank == b.rank && a.size[0] == b.size[0] && a.size[1] == b.size[1] &&
           a.size[2] == b.size[2] && a.size[3] == b.size[3];
}

fm_phrase fm_describe(fm_shape shape); /* "a vector of 3" */

/* The element at an offset from the start of a view. */
SMC_INLINE fm_form fm_at(const fm_value *array, ptrdiff_t offset) {
    return array->numbers ? FM_CONSTANT(array->numbers[offset]) : array->forms[offset];
}

/* Of a vector, with j = 0, or of a matrix. */
SMC_INLINE fm_form fm_element(const fm_value *array, size_t i, size_t j) {
    return fm_at(array, (ptrdiff_t)i * array->stride[0] + (ptrdiff_t)j * array->stride[1]);
}

/* Walks over an array row by row. A scalar repeats for ever. Start it as {.array = array}. */
typedef struct fm_cursor {
    const fm_value *array;
    ptrdiff_t offset;
    size_t index[FM_MOST_AXES];
} fm_cursor;

SMC_INLINE fm_form fm_next(fm_cursor *cursor) {
    const fm_value *array = cursor->array;
    if (array->shape.rank == 0) {
        return array->scalar;
    }
    fm_form element = fm_at(array, cursor->offset);
    size_t axis = array->shape.rank - 1;
    for (; ++cursor->index[axis] == array->shape.size[axis] && axis > 0; axis--) {
        cursor->offset -= (ptrdiff_t)(array->shape.size[axis] - 1) * array->stride[axis];
        cursor->index[axis] = 0;
    }
    cursor->offset += array->stride[axis];
    return element;
}

/* Whether the value is one constant, and which. */
SMC_INLINE bool fm_is_number(const fm_value *value, double *number) {
    bool scalar = value->shape.rank == 0 && value->type == FM_TYPE_ARRAY;
    *number = scalar ? value->scalar.constant : 0;
    return scalar && value->scalar.count == 0;
}

/* Makes `value` a scalar, and returns the form to fill in. */
SMC_INLINE fm_form *fm_scalar(fm_value *value) {
    value->shape = FM_SCALAR_SHAPE;
    value->type = FM_TYPE_ARRAY;
    value->marks = 0;
    return &value->scalar;
}

/* Making arrays (value.c). */

/* Makes `value` a view of forms, or else of numbers, that lie row by row. */
void fm_view(fm_value *value, fm_shape shape, const fm_form *forms, const double *numbers);

/* Refuses a shape that is larger than a whole model may be. An axis of size 0 counts as 1. */
bool fm_check_size(fm_compiler *c, fm_shape shape);

/* Gives `value` the shape, and returns its elements to fill in, row by row. */
fm_form *fm_new_value(fm_compiler *c, fm_shape shape, fm_value *value);

/* The elements row by row. They may lie in `array` itself. */
const fm_form *fm_elements(fm_compiler *c, const fm_value *array);

/* Gives an array another shape with as many elements, which keep their order. */
bool fm_reshape(fm_compiler *c, fm_value *array, fm_shape shape);
bool fm_flatten(fm_compiler *c, fm_value *array);

/* Copies to a region whatever the value refers to, unless that lasts anyway. */
bool fm_keep_value(fm_compiler *c, fm_region *region, fm_value *value);

/* Arrays of one shape, laid end to end in a region. Start it as {.region = region, .at = node}. */
typedef struct fm_pile {
    fm_region *region;
    const fm_node *at;
    fm_shape item;
    unsigned marks; /* that all items have */
    fm_form *forms;
    size_t items, count, capacity;
} fm_pile;

/* Copies the item, which may then be dropped. */
bool fm_pile_add(fm_compiler *c, fm_pile *pile, const fm_value *item);

/* The items as one array, along a new first axis. */
bool fm_pile_stack(fm_compiler *c, const fm_pile *pile, fm_value *array);

/* Other views of the same elements (view.c). */

fm_range fm_range_between(int64_t start, int64_t stop, int64_t step);

/* Narrows an axis to some of its positions. */
void fm_narrow(fm_value *array, size_t axis, fm_range positions);

/* Narrows an axis to one position, and removes it. fm_pick makes a scalar of a last element; after
 * fm_remove_axis that is left to fm_settle. */
void fm_pick(fm_value *array, size_t axis, size_t position);
void fm_remove_axis(fm_value *array, size_t axis, size_t position);
void fm_settle(fm_value *array);

/* Inserts an axis of size 1. fm_insert_axis takes no scalar, and needs room for the axis. */
bool fm_add_axis(fm_compiler *c, const fm_node *at, fm_value *array, size_t axis);
void fm_insert_axis(fm_value *array, size_t axis);
bool fm_too_many_axes(fm_compiler *c, const fm_node *at); /* the error; false */

/* The other axes keep their order. */
void fm_move_axis(fm_value *array, size_t from, size_t to);
void fm_transpose(fm_value *array);

/* Stretches the arrays to one shape by NumPy's rules. Scalars stay as they are. */
bool fm_broadcast(fm_compiler *c, const fm_node *at, fm_value *arrays, size_t count,
                  fm_shape *shape);

/* Walks over several arrays at once, after broadcasting them. */
typedef struct fm_lockstep {
    fm_shape shape;
    size_t count;
    fm_cursor *cursors;
    fm_form *parts;
} fm_lockstep;

bool fm_lockstep_open(fm_compiler *c, const fm_node *at, fm_value *arrays, size_t count,
                      fm_lockstep *walk);

/* The next element of each array. */
const fm_form *fm_lockstep_next(fm_lockstep *walk);

/* Sequences (sequence.c). */

/* Makes `value` a list, tuple or zip of the items, which it borrows. */
bool fm_make_sequence(fm_compiler *c, const fm_node *at, fm_type type, const fm_value *items,
                      size_t count, fm_value *value);
void fm_make_range(fm_range range, fm_value *value);

/* Refuses a value that has no items. */
bool fm_check_iterable(fm_compiler *c, const fm_node *at, const fm_value *value);

/* An item of a sequence, or a row of an array. `item` is not `sequence`. */
bool fm_item(fm_compiler *c, const fm_value *sequence, size_t position, fm_value *item);

/* Replaces a sequence or an array by a list or tuple of its items at some positions. */
bool fm_copy_items(fm_compiler *c, const fm_node *at, fm_type type, fm_range positions,
                   fm_value *value);

/* Turns a sequence into an array, as NumPy would. */
bool fm_to_array(fm_compiler *c, const fm_node *at, fm_value *value);

#endif
