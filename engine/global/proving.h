/* What the formulations of a global proof share, and what each must provide. */
#ifndef SMC_GLOBAL_PROVING_H
#define SMC_GLOBAL_PROVING_H

#include "engine/claims/claims.h"
#include "engine/local/descent.h"
#include "engine/presolve/change.h"

typedef struct smc_proving {
    smc_arena arena;
    smc_job *job;
    smc_change change;
    const smc_model *model; /* after the change: points and boxes below are in its terms */
    double *point;          /* scratch, until the next offer or descent */
    smc_descent *descent;
    double log2_selections; /* of the ways to choose a component in every term */
    bool symmetric;         /* see smc_is_symmetric */
    double main_floor;      /* the least that `main` can be */

    /* Lower sides, then upper sides. The box holds a global minimiser, and may be infinite. */
    double *domain;
    smc_model *general; /* see smc_proving_expand */
} smc_proving;

typedef struct smc_formulation_rules {
    const char *name;                          /* NULL if `prove` names what it ran */
    bool (*suits)(const smc_proving *proving); /* whether `auto` should try it */

    /* Raises the job's bound as far as it can, and adds its nodes to the proof. SMC_UNSUPPORTED
     * says that it could not start. */
    smc_status (*prove)(smc_proving *proving);
} smc_formulation_rules;

extern const smc_formulation_rules smc_convex_formulation;  /* no term has a choice */
extern const smc_formulation_rules smc_spatial_formulation; /* few variables */
extern const smc_formulation_rules smc_trial_formulation;   /* enumeration or the perspective */
extern const smc_formulation_rules smc_big_m_formulation;
extern const smc_formulation_rules smc_asked_formulation; /* the one that the options name */

/* Close it whatever this returns. */
smc_status smc_proving_open(smc_proving *proving, smc_job *job);
void smc_proving_close(smc_proving *proving);

/* Once: makes `general`, the model in the general family with every valid cut, and narrows the
 * domain by what that form reveals. */
smc_status smc_proving_expand(smc_proving *proving);

/* Whether the domain is finite. If not, the proof notes the first variable that lacks a bound. */
bool smc_proving_has_box(smc_proving *proving);

/* Whether the gap is closed or the target reached. */
bool smc_proving_is_over(const smc_proving *proving);

/* A search may drop what cannot beat the incumbent by this much, and still close the gap. */
double smc_proving_slack(const smc_proving *proving);

/* How many nodes a search in x may spend before a search in the selections is the better bet;
 * `nodes` while there are few selections, and else 0, for no limit. */
size_t smc_proving_patience(const smc_proving *proving, size_t nodes);

/* Copies the incumbent to x. */
void smc_proving_incumbent(const smc_proving *proving, double *x);

/* Offers x to the job, and descends from it if it is a real gain. */
smc_status smc_proving_offer(smc_proving *proving, const double *x);

/* Descends from x whatever it is worth. A descent that fails only loses its point. */
smc_status smc_proving_descend(smc_proving *proving, const double *x);

/* The next two take the lower end of a ball or sum (base/rounding.h), or the least of several.
 * This one publishes it if it closes a fair share of the gap. */
void smc_proving_report(smc_proving *proving, double bound);

/* Publishes the bound with which a search ended. */
void smc_proving_conclude(smc_proving *proving, double bound);

#endif
