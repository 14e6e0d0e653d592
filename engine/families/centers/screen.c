#include "engine/families/centers/screen.h"

#include "engine/families/centers/distance.h"

#include <float.h>
#include <string.h>

#define PANEL 16      /* centres: a vector of the widest kind */
#define TALLEST 8     /* points in a tile of the product */
#define CACHE_LINE 64 /* bytes; a vector that straddles two costs two loads */

/* AVX-512 has room for the sums of a larger tile. */
#ifdef __x86_64__
#define MANY_REGISTERS __builtin_cpu_supports("avx512f")
#else
#define MANY_REGISTERS false
#endif

/* Between these, squares neither overflow nor lose more than SMALLEST to underflow. */
#define SMALLEST 1e-30F
#define LARGEST 1e30F

#define EACH(i, count) _Pragma("GCC unroll 8") for (size_t i = 0; (i) < (count); (i)++)
#define EACH_IN_PANEL(l) _Pragma("omp simd simdlen(16)") for (size_t l = 0; (l) < PANEL; (l)++)

/* The bits of a float that is not negative order as it does, and their minima vectorise. */
typedef int32_t key;

SMC_INLINE key key_of(float bound) {
    key bits = 0;
    memcpy(&bits, &bound, sizeof bits);
    return bits > 0 ? bits : 0;
}

SMC_INLINE double bound_of(key bits) {
    float bound = 0;
    memcpy(&bound, &bits, sizeof bound);
    return bound;
}

SMC_INLINE size_t whole_panels(size_t count) {
    return (count + PANEL - 1) / PANEL * PANEL;
}

static void *aligned(void *room) {
    return (char *)room + (CACHE_LINE - (uintptr_t)room % CACHE_LINE) % CACHE_LINE;
}

/* A sum of d + 2 terms whose sizes add up to at most 2 (|p|^2 + |c|^2) errs by at most (d + 2)
 * FLT_EPSILON times the bracket. Rounding the coordinates and summing the squares, in lanes and
 * then a rest, add less than d / 32 + 20 more. */
static float shrinkage(size_t dimension) {
    return (float)smc_max(1 - 1.1 * (double)(dimension + 22) * FLT_EPSILON, -1);
}

smc_screen smc_screen_create(const smc_centers *centers, smc_arena *arena) {
    size_t width = whole_panels(centers->count);
    float *room = SMC_NEW(arena, float, (centers->dimension + 1) * width + CACHE_LINE);
    smc_screen screen = {centers, .pivot = SMC_NEW(arena, double, centers->dimension)};
    if (room) {
        screen.squares = aligned(room);
        screen.panels = screen.squares + width;
    }
    return screen;
}

size_t smc_screen_scratch(const smc_centers *centers) {
    size_t floats = SMC_BATCH * (whole_panels(centers->dimension) + whole_panels(centers->count));
    return (floats * sizeof(float) + CACHE_LINE) / sizeof(double);
}

/* A scale of 0 rules out no centre. */
SMC_INLINE void choose_frame(smc_screen *screen, const double *x) {
    size_t dimension = screen->centers->dimension;
    size_t count = screen->centers->count;
    memset(screen->pivot, 0, dimension * sizeof(double));
    for (size_t l = 0; l < count; l++) {
        smc_axpy(1 / (double)count, x + l * dimension, screen->pivot, dimension);
    }
    double largest = 0;
    for (size_t l = 0; l < count; l++) {
        largest = smc_max(smc_squared_length(x + l * dimension, screen->pivot, dimension), largest);
    }
    screen->scale = isnormal(largest) ? ldexp(1, -ilogb(largest) / 2) : 0;
}

SMC_KERNEL void smc_screen_load(smc_screen *screen, const double *x) {
    size_t dimension = screen->centers->dimension;
    size_t count = screen->centers->count;
    screen->x = x;
    choose_frame(screen, x);
    double scale = screen->scale;
    for (size_t l = 0; l < count; l++, x += dimension) {
        float *column = screen->panels + l / PANEL * PANEL * dimension + l % PANEL;
        for (size_t j = 0; j < dimension; j++) {
            column[j * PANEL] = (float)(-2 * scale * (x[j] - screen->pivot[j]));
        }
        double square = smc_squared_length(x, screen->pivot, dimension) * scale * scale;
        screen->squares[l] = (float)square * shrinkage(dimension);
    }
    for (size_t l = count; l < whole_panels(count); l++) {
        screen->squares[l] = INFINITY;
    }
}

/* A batch on its way through the screen. */
typedef struct batch {
    const smc_screen *screen;
    size_t count, dimension;
    size_t length, width; /* of a row of `rows`, and of `keys` */
    float *rows;
    key *keys; /* per point and centre */
    float shrinkage;
    double unit; /* of squares: the scale undone */
    float squares[SMC_BATCH];
} batch;

/* Converts `count` coordinates, and adds their squares to as many lanes. */
SMC_INLINE void narrow_run(size_t count, const smc_screen *screen, const double *restrict point,
                           size_t first, float *restrict row, float *restrict squares) {
    const double *restrict pivot = screen->pivot;
    double scale = screen->scale;
#pragma omp simd
    for (size_t l = 0; l < count; l++) {
        row[first + l] = (float)((point[first + l] - pivot[first + l]) * scale);
        squares[l] += row[first + l] * row[first + l];
    }
}

/* A point too far out for single precision gets bounds of 0. */
SMC_INLINE void narrow(batch *b, size_t i, const double *point) {
    float *row = b->rows + i * b->length;
    float lanes[PANEL] = {0};
    float quarter[PANEL / 4];
    size_t j = 0;
    for (; j + PANEL <= b->dimension; j += PANEL) {
        narrow_run(PANEL, b->screen, point, j, row, lanes);
    }
    for (size_t l = 0; l < PANEL / 4; l++) {
        quarter[l] = (lanes[l] + lanes[l + 8]) + (lanes[l + 4] + lanes[l + 12]);
    }
    for (; j + PANEL / 4 <= b->dimension; j += PANEL / 4) {
        narrow_run(PANEL / 4, b->screen, point, j, row, quarter);
    }
    float square = (quarter[0] + quarter[2]) + (quarter[1] + quarter[3]);
    for (; j < b->dimension; j++) {
        narrow_run(1, b->screen, point, j, row, &square);
    }
    b->squares[i] = square < LARGEST ? square * b->shrinkage - SMALLEST : -LARGEST;
    if (!(square < LARGEST)) {
        memset(row, 0, b->dimension * sizeof *row);
    }
}

/* One tile of the product, whose sums stay in registers: `height` points by `span` panels. */
SMC_INLINE void multiply_tile(size_t height, size_t span, const batch *b, size_t point,
                              size_t center) {
    const float *restrict rows = b->rows + point * b->length;
    const float *restrict panels = b->screen->panels + center * b->dimension;
    float sums[TALLEST][2][PANEL];
    EACH(i, height) EACH(p, span) EACH_IN_PANEL(l) {
        sums[i][p][l] = b->squares[point + i] + b->screen->squares[center + p * PANEL + l];
    }
    for (size_t j = 0; j < b->dimension; j++) {
        EACH(i, height) EACH(p, span) EACH_IN_PANEL(l) {
            sums[i][p][l] += rows[i * b->length + j] * panels[(p * b->dimension + j) * PANEL + l];
        }
    }
    key *restrict keys = b->keys + point * b->width + center;
    size_t width = b->width;
    EACH(i, height) EACH(p, span) EACH_IN_PANEL(l) {
        keys[i * width + p * PANEL + l] = key_of(sums[i][p][l]);
    }
}

SMC_INLINE void multiply_panels(size_t height, size_t span, const batch *b, size_t center) {
    for (size_t point = 0; point < b->count; point += height) {
        multiply_tile(height, span, b, point, center);
    }
}

SMC_KERNEL static void multiply(const batch *b) {
    size_t center = 0;
    if (MANY_REGISTERS) {
        for (; center + PANEL < b->width; center += (size_t)2 * PANEL) {
            multiply_panels(TALLEST, 2, b, center);
        }
        for (; center < b->width; center += PANEL) {
            multiply_panels(TALLEST, 1, b, center);
        }
    }
    for (; center < b->width; center += PANEL) {
        multiply_panels(TALLEST / 2, 1, b, center);
    }
}

SMC_INLINE key least_lane(const key *lanes) {
    key least = INT32_MAX;
    for (size_t l = 0; l < PANEL; l++) {
        least = lanes[l] < least ? lanes[l] : least;
    }
    return least;
}

/* The two least keys in each lane, with the lane in their last bits, and their panels' places. */
typedef struct ranking {
    key least[PANEL], second[PANEL];
    key winner[PANEL], runner[PANEL];
} ranking;

/* Written with `?:`, these become masked stores behind branches. */
SMC_INLINE key choose(bool condition, key yes, key no) {
    return no ^ ((yes ^ no) & -(key)condition);
}

SMC_INLINE void rank_lanes(const key *keys, size_t width, ranking *r) {
    EACH_IN_PANEL(l) {
        r->least[l] = (keys[l] & -PANEL) | (key)l;
        r->second[l] = INT32_MAX;
        r->winner[l] = r->runner[l] = 0;
    }
    for (size_t first = PANEL; first < width; first += PANEL) {
        EACH_IN_PANEL(l) {
            key value = (keys[first + l] & -PANEL) | (key)l;
            key least = r->least[l];
            key beaten = value < least ? least : value;
            key loser = choose(value < least, r->winner[l], (key)first);
            r->runner[l] = choose(beaten < r->second[l], loser, r->runner[l]);
            r->winner[l] = choose(value < least, (key)first, r->winner[l]);
            r->second[l] = choose(beaten < r->second[l], beaten, r->second[l]);
            r->least[l] = value ^ least ^ beaten;
        }
    }
}

/* Ranks all centres anew, measuring those whose bounds do not rule them out. */
SMC_INLINE void settle_near_tie(const batch *b, size_t i, const double *point, smc_nearest *n) {
    const smc_screen *screen = b->screen;
    double limit = n->least[i];
    n->least[i] = n->second[i] = INFINITY;
    n->winner[i] = n->runner[i] = 0;
    for (smc_index l = 0; l < screen->centers->count; l++) {
        double square = bound_of(b->keys[i * b->width + l]) * b->unit;
        if (!(square > limit)) {
            square = smc_squared_length(point, screen->x + l * b->dimension, b->dimension);
        }
        if (square < n->second[i]) {
            bool wins = square < n->least[i];
            n->runner[i] = wins ? n->winner[i] : l;
            n->second[i] = wins ? n->least[i] : square;
            n->winner[i] = wins ? l : n->winner[i];
            n->least[i] = wins ? square : n->least[i];
        }
    }
}

SMC_INLINE void rank(const batch *b, size_t i, smc_nearest *n) {
    ranking r;
    rank_lanes(b->keys + i * b->width, b->width, &r);
    key least = least_lane(r.least);
    key rest[PANEL];
    EACH_IN_PANEL(l) {
        rest[l] = r.least[l] == least ? r.second[l] : r.least[l];
    }
    key second = least_lane(rest);
    key lane = least & (PANEL - 1);
    key next = second & (PANEL - 1);
    key runner = (next == lane ? r.runner[next] : r.winner[next]) + next;
    size_t last = b->screen->centers->count - 1;
    n->winner[i] = (smc_index)smc_min_size((size_t)r.winner[lane] + (size_t)lane, last);
    n->runner[i] = (smc_index)smc_min_size((size_t)runner, last);
    n->second[i] = bound_of(second & -PANEL) * b->unit;
}

SMC_KERNEL void smc_screen_points(const smc_screen *screen, const double *const *points,
                                  size_t count, void *scratch, smc_nearest *nearest) {
    const smc_centers *centers = screen->centers;
    size_t length = whole_panels(centers->dimension);
    batch b = {screen,
               count,
               centers->dimension,
               length,
               whole_panels(centers->count),
               .rows = aligned(scratch),
               .shrinkage = shrinkage(centers->dimension),
               .unit = 1 / (screen->scale * screen->scale)};
    b.keys = (key *)(b.rows + SMC_BATCH * length);
    for (size_t i = 0; i < count; i++) {
        narrow(&b, i, points[i]);
    }
    memset(b.rows + count * length, 0,
           (TALLEST - 1 - (count - 1) % TALLEST) * length * sizeof(float));
    multiply(&b);
    for (size_t i = 0; i < count; i++) {
        rank(&b, i, nearest);
    }
    for (size_t i = 0; i < count; i++) {
        const double *center = screen->x + nearest->winner[i] * b.dimension;
        nearest->least[i] = smc_squared_length(points[i], center, b.dimension);
    }
    for (size_t i = 0; i < count; i++) {
        if (!(nearest->least[i] < nearest->second[i])) {
            settle_near_tie(&b, i, points[i], nearest);
        }
        nearest->least[i] = smc_distance_finish(centers->distance, nearest->least[i]);
        nearest->second[i] = smc_distance_finish(centers->distance, nearest->second[i]);
    }
}
