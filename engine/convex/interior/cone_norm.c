/* t >= |a|: the slack (t, a) lies in a Lorentz cone, and the dual is (price, -y).
 * With N = 2 w_0^2 - 1, eliminating t from W^-2 leaves S = (I - 2 w_1 w_1' / N) / eta^2. */
#include "engine/convex/interior/lorentz.h"

#include <math.h>

static double value(const smc_cone *cone, const smc_port *ports) {
    double squares = 0;
    for (size_t i = 0; i < cone->count; i++) {
        squares += ports[i].value * ports[i].value;
    }
    return sqrt(squares);
}

static void start_dual(smc_cone *cone, smc_port *ports, const smc_pairs *pairs, double mu) {
    (void)mu;
    pairs->dual[cone->slot] = cone->price;
    for (size_t i = 0; i < cone->count; i++) {
        pairs->dual[cone->slot + 1 + i] = ports[i].dual = 0;
    }
}

static void start_primal(smc_cone *cone, const smc_port *ports, const smc_pairs *pairs, double mu) {
    pairs->slack[cone->slot] = cone->head = 1.1 * value(cone, ports) + mu / cone->price;
    for (size_t i = 0; i < cone->count; i++) {
        pairs->slack[cone->slot + 1 + i] = ports[i].value;
    }
}

static void linearize(smc_cone *cone, smc_port *ports, const smc_pairs *pairs) {
    double eta_squared = smc_lorentz_scale(pairs, cone->slot, cone->count + 1);
    const double *w = pairs->scaling + cone->slot;
    double n = 2 * w[0] * w[0] - 1;
    double slope = 2 * w[0] / n;
    double pull = sqrt(n) / (w[0] * (sqrt(n) + 1));
    cone->price = pairs->dual[cone->slot];
    cone->compliance = eta_squared / n;
    pairs->residual[cone->slot] = cone->head - pairs->slack[cone->slot];
    for (size_t i = 0; i < cone->count; i++) {
        size_t slot = cone->slot + 1 + i;
        pairs->residual[slot] = ports[i].value - pairs->slack[slot];
        ports[i].dual = -pairs->dual[slot];
        ports[i].weight = 1 / eta_squared;
        ports[i].slope = slope * w[1 + i];
        ports[i].pull = pull * w[1 + i];
    }
}

static void shift(smc_cone *cone, smc_port *ports, const smc_pairs *pairs) {
    cone->head_shift = -pairs->error[cone->slot];
    for (size_t i = 0; i < cone->count; i++) {
        ports[i].shift = pairs->error[cone->slot + 1 + i];
    }
}

static void recover(const smc_cone *cone, const smc_port *ports, const smc_pairs *pairs) {
    pairs->slack_step[cone->slot] = cone->head_step + pairs->residual[cone->slot];
    pairs->dual_step[cone->slot] = cone->price_step;
    for (size_t i = 0; i < cone->count; i++) {
        size_t slot = cone->slot + 1 + i;
        pairs->slack_step[slot] = ports[i].step + pairs->residual[slot];
        pairs->dual_step[slot] = -ports[i].dual_step;
    }
}

static double shortfall(const smc_cone *cone, const smc_port *ports, const smc_pairs *pairs) {
    (void)pairs;
    double minorant = 0;
    for (size_t i = 0; i < cone->count; i++) {
        minorant += ports[i].dual * ports[i].value;
    }
    return value(cone, ports) - minorant / cone->price;
}

const smc_cone_rules smc_norm_cone = {
    .slots = 1,
    .slots_per_port = 1,
    .has_head = true,
    .lorentz = true,
    .curved = true,
    .value = value,
    .start_dual = start_dual,
    .start_primal = start_primal,
    .linearize = linearize,
    .shift = shift,
    .recover = recover,
    .shortfall = shortfall,
};
