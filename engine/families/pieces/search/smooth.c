#include "engine/families/pieces/search/smooth.h"

#include "engine/base/pace.h"

#include <cblas.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

#define BLOCK ((size_t)256)

/* These two are multiples of the temperature. */
#define RIDGE 1e-5F
#define MARGIN 0.1F /* how far inside a bound its penalty begins */

#define STIFFNESS 0.1F /* of that penalty, divided by the temperature */
#define FAR 1e30
#define GRID 65536.0

/* A target further out pulls on the fit just the same, but would drown the sums in rounding. */
#define GROSS 100

/* The soft maximum over the pieces of one side, for each row of a block. */
typedef struct side {
    float top[BLOCK];  /* the sharp maximum */
    float mass[BLOCK]; /* sum of exp((value - top) / T) */
} side;

float smc_smooth_round(double value) {
    return (float)(round(smc_clamp(value, -FAR, FAR) * GRID) / GRID);
}

static void build_bounds(smc_smooth_data *data) {
    const smc_basis *basis = data->basis;
    size_t width = basis->width;
    for (size_t j = 0; j < width; j++) {
        const double *normal = basis->to_user + j * basis->stride;
        double norm = cblas_dnrm2((int)width, normal, 1);
        for (size_t k = 0; k < width; k++) {
            data->normals[k * width + j] = (float)(normal[k] / norm);
        }
        for (size_t piece = 0; piece < basis->pieces; piece++) {
            double lower = 0;
            double upper = 0;
            smc_basis_range(basis, piece, j, &lower, &upper);
            data->lower[piece * width + j] = smc_smooth_round(lower / norm);
            data->upper[piece * width + j] = smc_smooth_round(upper / norm);
            data->bounded |= isfinite(lower) || isfinite(upper);
        }
    }
}

static void build_ridge(smc_smooth_data *data, smc_arena *arena) {
    const smc_basis *basis = data->basis;
    size_t width = basis->width;
    data->ridge = basis->ridge ? SMC_NEW(arena, float, width *width) : NULL;
    for (size_t k = 0; data->ridge && k < width * width; k++) {
        data->ridge[k] = (float)basis->ridge[k / width * basis->stride + k % width];
    }
}

void smc_smooth_build(smc_smooth_data *data, const smc_basis *basis, smc_arena *arena) {
    size_t width = basis->width;
    size_t block = smc_min_size(2 * smc_padded((basis->count + 1) / 2), BLOCK);
    size_t blocks = (basis->count + block - 1) / block;
    *data = (smc_smooth_data){
        .basis = basis,
        .unknowns = basis->pieces * width,
        .block = block,
        .blocks = blocks,
        .columns = smc_take_aligned(arena, blocks * block, width * sizeof(float)),
        .weight = smc_take_aligned(arena, blocks * block, sizeof(float)),
        .target = smc_take_aligned(arena, blocks * block, sizeof(float)),
        .normals = SMC_NEW(arena, float, width *width),
        .lower = SMC_NEW(arena, float, basis->pieces *width),
        .upper = SMC_NEW(arena, float, basis->pieces *width),
    };
    if (arena->failed) {
        return;
    }
    for (size_t s = 0; s < basis->count; s++) {
        data->weight[s] = (float)basis->weight[s];
        data->target[s] = smc_smooth_round(smc_clamp(basis->target[s], -GROSS, GROSS));
        data->clipped_loss += basis->weight[s] * smc_max(fabs(basis->target[s]) - GROSS, 0);
        for (size_t j = 0; j < width; j++) {
            data->columns[(s / block * width + j) * block + s % block] =
                smc_smooth_round(basis->rows[s * basis->stride + j]);
        }
    }
    build_bounds(data);
    build_ridge(data, arena);
}

void smc_smooth_open(smc_smooth *smooth, const smc_smooth_data *data, smc_arena *arena) {
    *smooth = (smc_smooth){
        .data = data,
        .products = smc_take_aligned(arena, data->basis->pieces * data->block, sizeof(float)),
        .sides = SMC_NEW(arena, float, data->unknowns),
    };
}

/* out = theta columns, and gradient += slopes columns', for `columns` of width x count. */
static void multiply(const smc_basis *basis, const float *theta, const float *columns, size_t count,
                     float *out) {
    int width = (int)basis->width;
    cblas_sgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, (int)basis->pieces, (int)count, width, 1,
                theta, width, columns, (int)count, 0, out, (int)count);
}

static void add_gradient(const smc_basis *basis, const float *slopes, const float *columns,
                         size_t count, float *gradient) {
    int width = (int)basis->width;
    cblas_sgemm(CblasRowMajor, CblasNoTrans, CblasTrans, (int)basis->pieces, width, (int)count, 1,
                slopes, (int)count, columns, (int)count, 1, gradient, width);
}

float *smc_smooth_products(smc_smooth *smooth, const float *theta, size_t block) {
    const smc_smooth_data *data = smooth->data;
    const float *columns = data->columns + block * data->basis->width * data->block;
    multiply(data->basis, theta, columns, data->block, smooth->products);
    return smooth->products;
}

SMC_INLINE int32_t bits_of(float number) {
    int32_t bits = 0;
    memcpy(&bits, &number, sizeof bits);
    return bits;
}

SMC_INLINE float whole_power_of_two(int32_t exponent) {
    int32_t bits = (exponent + 127) * (1 << 23);
    float number = 0;
    memcpy(&number, &bits, sizeof number);
    return number;
}

SMC_INLINE float larger(float a, float b) {
    return a > b ? a : b;
}

/* 2^x for x from -126 to 0, to single precision. */
SMC_INLINE float power_of_two(float x) {
    int32_t whole = (int32_t)(x - 0.5F);
    float f = (x - (float)whole) * (float)M_LN2;
    float series =
        1 +
        f * (1 + f * (0.5F + f * (1 / 6.F + f * (1 / 24.F + f * (1 / 120.F + f * (1 / 720.F))))));
    return series * whole_power_of_two(whole);
}

/* log x for a normal x > 0: the exponent, and 2 artanh((m - 1) / (m + 1)) for the rest m. */
SMC_INLINE float logarithm(float x) {
    int32_t exponent = (bits_of(x * (float)M_SQRT2) >> 23) - 127;
    float rest = x * whole_power_of_two(-exponent);
    float z = (rest - 1) / (rest + 1);
    float square = z * z;
    return (float)exponent * (float)M_LN2 +
           z * (2 + square * (2 / 3.F + square * (2 / 5.F + square * (2 / 7.F))));
}

/* Replaces the values of a side's pieces with their terms of its mass. */
SMC_INLINE void soften(float *restrict values, size_t pieces, size_t count, float temperature,
                       side *restrict out) {
    float sharpness = (float)M_LOG2E / temperature;
    float deepest = -20 * temperature; /* keeps denormal numbers, which are slow, away */
#pragma omp simd
    for (size_t s = 0; s < count; s++) {
        out->top[s] = pieces ? -INFINITY : 0;
        out->mass[s] = pieces ? 0 : 1;
    }
    for (size_t l = 0; l < pieces; l++) {
#pragma omp simd
        for (size_t s = 0; s < count; s++) {
            out->top[s] = larger(values[l * count + s], out->top[s]);
        }
    }
    for (size_t l = 0; l < pieces; l++) {
#pragma omp simd
        for (size_t s = 0; s < count; s++) {
            float lag = larger(values[l * count + s] - out->top[s], deepest);
            values[l * count + s] = power_of_two(lag * sharpness);
            out->mass[s] += values[l * count + s];
        }
    }
}

/* Turns the products of one block into the objective's slopes in them, and returns its share. */
SMC_KERNEL static double differentiate(smc_smooth *smooth, size_t block) {
    const smc_smooth_data *data = smooth->data;
    size_t count = data->block;
    size_t convex = data->basis->convex;
    const float *weight = data->weight + block * count;
    const float *target = data->target + block * count;
    float *values = smooth->products;
    float temperature = smooth->temperature;
    side up;
    side down;
    soften(values, convex, count, temperature, &up);
    soften(values + convex * count, data->basis->pieces - convex, count, temperature, &down);
    float sum = 0;
    float sharp = 0;
    float logs = 0;
#pragma omp simd reduction(+ : sum, sharp, logs)
    for (size_t s = 0; s < count; s++) {
        float miss = up.top[s] - down.top[s] - target[s];
        float residual = miss + temperature * logarithm(up.mass[s] / down.mass[s]);
        float loss = sqrtf(residual * residual + temperature * temperature);
        sum += weight[s] * (loss - temperature);
        logs += weight[s] * logarithm(loss);
        sharp += weight[s] * fabsf(miss);
        up.mass[s] = weight[s] * residual / (loss * up.mass[s]);
        down.mass[s] = -weight[s] * residual / (loss * down.mass[s]);
    }
    for (size_t l = 0; l < data->basis->pieces; l++) {
        const float *slope = l < convex ? up.mass : down.mass;
#pragma omp simd
        for (size_t s = 0; s < count; s++) {
            values[l * count + s] *= slope[s];
        }
    }
    smooth->sharp_value += sharp;
    smooth->sharpness += logs;
    return sum;
}

/* Turns `sides` into the penalty's slopes in them, and returns the penalty. */
SMC_KERNEL static float penalize(smc_smooth *smooth) {
    const smc_smooth_data *data = smooth->data;
    float stiffness = STIFFNESS * smooth->stiffness / smooth->temperature;
    float margin = MARGIN * smooth->temperature;
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t v = 0; v < data->unknowns; v++) {
        float above = larger(smooth->sides[v] - data->upper[v] + margin, 0);
        float below = larger(data->lower[v] + margin - smooth->sides[v], 0);
        sum += above * above + below * below;
        smooth->sides[v] = stiffness * (above - below);
    }
    return stiffness * sum / 2;
}

SMC_KERNEL static float start_with_ridge(const smc_smooth *smooth, const float *theta,
                                         float *gradient) {
    float ridge = RIDGE * smooth->temperature;
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t v = 0; v < smooth->data->unknowns; v++) {
        gradient[v] = ridge * theta[v];
        sum += gradient[v] * theta[v];
    }
    return sum / 2;
}

static double add_ridge(smc_smooth *smooth, const float *theta, float *gradient) {
    const smc_smooth_data *data = smooth->data;
    multiply(data->basis, theta, data->ridge, data->basis->width, smooth->sides);
    cblas_saxpy((int)data->unknowns, 2, smooth->sides, 1, gradient, 1);
    double penalty = cblas_sdot((int)data->unknowns, smooth->sides, 1, theta, 1);
    smooth->sharp_value += penalty;
    return penalty;
}

double smc_smooth_evaluate(void *context, const float *theta, float *gradient) {
    smc_smooth *smooth = context;
    const smc_smooth_data *data = smooth->data;
    const smc_basis *basis = data->basis;
    double value = start_with_ridge(smooth, theta, gradient);
    smooth->sharp_value = data->clipped_loss;
    smooth->sharpness = -logf(smooth->temperature);
    smc_pace pace = {.control = smooth->control};
    for (size_t block = 0; block < data->blocks; block++) {
        if (smc_pace_stops(&pace, data->block * data->unknowns)) {
            return INFINITY;
        }
        smc_smooth_products(smooth, theta, block);
        value += differentiate(smooth, block);
        add_gradient(basis, smooth->products, data->columns + block * basis->width * data->block,
                     data->block, gradient);
    }
    if (data->ridge) {
        value += add_ridge(smooth, theta, gradient);
    }
    if (data->bounded) {
        multiply(basis, theta, data->normals, basis->width, smooth->sides);
        float penalty = penalize(smooth);
        if (penalty > 0) {
            add_gradient(basis, smooth->sides, data->normals, basis->width, gradient);
        }
        value += penalty;
    }
    return value;
}
