/* Functions that make arrays of constants, or search in them. */
#include "api/formula/functions/function.h"

#include <stdlib.h>

static bool call_array(fm_compiler *c, fm_node *call, fm_value *value) {
    return fm_evaluate(c, call->arguments[0], value) && fm_cast(c, call, call->arguments[1], value);
}

static bool read_shape(fm_compiler *c, fm_node *node, fm_shape *shape) {
    fm_wholes sizes = {0};
    bool ok = fm_read_wholes(c, node, "a size", &sizes);
    *shape = FM_SCALAR_SHAPE;
    for (size_t k = 0; ok && k < sizes.count; k++) {
        shape->size[shape->rank++] = (size_t)sizes.whole[k];
        ok = sizes.whole[k] >= 0 || fm_refuse(c, FM_VALUE, node->span, "has a negative size.");
    }
    return ok;
}

static fm_form *fill(fm_compiler *c, fm_shape shape, fm_form element, fm_value *value) {
    fm_form *forms = fm_new_value(c, shape, value);
    for (size_t i = 0; forms && i < fm_count(shape); i++) {
        forms[i] = element;
    }
    return forms;
}

/* zeros and ones. */
static bool call_filled(fm_compiler *c, fm_node *call, fm_value *value) {
    fm_shape shape;
    return read_shape(c, call->arguments[0], &shape) &&
           fill(c, shape, FM_CONSTANT(call->function->variant), value) &&
           fm_cast(c, call, call->arguments[1], value);
}

static bool call_filled_like(fm_compiler *c, fm_node *call, fm_value *value) {
    fm_value like;
    if (!fm_evaluate(c, call->arguments[0], &like) ||
        !fill(c, like.shape, FM_CONSTANT(call->function->variant), value)) {
        return false;
    }
    value->marks = like.marks & FM_BOOLEAN;
    return fm_cast(c, call, call->arguments[1], value);
}

static bool call_full(fm_compiler *c, fm_node *call, fm_value *value) {
    fm_value operands[2];
    fm_shape shape;
    if (!read_shape(c, call->arguments[0], &shape) ||
        !fill(c, shape, FM_CONSTANT(1), &operands[0]) ||
        !fm_evaluate(c, call->arguments[1], &operands[1]) ||
        !fm_map(c, call, fm_multiply, operands, value)) {
        return false;
    }
    value->marks = operands[1].marks & FM_BOOLEAN;
    return fm_same_shape(value->shape, shape) ||
           fm_refuse(c, FM_SHAPE, call->span, "has a value that is larger than %s.",
                     fm_describe(shape).text);
}

static bool call_eye(fm_compiler *c, fm_node *call, fm_value *value) {
    int64_t rows = 0;
    int64_t above = 0;
    bool ok = fm_read_whole(c, call->arguments[0], "a size", &rows);
    int64_t columns = rows;
    ok =
        ok && fm_read_whole(c, call->arguments[1], "a size", &columns) &&
        fm_read_whole(c, call->arguments[2], "a diagonal", &above) &&
        ((rows >= 0 && columns >= 0) || fm_refuse(c, FM_VALUE, call->span, "has a negative size."));
    fm_form *forms =
        ok ? fill(c, FM_MATRIX_SHAPE((size_t)rows, (size_t)columns), FM_CONSTANT(0), value) : NULL;
    for (int64_t i = 0; forms && i < rows; i++) {
        if (i + above >= 0 && i + above < columns) {
            forms[i * columns + i + above].constant = 1;
        }
    }
    return forms && fm_cast(c, call, call->arguments[3], value);
}

static fm_form *progression(fm_compiler *c, const fm_node *call, double start, double step,
                            double count, fm_value *value) {
    size_t length = (size_t)smc_clamp(count, 0, 0x1p53);
    fm_form *forms = fm_new_value(c, FM_VECTOR_SHAPE(length), value);
    for (size_t i = 0; forms && i < length; i++) {
        if (!fm_number(c, call, start + (double)i * step, &forms[i])) {
            return NULL;
        }
    }
    return forms;
}

static bool read_number(fm_compiler *c, fm_node *node, double *number) {
    return !node || fm_evaluate_number(c, node, "an end or a step", number);
}

static bool call_arange(fm_compiler *c, fm_node *call, fm_value *value) {
    double start = 0;
    double stop = 0;
    double step = 1;
    return read_number(c, call->arguments[0], call->arguments[1] ? &start : &stop) &&
           read_number(c, call->arguments[1], &stop) && read_number(c, call->arguments[2], &step) &&
           (step != 0 || fm_refuse(c, FM_VALUE, call->span, "has a step of zero.")) &&
           progression(c, call, start, step, ceil((stop - start) / step), value) &&
           fm_cast(c, call, call->arguments[3], value);
}

static bool call_linspace(fm_compiler *c, fm_node *call, fm_value *value) {
    double start = 0;
    double stop = 0;
    int64_t count = 50;
    bool closed = true;
    if (!read_number(c, call->arguments[0], &start) || !read_number(c, call->arguments[1], &stop) ||
        !fm_read_whole(c, call->arguments[2], "a size", &count) ||
        !fm_read_flag(c, call->arguments[3], &closed)) {
        return false;
    }
    double step = (stop - start) / fmax((double)(count - closed), 1);
    fm_form *forms = progression(c, call, start, step, (double)count, value);
    if (forms && closed && count > 1) {
        forms[count - 1].constant = stop;
    }
    return forms != NULL;
}

/* Searching. */

static int by_constant(const void *a, const void *b) {
    double left = ((const fm_form *)a)->constant;
    double right = ((const fm_form *)b)->constant;
    return (left > right) - (left < right);
}

fm_form *fm_sort(fm_compiler *c, const fm_node *call, const fm_form *forms, size_t count) {
    /* Sorting takes some twenty steps for each element. */
    fm_form *sorted = fm_check_constant(c, call, forms, count) && fm_charge(c, 20 * count)
                          ? FM_NEW(c->scratch, fm_form, count)
                          : NULL;
    for (size_t i = 0; sorted && i < count; i++) {
        sorted[i] = forms[i];
    }
    if (sorted) {
        qsort(sorted, count, sizeof *sorted, by_constant);
    }
    return sorted;
}

/* The distinct elements of an argument, as a rising vector. */
static bool read_set(fm_compiler *c, const fm_node *call, fm_node *node, fm_value *set) {
    fm_value array;
    const fm_form *forms = fm_evaluate(c, node, &array) ? fm_elements(c, &array) : NULL;
    fm_form *sorted = forms ? fm_sort(c, call, forms, fm_count(array.shape)) : NULL;
    size_t count = 0;
    for (size_t i = 0; sorted && i < fm_count(array.shape); i++) {
        if (count == 0 || sorted[count - 1].constant != sorted[i].constant) {
            sorted[count++] = sorted[i];
        }
    }
    fm_view(set, FM_VECTOR_SHAPE(count), sorted, NULL);
    return sorted != NULL;
}

static bool call_unique(fm_compiler *c, fm_node *call, fm_value *value) {
    return read_set(c, call, call->arguments[0], value);
}

static bool call_isin(fm_compiler *c, fm_node *call, fm_value *value) {
    fm_value array;
    fm_value set;
    fm_cursor cursor = {.array = &array};
    fm_form *forms =
        fm_evaluate(c, call->arguments[0], &array) && read_set(c, call, call->arguments[1], &set)
            ? fm_new_value(c, array.shape, value)
            : NULL;
    for (size_t i = 0; forms && i < fm_count(array.shape); i++) {
        fm_form element = fm_next(&cursor);
        if (!fm_check_constant(c, call, &element, 1)) {
            return false;
        }
        forms[i] = FM_CONSTANT(
            bsearch(&element, set.forms, set.shape.size[0], sizeof element, by_constant) != NULL);
    }
    value->marks = FM_BOOLEAN;
    return forms != NULL;
}

static bool find_nonzero(fm_compiler *c, const fm_node *call, const fm_value *array, size_t axis,
                         fm_value *positions) {
    fm_cursor cursor = {.array = array};
    fm_form *forms = fm_new_value(c, FM_VECTOR_SHAPE(fm_count(array->shape)), positions);
    size_t count = 0;
    for (size_t i = 0; forms && i < fm_count(array->shape); i++) {
        forms[count] = FM_CONSTANT((double)cursor.index[axis]);
        fm_form element = fm_next(&cursor);
        if (!fm_check_constant(c, call, &element, 1)) {
            return false;
        }
        count += element.constant != 0;
    }
    positions->shape.size[0] = count;
    return forms != NULL;
}

bool fm_nonzero(fm_compiler *c, const fm_node *call, const fm_value *array, fm_value *tuple) {
    size_t rank = smc_max_size(array->shape.rank, 1);
    fm_value *positions = FM_NEW(c->scratch, fm_value, rank);
    bool ok = positions != NULL;
    for (size_t axis = 0; ok && axis < rank; axis++) {
        ok = find_nonzero(c, call, array, axis, &positions[axis]);
    }
    return ok && fm_make_sequence(c, call, FM_TYPE_TUPLE, positions, rank, tuple);
}

static bool call_nonzero(fm_compiler *c, fm_node *call, fm_value *value) {
    fm_value array;
    return fm_evaluate(c, call->arguments[0], &array) && fm_nonzero(c, call, &array, value);
}

static bool call_flatnonzero(fm_compiler *c, fm_node *call, fm_value *value) {
    fm_value array;
    return fm_evaluate(c, call->arguments[0], &array) && fm_flatten(c, &array) &&
           find_nonzero(c, call, &array, 0, value);
}

#define SIZING (FM_ANYWHERE | FM_SIZES)

const fm_function fm_array_functions[] = {
    {"array|asarray|copy", "a, dtype=None", FM_ALSO_METHOD, .call = call_array},
    {"col", "name", FM_BARE, .call = fm_call_col},
    {"zeros", "shape, dtype=None", SIZING, call_filled, .variant = 0},
    {"ones", "shape, dtype=None", SIZING, call_filled, .variant = 1},
    {"zeros_like", "a, dtype=None", FM_ANYWHERE | FM_MEASURES, call_filled_like, .variant = 0},
    {"ones_like", "a, dtype=None", FM_ANYWHERE | FM_MEASURES, call_filled_like, .variant = 1},
    {"full", "shape, fill_value", SIZING, .call = call_full},
    {"eye|identity", "N, M=None, k=0, dtype=None", SIZING, .call = call_eye},
    {"arange", "start, stop=None, step=1, dtype=None", SIZING, .call = call_arange},
    {"linspace", "start, stop, num=50, endpoint=True", SIZING, .call = call_linspace},
    {"unique", "a", SIZING, .call = call_unique},
    {"isin", "a, values", FM_ALSO_METHOD, .call = call_isin},
    {"nonzero", "a", SIZING | FM_METHOD, .call = call_nonzero},
    {"flatnonzero", "a", SIZING, .call = call_flatnonzero},
    {0},
};
