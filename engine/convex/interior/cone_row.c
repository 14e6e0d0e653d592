/* The cones without a head: an inequality, an equality and a squared cost. */
#include "engine/base/kernel.h"
#include "engine/convex/interior/cone.h"

#include <math.h>

static double costs_nothing(const smc_cone *cone, const smc_port *ports) {
    (void)cone;
    (void)ports;
    return 0;
}

static double constraint_shortfall(const smc_cone *cone, const smc_port *ports,
                                   const smc_pairs *pairs) {
    (void)cone;
    (void)pairs;
    return fabs(ports->dual * ports->value);
}

/* `parameter` counts the cone and its descendants, which all draw their prices from its dual. */
static void inequality_start_dual(smc_cone *cone, smc_port *ports, const smc_pairs *pairs,
                                  double mu) {
    ports->dual = mu * cone->parameter / smc_max(fabs(ports->value), cone->reach);
    pairs->dual[cone->slot] = ports->dual;
}

static void inequality_start_primal(smc_cone *cone, const smc_port *ports, const smc_pairs *pairs,
                                    double mu) {
    double least = mu / ports->dual;
    bool roomy = -ports->value >= least / 5;
    pairs->slack[cone->slot] = roomy ? -ports->value : least + fabs(ports->value);
}

static void inequality_linearize(smc_cone *cone, smc_port *ports, const smc_pairs *pairs) {
    pairs->residual[cone->slot] = -ports->value - pairs->slack[cone->slot];
    ports->dual = pairs->dual[cone->slot];
    ports->weight = ports->dual / pairs->slack[cone->slot];
}

static void inequality_shift(smc_cone *cone, smc_port *ports, const smc_pairs *pairs) {
    ports->shift = -pairs->error[cone->slot];
}

static void inequality_recover(const smc_cone *cone, const smc_port *ports,
                               const smc_pairs *pairs) {
    pairs->slack_step[cone->slot] = pairs->residual[cone->slot] - ports->step;
    pairs->dual_step[cone->slot] = ports->dual_step;
}

static double inequality_excess(const smc_port *ports) {
    return ports->value;
}

const smc_cone_rules smc_inequality_cone = {
    .slots = 1,
    .value = costs_nothing,
    .start_dual = inequality_start_dual,
    .start_primal = inequality_start_primal,
    .linearize = inequality_linearize,
    .shift = inequality_shift,
    .recover = inequality_recover,
    .shortfall = constraint_shortfall,
    .excess = inequality_excess,
};

static void start_without_dual(smc_cone *cone, smc_port *ports, const smc_pairs *pairs, double mu) {
    (void)cone;
    (void)pairs;
    (void)mu;
    ports->dual = 0;
}

/* The proximal method of multipliers: a stiff spring, dy = stiffness (a + da), whose force is
 * carried over. It needs no independent rows, and leaves an error of dy / stiffness per step. */
static void equality_start_primal(smc_cone *cone, const smc_port *ports, const smc_pairs *pairs,
                                  double mu) {
    (void)ports;
    (void)pairs;
    cone->parameter = 1e9 * mu / (cone->reach * cone->reach);
}

static void equality_linearize(smc_cone *cone, smc_port *ports, const smc_pairs *pairs) {
    (void)pairs;
    ports->weight = cone->parameter;
    ports->shift = ports->value;
}

static double equality_excess(const smc_port *ports) {
    return fabs(ports->value);
}

const smc_cone_rules smc_equality_cone = {
    .value = costs_nothing,
    .start_dual = start_without_dual,
    .start_primal = equality_start_primal,
    .linearize = equality_linearize,
    .shortfall = constraint_shortfall,
    .excess = equality_excess,
};

static double quadratic_value(const smc_cone *cone, const smc_port *ports) {
    return cone->cost * ports->value * ports->value;
}

/* The dual is kept apart from 2 cost a, so that rounding in a does not spoil its feasibility. */
static double quadratic_lag(const smc_cone *cone, const smc_port *ports) {
    return ports->value - ports->dual / (2 * cone->cost);
}

static void quadratic_linearize(smc_cone *cone, smc_port *ports, const smc_pairs *pairs) {
    (void)pairs;
    ports->weight = 2 * cone->cost;
    ports->shift = quadratic_lag(cone, ports);
}

static double quadratic_shortfall(const smc_cone *cone, const smc_port *ports,
                                  const smc_pairs *pairs) {
    (void)pairs;
    double lag = quadratic_lag(cone, ports);
    return cone->cost * lag * lag;
}

const smc_cone_rules smc_quadratic_cone = {
    .curved = true,
    .value = quadratic_value,
    .start_dual = start_without_dual,
    .linearize = quadratic_linearize,
    .shortfall = quadratic_shortfall,
};
