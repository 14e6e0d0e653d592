#include "api/formula/value.h"

#include <string.h>

fm_form *fm_new_value(fm_compiler *c, formula_shape shape, fm_value *value) {
    if (shape.rank == 0) {
        return fm_scalar(value);
    }
    /* No array may be larger than a whole model. An empty one still costs its rows. */
    size_t count = fm_count(shape);
    size_t work = count > c->source->size_limit ? c->allowance + 1 : 2 * count + shape.size[0];
    if (!fm_charge(c, work)) {
        return NULL;
    }
    fm_form *forms = FM_NEW(c->scratch, fm_form, count);
    fm_view(value, shape, forms, NULL);
    return forms;
}

const fm_form *fm_elements(fm_compiler *c, const fm_value *value) {
    formula_shape shape = value->shape;
    if (shape.rank == 0) {
        return &value->scalar;
    }
    if (!value->numbers && value->stride[0] == (ptrdiff_t)shape.size[1] &&
        (shape.rank == 1 || value->stride[1] == 1)) {
        return fm_charge(c, fm_count(shape)) ? value->forms : NULL;
    }
    fm_value copy;
    fm_form *forms = fm_new_value(c, shape, &copy);
    for (size_t i = 0; forms && i < shape.size[0]; i++) {
        for (size_t j = 0; j < shape.size[1]; j++) {
            forms[i * shape.size[1] + j] = fm_element(value, i, j);
        }
    }
    return forms;
}

void fm_pick(fm_value *value, size_t axis, size_t index) {
    if (value->shape.rank == 1) {
        fm_form element = fm_element(value, index, 0);
        *fm_scalar(value) = element;
        return;
    }
    ptrdiff_t offset = (ptrdiff_t)index * value->stride[axis];
    value->shape = FM_VECTOR_SHAPE(value->shape.size[1 - axis]);
    value->stride[0] = value->stride[1 - axis];
    if (value->numbers) {
        value->numbers += offset;
    } else {
        value->forms += offset;
    }
}

/* A vector beside a matrix is one row of it. */
static formula_shape with_rank(formula_shape shape, size_t rank) {
    bool row = shape.rank == 1 && rank == 2;
    return (formula_shape){rank, {row ? 1 : shape.size[0], row ? shape.size[0] : shape.size[1]}};
}

static bool widen(formula_shape *shape, formula_shape other) {
    size_t rank = smc_max_size(shape->rank, other.rank);
    formula_shape wide = with_rank(*shape, rank);
    other = with_rank(other, rank);
    for (size_t axis = 0; axis < 2; axis++) {
        if (wide.size[axis] == 1) {
            wide.size[axis] = other.size[axis];
        } else if (other.size[axis] != 1 && other.size[axis] != wide.size[axis]) {
            return false;
        }
    }
    *shape = wide;
    return true;
}

static void stretch(fm_value *value, formula_shape shape) {
    if (value->shape.rank < shape.rank) {
        value->stride[1] = value->stride[0];
    }
    formula_shape own = with_rank(value->shape, shape.rank);
    for (size_t axis = 0; axis < 2; axis++) {
        value->stride[axis] = own.size[axis] == 1 ? 0 : value->stride[axis];
    }
    value->shape = shape;
}

bool fm_broadcast(fm_compiler *c, const fm_node *at, fm_value *values, size_t count,
                  formula_shape *shape) {
    *shape = values[0].shape;
    for (size_t i = 1; i < count; i++) {
        if (shape->rank == 0) {
            *shape = values[i].shape;
        } else if (!fm_same_shape(*shape, values[i].shape) && !widen(shape, values[i].shape)) {
            return fm_refuse(c, FM_SHAPE, at->span,
                             "combines %s with %s. Expected equal shapes, or a scalar.",
                             fm_describe(*shape).text, fm_describe(values[i].shape).text);
        }
    }
    for (size_t i = 0; i < count && shape->rank > 0; i++) {
        if (values[i].shape.rank > 0 && !fm_same_shape(*shape, values[i].shape)) {
            stretch(&values[i], *shape);
        }
    }
    return true;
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
    formula_shape shape = item->shape;
    if (pile->items++ == 0) {
        pile->item = shape;
    } else if (!fm_same_shape(pile->item, shape)) {
        return fm_refuse(c, FM_SHAPE, pile->at->span,
                         "has items of different shapes, %s and %s. Expected one shape for all.",
                         fm_describe(pile->item).text, fm_describe(shape).text);
    }
    if (!fm_charge(c, fm_count(shape) * FM_KEPT + shape.size[0]) ||
        !make_room(pile, pile->count + fm_count(shape) + 1)) {
        return false;
    }
    for (size_t i = 0; i < shape.size[0]; i++) {
        for (size_t j = 0; j < shape.size[1]; j++) {
            fm_form *form = &pile->forms[pile->count++];
            *form = fm_element(item, i, j);
            if (!fm_move(c, pile->region, form)) {
                return false;
            }
        }
    }
    return true;
}
