/* t >= log sum_i e^(a_i), which is the largest of u . a - sum_i u_i log u_i over the simplex.
 *
 * With the duals price * u, the slacks are those of cone_max.c plus the entropy's gradient:
 * t - a_i + log u_i. So each slack counts as larger by 1 in the linearisation. */
#include "engine/base/kernel.h"
#include "engine/convex/interior/cone.h"

#include <math.h>

static double value(const smc_cone *cone, const smc_port *ports) {
    double largest = smc_max_cone.value(cone, ports);
    double sum = 0;
    for (size_t i = 0; i < cone->count; i++) {
        sum += exp(ports[i].value - largest);
    }
    return largest + log(sum);
}

static void start_dual(smc_cone *cone, smc_port *ports, const smc_pairs *pairs, double mu) {
    smc_max_cone.start_dual(cone, ports, pairs, mu);
}

static void start_primal(smc_cone *cone, const smc_port *ports, const smc_pairs *pairs, double mu) {
    smc_max_cone.start_primal(cone, ports, pairs, mu);
    cone->head += log(cone->count);
}

static void linearize(smc_cone *cone, smc_port *ports, const smc_pairs *pairs) {
    const double *slack = pairs->slack + cone->slot;
    const double *dual = pairs->dual + cone->slot;
    double stiffness = 0;
    double yielding = 0; /* price - stiffness, without the cancellation */
    cone->price = 0;
    for (size_t i = 0; i < cone->count; i++) {
        cone->price += dual[i];
    }
    for (size_t i = 0; i < cone->count; i++) {
        double play = slack[i] + ports[i].give * dual[i];
        pairs->residual[cone->slot + i] =
            cone->head - ports[i].value + log(dual[i] / cone->price) - slack[i];
        ports[i].dual = dual[i];
        ports[i].weight = dual[i] / (1 + play);
        stiffness += ports[i].weight;
        yielding += ports[i].weight * play;
    }
    cone->compliance = yielding / stiffness / cone->price;
    for (size_t i = 0; i < cone->count; i++) {
        ports[i].slope = ports[i].weight / stiffness;
        ports[i].pull = 1;
    }
}

static void shift(smc_cone *cone, smc_port *ports, const smc_pairs *pairs) {
    smc_max_cone.shift(cone, ports, pairs);
}

static void recover(const smc_cone *cone, const smc_port *ports, const smc_pairs *pairs) {
    smc_max_cone.recover(cone, ports, pairs);
    for (size_t i = 0; i < cone->count; i++) {
        pairs->slack_step[cone->slot + i] +=
            ports[i].dual_step / ports[i].dual - cone->price_step / cone->price;
    }
}

/* The Kullback-Leibler divergence of the softmax from u. */
static double shortfall(const smc_cone *cone, const smc_port *ports, const smc_pairs *pairs) {
    (void)pairs;
    double height = value(cone, ports);
    double sum = 0;
    for (size_t i = 0; i < cone->count; i++) {
        double u = ports[i].dual / cone->price;
        sum += u * (height - ports[i].value + log(u));
    }
    return sum;
}

const smc_cone_rules smc_log_sum_exp_cone = {
    .slots_per_port = 1,
    .has_head = true,
    .curved = true,
    .value = value,
    .start_dual = start_dual,
    .start_primal = start_primal,
    .linearize = linearize,
    .shift = shift,
    .recover = recover,
    .shortfall = shortfall,
};
