/* The box is mapped to [-1, 1]^size, and z = (those coordinates, t). Every inequality reads
 * row . z + constant <= 0: the sides of the box come first, and objective planes have -1 on t. A
 * vertex is given by size + 1 tight rows. Edge k leaves tight row k at unit rate and keeps the
 * others tight, so its last entry is that row's multiplier. */
#include "engine/global/boxes/planes.h"

#include "engine/base/rounding.h"

#include <math.h>
#include <string.h>

#define ROUNDING 1e-13 /* relative to a row's magnitude */
#define SMALLEST_PIVOT 1e-11

struct smc_planes {
    size_t size, order; /* order = size + 1 */
    size_t count, capacity;
    const double *box;
    double *rows, *constants, *magnitudes;
    size_t *tight;
    double *vertex, *edges;
    double *rates, *combination;
};

smc_planes *smc_planes_take(smc_arena *arena, size_t size, size_t capacity) {
    size_t order = size + 1;
    capacity += 2 * size;
    smc_planes *planes = SMC_NEW(arena, smc_planes, 1);
    smc_planes made = {
        .size = size,
        .order = order,
        .capacity = capacity,
        .rows = SMC_NEW(arena, double, (capacity * order)),
        .constants = SMC_NEW(arena, double, capacity),
        .magnitudes = SMC_NEW(arena, double, capacity),
        .tight = SMC_NEW(arena, size_t, order),
        .vertex = SMC_NEW(arena, double, order),
        .edges = SMC_NEW(arena, double, (order * order)),
        .rates = SMC_NEW(arena, double, order),
        .combination = SMC_NEW(arena, double, order),
    };
    if (arena->failed) {
        return NULL;
    }
    for (size_t side = 0; side < 2 * size; side++) {
        made.rows[side * order + side / 2] = side % 2 ? 1 : -1;
        made.constants[side] = -1;
        made.magnitudes[side] = 1;
    }
    *planes = made;
    return planes;
}

void smc_planes_start(smc_planes *planes, const double *box) {
    planes->box = box;
    planes->count = 2 * planes->size;
}

/* The corner of the box where the first plane is lowest. */
static void take_first_vertex(smc_planes *planes) {
    size_t size = planes->size;
    size_t order = planes->order;
    const double *row = planes->rows + 2 * size * order;
    memset(planes->edges, 0, order * order * sizeof(double));
    planes->vertex[size] = planes->constants[2 * size];
    for (size_t j = 0; j < size; j++) {
        bool upper = row[j] < 0;
        planes->tight[j] = 2 * j + upper;
        planes->vertex[j] = upper ? 1 : -1;
        planes->vertex[size] -= fabs(row[j]);
        planes->edges[j * order + j] = -planes->vertex[j];
        planes->edges[j * order + size] = fabs(row[j]);
    }
    planes->tight[size] = 2 * size;
    planes->edges[size * order + size] = 1;
}

bool smc_planes_add(smc_planes *planes, bool objective, const double *point, double value,
                    const double *slope) {
    size_t size = planes->size;
    if (planes->count == planes->capacity) {
        return false;
    }
    double *row = planes->rows + planes->count * planes->order;
    double magnitude = fabs(value);
    for (size_t j = 0; j < size; j++) {
        double half = (planes->box[size + j] - planes->box[j]) / 2;
        row[j] = slope[j] * half;
        value += slope[j] * (planes->box[j] - point[j] + half);
        magnitude += fabs(row[j]);
    }
    if (!isfinite(value + magnitude)) {
        return false;
    }
    row[size] = objective ? -1 : 0;
    /* This pays for the plane's share of the rounding in any combination too. */
    planes->constants[planes->count] = value - smc_rounding_error(magnitude, 4 * planes->order + 4);
    planes->magnitudes[planes->count] = magnitude;
    if (planes->count++ == 2 * size) {
        take_first_vertex(planes);
    }
    return true;
}

static double excess_of(const smc_planes *planes, size_t row) {
    return planes->constants[row] +
           smc_dot(planes->rows + row * planes->order, planes->vertex, planes->order);
}

/* The row that the vertex violates most, or `count` for none. */
static size_t entering_row(const smc_planes *planes) {
    size_t worst = planes->count;
    double largest = ROUNDING;
    for (size_t row = 0; row < planes->count; row++) {
        double excess = excess_of(planes, row);
        if (excess > largest * planes->magnitudes[row]) {
            largest = excess / planes->magnitudes[row];
            worst = row;
        }
    }
    return worst;
}

/* The edge that meets the row at the least rise in t, or `order` if none leads to it. */
static size_t leaving_edge(smc_planes *planes, size_t row) {
    size_t order = planes->order;
    size_t best = order;
    double least = INFINITY;
    for (size_t k = 0; k < order; k++) {
        const double *edge = planes->edges + k * order;
        double rate = -smc_dot(planes->rows + row * order, edge, order);
        double floor = SMALLEST_PIVOT * planes->magnitudes[row];
        planes->rates[k] = rate;
        if (rate * planes->magnitudes[planes->tight[k]] > floor) {
            double rise = smc_max(edge[planes->size], 0) / rate;
            best = rise < least ? k : best;
            least = smc_min(rise, least);
        }
    }
    return best;
}

static void pivot(smc_planes *planes, size_t row, size_t leaving) {
    size_t order = planes->order;
    double *edge = planes->edges + leaving * order;
    for (size_t j = 0; j < order; j++) {
        edge[j] /= planes->rates[leaving];
    }
    for (size_t k = 0; k < order; k++) {
        if (k != leaving) {
            smc_axpy(-planes->rates[k], edge, planes->edges + k * order, order);
        }
    }
    smc_axpy(excess_of(planes, row), edge, planes->vertex, order);
    planes->tight[leaving] = row;
}

/* Adds a multiple of a plane to the combination, and returns that multiple of its constant. */
static double combine(smc_planes *planes, size_t row, double multiplier) {
    if (row < 2 * planes->size || !(multiplier > 0)) {
        return 0;
    }
    smc_axpy(multiplier, planes->rows + row * planes->order, planes->combination, planes->order);
    return multiplier * planes->constants[row];
}

/* The least that the combination's part in x can be on the box. */
static double lowest(const smc_planes *planes) {
    double sum = 0;
    for (size_t j = 0; j < planes->size; j++) {
        sum -= fabs(planes->combination[j]);
    }
    return sum;
}

/* Farkas: a sum of constraint planes that is positive on the whole box. */
static bool excludes_box(smc_planes *planes, size_t row) {
    memset(planes->combination, 0, planes->order * sizeof(double));
    double constant = combine(planes, row, 1);
    for (size_t k = 0; k < planes->order; k++) {
        size_t tight = planes->tight[k];
        if (planes->rows[tight * planes->order + planes->size] == 0) {
            constant += combine(planes, tight, -planes->rates[k]);
        }
    }
    return planes->combination[planes->size] == 0 &&
           constant + lowest(planes) > ROUNDING * planes->magnitudes[row];
}

static double dual_bound(smc_planes *planes) {
    memset(planes->combination, 0, planes->order * sizeof(double));
    double constant = 0;
    for (size_t k = 0; k < planes->order; k++) {
        double multiplier = planes->edges[k * planes->order + planes->size];
        constant += combine(planes, planes->tight[k], multiplier);
    }
    double bound = (constant + lowest(planes)) / -planes->combination[planes->size];
    return isfinite(bound) ? bound : -INFINITY;
}

double smc_planes_minimize(smc_planes *planes, double *point) {
    size_t size = planes->size;
    if (planes->count == 2 * size) {
        return -INFINITY;
    }
    for (size_t pivots = 0; pivots < 8 * planes->order; pivots++) {
        size_t row = entering_row(planes);
        if (row == planes->count) {
            break;
        }
        size_t leaving = leaving_edge(planes, row);
        if (leaving == planes->order) {
            if (excludes_box(planes, row)) {
                return INFINITY;
            }
            break;
        }
        pivot(planes, row, leaving);
    }
    for (size_t j = 0; j < size; j++) {
        double lower = planes->box[j];
        double upper = planes->box[size + j];
        point[j] = smc_clamp(lower + (upper - lower) * (planes->vertex[j] + 1) / 2, lower, upper);
    }
    return dual_bound(planes);
}
