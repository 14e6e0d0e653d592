#include "engine/local/rules.h"

#include "engine/base/kernel.h"

#include <math.h>
#include <string.h>

/* Michelot's method: the threshold rises until no further entry falls below it. It starts from
 * the largest entry less 1, as nothing below that can keep any weight. */
void smc_project_simplex(double *v, size_t count) {
    double largest = -INFINITY;
    for (size_t l = 0; l < count; l++) {
        largest = smc_max(v[l], largest);
    }
    double threshold = largest - 1;
    for (double previous = INFINITY;;) {
        double sum = 0;
        double above = 0;
        for (size_t l = 0; l < count; l++) {
            double kept = v[l] > threshold;
            sum += kept * v[l];
            above += kept;
        }
        if (above >= previous || above == 0) {
            break;
        }
        previous = above;
        threshold = (sum - 1) / above;
    }
    for (size_t l = 0; l < count; l++) {
        v[l] = smc_max(v[l] - threshold, 0);
    }
}

void smc_softmin(double *v, size_t count, double sharpness) {
    double least = INFINITY;
    for (size_t l = 0; l < count; l++) {
        least = smc_min(v[l], least);
    }
    double sum = 0;
    for (size_t l = 0; l < count; l++) {
        /* Past 40 a weight is below the rounding error of the largest, and only slows solvers. */
        double exponent = v[l] == least ? 0 : sharpness * (v[l] - least);
        v[l] = exponent < 40 ? exp(-exponent) : 0;
        sum += v[l];
    }
    for (size_t l = 0; l < count; l++) {
        v[l] /= sum;
    }
}

static double bb_schedule(double k) {
    (void)k;
    return 0.1;
}

static void bb_candidate(const smc_rule_step *step, const smc_term *term, double *candidate) {
    for (size_t l = 0; l < term->count; l++) {
        candidate[l] = term->q[l] + (l == term->winner ? step->kappa : -step->kappa);
    }
    smc_project_simplex(candidate, term->count);
}

static double maxmin_schedule(double k) {
    return cbrt(k * k);
}

static void maxmin_candidate(const smc_rule_step *step, const smc_term *term, double *candidate) {
    double largest = -INFINITY;
    for (size_t l = 0; l < term->count; l++) {
        largest = smc_max(term->h[l], largest);
    }
    double spread = largest - term->h[term->winner];
    double slope = spread > 0 && isfinite(step->kappa / spread) ? step->kappa / spread : 0;
    for (size_t l = 0; l < term->count; l++) {
        candidate[l] = slope * (largest - term->h[l]);
    }
    smc_project_simplex(candidate, term->count);
}

static double softmin_schedule(double k) {
    return pow(1.5, pow(k, 0.75));
}

static void softmin_candidate(const smc_rule_step *step, const smc_term *term, double *candidate) {
    double sum = 0;
    for (size_t l = 0; l < term->count; l++) {
        sum += term->h[l];
        candidate[l] = term->h[l] + 1e-6 * step->unit * (smc_uniform(step->random) - 0.5);
    }
    double size = fabs(sum) / (step->softmin_mean ? (double)term->count : 1);
    smc_softmin(candidate, term->count, step->kappa / fmax(1e-4 * step->unit, size));
}

static double alter_schedule(double k) {
    (void)k;
    return 0.25;
}

static void alter_candidate(const smc_rule_step *step, const smc_term *term, double *candidate) {
    memcpy(candidate, term->h, term->count * sizeof *candidate);
    smc_softmin(candidate, term->count, step->kappa);
}

static const struct {
    const char *name;
    smc_rule rule;
} methods[] = {
    [SMC_METHOD_AUTO] = {.name = "auto"},
    [SMC_METHOD_AM] = {.name = "am"},
    [SMC_METHOD_SOFTMIN] = {"softmin",
                            {softmin_schedule, softmin_candidate, SMC_EXPLORE_SAFEGUARDED}},
    [SMC_METHOD_MAXMIN] = {"maxmin", {maxmin_schedule, maxmin_candidate, SMC_EXPLORE_SAFEGUARDED}},
    [SMC_METHOD_BB] = {"bb", {bb_schedule, bb_candidate, SMC_EXPLORE_ALWAYS}},
    [SMC_METHOD_ALTER] = {"alter", {alter_schedule, alter_candidate, SMC_EXPLORE_IN_TURN}},
    [SMC_METHOD_DCA] = {.name = "dca"},
    [SMC_METHOD_GLOBAL] = {.name = "global"},
};

const smc_rule *smc_rule_of(smc_method method) {
    return methods[method].rule.candidate ? &methods[method].rule : NULL;
}

const char *smc_method_name(smc_method method) {
    return methods[method].name;
}

double smc_exploration_share(size_t iteration) {
    return 2 / (sqrt((double)(iteration - 1)) + 3);
}

/* <weights - q*, h>, summed over differences that are not negative. */
static double regret(const smc_term *term, const double *weights) {
    double sum = 0;
    for (size_t l = 0; l < term->count; l++) {
        sum += weights[l] * (term->h[l] - term->h[term->winner]);
    }
    return sum;
}

double smc_term_gain(const smc_term *term) {
    return regret(term, term->q);
}

static double exploration_ratio(const smc_rule *rule, const smc_rule_step *step,
                                const smc_term *term, const double *candidate) {
    if (rule->exploration != SMC_EXPLORE_SAFEGUARDED) {
        return rule->exploration == SMC_EXPLORE_ALWAYS || step->iteration % 2 == 0 ? 1 : 0;
    }
    double allowed = smc_exploration_share(step->iteration) * smc_term_gain(term);
    double wanted = regret(term, candidate);
    return wanted > allowed ? allowed / wanted : 1;
}

static bool is_tied(const smc_term *term) {
    size_t winners = 0;
    for (size_t l = 0; l < term->count; l++) {
        winners += term->h[l] == term->h[term->winner];
    }
    return winners > 1;
}

void smc_update_term(const smc_rule *rule, const smc_rule_step *step, const smc_term *term,
                     double *scratch) {
    /* All weight is on the winner, so the safeguard has nothing to spend unless another ties. */
    if (rule->exploration == SMC_EXPLORE_SAFEGUARDED && term->q[term->winner] == 1 &&
        !is_tied(term)) {
        return;
    }
    rule->candidate(step, term, scratch);
    double epsilon = exploration_ratio(rule, step, term, scratch);
    for (size_t l = 0; l < term->count; l++) {
        term->q[l] = epsilon * scratch[l];
    }
    term->q[term->winner] += 1 - epsilon;
}
