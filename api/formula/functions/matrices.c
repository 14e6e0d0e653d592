/* Linear algebra. */
#include "api/formula/functions/function.h"

static bool read_two(fm_compiler *c, fm_node *call, fm_value *operands) {
    return fm_evaluate(c, call->arguments[0], &operands[0]) &&
           fm_evaluate(c, call->arguments[1], &operands[1]);
}

static bool call_matmul(fm_compiler *c, fm_node *call, fm_value *value) {
    fm_value operands[2];
    return read_two(c, call, operands) && fm_matrix_product(c, call, operands, value);
}

/* `inner` goes along the last axes of both. */
static bool call_dot(fm_compiler *c, fm_node *call, fm_value *value) {
    fm_value operands[2];
    if (!read_two(c, call, operands)) {
        return false;
    }
    if (call->function->variant && operands[0].shape.rank > 0) {
        fm_transpose(&operands[1]);
    }
    return operands[0].shape.rank == 0 || operands[1].shape.rank == 0
               ? fm_map(c, call, fm_multiply, operands, value)
               : fm_matrix_product(c, call, operands, value);
}

static bool read_two_vectors(fm_compiler *c, fm_node *call, fm_value *operands) {
    return read_two(c, call, operands) && fm_flatten(c, &operands[0]) &&
           fm_flatten(c, &operands[1]);
}

static bool call_vdot(fm_compiler *c, fm_node *call, fm_value *value) {
    fm_value operands[2];
    return read_two_vectors(c, call, operands) && fm_matrix_product(c, call, operands, value);
}

static bool call_outer(fm_compiler *c, fm_node *call, fm_value *value) {
    fm_value operands[2];
    return read_two_vectors(c, call, operands) && fm_add_axis(c, call, &operands[0], 1) &&
           fm_map(c, call, fm_multiply, operands, value);
}

static bool call_quad_form(fm_compiler *c, fm_node *call, fm_value *value) {
    fm_value operands[2];
    return read_two(c, call, operands) && fm_quadratic_form(c, call, operands, fm_scalar(value));
}

static bool view_diagonal(fm_compiler *c, const fm_node *call, fm_value *matrix) {
    if (matrix->shape.rank != 2) {
        return fm_refuse(c, FM_SHAPE, call->span, "has %s. Expected a matrix.",
                         fm_describe(matrix->shape).text);
    }
    matrix->stride[0] += matrix->stride[1];
    matrix->shape = FM_VECTOR_SHAPE(smc_min_size(matrix->shape.size[0], matrix->shape.size[1]));
    return true;
}

static bool call_trace(fm_compiler *c, fm_node *call, fm_value *value) {
    fm_value diagonal;
    const fm_form *forms =
        fm_evaluate(c, call->arguments[0], &diagonal) && view_diagonal(c, call, &diagonal)
            ? fm_elements(c, &diagonal)
            : NULL;
    return forms && fm_combine(c, call, forms, NULL, diagonal.shape.size[0], fm_scalar(value));
}

/* The diagonal of a matrix, or the matrix with a vector as its diagonal. */
static bool call_diag(fm_compiler *c, fm_node *call, fm_value *value) {
    if (!fm_evaluate(c, call->arguments[0], value)) {
        return false;
    }
    if (value->shape.rank != 1) {
        return view_diagonal(c, call, value);
    }
    fm_value vector = *value;
    size_t size = vector.shape.size[0];
    fm_form *forms = fm_new_value(c, FM_MATRIX_SHAPE(size, size), value);
    for (size_t k = 0; forms && k < size * size; k++) {
        forms[k] = k % (size + 1) == 0 ? fm_element(&vector, k / size, 0) : FM_CONSTANT(0);
    }
    value->marks = vector.marks & FM_BOOLEAN;
    return forms != NULL;
}

const fm_function fm_matrix_functions[] = {
    {"dot", "a, b", FM_ALSO_METHOD, .call = call_dot},
    {"inner", "a, b", FM_ANYWHERE, call_dot, .variant = 1},
    {"matmul", "a, b", FM_ANYWHERE, .call = call_matmul},
    {"vdot|scalar_product", "a, b", FM_ANYWHERE, .call = call_vdot},
    {"outer", "a, b", FM_ANYWHERE, .call = call_outer},
    {"quad_form", "v|x, P, assume_PSD=False", FM_ANYWHERE, .call = call_quad_form},
    {"trace", "a", FM_ALSO_METHOD, .call = call_trace},
    {"diag|diagonal", "a", FM_ALSO_METHOD, .call = call_diag},
    {0},
};
