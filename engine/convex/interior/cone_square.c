/* t >= a^2, for a square inside an atom or a constraint. For any c > 0, kept in `parameter`, the
 * slack ((t / c + c) / 2, (t / c - c) / 2, a) lies in a Lorentz cone. The price is
 * (dual_0 + dual_1) / 2c, and y = -dual_2. */
#include "engine/base/kernel.h"
#include "engine/convex/interior/lorentz.h"

#include <math.h>

static double value(const smc_cone *cone, const smc_port *ports) {
    (void)cone;
    return ports->value * ports->value;
}

static void start_dual(smc_cone *cone, smc_port *ports, const smc_pairs *pairs, double mu) {
    double *dual = pairs->dual + cone->slot;
    cone->parameter = sqrt(value(cone, ports) + mu / cone->price);
    dual[0] = 2 * cone->parameter * cone->price;
    dual[1] = dual[2] = ports->dual = 0;
}

static void write_slack(const smc_cone *cone, const smc_port *ports, double *slack) {
    slack[0] = (cone->head / cone->parameter + cone->parameter) / 2;
    slack[1] = (cone->head / cone->parameter - cone->parameter) / 2;
    slack[2] = ports->value;
}

static void start_primal(smc_cone *cone, const smc_port *ports, const smc_pairs *pairs, double mu) {
    (void)mu;
    cone->head = 1.1 * value(cone, ports) + cone->parameter * cone->parameter;
    write_slack(cone, ports, pairs->slack + cone->slot);
}

static void stretch(double *x, double factor) {
    double sum = (x[0] + x[1]) * factor;
    double difference = (x[0] - x[1]) / factor;
    x[0] = (sum + difference) / 2;
    x[1] = (sum - difference) / 2;
}

/* Keeps c near sqrt(t), so that neither drowns the other. The method is invariant to this. */
static void rebalance(smc_cone *cone, double *slack, double *dual) {
    double factor = sqrt((slack[0] + slack[1]) / (slack[0] - slack[1]));
    if (factor < 0.5 || factor > 2) {
        cone->parameter *= factor;
        stretch(slack, 1 / factor);
        stretch(dual, factor);
    }
}

/* J w times the slack's derivative in t. */
static double head_leverage(const smc_cone *cone, const double *w) {
    return (w[0] - w[1]) / (2 * cone->parameter);
}

static void linearize(smc_cone *cone, smc_port *ports, const smc_pairs *pairs) {
    double *slack = pairs->slack + cone->slot;
    double *dual = pairs->dual + cone->slot;
    double *residual = pairs->residual + cone->slot;
    rebalance(cone, slack, dual);
    write_slack(cone, ports, residual);
    smc_axpy(-1, slack, residual, 3);
    double eta_squared = smc_lorentz_scale(pairs, cone->slot, 3);
    double leverage = head_leverage(cone, pairs->scaling + cone->slot);
    cone->price = (dual[0] + dual[1]) / (2 * cone->parameter);
    cone->compliance = eta_squared / (2 * leverage * leverage);
    ports->dual = -dual[2];
    ports->weight = 1 / eta_squared;
    ports->slope = pairs->scaling[cone->slot + 2] / leverage;
}

static void shift(smc_cone *cone, smc_port *ports, const smc_pairs *pairs) {
    const double *w = pairs->scaling + cone->slot;
    const double *error = pairs->error + cone->slot;
    double leverage = head_leverage(cone, w);
    double skew = (error[0] - error[1]) / (2 * cone->parameter * leverage);
    ports->shift = error[2] - w[2] * skew;
    cone->head_shift =
        ((w[2] * w[2] + 0.5) * skew - (w[0] * error[0] - w[1] * error[1])) / leverage;
}

/* dual_step = -W^-2 v, where v = dF + error. Price and port fix all of it but dual_0 - dual_1. */
static void recover(const smc_cone *cone, const smc_port *ports, const smc_pairs *pairs) {
    const double *w = pairs->scaling + cone->slot;
    const double *error = pairs->error + cone->slot;
    const double *residual = pairs->residual + cone->slot;
    double *slack_step = pairs->slack_step + cone->slot;
    double *dual_step = pairs->dual_step + cone->slot;
    double rise = cone->head_step / (2 * cone->parameter);
    slack_step[0] = rise + residual[0];
    slack_step[1] = rise + residual[1];
    slack_step[2] = ports->step + residual[2];
    double per_eta_squared = 1 / smc_lorentz_scale(pairs, cone->slot, 3);
    double sum = 2 * cone->parameter * cone->price_step;
    double ratio = (w[0] + w[1]) / (w[0] - w[1]);
    double difference = ratio * sum + per_eta_squared * (2 * rise + error[0] + error[1] -
                                                         ratio * (error[0] - error[1]));
    dual_step[0] = (sum + difference) / 2;
    dual_step[1] = (sum - difference) / 2;
    dual_step[2] = -ports->dual_step;
}

static double shortfall(const smc_cone *cone, const smc_port *ports, const smc_pairs *pairs) {
    (void)pairs;
    double lag = ports->value - ports->dual / (2 * cone->price);
    return lag * lag;
}

const smc_cone_rules smc_square_cone = {
    .slots = 3,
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
