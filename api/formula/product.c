/* The matrix product. */
#include "api/formula/evaluate.h"

/* A row of constants against a column of forms, or the reverse, is one linear combination. */
static bool inner_product(fm_compiler *c, const fm_node *at, const fm_value *row,
                          const fm_value *column, fm_form *parts, double *scales, fm_form *result) {
    size_t length = row->shape.size[0];
    if (!row->numbers && !column->numbers && fm_is_quadratic(c, row, column)) {
        return fm_quadratic_product(c, at, row, column, result);
    }
    for (size_t k = 0; k < length; k++) {
        fm_form a = fm_element(row, k, 0);
        fm_form b = fm_element(column, k, 0);
        parts[k] = a.count ? a : b;
        scales[k] = a.count ? b.constant : a.constant;
        if (a.count > 0 && b.count > 0) {
            scales[k] = 1;
            if (!fm_multiply(c, at, a, b, &parts[k])) {
                return false;
            }
        }
    }
    return fm_charge(c, length) && fm_combine(c, at, parts, scales, length, result);
}

/* One row (axis 0) or column (axis 1) of a matrix, or a vector whole. */
static fm_value line_of(const fm_value *value, size_t axis, size_t index) {
    fm_value line = *value;
    if (line.shape.rank == 2) {
        fm_pick(&line, axis, index);
    }
    return line;
}

bool fm_matrix_product(fm_compiler *c, const fm_node *at, const fm_value *operands,
                       fm_value *result) {
    fm_shape left = operands[0].shape;
    fm_shape right = operands[1].shape;
    size_t length = right.size[0];
    bool flat = left.rank <= 2 && right.rank <= 2;
    if (!flat || left.rank == 0 || right.rank == 0 || left.size[left.rank - 1] != length) {
        return fm_refuse(c, FM_SHAPE, at->span, "takes the matrix product of %s and %s. %s",
                         fm_describe(left).text, fm_describe(right).text,
                         !flat ? "Expected vectors or matrices: use * and sum(..., axis=-1)."
                         : left.rank && right.rank ? "Expected the inner sizes to agree."
                                                   : "Use * with a scalar.");
    }
    if (operands[0].marks & operands[1].marks & FM_BOOLEAN) {
        return fm_refuse(c, FM_SYNTAX, at->span,
                         "multiplies two masks, which NumPy does by `and` and `or`. Write "
                         "(1*a) @ b to count.");
    }
    size_t rows = left.rank == 2 ? left.size[0] : 1;
    size_t columns = right.size[1];
    size_t rank = left.rank + right.rank - 2;
    fm_shape shape = {rank, {rank == 2 ? rows : rows * columns, rank == 2 ? columns : 1, 1, 1}};
    if (rank > 0 && !fm_afford(c, (double)rows * (double)columns * (double)length)) {
        return false;
    }
    fm_form *parts = FM_NEW(c->scratch, fm_form, length);
    double *scales = FM_NEW(c->scratch, double, length);
    fm_form *forms = parts && scales ? fm_new_value(c, shape, result) : NULL;
    for (size_t k = 0; forms && k < rows * columns; k++) {
        fm_value row = line_of(&operands[0], 0, k / columns);
        fm_value column = line_of(&operands[1], 1, k % columns);
        if (!inner_product(c, at, &row, &column, parts, scales, &forms[k])) {
            return false;
        }
    }
    return forms != NULL;
}
