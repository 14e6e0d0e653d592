/* Python's lists, tuples, ranges and zips. They become arrays only where one is needed. */
#include "api/formula/value.h"

static bool has_items(const fm_value *value) {
    return value->type == FM_TYPE_LIST || value->type == FM_TYPE_TUPLE ||
           value->type == FM_TYPE_ZIP;
}

bool fm_make_sequence(fm_compiler *c, const fm_node *at, fm_type type, const fm_value *items,
                      size_t count, fm_value *value) {
    size_t length = type == FM_TYPE_ZIP ? items[0].shape.size[0] : count;
    size_t depth = 0;
    for (size_t i = 0; i < count; i++) {
        length = type == FM_TYPE_ZIP ? smc_min_size(length, items[i].shape.size[0]) : length;
        depth = smc_max_size(depth, has_items(&items[i]) ? items[i].depth : 0);
    }
    *value = (fm_value){.shape = FM_VECTOR_SHAPE(length),
                        .type = type,
                        .marks = type == FM_TYPE_TUPLE ? FM_PYTHON_LIST : 0,
                        .items = items,
                        .item_count = count,
                        .depth = depth + 1};
    return depth < FM_MOST_DEPTH ||
           fm_refuse(c, FM_SIZE, at->span, "is nested more than %d levels deep.", FM_MOST_DEPTH);
}

void fm_make_range(fm_range range, fm_value *value) {
    *value =
        (fm_value){.shape = FM_VECTOR_SHAPE(range.count), .type = FM_TYPE_RANGE, .range = range};
}

bool fm_check_iterable(fm_compiler *c, const fm_node *at, const fm_value *value) {
    return value->shape.rank > 0 ||
           fm_refuse(c, FM_SHAPE, at->span, "is %s. Expected range(n), a list or an array.",
                     value->type == FM_TYPE_NONE ? "None" : "a scalar");
}

static bool zip_item(fm_compiler *c, const fm_value *zip, size_t position, fm_value *tuple) {
    size_t count = zip->item_count;
    fm_value *items = fm_charge(c, 2 * count) ? FM_NEW(c->scratch, fm_value, count) : NULL;
    for (size_t i = 0; items && i < count; i++) {
        if (!fm_item(c, &zip->items[i], position, &items[i])) {
            return false;
        }
    }
    *tuple = (fm_value){.shape = FM_VECTOR_SHAPE(count),
                        .type = FM_TYPE_TUPLE,
                        .marks = FM_PYTHON_LIST,
                        .items = items,
                        .item_count = count,
                        .depth = zip->depth};
    return items != NULL;
}

static fm_form number_of(fm_range range, size_t position) {
    return FM_CONSTANT((double)(range.start + (int64_t)position * range.step));
}

bool fm_item(fm_compiler *c, const fm_value *sequence, size_t position, fm_value *item) {
    if (sequence->type == FM_TYPE_ZIP) {
        return zip_item(c, sequence, position, item);
    }
    if (sequence->type == FM_TYPE_RANGE) {
        *fm_scalar(item) = number_of(sequence->range, position);
    } else if (sequence->type == FM_TYPE_ARRAY) {
        *item = *sequence;
        fm_pick(item, 0, position);
    } else {
        *item = sequence->items[position];
    }
    return true;
}

bool fm_copy_items(fm_compiler *c, const fm_node *at, fm_type type, fm_range positions,
                   fm_value *value) {
    fm_value whole = *value;
    size_t count = positions.count;
    fm_value *items = fm_charge(c, count * FM_KEPT) ? FM_NEW(c->scratch, fm_value, count) : NULL;
    for (size_t i = 0; items && i < count; i++) {
        if (!fm_item(c, &whole, (size_t)number_of(positions, i).constant, &items[i])) {
            return false;
        }
    }
    bool ok = items && fm_make_sequence(c, at, type, items, count, value);
    value->marks |= whole.marks & FM_PYTHON_LIST;
    return ok;
}

static bool write_range(fm_compiler *c, fm_range range, fm_value *array) {
    fm_form *forms = fm_new_value(c, FM_VECTOR_SHAPE(range.count), array);
    for (size_t i = 0; forms && i < range.count; i++) {
        forms[i] = number_of(range, i);
    }
    return forms != NULL;
}

static bool stack_items(fm_compiler *c, const fm_node *at, fm_value *value) {
    fm_pile pile = {.region = c->scratch, .at = at};
    unsigned marks = value->marks & FM_PYTHON_LIST;
    bool ok = fm_afford(c, FM_KEPT * (double)value->shape.size[0]);
    for (size_t i = 0; ok && i < value->shape.size[0]; i++) {
        fm_value item;
        ok = fm_item(c, value, i, &item) && fm_to_array(c, at, &item) &&
             fm_pile_add(c, &pile, &item);
    }
    ok = ok && fm_pile_stack(c, &pile, value);
    value->marks |= marks;
    return ok;
}

bool fm_to_array(fm_compiler *c, const fm_node *at, fm_value *value) {
    if (value->type == FM_TYPE_NONE) {
        return fm_refuse(c, FM_SHAPE, at->span, "has None where a number or an array is needed.");
    }
    return value->type == FM_TYPE_ARRAY ||
           (value->type == FM_TYPE_RANGE ? write_range(c, value->range, value)
                                         : stack_items(c, at, value));
}
