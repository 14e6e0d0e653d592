/* quad_form(v, P), and v @ P @ v, as a sum of squares.
 *
 * With S = (P + P') / 2 and a pivot p, v' S v = S_pp (S_p . v / S_pp)^2 + v' R v, where the Schur
 * complement R = S - S_p S_p' / S_pp no longer involves v_p. S is semidefinite exactly when
 * repeating this on positive pivots leaves nothing. Sizes are judged against the first diagonal,
 * so that the units of v do not matter. */
#include "api/formula/evaluate.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct factoring {
    size_t size;
    double *rest;  /* size x size: what is left of S */
    double *roots; /* of the diagonal of S */
    const fm_form *v;
    fm_form *parts, *squares;
    double *scales, *pivots;
    size_t rank;
} factoring;

static bool symmetrize(fm_compiler *c, const fm_node *at, const fm_value *matrix, factoring *f) {
    for (size_t i = 0; i < f->size; i++) {
        for (size_t j = 0; j < f->size; j++) {
            fm_form element = fm_element(matrix, i, j);
            if (element.count > 0) {
                return fm_refuse(c, FM_CONVEXITY, at->span, "is not convex: P must be constant.");
            }
            f->rest[i * f->size + j] = element.constant / 2 + fm_element(matrix, j, i).constant / 2;
        }
        f->roots[i] = sqrt(fmax(f->rest[i * f->size + i], 0));
    }
    return true;
}

/* The diagonal element that has kept most of its size, or `size` if only rounding is left. */
static size_t choose_pivot(const factoring *f) {
    size_t pivot = f->size;
    double best = 4 * (double)f->size * DBL_EPSILON;
    for (size_t i = 0; i < f->size; i++) {
        double share = f->roots[i] > 0 ? f->rest[i * f->size + i] / f->roots[i] / f->roots[i] : 0;
        if (share > best) {
            best = share;
            pivot = i;
        }
    }
    return pivot;
}

static bool eliminate(fm_compiler *c, const fm_node *at, factoring *f, size_t pivot) {
    double *row = f->rest + pivot * f->size;
    size_t count = 0;
    for (size_t i = 0; i < f->size; i++) {
        if (row[i] != 0) {
            f->parts[count] = f->v[i];
            f->scales[count++] = row[i] / row[pivot];
        }
        if (row[i] != 0 && i != pivot) {
            smc_axpy(-row[i] / row[pivot], row, f->rest + i * f->size, f->size);
            f->rest[i * f->size + pivot] = 0;
        }
    }
    f->pivots[f->rank] = row[pivot];
    for (size_t i = 0; i < f->size; i++) {
        row[i] = f->rest[i * f->size + pivot] = 0;
    }
    fm_form base;
    return fm_charge(c, count * f->size / FM_KEPT) &&
           fm_combine(c, at, f->parts, f->scales, count, &base) &&
           fm_apply(c, at, SMC_ATOM_SQUARE, base, 0, &f->squares[f->rank++]);
}

static bool nothing_left(const factoring *f) {
    double tolerance = 1e-12 + 16 * (double)f->size * DBL_EPSILON;
    for (size_t k = 0; k < f->size * f->size; k++) {
        if (!(fabs(f->rest[k]) <= tolerance * f->roots[k / f->size] * f->roots[k % f->size])) {
            return false;
        }
    }
    return true;
}

static bool sum_of_squares(fm_compiler *c, const fm_node *at, const fm_value *matrix, factoring *f,
                           fm_form *result) {
    f->rest = FM_NEW(c->scratch, double, (f->size + 3) * f->size);
    f->parts = FM_NEW(c->scratch, fm_form, 2 * f->size);
    if (!f->rest || !f->parts) {
        return false;
    }
    f->roots = f->rest + f->size * f->size;
    f->scales = f->roots + f->size;
    f->pivots = f->scales + f->size;
    f->squares = f->parts + f->size;
    if (!symmetrize(c, at, matrix, f)) {
        return false;
    }
    for (size_t pivot = choose_pivot(f); pivot < f->size; pivot = choose_pivot(f)) {
        if (!eliminate(c, at, f, pivot)) {
            return false;
        }
    }
    if (!nothing_left(f)) {
        return fm_refuse(c, FM_CONVEXITY, at->span,
                         "is not convex: P is not positive semidefinite.");
    }
    return fm_combine(c, at, f->squares, f->pivots, f->rank, result);
}

bool fm_quadratic_form(fm_compiler *c, const fm_node *at, const fm_value *operands,
                       fm_form *result) {
    size_t size = operands[0].shape.size[0];
    if (operands[0].shape.rank != 1 ||
        !fm_same_shape(operands[1].shape, FM_MATRIX_SHAPE(size, size))) {
        return fm_refuse(c, FM_SHAPE, at->span,
                         "has %s and %s. Expected a vector of n and an n x n matrix.",
                         fm_describe(operands[0].shape).text, fm_describe(operands[1].shape).text);
    }
    factoring f = {.size = size, .v = fm_elements(c, &operands[0])};
    if (!f.v || !fm_charge(c, 2 * size * size)) {
        return false;
    }
    for (size_t i = 0; i < size; i++) {
        if (f.v[i].count > 0) {
            return sum_of_squares(c, at, &operands[1], &f, result);
        }
    }
    /* Of a constant vector, any matrix will do. */
    fm_value factors[2] = {[1] = operands[0]};
    fm_value product;
    if (!fm_matrix_product(c, at, operands, &factors[0]) ||
        !fm_matrix_product(c, at, factors, &product)) {
        return false;
    }
    *result = product.scalar;
    return true;
}

/* The one variable of a form, with its coefficient, which is 0 if there is not just one. */
static smc_entry sole_variable(const fm_compiler *c, fm_form form) {
    return form.count == 1 && fm_is_linear(c, form) ? form.entries[0] : (smc_entry){0};
}

static bool is_basis(const fm_compiler *c, const fm_value *v) {
    bool ok = true;
    for (size_t k = 0; ok && k < v->shape.size[0]; k++) {
        ok = sole_variable(c, fm_element(v, k, 0)).coefficient != 0;
    }
    return ok;
}

/* Proportional elements make squares by themselves, and need no matrix. */
bool fm_is_quadratic(const fm_compiler *c, const fm_value *a, const fm_value *b) {
    for (size_t k = 0; k < a->shape.size[0]; k++) {
        fm_form left = fm_element(a, k, 0);
        fm_form right = fm_element(b, k, 0);
        if (left.count > 0 && right.count > 0 && !fm_are_proportional(left, right, &(double){0})) {
            return is_basis(c, a) || is_basis(c, b);
        }
    }
    return false;
}

static int by_node(const void *a, const void *b) {
    smc_index left = ((const smc_entry *)a)->node;
    smc_index right = ((const smc_entry *)b)->node;
    return (left > right) - (left < right);
}

/* Writes a form as row @ v + *rest. `places` has each variable of v with its position. Of
 * P @ (x - m), only rounding is left, and dropped: it could make a singular form unbounded. */
static bool express(fm_compiler *c, const fm_node *at, fm_form form, const fm_value *v,
                    const smc_entry *places, double *row, double *rest) {
    double size = 0;
    *rest = form.constant;
    for (size_t i = 0; i < form.count; i++) {
        const smc_entry *place =
            bsearch(&form.entries[i], places, v->shape.size[0], sizeof *places, by_node);
        if (!place && form.entries[i].coefficient != 0) {
            return fm_refuse_product(c, at);
        }
        if (place) {
            size_t k = (size_t)place->coefficient;
            fm_form element = fm_element(v, k, 0);
            row[k] = form.entries[i].coefficient / sole_variable(c, element).coefficient;
            *rest -= row[k] * element.constant;
            size += fabs(row[k] * element.constant);
        }
    }
    *rest = fabs(*rest) <= 4 * (double)form.count * DBL_EPSILON * size ? 0 : *rest;
    return fm_charge(c, form.count);
}

/* Finds P and q such that other = P @ v + q. They lie one after the other. */
static double *find_matrix(fm_compiler *c, const fm_node *at, const fm_value *v,
                           const fm_value *other) {
    size_t size = v->shape.size[0];
    if (!fm_check_size(c, FM_MATRIX_SHAPE(size, size)) || !fm_charge(c, size * size)) {
        return NULL;
    }
    smc_entry *places = FM_NEW(c->scratch, smc_entry, size);
    double *numbers = FM_NEW(c->scratch, double, (size + 1) * size);
    if (!places || !numbers) {
        return NULL;
    }
    memset(numbers, 0, size * size * sizeof *numbers);
    for (size_t k = 0; k < size; k++) {
        places[k] = (smc_entry){sole_variable(c, fm_element(v, k, 0)).node, (double)k};
    }
    qsort(places, size, sizeof *places, by_node);
    for (size_t k = 0; k < size; k++) {
        if (!express(c, at, fm_element(other, k, 0), v, places, numbers + k * size,
                     numbers + size * size + k)) {
            return NULL;
        }
    }
    return numbers;
}

bool fm_quadratic_product(fm_compiler *c, const fm_node *at, const fm_value *a, const fm_value *b,
                          fm_form *result) {
    size_t size = a->shape.size[0];
    bool first = is_basis(c, a);
    fm_value operands[2] = {first ? *a : *b};
    const double *numbers = find_matrix(c, at, &operands[0], first ? b : a);
    const fm_form *v = numbers ? fm_elements(c, &operands[0]) : NULL;
    if (!v) {
        return false;
    }
    fm_form parts[2];
    const double *linear = numbers + size * size;
    bool homogeneous = true;
    for (size_t k = 0; k < size; k++) {
        homogeneous &= linear[k] == 0;
    }
    fm_view(&operands[1], FM_MATRIX_SHAPE(size, size), NULL, numbers);
    return fm_quadratic_form(c, at, operands, &parts[0]) &&
           fm_combine(c, at, v, linear, size, &parts[1]) &&
           fm_combine(c, at, parts, NULL, homogeneous ? 1 : 2, result);
}
