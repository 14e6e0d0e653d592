/* The ways to settle whether a candidate is a local minimiser. certify.c tries them in turn.
 *
 * The local model is F with each term cut down to its active components. It is at least F, and
 * equals F near the candidate. A prover shows that it has no better point in a box. */
#ifndef SMC_CERTIFY_PROVER_H
#define SMC_CERTIFY_PROVER_H

#include "engine/claims/selection.h"
#include "engine/local/descent.h"

/* The rho-active sets at a point. A term that is not listed has only its winner. */
typedef struct smc_ties {
    smc_index *winner; /* per term: the first smallest component */

    /* The degeneracy set, without terms of weight 0. Tie i belongs to terms[i], and has the rising
     * components[first[i] .. first[i + 1]), at least two and the winner among them. */
    size_t count;
    smc_index *terms, *components;
    size_t *first;
    double log10_degeneracy;
} smc_ties;

typedef struct smc_candidate {
    smc_job *job;                   /* for its model, options, backend and evaluator */
    const smc_control *control;     /* the job's, with the certificate's own time limit */
    smc_descent *descent;           /* an idle workspace under that control, for subproblems */
    smc_selection_checker *checker; /* likewise, for their bounds */
    const double *x;                /* feasible */
    double objective;
    const smc_ties *ties;
    const double *lower, *upper; /* the box around x, within the model's bounds */
    double slack;                /* absolute */

    /* How much a prover may spend, counted in subproblems of the job's backend. One whose own
     * steps cost more or less converts. INFINITY when the effort is SMC_CERTIFY_FULLY. */
    double allowance;
} smc_candidate;

typedef enum smc_verdict {
    SMC_UNDECIDED,
    SMC_PROVED,      /* by the checker, or net of rounding: on the box, the local model is at least
                        objective - slack */
    SMC_BETTER_POINT /* `point` is feasible and has a lower F; it may lie outside the box */
} smc_verdict;

/* Comes in undecided, with room in `point`, a share of 1 and nothing spent. */
typedef struct smc_finding {
    smc_verdict verdict;
    double *point;
    double share; /* of the box's radius that a proof covers; below 1e-3 it does not count */
    double spent; /* of the allowance */
} smc_finding;

typedef struct smc_prover {
    const char *name; /* for the certificate */

    /* It should honour the `method` in job->options->certify. */
    bool (*accepts)(const smc_candidate *candidate);

    /* SMC_UNBOUNDED only if that is proven of F. A failure counts as undecided. */
    smc_status (*examine)(const smc_candidate *candidate, smc_finding *finding);
} smc_prover;

#endif
