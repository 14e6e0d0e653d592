/* The weight rules of r-AM: how Q answers the component values h at the new iterate. */
#ifndef SMC_LOCAL_RULES_H
#define SMC_LOCAL_RULES_H

#include "engine/base/random.h"
#include "engine/engine.h"

/* What a rule knows about the iteration. */
typedef struct smc_rule_step {
    size_t iteration; /* k, from 1 */
    double kappa;     /* the rule's schedule at k */
    double unit;      /* of h: the scale of softmin's noise and floor */
    bool softmin_mean;
    smc_random *random;
} smc_rule_step;

/* One term. `winner` is its first smallest component. */
typedef struct smc_term {
    const double *h;
    double *q;
    size_t count, winner;
} smc_term;

typedef enum smc_exploration {
    SMC_EXPLORE_ALWAYS,      /* epsilon = 1 */
    SMC_EXPLORE_IN_TURN,     /* 0 at odd iterations, 1 at even ones */
    SMC_EXPLORE_SAFEGUARDED, /* as much as keeps 1 - C_k of the gain */
} smc_exploration;

typedef struct smc_rule {
    double (*schedule)(double k);
    void (*candidate)(const smc_rule_step *step, const smc_term *term, double *candidate);
    smc_exploration exploration;
} smc_rule;

/* NULL for a method without a candidate. */
const smc_rule *smc_rule_of(smc_method method);
const char *smc_method_name(smc_method method);

/* The paper's C_k: the share of the gain that iteration k may spend on exploring. */
double smc_exploration_share(size_t iteration);

/* <q - q*, h>: what moving all weight to the winner would gain. */
double smc_term_gain(const smc_term *term);

/* q = epsilon * candidate + (1 - epsilon) * q*. `scratch` holds term->count numbers. */
void smc_update_term(const smc_rule *rule, const smc_rule_step *step, const smc_term *term,
                     double *scratch);

/* Replaces v by the nearest point of the simplex. */
void smc_project_simplex(double *v, size_t count);

/* Replaces v by weights proportional to exp(-sharpness * v). */
void smc_softmin(double *v, size_t count, double sharpness);

#endif
