/* quad_form(v, P) as a sum of squares.
 *
 * With S = (P + P') / 2 and a pivot p, v' S v = S_pp (S_p . v / S_pp)^2 + v' R v, where the Schur
 * complement R = S - S_p S_p' / S_pp no longer involves v_p. S is semidefinite exactly when
 * repeating this on positive pivots leaves nothing. Sizes are judged against the first diagonal,
 * so that the units of v do not matter. */
#include "api/formula/evaluate.h"

#include <float.h>
#include <math.h>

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
        !fm_same_shape(operands[1].shape, (formula_shape){2, {size, size}})) {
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
