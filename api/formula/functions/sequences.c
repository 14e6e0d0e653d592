/* Python's functions on sequences, and those that tell an array's shape. */
#include "api/formula/functions/function.h"

static bool read_iterable(fm_compiler *c, fm_node *node, fm_value *value) {
    return fm_evaluate_object(c, node, value) && fm_check_iterable(c, node, value);
}

static bool call_range(fm_compiler *c, fm_node *call, fm_value *value) {
    int64_t ends[3] = {0, 0, 1};
    int64_t *end = call->arguments[1] ? &ends[0] : &ends[1];
    for (size_t k = 0; k < 2; k++) {
        if (!fm_read_whole(c, call->arguments[k], "an argument of range", end + k)) {
            return false;
        }
    }
    if (!fm_read_whole(c, call->arguments[2], "an argument of range", &ends[2])) {
        return false;
    }
    if (ends[2] == 0) {
        return fm_refuse(c, FM_VALUE, call->span, "has a step of zero.");
    }
    fm_make_range(fm_range_between(ends[0], ends[1], ends[2]), value);
    return true;
}

static bool call_zip(fm_compiler *c, fm_node *call, fm_value *value) {
    const fm_value *parts = fm_evaluate_children(c, call, read_iterable);
    return parts && fm_make_sequence(c, call, FM_TYPE_ZIP, parts, call->children, value);
}

static bool call_enumerate(fm_compiler *c, fm_node *call, fm_value *value) {
    fm_value *parts = FM_NEW(c->scratch, fm_value, 2);
    int64_t start = 0;
    if (!parts || !read_iterable(c, call->arguments[0], &parts[1]) ||
        !fm_read_whole(c, call->arguments[1], "a start", &start)) {
        return false;
    }
    fm_make_range((fm_range){start, 1, parts[1].shape.size[0]}, &parts[0]);
    return fm_make_sequence(c, call, FM_TYPE_ZIP, parts, 2, value);
}

/* list(a), tuple(a) and reversed(a). */
static bool call_copy(fm_compiler *c, fm_node *call, fm_value *value) {
    if (!read_iterable(c, call->arguments[0], value)) {
        return false;
    }
    size_t count = value->shape.size[0];
    bool backward = fm_spells(call->name, "reversed");
    fm_range positions = {backward ? (int64_t)count - 1 : 0, backward ? -1 : 1, count};
    bool ok = fm_copy_items(c, call, (fm_type)call->function->variant, positions, value);
    value->marks = FM_PYTHON_LIST;
    return ok;
}

static bool call_len(fm_compiler *c, fm_node *call, fm_value *value) {
    fm_value sequence;
    if (!read_iterable(c, call->arguments[0], &sequence)) {
        return false;
    }
    *fm_scalar(value) = FM_CONSTANT((double)sequence.shape.size[0]);
    return true;
}

static bool call_shape(fm_compiler *c, fm_node *call, fm_value *value) {
    fm_value array;
    fm_value *sizes = FM_NEW(c->scratch, fm_value, FM_MOST_AXES);
    if (!sizes || !fm_evaluate(c, call->arguments[0], &array)) {
        return false;
    }
    for (size_t axis = 0; axis < array.shape.rank; axis++) {
        *fm_scalar(&sizes[axis]) = FM_CONSTANT((double)array.shape.size[axis]);
    }
    return fm_make_sequence(c, call, FM_TYPE_TUPLE, sizes, array.shape.rank, value);
}

/* size and ndim. */
static bool call_count(fm_compiler *c, fm_node *call, fm_value *value) {
    if (!fm_evaluate(c, call->arguments[0], value)) {
        return false;
    }
    size_t count = call->function->variant ? value->shape.rank : fm_count(value->shape);
    *fm_scalar(value) = FM_CONSTANT((double)count);
    return true;
}

#define MEASURE (FM_ANYWHERE | FM_ATTRIBUTE | FM_MEASURES)

const fm_function fm_sequence_functions[] = {
    {"range", "start, stop=None, step=1", FM_BARE | FM_SIZES, .call = call_range},
    {"zip", "a, ...", FM_BARE, .call = call_zip},
    {"enumerate", "a, start=0", FM_BARE, .call = call_enumerate},
    {"list|reversed", "a", FM_BARE, call_copy, .variant = FM_TYPE_LIST},
    {"tuple", "a", FM_BARE, call_copy, .variant = FM_TYPE_TUPLE},
    {"len", "a", FM_BARE | FM_MEASURES, .call = call_len},
    {"shape", "a", MEASURE, .call = call_shape},
    {"size", "a", MEASURE, .call = call_count},
    {"ndim", "a", MEASURE, call_count, .variant = 1},
    {0},
};
