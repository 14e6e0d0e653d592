/* t >= a_i for each port, with the slacks t - a_i. With w = dual / slack, eliminating t from
 * sum_i w_i (t - a_i)^2 leaves the weighted scatter of the a_i about their weighted mean. */
#include "engine/base/kernel.h"
#include "engine/convex/interior/cone.h"

static double value(const smc_cone *cone, const smc_port *ports) {
    double largest = ports[0].value;
    for (size_t i = 1; i < cone->count; i++) {
        largest = smc_max(ports[i].value, largest);
    }
    return largest;
}

static void start_dual(smc_cone *cone, smc_port *ports, const smc_pairs *pairs, double mu) {
    (void)mu;
    for (size_t i = 0; i < cone->count; i++) {
        pairs->dual[cone->slot + i] = ports[i].dual = cone->price / cone->count;
    }
}

static void start_primal(smc_cone *cone, const smc_port *ports, const smc_pairs *pairs, double mu) {
    double largest = value(cone, ports);
    double margin = mu * cone->count / cone->price;
    cone->head = largest + margin;
    for (size_t i = 0; i < cone->count; i++) {
        pairs->slack[cone->slot + i] = (largest - ports[i].value) + margin;
    }
}

static void linearize(smc_cone *cone, smc_port *ports, const smc_pairs *pairs) {
    double stiffness = 0;
    cone->price = 0;
    for (size_t i = 0; i < cone->count; i++) {
        double slack = pairs->slack[cone->slot + i];
        double dual = ports[i].dual = pairs->dual[cone->slot + i];
        pairs->residual[cone->slot + i] = cone->head - ports[i].value - slack;
        ports[i].weight = dual / (slack + ports[i].give * dual);
        stiffness += ports[i].weight;
        cone->price += dual;
    }
    cone->compliance = 1 / stiffness;
    for (size_t i = 0; i < cone->count; i++) {
        ports[i].slope = ports[i].weight * cone->compliance;
        ports[i].pull = 1;
    }
}

static void shift(smc_cone *cone, smc_port *ports, const smc_pairs *pairs) {
    for (size_t i = 0; i < cone->count; i++) {
        ports[i].shift = -pairs->error[cone->slot + i];
    }
}

static void recover(const smc_cone *cone, const smc_port *ports, const smc_pairs *pairs) {
    for (size_t i = 0; i < cone->count; i++) {
        size_t slot = cone->slot + i;
        pairs->slack_step[slot] = cone->head_step - ports[i].step + pairs->residual[slot];
        pairs->dual_step[slot] = ports[i].dual_step;
    }
}

static double shortfall(const smc_cone *cone, const smc_port *ports, const smc_pairs *pairs) {
    (void)pairs;
    double largest = value(cone, ports);
    double sum = 0;
    for (size_t i = 0; i < cone->count; i++) {
        sum += ports[i].dual * (largest - ports[i].value);
    }
    return sum / cone->price;
}

const smc_cone_rules smc_max_cone = {
    .slots_per_port = 1,
    .has_head = true,
    .value = value,
    .start_dual = start_dual,
    .start_primal = start_primal,
    .linearize = linearize,
    .shift = shift,
    .recover = recover,
    .shortfall = shortfall,
};
