/* Functions of one argument whose slope stays in an interval: abs, hinge, Huber and logistic.
 *
 *     f(a) = max over u in [0, 1] of (low + (high - low) u) a - h(u),  h convex.
 *
 * The duals are p = price u and q = price (1 - u). The perspective H(p, q) = price h(u) enters
 * their slacks through its gradient:
 *
 *     t - high a + h + (1 - u) h',     t - low a + h - u h'.
 *
 * So a curved f costs no more variables than |a| does, and needs no exponential cone. */
#include "engine/atoms/atom.h"
#include "engine/base/kernel.h"
#include "engine/convex/interior/cone.h"

#include <math.h>

typedef struct interval {
    double low, high;
    double lift[2];   /* the gradient of H */
    double curvature; /* h'' */
} interval;

/* `v` is 1 - u, given apart because either may be tiny. Unused members cost nothing inlined. */
typedef interval shape(const smc_cone *cone, double u, double v);

SMC_INLINE interval abs_shape(const smc_cone *cone, double u, double v) {
    (void)u;
    (void)v;
    return (interval){.low = -cone->parameter, .high = cone->parameter};
}

SMC_INLINE interval hinge_shape(const smc_cone *cone, double u, double v) {
    (void)cone;
    (void)u;
    (void)v;
    return (interval){.high = 1};
}

/* h = (delta (u - v))^2 */
SMC_INLINE interval huber_shape(const smc_cone *cone, double u, double v) {
    double square = cone->parameter * cone->parameter / 4;
    double lean = square * (u - v);
    return (interval){
        -cone->parameter, cone->parameter, {lean * (u + 3 * v), -lean * (3 * u + v)}, 8 * square};
}

/* h = u log u + v log v */
SMC_INLINE interval logistic_shape(const smc_cone *cone, double u, double v) {
    (void)cone;
    return (interval){0, 1, {log(u), log(v)}, 1 / (u * v)};
}

static double abs_value(const smc_cone *cone, const smc_port *ports) {
    return cone->parameter * fabs(ports->value);
}

static double hinge_value(const smc_cone *cone, const smc_port *ports) {
    (void)cone;
    return smc_max(0, ports->value);
}

static double huber_value(const smc_cone *cone, const smc_port *ports) {
    return smc_huber(ports->value, cone->parameter / 2);
}

static double logistic_value(const smc_cone *cone, const smc_port *ports) {
    (void)cone;
    return smc_logistic(ports->value);
}

SMC_INLINE void start_dual(shape *shape_of, smc_cone *cone, smc_port *ports, const smc_pairs *pairs,
                           double mu) {
    (void)mu;
    interval f = shape_of(cone, 0.5, 0.5);
    pairs->dual[cone->slot] = pairs->dual[cone->slot + 1] = cone->price / 2;
    ports->dual = cone->price * (f.low + f.high) / 2;
}

SMC_INLINE void start_primal(shape *shape_of, smc_cone *cone, const smc_port *ports,
                             const smc_pairs *pairs, double mu) {
    interval f = shape_of(cone, 0.5, 0.5);
    double floors[] = {f.high * ports->value - f.lift[0], f.low * ports->value - f.lift[1]};
    double highest = smc_max(floors[0], floors[1]);
    double margin = 2 * mu / cone->price;
    cone->head = highest + margin;
    pairs->slack[cone->slot] = (highest - floors[0]) + margin;
    pairs->slack[cone->slot + 1] = (highest - floors[1]) + margin;
}

/* With d = slack / dual and k = h'' / price, the two linearised complementarities give
 * (d_0 + d_1 + k) price du = (high - low) da - (error_0 - error_1) - (d_0 u - d_1 v) dprice. */
SMC_INLINE void linearize(shape *shape_of, smc_cone *cone, smc_port *ports,
                          const smc_pairs *pairs) {
    const double *slack = pairs->slack + cone->slot;
    const double *dual = pairs->dual + cone->slot;
    cone->price = dual[0] + dual[1];
    double per_price = 1 / cone->price;
    double u = dual[0] * per_price;
    double v = dual[1] * per_price;
    interval f = shape_of(cone, u, v);
    pairs->residual[cone->slot] = cone->head - f.high * ports->value + f.lift[0] - slack[0];
    pairs->residual[cone->slot + 1] = cone->head - f.low * ports->value + f.lift[1] - slack[1];
    double d[] = {slack[0] / dual[0], slack[1] / dual[1]};
    double k = f.curvature * per_price;
    double stiffness = 1 / (d[0] + d[1] + k);
    ports->dual = f.high * dual[0] + f.low * dual[1];
    ports->weight = (f.high - f.low) * (f.high - f.low) * stiffness;
    ports->slope = (f.high * (d[1] + k * u) + f.low * (d[0] + k * v)) * stiffness;
    cone->compliance = (d[0] * d[1] + k * (d[0] * u * u + d[1] * v * v)) * stiffness;
}

SMC_INLINE void shift(shape *shape_of, smc_cone *cone, smc_port *ports, const smc_pairs *pairs) {
    const double *error = pairs->error + cone->slot;
    interval f = shape_of(cone, 0.5, 0.5);
    ports->shift = (error[1] - error[0]) / (f.high - f.low);
    cone->head_shift = -error[1] - f.low * ports->shift;
}

SMC_INLINE void recover(shape *shape_of, const smc_cone *cone, const smc_port *ports,
                        const smc_pairs *pairs) {
    const double *residual = pairs->residual + cone->slot;
    double *slack_step = pairs->slack_step + cone->slot;
    double *dual_step = pairs->dual_step + cone->slot;
    double u = pairs->dual[cone->slot] / cone->price;
    double v = pairs->dual[cone->slot + 1] / cone->price;
    interval f = shape_of(cone, u, v);
    dual_step[0] = (ports->dual_step - f.low * cone->price_step) / (f.high - f.low);
    dual_step[1] = cone->price_step - dual_step[0];
    slack_step[0] = cone->head_step - f.high * ports->step + residual[0];
    slack_step[1] = cone->head_step - f.low * ports->step + residual[1];
    if (f.curvature != 0) {
        double bend = f.curvature * (v * dual_step[0] - u * dual_step[1]) / cone->price;
        slack_step[0] += v * bend;
        slack_step[1] -= u * bend;
    }
}

/* H is homogeneous, so h(u) = u lift_0 + v lift_1. */
SMC_INLINE double shortfall(shape *shape_of, const smc_cone *cone, const smc_port *ports,
                            const smc_pairs *pairs) {
    double u = pairs->dual[cone->slot] / cone->price;
    double v = pairs->dual[cone->slot + 1] / cone->price;
    interval f = shape_of(cone, u, v);
    double value = cone->rules->value(cone, ports);
    return u * (value - f.high * ports->value + f.lift[0]) +
           v * (value - f.low * ports->value + f.lift[1]);
}

/* Compiles the functions above for one shape. */
#define INTERVAL_CONE(name, is_curved)                                                             \
    static void name##_start_dual(smc_cone *c, smc_port *p, const smc_pairs *s, double mu) {       \
        start_dual(name##_shape, c, p, s, mu);                                                     \
    }                                                                                              \
    static void name##_start_primal(smc_cone *c, const smc_port *p, const smc_pairs *s,            \
                                    double mu) {                                                   \
        start_primal(name##_shape, c, p, s, mu);                                                   \
    }                                                                                              \
    static void name##_linearize(smc_cone *c, smc_port *p, const smc_pairs *s) {                   \
        linearize(name##_shape, c, p, s);                                                          \
    }                                                                                              \
    static void name##_shift(smc_cone *c, smc_port *p, const smc_pairs *s) {                       \
        shift(name##_shape, c, p, s);                                                              \
    }                                                                                              \
    static void name##_recover(const smc_cone *c, const smc_port *p, const smc_pairs *s) {         \
        recover(name##_shape, c, p, s);                                                            \
    }                                                                                              \
    static double name##_shortfall(const smc_cone *c, const smc_port *p, const smc_pairs *s) {     \
        return shortfall(name##_shape, c, p, s);                                                   \
    }                                                                                              \
    const smc_cone_rules smc_##name##_cone = {                                                     \
        .slots = 2,                                                                                \
        .has_head = true,                                                                          \
        .curved = (is_curved),                                                                     \
        .value = name##_value,                                                                     \
        .start_dual = name##_start_dual,                                                           \
        .start_primal = name##_start_primal,                                                       \
        .linearize = name##_linearize,                                                             \
        .shift = name##_shift,                                                                     \
        .recover = name##_recover,                                                                 \
        .shortfall = name##_shortfall,                                                             \
    }

INTERVAL_CONE(abs, false);
INTERVAL_CONE(hinge, false);
INTERVAL_CONE(huber, true);
INTERVAL_CONE(logistic, true);
