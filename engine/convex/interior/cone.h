/* The blocks of a conic program, and the interface behind which each kind keeps its mathematics.
 *
 * A cone has ports, each with an argument a that is affine in the program's columns and in the
 * heads of the cone's children. Most cones have a head t >= f(a), which is local: besides its cost
 * it appears in at most one port, its parent. The others constrain or price their one port.
 *
 * The multiplier of a port is its dual y, and that of a head is its price. Linearised, a cone is
 *
 *     dy = S (da + shift) + slope dprice,
 *     dt = slope . (da + shift) - compliance dprice + head_shift,
 *
 * with v' S v = sum_i weight_i (v_i - pull_i slope . v)^2. Each kind gives these numbers in closed
 * form, free of the cancellation that eliminating t numerically suffers near the optimum. */
#ifndef SMC_CONVEX_INTERIOR_CONE_H
#define SMC_CONVEX_INTERIOR_CONE_H

#include "engine/model/tape.h"

/* A sparse row: the program's entries [first, first + count), with rising columns. */
typedef struct smc_span {
    smc_index first, count;
} smc_span;

typedef struct smc_port {
    smc_span row;
    double constant;
    double value, dual;
    double step, dual_step;
    double weight, slope, pull, shift; /* `pull` is 0 in a cone with one port */
    double give;     /* children make the argument yield: da = its rigid part - give dy */
    double load;     /* what children hand up during a sweep; 0 between sweeps */
    double response; /* what is handed down to them */
} smc_port;

#define SMC_NO_PARENT UINT32_MAX

typedef struct smc_cone {
    const struct smc_cone_rules *rules;
    smc_index first, count; /* its ports */
    smc_index slot;         /* its first slack and dual */
    smc_index parent;       /* a port, in which the head has `coefficient` */
    bool has_children;
    double coefficient, cost, parameter;
    double reach; /* how far its head, or else its argument, can be expected to move; > 0 */
    double head, price;
    double head_step, price_step;
    double compliance, head_shift;
    double imbalance; /* cost + coefficient * the parent's dual - price */
} smc_cone;

/* Complementary slacks and duals. Each slack should equal a function F of its cone's state, and
 * `residual` is F - slack. A step has slack_step = dF + residual, and a dual_step that answers
 * dF + error, where `error` also holds the aim for the products slack * dual. */
typedef struct smc_pairs {
    double *slack, *dual;
    double *slack_step, *dual_step;
    double *residual, *error;
    double *scaling; /* Lorentz cones only */
} smc_pairs;

typedef struct smc_cone_rules {
    unsigned slots, slots_per_port;
    bool has_head;
    bool lorentz; /* its slots form one Lorentz cone; otherwise each is at least 0 */
    bool curved;  /* primal and dual must take steps of one length */

    /* With a head: f at the ports' values. Without: its cost there. */
    double (*value)(const smc_cone *cone, const smc_port *ports);

    /* What the start takes for that value, if a poor guess can make it vast. May be NULL. */
    double (*tame_value)(double argument);

    /* A starting point whose products are near mu or above it: first the duals, from the price;
     * then, unless NULL, the head and slacks, from the ports' values. */
    void (*start_dual)(smc_cone *cone, smc_port *ports, const smc_pairs *pairs, double mu);
    void (*start_primal)(smc_cone *cone, const smc_port *ports, const smc_pairs *pairs, double mu);

    /* Sets the residuals, the price and the ports' duals, and the linearisation but for its shifts.
     * A cone with several ports accounts for their `give`. */
    void (*linearize)(smc_cone *cone, smc_port *ports, const smc_pairs *pairs);

    /* Sets the shifts from the errors. NULL without slots: `linearize` then sets them. */
    void (*shift)(smc_cone *cone, smc_port *ports, const smc_pairs *pairs);

    /* Sets the steps of its slots from those of its ports and head. NULL without slots. */
    void (*recover)(const smc_cone *cone, const smc_port *ports, const smc_pairs *pairs);

    /* The duals define an affine minorant. With a head, this is how far it lies below `value` at
     * the ports' values, per unit of price. Without, it is the cone's share of the duality gap. */
    double (*shortfall)(const smc_cone *cone, const smc_port *ports, const smc_pairs *pairs);

    /* By how much a constraint is violated. NULL for the others. */
    double (*excess)(const smc_port *ports);
} smc_cone_rules;

extern const smc_cone_rules smc_inequality_cone;  /* a <= 0 */
extern const smc_cone_rules smc_equality_cone;    /* a == 0 */
extern const smc_cone_rules smc_quadratic_cone;   /* costs cost * a^2 */
extern const smc_cone_rules smc_max_cone;         /* t >= every a_i, of two or more */
extern const smc_cone_rules smc_abs_cone;         /* t >= parameter |a| */
extern const smc_cone_rules smc_hinge_cone;       /* t >= max(a, 0) */
extern const smc_cone_rules smc_huber_cone;       /* t >= huber(a, parameter / 2) */
extern const smc_cone_rules smc_logistic_cone;    /* t >= log(1 + e^a) */
extern const smc_cone_rules smc_norm_cone;        /* t >= |a|, of two or more, without children */
extern const smc_cone_rules smc_square_cone;      /* t >= a^2 */
extern const smc_cone_rules smc_exp_cone;         /* t >= e^a */
extern const smc_cone_rules smc_log_sum_exp_cone; /* t >= log sum e^(a_i), of two or more */

#endif
