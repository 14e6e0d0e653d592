/* How `auto` searches one family of models.
 *
 * The portfolio runs numbered trials and keeps a population of the best distinct results. The
 * first trials start from nothing; later ones are handed parents to vary or recombine. A trial's
 * result must depend only on what it is handed, never on the workspace's past or on the clock. */
#ifndef SMC_SEARCH_STRATEGY_H
#define SMC_SEARCH_STRATEGY_H

#include "engine/local/descent.h"

/* The search ends after `max_trials`, or once the best objective has not fallen by the fraction
 * `worthwhile` for `patience` trials and for as many as it took to reach it, or once `agreement`
 * fresh trials have all found the same objective. */
typedef struct smc_plan {
    size_t population; /* members kept */
    double distinct;   /* the relative difference below which two of them are twins */
    size_t fresh;      /* trials without parents, at the beginning */
    size_t window; /* trial i sees the results up to i - window: at most this many run at once */
    size_t patience, max_trials;
    size_t persistence; /* unless 0, it waits this many times the trials that it took */
    size_t agreement;   /* 0 for no such rule */
    double worthwhile;
    double low_enough;        /* unless 0, the search also ends at an objective this low */
    size_t polish_iterations; /* of the final `am` descent; 0 for the job's max_iterations */
    bool skip_polish;         /* where one subproblem would cost more than the whole search */

    /* Unless 0, every so many trials go to the general strategy. That suits moves which only
     * approximate the model, for instance by ignoring its constraints. */
    size_t blend;

    /* Unless 0, a sample of this many rows is searched first. The best `seeds` of its results are
     * then refined on the whole model, as the first trials. */
    size_t sample, seeds;
} smc_plan;

/* With more terms than this, general moves are too blind to earn their subproblems. */
#define SMC_BLENDED_TERMS 100

typedef struct smc_trial {
    size_t index;
    smc_random random;
    const double *best;       /* the best member, or else the best seed, or NULL */
    double best_objective;    /* of the best member, or INFINITY */
    const double *parents[2]; /* members, fitter ones more often; NULL in a fresh trial */
    double *x;                /* out: a feasible point */
    smc_run run;              /* out: the move's name, F(x) and iterations. Preset to no point. */
    bool critical, exhausted; /* out, optional: as in smc_descent_result, of x */
} smc_trial;

typedef struct smc_strategy {
    bool (*accepts)(const smc_job *job);

    /* As in smc_backend: shared analysis once per job, then a workspace per thread. */
    smc_status (*prepare)(const smc_job *job, smc_plan *plan, void **shared);
    void (*release)(void *shared); /* may be NULL */
    smc_status (*open)(const void *shared, smc_descent *descent, void **workspace);
    void (*close)(void *workspace);

    /* Before any sample or trial, and on one thread at a time: may offer first answers to the job,
     * whose best is then refined like a seed. May be NULL. */
    smc_status (*begin)(void *shared, smc_job *job);

    /* When it has to stop, it returns SMC_STOPPED with the best point that it has. */
    smc_status (*run)(void *workspace, smc_trial *trial);

    /* Descends from a finite point within the bounds: a seed, or the user's start. NULL leaves that
     * to `am`. */
    smc_status (*refine)(void *workspace, const double *point, smc_trial *trial);
} smc_strategy;

/* Makes x, clamped to the bounds, the trial's point. It has an objective if it is feasible. */
void smc_trial_report(smc_trial *trial, smc_descent *descent, const double *x);

/* Whether a point from an inexact move deserves an exact descent: it is infeasible, or close to
 * the best without being the best again. */
bool smc_trial_is_promising(const smc_trial *trial);
#define SMC_PROMISING 0.02

/* Runs a start, and makes its result the trial's unless that has a better one. */
smc_status smc_trial_descend(smc_trial *trial, smc_descent *descent, const smc_start *start);

/* The same for `am` from a point, which may be trial->x. */
smc_status smc_trial_descend_from(smc_trial *trial, smc_descent *descent, const double *point);

extern const smc_strategy smc_named_strategy; /* independent starts of a named method */
extern const smc_strategy smc_exhaustive_strategy;
extern const smc_strategy smc_general_strategy; /* accepts every model; shares only the job */

#endif
