/* Makes and copies arrays. */
#include "api/formula/value.h"

#include <string.h>

void fm_view(fm_value *value, fm_shape shape, const fm_form *forms, const double *numbers) {
    if (shape.rank == 0) {
        fm_form only = numbers ? FM_CONSTANT(numbers[0]) : forms[0];
        *fm_scalar(value) = only;
        return;
    }
    *value = (fm_value){.shape = shape, .numbers = numbers, .forms = forms};
    size_t stride = 1;
    for (size_t axis = FM_MOST_AXES; axis-- > 0; stride *= shape.size[axis]) {
        value->stride[axis] = (ptrdiff_t)stride;
    }
}

bool fm_check_size(fm_compiler *c, fm_shape shape) {
    double count = 1;
    for (size_t axis = 0; axis < shape.rank; axis++) {
        count *= (double)(int64_t)smc_max_size(shape.size[axis], 1);
    }
    return count * FM_KEPT <= (double)(int64_t)c->allowance || fm_charge(c, c->allowance + 1);
}

fm_form *fm_new_value(fm_compiler *c, fm_shape shape, fm_value *value) {
    if (shape.rank == 0) {
        return fm_scalar(value);
    }
    /* An empty array still costs its rows. */
    if (!fm_check_size(c, shape) || !fm_charge(c, 2 * fm_count(shape) + shape.size[0])) {
        return NULL;
    }
    fm_form *forms = FM_NEW(c->scratch, fm_form, fm_count(shape));
    fm_view(value, shape, forms, NULL);
    return forms;
}

static bool lies_row_by_row(const fm_value *array) {
    size_t stride = 1;
    for (size_t axis = array->shape.rank; axis-- > 0; stride *= array->shape.size[axis]) {
        if (array->shape.size[axis] != 1 && array->stride[axis] != (ptrdiff_t)stride) {
            return false;
        }
    }
    return true;
}

const fm_form *fm_elements(fm_compiler *c, const fm_value *array) {
    size_t count = fm_count(array->shape);
    if (array->shape.rank == 0) {
        return &array->scalar;
    }
    if (!array->numbers && lies_row_by_row(array)) {
        return fm_charge(c, count) ? array->forms : NULL;
    }
    fm_value copy;
    fm_cursor cursor = {.array = array};
    fm_form *forms = fm_new_value(c, array->shape, &copy);
    for (size_t i = 0; forms && i < count; i++) {
        forms[i] = fm_next(&cursor);
    }
    return forms;
}

bool fm_reshape(fm_compiler *c, fm_value *array, fm_shape shape) {
    fm_value old = *array;
    if (old.shape.rank > 0 && lies_row_by_row(&old)) {
        fm_view(array, shape, old.forms, old.numbers);
        array->marks = old.marks & (FM_BOOLEAN | FM_LASTING);
        return true;
    }
    fm_cursor cursor = {.array = &old};
    fm_form *forms = fm_new_value(c, shape, array);
    for (size_t i = 0; forms && i < fm_count(shape); i++) {
        forms[i] = fm_next(&cursor);
    }
    array->marks = old.marks & FM_BOOLEAN;
    return forms != NULL;
}

bool fm_flatten(fm_compiler *c, fm_value *array) {
    return fm_reshape(c, array, FM_VECTOR_SHAPE(fm_count(array->shape)));
}

/* Writes the elements to `forms`, and their entries to the region. */
static bool copy_elements(fm_compiler *c, fm_region *region, const fm_value *array,
                          fm_form *forms) {
    fm_cursor cursor = {.array = array};
    for (size_t i = 0, count = fm_count(array->shape); i < count; i++) {
        forms[i] = fm_next(&cursor);
        if (!fm_move(c, region, &forms[i])) {
            return false;
        }
    }
    return true;
}

static bool keep_items(fm_compiler *c, fm_region *region, fm_value *sequence) {
    size_t count = sequence->item_count;
    fm_value *items = fm_charge(c, count * FM_KEPT) ? FM_NEW(region, fm_value, count) : NULL;
    for (size_t i = 0; items && i < count; i++) {
        items[i] = sequence->items[i];
        if (!fm_keep_value(c, region, &items[i])) {
            return false;
        }
    }
    sequence->items = items;
    return items != NULL;
}

static bool keep_elements(fm_compiler *c, fm_region *region, fm_value *array) {
    fm_value old = *array;
    size_t count = fm_count(old.shape);
    fm_form *forms = fm_charge(c, count * FM_KEPT) ? FM_NEW(region, fm_form, count) : NULL;
    fm_view(array, old.shape, forms, NULL);
    array->marks = old.marks;
    return forms && copy_elements(c, region, &old, forms);
}

bool fm_keep_value(fm_compiler *c, fm_region *region, fm_value *value) {
    if ((value->marks & FM_LASTING) || value->type == FM_TYPE_NONE ||
        value->type == FM_TYPE_RANGE) {
        return true;
    }
    value->marks |= region == &c->kept ? FM_LASTING : 0;
    return value->type != FM_TYPE_ARRAY ? keep_items(c, region, value)
           : value->shape.rank > 0      ? keep_elements(c, region, value)
                                        : fm_move(c, region, &value->scalar);
}

static bool make_room(fm_pile *pile, size_t needed) {
    if (needed <= pile->capacity) {
        return true;
    }
    pile->capacity = smc_max_size(2 * needed, 16);
    fm_form *forms = FM_NEW(pile->region, fm_form, pile->capacity);
    if (forms && pile->count > 0) {
        memcpy(forms, pile->forms, pile->count * sizeof *forms);
    }
    pile->forms = forms;
    return forms != NULL;
}

bool fm_pile_add(fm_compiler *c, fm_pile *pile, const fm_value *item) {
    if (pile->items++ == 0) {
        pile->item = item->shape;
        pile->marks = item->marks;
    } else if (!fm_same_shape(pile->item, item->shape)) {
        return fm_refuse(c, FM_SHAPE, pile->at->span,
                         "has items of different shapes, %s and %s. Expected one shape for all; "
                         "hstack joins vectors and scalars.",
                         fm_describe(pile->item).text, fm_describe(item->shape).text);
    }
    size_t count = fm_count(item->shape);
    pile->marks &= item->marks;
    if (!fm_charge(c, count * FM_KEPT + item->shape.size[0]) ||
        !make_room(pile, pile->count + count + 1)) {
        return false;
    }
    pile->count += count;
    return copy_elements(c, pile->region, item, pile->forms + pile->count - count);
}

bool fm_pile_stack(fm_compiler *c, const fm_pile *pile, fm_value *array) {
    static const fm_form nothing[1];
    fm_shape item = pile->items > 0 ? pile->item : FM_SCALAR_SHAPE;
    if (item.rank == FM_MOST_AXES) {
        return fm_too_many_axes(c, pile->at);
    }
    fm_shape shape = {item.rank + 1, {pile->items, item.size[0], item.size[1], item.size[2]}};
    fm_view(array, shape, pile->forms ? pile->forms : nothing, NULL);
    array->marks = pile->marks & FM_BOOLEAN;
    return fm_check_size(c, shape);
}
