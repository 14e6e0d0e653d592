/* NumPy's indexing. Numbers, slices and None only narrow a view. Index arrays and masks, which
 * NumPy calls advanced indices, become offsets into it, and the elements there are copied. */
#include "api/formula/evaluate.h"

#include <inttypes.h>

/* One for each axis, as many times None, and an ellipsis. */
#define MOST_INDICES (2 * FM_MOST_AXES + 1)

typedef struct indices {
    size_t count;
    fm_node *nodes[MOST_INDICES];
    fm_value values[MOST_INDICES]; /* None for a slice or an ellipsis */
} indices;

typedef struct selection {
    const fm_node *at;
    fm_value *view;
    size_t axis; /* the next one of the view */

    /* The axes that advanced indices make take the place of those that they use, if these are
     * neighbours, and else come first. Beside an array, a number is an advanced index too. */
    fm_value *offsets; /* room for one per axis */
    size_t arrays, place;
    size_t advanced, first, last; /* how many, and where among the indices */
} selection;

static bool to_position(fm_compiler *c, const fm_node *at, const fm_node *node, fm_form form,
                        size_t size, size_t *position) {
    int64_t length = (int64_t)size;
    int64_t index = 0;
    if (!fm_to_whole(c, node, form, "an index", &index)) {
        return false;
    }
    *position = (size_t)(index < 0 ? index + length : index);
    return (index >= -length && index < length) ||
           fm_refuse(c, FM_SHAPE, at->span,
                     "has the index %" PRId64 ", which is out of range for %" PRId64
                     " items. Indices count from 0.",
                     index, length);
}

static bool is_given(const fm_node *part) {
    return part->kind != FM_OMITTED && !fm_is_none(part);
}

/* Leaves `*end` as it is if the slice omits it. A backward slice can stop at -1, before item 0. */
static bool slice_end(fm_compiler *c, fm_node *node, int64_t length, bool backward, int64_t *end) {
    if (!is_given(node)) {
        return true;
    }
    if (!fm_evaluate_whole(c, node, "an end of a slice", end)) {
        return false;
    }
    int64_t position = *end < 0 ? *end + length : *end;
    *end = position < 0 ? -(int64_t)backward : position >= length ? length - backward : position;
    return true;
}

static bool read_slice(fm_compiler *c, const fm_node *slice, size_t size, fm_range *positions) {
    fm_node *from = slice->child;
    fm_node *by = from->next->next;
    int64_t length = (int64_t)size;
    int64_t step = 1;
    if (is_given(by) && !fm_evaluate_whole(c, by, "a step", &step)) {
        return false;
    }
    if (step == 0) {
        return fm_refuse(c, FM_VALUE, slice->span, "has a step of zero.");
    }
    int64_t start = step < 0 ? length - 1 : 0;
    int64_t stop = step < 0 ? -1 : length;
    if (!slice_end(c, from, length, step < 0, &start) ||
        !slice_end(c, from->next, length, step < 0, &stop)) {
        return false;
    }
    *positions = fm_range_between(start, stop, step);
    return true;
}

/* Advanced indices. */

static bool offsets_of_array(fm_compiler *c, const selection *s, const fm_node *node,
                             const fm_value *index, fm_value *offsets) {
    fm_cursor cursor = {.array = index};
    fm_form *forms = fm_new_value(c, index->shape, offsets);
    for (size_t i = 0; forms && i < fm_count(index->shape); i++) {
        size_t position = 0;
        if (!to_position(c, s->at, node, fm_next(&cursor), s->view->shape.size[s->axis],
                         &position)) {
            return false;
        }
        forms[i] = FM_CONSTANT((double)((ptrdiff_t)position * s->view->stride[s->axis]));
    }
    return forms != NULL;
}

static bool offsets_of_mask(fm_compiler *c, const selection *s, const fm_node *node,
                            const fm_value *mask, fm_value *offsets) {
    fm_shape covered = {mask->shape.rank, {1, 1, 1, 1}};
    for (size_t k = 0; k < covered.rank; k++) {
        covered.size[k] = s->view->shape.size[s->axis + k];
    }
    if (!fm_same_shape(covered, mask->shape)) {
        return fm_refuse(c, FM_SHAPE, node->span, "is a mask for %s, but is applied to %s.",
                         fm_describe(mask->shape).text, fm_describe(covered).text);
    }
    fm_cursor cursor = {.array = mask};
    fm_form *forms = fm_new_value(c, FM_VECTOR_SHAPE(fm_count(covered)), offsets);
    size_t count = 0;
    for (size_t i = 0; forms && i < fm_count(covered); i++) {
        ptrdiff_t offset = 0;
        for (size_t k = 0; k < covered.rank; k++) {
            offset += (ptrdiff_t)cursor.index[k] * s->view->stride[s->axis + k];
        }
        forms[count] = FM_CONSTANT((double)offset);
        count += fm_next(&cursor).constant != 0;
    }
    offsets->shape.size[0] = count;
    return forms != NULL;
}

static size_t axes_used(const fm_node *node, const fm_value *index) {
    if (index->type == FM_TYPE_NONE) {
        return node->kind == FM_SLICE;
    }
    return index->marks & FM_BOOLEAN ? index->shape.rank : 1;
}

static bool apply_advanced(fm_compiler *c, selection *s, const fm_node *node,
                           const fm_value *index) {
    bool mask = index->marks & FM_BOOLEAN;
    size_t position = 0;
    if (mask && index->shape.rank == 0) {
        return fm_refuse(
            c, FM_SHAPE, node->span,
            "is a single True or False, which is no index. Write int(...) for 1 or 0.");
    }
    if (index->shape.rank == 0
            ? !to_position(c, s->at, node, index->scalar, s->view->shape.size[s->axis], &position)
            : !(mask ? offsets_of_mask : offsets_of_array)(c, s, node, index,
                                                           &s->offsets[s->arrays++])) {
        return false;
    }
    for (size_t k = axes_used(node, index); k > 0; k--) {
        fm_remove_axis(s->view, s->axis, position);
    }
    return true;
}

/* Copies what is left of the view from each of the offsets. */
static bool copy_selected(fm_compiler *c, selection *s) {
    fm_value rest = *s->view;
    fm_lockstep walk;
    if (!fm_lockstep_open(c, s->at, s->offsets, s->arrays, &walk)) {
        return false;
    }
    fm_shape shape = walk.shape;
    if (shape.rank + rest.shape.rank > FM_MOST_AXES) {
        return fm_too_many_axes(c, s->at);
    }
    for (size_t axis = 0; axis < rest.shape.rank; axis++) {
        shape.size[shape.rank++] = rest.shape.size[axis];
    }
    fm_form *forms = fm_new_value(c, shape, s->view);
    for (size_t done = 0; forms && done < fm_count(shape);) {
        const fm_form *parts = fm_lockstep_next(&walk);
        fm_cursor cursor = {.array = &rest};
        for (size_t k = 0; k < s->arrays; k++) {
            cursor.offset += (ptrdiff_t)parts[k].constant;
        }
        for (size_t k = fm_count(rest.shape); k > 0; k--) {
            forms[done++] = rest.shape.rank > 0 ? fm_next(&cursor) : fm_at(&rest, cursor.offset);
        }
    }
    bool neighbours = s->last - s->first + 1 == s->advanced;
    for (size_t axis = 0; forms && neighbours && axis < s->place; axis++) {
        fm_move_axis(s->view, walk.shape.rank + axis, axis);
    }
    s->view->marks = rest.marks & FM_BOOLEAN;
    return forms != NULL;
}

/* All indices. */

/* `spare` is the number of axes that an ellipsis stands for. */
static bool apply_index(fm_compiler *c, selection *s, const indices *list, size_t k,
                        size_t *spare) {
    const fm_node *node = list->nodes[k];
    if (node->kind == FM_ELLIPSIS) {
        s->axis += *spare;
        *spare = 0;
    } else if (node->kind == FM_SLICE) {
        fm_range positions;
        if (!read_slice(c, node, s->view->shape.size[s->axis], &positions)) {
            return false;
        }
        fm_narrow(s->view, s->axis++, positions);
    } else if (list->values[k].type == FM_TYPE_NONE) {
        if (s->view->shape.rank == FM_MOST_AXES) {
            return fm_too_many_axes(c, s->at);
        }
        fm_insert_axis(s->view, s->axis++);
    } else {
        s->first = s->advanced++ == 0 ? k : s->first;
        s->last = k;
        s->place = s->axis;
        return apply_advanced(c, s, node, &list->values[k]);
    }
    return true;
}

static bool too_many_indices(fm_compiler *c, const fm_node *at, fm_shape shape) {
    return fm_refuse(c, FM_SHAPE, at->span, "has too many indices for %s.%s",
                     fm_describe(shape).text,
                     shape.rank ? "" : " A variable without a `shape` is a scalar.");
}

static bool index_array(fm_compiler *c, const fm_node *at, const indices *list, fm_value *array) {
    size_t used = 0;
    for (size_t k = 0; k < list->count; k++) {
        used += axes_used(list->nodes[k], &list->values[k]);
    }
    if (used > array->shape.rank) {
        return too_many_indices(c, at, array->shape);
    }
    size_t spare = array->shape.rank - used;
    if (array->shape.rank == 0) {
        if (!fm_add_axis(c, at, array, 0)) {
            return false;
        }
        fm_remove_axis(array, 0, 0);
    }
    fm_value offsets[FM_MOST_AXES];
    selection s = {.at = at, .view = array, .offsets = offsets};
    for (size_t k = 0; k < list->count; k++) {
        if (!apply_index(c, &s, list, k, &spare)) {
            return false;
        }
    }
    if (s.arrays > 0) {
        return copy_selected(c, &s);
    }
    fm_settle(array);
    return true;
}

static bool slice_sequence(fm_compiler *c, const fm_node *slice, fm_value *value) {
    fm_type type = value->type == FM_TYPE_TUPLE ? FM_TYPE_TUPLE : FM_TYPE_LIST;
    fm_range positions;
    return read_slice(c, slice, value->shape.size[0], &positions) &&
           fm_copy_items(c, slice, type, positions, value);
}

/* Python's one number or slice leaves the items as they are. Anything more takes an array. */
static bool index_sequence(fm_compiler *c, const fm_node *at, const indices *list,
                           fm_value *value) {
    double number = 0;
    bool plain = list->count == 1 && value->shape.rank > 0;
    if (plain && list->nodes[0]->kind == FM_SLICE) {
        return slice_sequence(c, list->nodes[0], value);
    }
    if (plain && fm_is_number(&list->values[0], &number)) {
        fm_value whole = *value;
        size_t position = 0;
        return to_position(c, at, list->nodes[0], FM_CONSTANT(number), whole.shape.size[0],
                           &position) &&
               fm_item(c, &whole, position, value);
    }
    return fm_to_array(c, at->child, value) && index_array(c, at, list, value);
}

/* M[(i, j)] is M[i, j]. */
static void spread_tuple(indices *list) {
    const fm_value *items = list->values[0].items;
    list->count = list->values[0].item_count;
    for (size_t k = 0; k < list->count && k < MOST_INDICES; k++) {
        list->nodes[k] = list->nodes[0];
        list->values[k] = items[k];
    }
}

static bool read_indices(fm_compiler *c, const fm_node *subscript, fm_shape shape, indices *list) {
    fm_node *node = subscript->child->next;
    for (list->count = 0; node; node = node->next) {
        if (list->count == MOST_INDICES) {
            return too_many_indices(c, subscript, shape);
        }
        fm_value *index = &list->values[list->count];
        list->nodes[list->count++] = node;
        index->shape.rank = 0;
        index->type = FM_TYPE_NONE;
        if (node->kind != FM_SLICE && node->kind != FM_ELLIPSIS &&
            !fm_evaluate_object(c, node, index)) {
            return false;
        }
    }
    if (list->count == 1 && list->values[0].type == FM_TYPE_TUPLE) {
        spread_tuple(list);
    }
    bool ok = list->count <= MOST_INDICES || too_many_indices(c, subscript, shape);
    for (size_t k = 0; ok && k < list->count; k++) {
        fm_value *index = &list->values[k];
        ok = index->type <= FM_TYPE_NONE || fm_to_array(c, list->nodes[k], index);
    }
    return ok;
}

/* Whether the indices are names of numbers, as in X[i, j], which is most of what a loop does. */
static bool has_plain_indices(const fm_node *subscript, const fm_value *array) {
    bool plain = array->type == FM_TYPE_ARRAY && subscript->children - 1 <= array->shape.rank;
    for (const fm_node *index = subscript->child->next; plain && index; index = index->next) {
        plain = index->kind == FM_NAME && index->value && !(index->value->marks & FM_BOOLEAN) &&
                fm_is_number(index->value, &(double){0});
    }
    return plain;
}

static bool pick_plainly(fm_compiler *c, const fm_node *subscript, fm_value *array) {
    for (const fm_node *index = subscript->child->next; index; index = index->next) {
        size_t position = 0;
        if (!to_position(c, subscript, index, index->value->scalar, array->shape.size[0],
                         &position)) {
            return false;
        }
        fm_pick(array, 0, position);
    }
    return true;
}

bool fm_evaluate_subscript(fm_compiler *c, fm_node *node, fm_value *value) {
    indices list;
    if (!fm_evaluate_object(c, node->child, value)) {
        return false;
    }
    if (has_plain_indices(node, value)) {
        return pick_plainly(c, node, value);
    }
    return read_indices(c, node, value->shape, &list) &&
           (value->type == FM_TYPE_ARRAY ? index_array : index_sequence)(c, node, &list, value);
}
