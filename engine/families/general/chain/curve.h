/* Piecewise quadratic functions of one number, each piece convex: the value functions of a chain.
 *
 * An arc is written about its own lowest point, so none of its terms cancels another. Its value is
 * then accurate to a few roundings of that value and of its position, however far from 0 it lies.
 */
#ifndef SMC_FAMILIES_GENERAL_CHAIN_CURVE_H
#define SMC_FAMILIES_GENERAL_CHAIN_CURVE_H

#include "engine/base/control.h"

/* floor + slope d + bend d^2 at anchor + d, from `from` to `to`, which may be infinite. */
typedef struct smc_arc {
    long double from, to;
    long double anchor; /* its lowest point, if it has one */
    long double floor, slope, bend;
} smc_arc;

/* Its arcs rise and do not overlap. Where it has none, it is infinite. */
typedef struct smc_curve {
    smc_arc *arcs;
    size_t count, capacity;
} smc_curve;

/* Functions that write a curve take its arcs from the arena, in which a failure shows. `work`
 * counts the arcs written. */
typedef struct smc_curve_bench {
    smc_arena arena;
    const smc_control *control;
    size_t work, most_work;
    size_t next_poll;
} smc_curve_bench;

/* Whether work or time has run out. Long operations are then left unfinished. */
bool smc_bench_is_spent(smc_curve_bench *bench);

typedef enum smc_curve_operation {
    SMC_CURVE_SUM,
    SMC_CURVE_MIN,
    SMC_CURVE_MAX
} smc_curve_operation;

/* Appends the part of an arc's parabola between two points, unless that is empty. */
void smc_curve_append(smc_curve_bench *bench, smc_curve *curve, smc_arc arc, long double from,
                      long double to);

/* *curve = *curve `operation` *other. `spare` is scratch, and changes places with it. */
void smc_curve_combine(smc_curve_bench *bench, smc_curve *curve, smc_curve_operation operation,
                       const smc_curve *other, smc_curve *spare);

/* Turns f(t) into f((t - shift) / scale): the graph is stretched and then moved. */
void smc_curve_stretch(smc_curve *curve, long double scale, long double shift);

/* The arc with the least value, or NULL if the curve is empty or has no lower bound. */
const smc_arc *smc_curve_lowest(const smc_curve *curve);

/* The greatest value on the whole line; may be INFINITY. */
long double smc_curve_ceiling(const smc_curve *curve);

/* Copies the arcs that come below `level`. */
void smc_curve_copy(smc_curve_bench *bench, smc_curve *copy, const smc_curve *curve,
                    long double level);

void smc_curve_release(smc_curve_bench *bench, smc_curve *curve);

/* The infimal convolution out(s) = min over t of f(t) + g(s - t), for curves that have a lowest arc
 * (convolution.c). `spares` are two curves of scratch. */
void smc_curve_convolve(smc_curve_bench *bench, const smc_curve *f, const smc_curve *g,
                        smc_curve *out, smc_curve *spares);

#endif
