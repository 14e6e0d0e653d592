/* t >= e^a, as a <= log u and u <= t for some u > 0.
 *
 * These two have the duals y and price, and u = y / price at the optimum. Taking that for u leaves
 * the slacks log u - a and t - u. As in cone_interval.c, the curvature then lies in the duals,
 * which stay positive, and no step ever takes the exponential of an argument. */
#include "engine/base/kernel.h"
#include "engine/convex/interior/cone.h"

#include <math.h>

#define TAME_UP_TO 2 /* beyond it, the start follows the tangent */

static double value(const smc_cone *cone, const smc_port *ports) {
    (void)cone;
    return exp(ports->value);
}

/* Raising u takes few steps, whereas a start at e^500 drowns all else in the program. */
static double tame_value(double argument) {
    return argument <= TAME_UP_TO ? exp(argument) : exp(TAME_UP_TO) * (1 + argument - TAME_UP_TO);
}

static void start_dual(smc_cone *cone, smc_port *ports, const smc_pairs *pairs, double mu) {
    pairs->dual[cone->slot] = ports->dual = cone->price * tame_value(ports->value) + mu;
    pairs->dual[cone->slot + 1] = cone->price;
}

static void start_primal(smc_cone *cone, const smc_port *ports, const smc_pairs *pairs, double mu) {
    double u = ports->dual / cone->price;
    pairs->slack[cone->slot] = smc_max(log(u) - ports->value, mu / ports->dual);
    pairs->slack[cone->slot + 1] = mu / cone->price;
    cone->head = u + mu / cone->price;
}

static void linearize(smc_cone *cone, smc_port *ports, const smc_pairs *pairs) {
    const double *slack = pairs->slack + cone->slot;
    ports->dual = pairs->dual[cone->slot];
    cone->price = pairs->dual[cone->slot + 1];
    double u = ports->dual / cone->price;
    pairs->residual[cone->slot] = log(u) - ports->value - slack[0];
    pairs->residual[cone->slot + 1] = cone->head - u - slack[1];
    ports->weight = ports->dual / (1 + slack[0]);
    ports->slope = u / (1 + slack[0]);
    cone->compliance = (ports->slope * slack[0] + slack[1]) / cone->price;
}

static void shift(smc_cone *cone, smc_port *ports, const smc_pairs *pairs) {
    ports->shift = -pairs->error[cone->slot];
    cone->head_shift = -pairs->error[cone->slot + 1];
}

static void recover(const smc_cone *cone, const smc_port *ports, const smc_pairs *pairs) {
    const double *residual = pairs->residual + cone->slot;
    double growth = ports->dual_step / ports->dual - cone->price_step / cone->price; /* of log u */
    pairs->dual_step[cone->slot] = ports->dual_step;
    pairs->dual_step[cone->slot + 1] = cone->price_step;
    pairs->slack_step[cone->slot] = growth - ports->step + residual[0];
    pairs->slack_step[cone->slot + 1] =
        cone->head_step - ports->dual / cone->price * growth + residual[1];
}

/* Below e^a lies the tangent at log u. */
static double shortfall(const smc_cone *cone, const smc_port *ports, const smc_pairs *pairs) {
    (void)pairs;
    double u = ports->dual / cone->price;
    double lag = ports->value - log(u);
    return u * (expm1(lag) - lag);
}

const smc_cone_rules smc_exp_cone = {
    .slots = 2,
    .has_head = true,
    .curved = true,
    .value = value,
    .tame_value = tame_value,
    .start_dual = start_dual,
    .start_primal = start_primal,
    .linearize = linearize,
    .shift = shift,
    .recover = recover,
    .shortfall = shortfall,
};
