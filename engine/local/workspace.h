/* The state of a start, shared by its two phases. Private to engine/local. */
#ifndef SMC_LOCAL_WORKSPACE_H
#define SMC_LOCAL_WORKSPACE_H

#include "engine/local/descent.h"
#include "engine/local/rules.h"

struct smc_descent {
    smc_arena arena;
    const smc_job *job;
    const smc_model *model;
    const smc_control *control;
    smc_evaluator *evaluator;
    void *backend_workspace; /* opened by the first subproblem */

    double *x, *best, *separated;
    smc_index *selection; /* the winners at the point evaluated last */
    smc_index *vertex;
    bool *spare;

    /* Taken by the first start that needs dense weights. */
    double *weights, *values, *scratch;

    const smc_start *start;
    smc_descent_result result;
};

/* Solves the subproblem into descent->x, and evaluates that point into `objective`,
 * descent->selection and, unless NULL, `values`. A point that is not feasible is SMC_NUMERICAL.
 * The accuracy is the subproblem's or the start's, whichever is looser. */
smc_status smc_descent_step(smc_descent *descent, smc_subproblem subproblem, double *values,
                            double *objective, double *gap);

/* Remembers descent->x if it is the best so far. */
void smc_descent_keep(smc_descent *descent, double objective);

/* The absolute tolerance beside that objective. */
double smc_descent_slack(const smc_descent *descent, double objective);

/* The first phase: the iterations with dense weights, at most `limit` of them. `from_vertex` says
 * whether descent->vertex is the first Q; otherwise that is drawn at random. */
smc_status smc_explore(smc_descent *descent, bool from_vertex, size_t limit);

/* A rule's iterations from descent->vertex, in memory that does not grow with the components
 * (drawn.c). */
smc_status smc_follow_rule_by_draws(smc_descent *descent, const smc_rule *rule, size_t limit);

/* What the rule knows of the iteration that has just ended. */
smc_rule_step smc_descent_rule_step(const smc_descent *descent, const smc_rule *rule);

/* Iterations that a start goes on without progress while blocks coincide. */
#define SMC_COLLAPSE_PATIENCE 8

/* If blocks coincide at descent->x, returns true and may move them a hair apart. `*point` gets the
 * point whose values the next weights should answer: that one or descent->x. */
bool smc_descent_break_ties(smc_descent *descent, const double **point);

/* Whether blocks coincide at x and must be moved apart; they are flagged in descent->spare.
 * In a self-parting family, blocks that all win rows are left alone. */
bool smc_descent_collapsed(smc_descent *descent, const double *x, const smc_index *selection);

#endif
