/* Scalars, vectors and matrices as nested JSON lists. */
#ifndef API_JSON_ARRAY_H
#define API_JSON_ARRAY_H

#include "api/formula/formula.h"
#include "api/json/node.h"

static inline formula_shape json_vector_shape(size_t size) {
    return (formula_shape){1, {size, 1}};
}

static inline formula_shape json_matrix_shape(size_t rows, size_t columns) {
    return (formula_shape){2, {rows, columns}};
}

static inline size_t json_elements(formula_shape shape) {
    return shape.size[0] * shape.size[1];
}

/* The shape that a value's first elements suggest. */
formula_shape json_shape_of(const json_node *node);

typedef enum json_filling {
    JSON_COMPLETE, /* a number for every element */
    JSON_PARTIAL,  /* null leaves an element, or a row, as it is */
    JSON_BROADCAST /* the same; and a number fills a list, and one row fills a matrix */
} json_filling;

/* Reads a value of that shape, row by row. */
bool json_read_array(json_node node, formula_shape shape, json_filling filling, double *values);

/* Reads the members "lower" and "upper", which broadcast and are infinite where absent. */
bool json_read_bounds(const json_node *node, formula_shape shape, double *lower, double *upper);

/* Refuses bounds that leave no room. */
bool json_check_bounds(const json_node *node, const double *lower, const double *upper,
                       size_t count);

void json_write_array(api_text *json, formula_shape shape, const double *values);

#endif
