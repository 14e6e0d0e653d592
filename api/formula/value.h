/* What an expression evaluates to: a scalar, vector or matrix of forms. */
#ifndef API_FORMULA_VALUE_H
#define API_FORMULA_VALUE_H

#include "api/formula/draft.h"

/* An array is a view, so indexing and slicing copy nothing: element (i, j) lies at
 * i * stride[0] + j * stride[1] from `numbers` or `forms`, whichever is set. */
typedef struct fm_value {
    formula_shape shape;
    bool python_list; /* from a comprehension, so Python's + and * would join and repeat it */
    union {
        fm_form scalar;
        struct {
            const double *numbers;
            const fm_form *forms;
            ptrdiff_t stride[2];
        };
    };
} fm_value;

typedef struct fm_symbol {
    const char *name;
    fm_value value;
} fm_symbol;

typedef struct fm_binding {
    fm_span name;
    fm_value value;
    const struct fm_binding *outer;
} fm_binding;

#define FM_SCALAR_SHAPE ((formula_shape){0, {1, 1}})
#define FM_VECTOR_SHAPE(length) ((formula_shape){1, {(length), 1}})

SMC_INLINE size_t fm_count(formula_shape shape) {
    return shape.size[0] * shape.size[1];
}

SMC_INLINE bool fm_same_shape(formula_shape a, formula_shape b) {
    return a.rank == b.rank && a.size[0] == b.size[0] && a.size[1] == b.size[1];
}

SMC_INLINE fm_form fm_element(const fm_value *value, size_t i, size_t j) {
    if (value->shape.rank == 0) {
        return value->scalar;
    }
    ptrdiff_t at = (ptrdiff_t)i * value->stride[0] + (ptrdiff_t)j * value->stride[1];
    return value->numbers ? FM_CONSTANT(value->numbers[at]) : value->forms[at];
}

/* Whether the value is one constant, and which. */
SMC_INLINE bool fm_is_number(const fm_value *value, double *number) {
    *number = value->shape.rank == 0 ? value->scalar.constant : 0;
    return value->shape.rank == 0 && value->scalar.count == 0;
}

/* Makes `value` a scalar, and returns the form to fill in. */
SMC_INLINE fm_form *fm_scalar(fm_value *value) {
    value->shape = FM_SCALAR_SHAPE;
    value->python_list = false;
    return &value->scalar;
}

/* Makes `value` a view of forms, or else of numbers, that lie row by row. */
SMC_INLINE void fm_view(fm_value *value, formula_shape shape, const fm_form *forms,
                        const double *numbers) {
    value->shape = shape;
    value->python_list = false;
    if (shape.rank == 0) {
        value->scalar = numbers ? FM_CONSTANT(numbers[0]) : forms[0];
        return;
    }
    value->numbers = numbers;
    value->forms = forms;
    value->stride[0] = (ptrdiff_t)shape.size[1];
    value->stride[1] = 1;
}

/* Gives `value` the shape, and returns its elements to fill in, row by row. */
fm_form *fm_new_value(fm_compiler *c, formula_shape shape, fm_value *value);

/* The elements row by row. They may lie in `value` itself. */
const fm_form *fm_elements(fm_compiler *c, const fm_value *value);

/* Narrows a view to position `index` of an axis, which disappears. */
void fm_pick(fm_value *value, size_t axis, size_t index);

/* Stretches the values to one shape by NumPy's rules. Scalars stay as they are. */
bool fm_broadcast(fm_compiler *c, const fm_node *at, fm_value *values, size_t count,
                  formula_shape *shape);

/* Items of one shape, laid end to end in a region. Start it as {.region = region, .at = node}. */
typedef struct fm_pile {
    fm_region *region;
    const fm_node *at;
    formula_shape item;
    fm_form *forms;
    size_t items, count, capacity;
} fm_pile;

/* Copies the item, which may then be dropped. */
bool fm_pile_add(fm_compiler *c, fm_pile *pile, const fm_value *item);

#endif
