/* Indices and slices, which only narrow a view. */
#include "api/formula/evaluate.h"

#include <inttypes.h>

static bool apply_index(fm_compiler *c, const fm_node *at, fm_node *node, size_t axis,
                        fm_value *value) {
    int64_t length = (int64_t)value->shape.size[axis];
    int64_t index = 0;
    if (!fm_evaluate_whole(c, node, "an index", &index)) {
        return false;
    }
    if (index < -length || index >= length) {
        return fm_refuse(c, FM_SHAPE, at->span,
                         "has the index %" PRId64 ", which is out of range for %" PRId64
                         " items. Indices count from 0.",
                         index, length);
    }
    fm_pick(value, axis, (size_t)(index < 0 ? index + length : index));
    return true;
}

/* Leaves `*end` as it is if the slice omits it. A backward slice can stop at -1, before item 0. */
static bool slice_end(fm_compiler *c, fm_node *node, int64_t length, bool backward, int64_t *end) {
    if (node->kind == FM_OMITTED) {
        return true;
    }
    if (!fm_evaluate_whole(c, node, "an end of a slice", end)) {
        return false;
    }
    int64_t position = *end < 0 ? *end + length : *end;
    *end = position < 0 ? -(int64_t)backward : position >= length ? length - backward : position;
    return true;
}

static bool apply_slice(fm_compiler *c, const fm_node *slice, size_t axis, fm_value *value) {
    fm_node *from = slice->child;
    fm_node *by = from->next->next;
    int64_t length = (int64_t)value->shape.size[axis];
    int64_t step = 1;
    if (by->kind != FM_OMITTED && !fm_evaluate_whole(c, by, "a step", &step)) {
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
    size_t count = value->shape.size[axis] = fm_range_between(start, stop, step).count;
    ptrdiff_t offset = fm_count(value->shape) > 0 ? start * value->stride[axis] : 0;
    if (value->numbers) {
        value->numbers += offset;
    } else {
        value->forms += offset;
    }
    value->stride[axis] *= count > 1 ? step : 0;
    return true;
}

bool fm_evaluate_subscript(fm_compiler *c, fm_node *node, fm_value *value) {
    if (!fm_evaluate(c, node->child, value)) {
        return false;
    }
    if (node->children - 1 > value->shape.rank) {
        return fm_refuse(c, FM_SHAPE, node->span, "has too many indices for %s.%s",
                         fm_describe(value->shape).text,
                         value->shape.rank ? "" : " A variable without a `shape` is a scalar.");
    }
    size_t axis = 0;
    for (fm_node *index = node->child->next; index; index = index->next) {
        if (index->kind == FM_SLICE ? !apply_slice(c, index, axis++, value)
                                    : !apply_index(c, node, index, axis, value)) {
            return false;
        }
    }
    return true;
}
