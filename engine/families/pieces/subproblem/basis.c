/* Gram-Schmidt on the weighted columns, with the intercept first. */
#include "engine/families/pieces/subproblem/basis.h"

#include "engine/base/kernel.h"

#include <float.h>
#include <math.h>

/* What is left of a column is rounding error below this share of its size. */
#define ROUNDING (64 * DBL_EPSILON)

/* No remainder is magnified by more than 1 / SHORTEST: coefficients that large predict nothing. */
#define SHORTEST 1e-6

typedef struct builder {
    smc_basis *basis;
    double *columns; /* width x count */
    double *recipes; /* width x width: each column as a combination of the model's */
    bool *unit;      /* the finished columns of length 1 */
} builder;

static double inner(const smc_basis *basis, const double *a, const double *b) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t s = 0; s < basis->count; s++) {
        sum += basis->weight[s] * a[s] * b[s];
    }
    return sum;
}

/* The weighted root mean square, free of overflow. */
static double length(const smc_basis *basis, const double *values) {
    double largest = DBL_MIN;
    for (size_t s = 0; s < basis->count; s++) {
        largest = smc_max(fabs(values[s]), largest);
    }
    double sum = 0;
    for (size_t s = 0; s < basis->count; s++) {
        sum += basis->weight[s] * (values[s] / largest) * (values[s] / largest);
    }
    return largest * sqrt(sum);
}

/* The ridge's part in the inner product of columns j and k. Whitening it along with the rows keeps
 * a strong penalty from spoiling the condition of the problem. */
static double ridge_inner(const builder *b, size_t j, size_t k) {
    const smc_basis *basis = b->basis;
    const double *l2 = basis->model->pieces.l2;
    double sum = 0;
    for (size_t i = 0; basis->ridge && i < basis->width; i++) {
        sum += l2[i] * b->recipes[j * basis->width + i] * b->recipes[k * basis->width + i];
    }
    return sum * basis->spread / basis->mass;
}

static double column_length(const builder *b, size_t j) {
    return hypot(length(b->basis, b->columns + j * b->basis->count), sqrt(ridge_inner(b, j, j)));
}

/* Subtracts the mean and returns it. A constant becomes exactly 0. */
static double centre(const smc_basis *basis, double *values) {
    double shift = 0;
    for (size_t s = 0; s < basis->count; s++) {
        shift += basis->weight[s] * (values[s] - values[0]);
    }
    double mean = values[0] + shift;
    for (size_t s = 0; s < basis->count; s++) {
        values[s] -= mean;
    }
    return mean;
}

static void gather(builder *b) {
    smc_basis *basis = b->basis;
    const smc_model *model = basis->model;
    for (size_t term = 0, s = 0; term < model->terms; term++) {
        if (model->weight[term] > 0) {
            basis->term[s] = term;
            basis->weight[s] = model->weight[term] / basis->mass;
            basis->target[s] = model->pieces.target[term];
            for (size_t j = 0; j < basis->width; j++) {
                b->columns[j * basis->count + s] = model->pieces.rows[term * basis->width + j];
            }
            s++;
        }
    }
}

/* Clips the target to five spreads until its moments settle, so that a few gross errors do not set
 * the scale. They never settle when nearly all values are equal: then nothing is changed. */
static void ignore_outliers(const smc_basis *basis, double *shift, double *spread) {
    double middle = 0;
    double width = *spread;
    for (int round = 0; round < 30 && width > 0; round++) {
        double sum = 0;
        double squares = 0;
        for (size_t s = 0; s < basis->count; s++) {
            double clipped = smc_clamp((basis->target[s] - middle) / width, -5, 5);
            sum += basis->model->pieces.intercept ? basis->weight[s] * clipped : 0;
            squares += basis->weight[s] * clipped * clipped;
        }
        double shrinkage = sqrt(smc_max(squares - sum * sum, 0));
        if (shrinkage > 0.8) {
            *shift = middle;
            *spread = width;
            return;
        }
        middle += sum * width;
        width = shrinkage * width < 1e-10 * *spread ? 0 : shrinkage * width;
    }
}

static void scale_target(smc_basis *basis) {
    double mean = basis->model->pieces.intercept ? centre(basis, basis->target) : 0;
    double shift = 0;
    double spread = length(basis, basis->target);
    ignore_outliers(basis, &shift, &spread);
    basis->level = mean + shift;
    basis->spread = spread > 0 ? spread : 1;
    for (size_t s = 0; s < basis->count; s++) {
        basis->target[s] =
            (basis->model->pieces.target[basis->term[s]] - basis->level) / basis->spread;
    }
}

/* Twice is enough for orthogonality to working precision. */
static void project_out(builder *b, size_t j) {
    smc_basis *basis = b->basis;
    size_t width = basis->width;
    double *column = b->columns + j * basis->count;
    for (int pass = 0; pass < 2; pass++) {
        for (size_t k = 0; k < j; k++) {
            const double *earlier = b->columns + k * basis->count;
            double share = b->unit[k] ? inner(basis, column, earlier) + ridge_inner(b, j, k) : 0;
            smc_axpy(-share, earlier, column, basis->count);
            smc_axpy(-share, b->recipes + k * width, b->recipes + j * width, width);
            basis->from_user[k * basis->stride + j] += share;
        }
    }
}

/* The least length by which to divide a remainder of column j: magnifying it further would only
 * make a sliver of the coefficient's bounds. */
static double least_divisor(const smc_basis *basis, size_t j, double size) {
    double widest = 0;
    for (size_t v = j; v < basis->model->variables; v += basis->width) {
        widest = smc_max(basis->model->upper[v] - basis->model->lower[v], widest);
    }
    return smc_clamp(0.1 * basis->spread / widest, SHORTEST * size, size);
}

static void whiten_feature(builder *b, size_t j) {
    smc_basis *basis = b->basis;
    size_t last = basis->width - 1;
    double *column = b->columns + j * basis->count;
    double *recipe = b->recipes + j * basis->width;
    recipe[j] = 1;
    if (basis->model->pieces.intercept) {
        basis->mean[j] = centre(basis, column);
        basis->from_user[last * basis->stride + j] = basis->mean[j];
        recipe[last] = -basis->mean[j];
    }
    double size = column_length(b, j);
    project_out(b, j);
    double rest = column_length(b, j);
    basis->redundant[j] = rest <= smc_min(ROUNDING * (size + fabs(basis->mean[j])), 1e-9 * size);
    double divisor = smc_max(rest, least_divisor(basis, j, size));
    if (basis->redundant[j]) {
        divisor = size > 0 ? size : smc_max(fabs(basis->mean[j]), 1);
    }
    b->unit[j] = !basis->redundant[j] && divisor == rest;
    for (size_t s = 0; s < basis->count; s++) {
        column[s] = basis->redundant[j] ? 0 : column[s] / divisor;
    }
    for (size_t k = 0; k <= last; k++) {
        recipe[k] /= divisor;
    }
    basis->from_user[j * basis->stride + j] = divisor;
}

static smc_status whiten_columns(builder *b, const smc_control *control) {
    smc_basis *basis = b->basis;
    size_t features = basis->width - basis->model->pieces.intercept;
    for (size_t j = 0; j < features; j++) {
        if (smc_should_stop(control)) {
            return SMC_STOPPED;
        }
        whiten_feature(b, j);
    }
    if (features < basis->width) {
        b->recipes[features * basis->width + features] = 1;
        basis->from_user[features * basis->stride + features] = 1;
    }
    for (size_t j = 0; j < basis->width; j++) {
        for (size_t s = 0; s < basis->count; s++) {
            basis->rows[s * basis->stride + j] = b->columns[j * basis->count + s];
        }
        for (size_t k = 0; k < basis->width; k++) {
            basis->to_user[k * basis->stride + j] = b->recipes[j * basis->width + k];
        }
    }
    return SMC_OK;
}

static smc_status write_ridge(const builder *b, const smc_control *control) {
    smc_basis *basis = b->basis;
    for (size_t j = 0; basis->ridge && j < basis->width; j++) {
        for (size_t k = 0; k <= j && !basis->redundant[j]; k++) {
            double entry = basis->redundant[k] ? 0 : ridge_inner(b, j, k);
            basis->ridge[j * basis->stride + k] = basis->ridge[k * basis->stride + j] = entry;
        }
        SMC_TRY(smc_should_stop(control) ? SMC_STOPPED : SMC_OK);
    }
    return SMC_OK;
}

static void allocate(smc_basis *basis, const smc_model *model, smc_arena *arena) {
    size_t width = model->pieces.width;
    *basis = (smc_basis){.model = model,
                         .width = width,
                         .stride = smc_padded(width),
                         .pieces = model->pieces.convex + model->pieces.concave,
                         .convex = model->pieces.convex};
    for (size_t term = 0; term < model->terms; term++) {
        basis->count += model->weight[term] > 0;
        basis->mass += model->weight[term];
    }
    basis->term = SMC_NEW(arena, size_t, basis->count);
    basis->weight = SMC_NEW(arena, double, basis->count);
    basis->target = SMC_NEW(arena, double, basis->count);
    basis->rows = smc_take_aligned(arena, basis->count, basis->stride * sizeof(double));
    basis->mean = SMC_NEW(arena, double, width);
    basis->to_user = SMC_NEW(arena, double, width * basis->stride);
    basis->from_user = SMC_NEW(arena, double, width * basis->stride);
    basis->redundant = SMC_NEW(arena, bool, width);
    if (smc_pieces_have_ridge(&model->pieces)) {
        basis->ridge = SMC_NEW(arena, double, width * basis->stride);
    }
}

smc_status smc_basis_build(smc_basis *basis, const smc_model *model, const smc_control *control,
                           smc_arena *arena) {
    allocate(basis, model, arena);
    smc_arena scratch = {.budget = arena->budget};
    builder b = {.basis = basis,
                 .columns = SMC_NEW(&scratch, double, basis->width * basis->count),
                 .recipes = SMC_NEW(&scratch, double, basis->width * basis->width),
                 .unit = SMC_NEW(&scratch, bool, basis->width)};
    smc_status status = basis->count > 0 ? SMC_NO_MEMORY : SMC_UNSUPPORTED;
    if (basis->count > 0 && !arena->failed && !scratch.failed) {
        gather(&b);
        scale_target(basis);
        status = whiten_columns(&b, control);
        status = status == SMC_OK ? write_ridge(&b, control) : status;
    }
    smc_arena_release(&scratch);
    return status;
}

/* The coefficient at theta = 0. */
static double origin(const smc_basis *basis, size_t piece, size_t column) {
    return piece < basis->convex && column + 1 == basis->width ? basis->level : 0;
}

void smc_basis_whiten(const smc_basis *basis, size_t piece, const double *x, double *theta) {
    for (size_t k = 0; k < basis->width; k++) {
        double sum = smc_dot(basis->from_user + k * basis->stride, x, basis->width);
        theta[k] = (sum - origin(basis, piece, k)) / basis->spread;
    }
}

void smc_basis_restore(const smc_basis *basis, size_t piece, const double *theta, double *x) {
    const double *lower = basis->model->lower + piece * basis->width;
    const double *upper = basis->model->upper + piece * basis->width;
    for (size_t j = 0; j < basis->width; j++) {
        bool intercept = basis->model->pieces.intercept && j + 1 == basis->width;
        double value =
            basis->spread * smc_dot(basis->to_user + j * basis->stride, theta, basis->width);
        if (intercept) {
            value = origin(basis, piece, j) + basis->spread * theta[j] - smc_dot(basis->mean, x, j);
        }
        x[j] = smc_clamp(value, lower[j], upper[j]);
    }
}

void smc_basis_range(const smc_basis *basis, size_t piece, size_t column, double *lower,
                     double *upper) {
    size_t v = piece * basis->width + column;
    *lower = (basis->model->lower[v] - origin(basis, piece, column)) / basis->spread;
    *upper = (basis->model->upper[v] - origin(basis, piece, column)) / basis->spread;
}
