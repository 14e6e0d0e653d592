#include "api/json/array.h"

#include <math.h>
#include <stdio.h>

formula_shape json_shape_of(const json_node *node) {
    if (!cJSON_IsArray(node->value)) {
        return (formula_shape){0, {1, 1}};
    }
    json_node first = json_first(node);
    return cJSON_IsArray(first.value) ? json_matrix_shape(json_size(node), json_size(&first))
                                      : json_vector_shape(json_size(node));
}

static bool fail_shape(json_node node, formula_shape shape) {
    char expected[96] = "a number";
    if (shape.rank == 1) {
        snprintf(expected, sizeof expected, "a list of %zu numbers", shape.size[0]);
    } else if (shape.rank == 2) {
        snprintf(expected, sizeof expected, "a list of %zu rows of %zu numbers (shape [%zu, %zu])",
                 shape.size[0], shape.size[1], shape.size[0], shape.size[1]);
    }
    return json_fail_value(node, expected);
}

bool json_read_array(json_node node, formula_shape shape, json_filling filling, double *values) {
    if (!node.value) {
        return filling != JSON_COMPLETE || fail_shape(node, shape);
    }
    if (shape.rank == 0) {
        return json_read_number(node, JSON_ANY, values);
    }
    formula_shape inner = {shape.rank - 1, {shape.size[1], 1}};
    bool broadcasts = filling == JSON_BROADCAST && json_shape_of(&node).rank < shape.rank &&
                      (json_shape_of(&node).rank == 0 || json_size(&node) == shape.size[1]);
    if (!broadcasts && (!cJSON_IsArray(node.value) || json_size(&node) != shape.size[0])) {
        return fail_shape(node, shape);
    }
    json_node item = broadcasts ? node : json_first(&node);
    for (size_t i = 0; i < shape.size[0]; i++) {
        if (!json_read_array(item, inner, filling, values + i * shape.size[1])) {
            return false;
        }
        item = broadcasts ? node : json_after(item);
    }
    return true;
}

bool json_read_bounds(const json_node *node, formula_shape shape, double *lower, double *upper) {
    for (size_t i = 0; i < json_elements(shape); i++) {
        lower[i] = -INFINITY;
        upper[i] = INFINITY;
    }
    return json_read_array(json_member(node, "lower"), shape, JSON_BROADCAST, lower) &&
           json_read_array(json_member(node, "upper"), shape, JSON_BROADCAST, upper);
}

bool json_check_bounds(const json_node *node, const double *lower, const double *upper,
                       size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (lower[i] > upper[i]) {
            return json_fail(json_member(node, "lower"), "invalid_value",
                             "must not exceed the upper bound, but element %zu has %.15g > %.15g.",
                             i, lower[i], upper[i]);
        }
    }
    return true;
}

void json_write_array(api_text *json, formula_shape shape, const double *values) {
    if (shape.rank == 0) {
        api_text_json_number(json, *values);
    } else if (shape.rank == 1) {
        api_text_json_numbers(json, values, shape.size[0]);
    } else {
        api_text_add(json, "[");
        for (size_t row = 0; row < shape.size[0]; row++) {
            api_text_json_numbers(json, values + row * shape.size[1], shape.size[1]);
        }
        api_text_add(json, "]");
    }
}
