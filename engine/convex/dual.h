/* The dual of a polyhedral tape's epigraph, as a GLPK problem. Each inequality a . v + k >= 0 on
 * the scaled nodes v has a column y >= 0, and each node a row:
 *
 *     minimise  sum k y   subject to   sum a y = cost.
 *
 * A hinge or absolute value that only the cost uses needs no row: it is one column, which its cost
 * bounds. So the basis has about as many rows as there are variables, however tall the data, and
 * new costs leave it dual feasible. The nodes are the rows' multipliers, negated.
 *
 * Whatever takes a glp_prob must be called inside smc_glpk_run. */
#ifndef SMC_CONVEX_DUAL_H
#define SMC_CONVEX_DUAL_H

#include "engine/convex/convex.h"
#include "engine/convex/epigraph.h"

typedef struct smc_dual {
    smc_arena arena;
    smc_epigraph *epigraph;
    int *row;   /* per node; 0 for none */
    bool *used; /* per node: by an atom or a constraint */
    struct smc_capped *capped;
    size_t capped_count;
    double *cost;         /* per node; scratch */
    double offset, scale; /* the primal's value is offset - scale * GLPK's */
} smc_dual;

smc_status smc_dual_open(const smc_model *model, smc_budget *budget, smc_dual **dual);
void smc_dual_close(smc_dual *dual);

/* Fills an empty problem, of a model with at least one variable. */
void smc_dual_write(smc_dual *dual, glp_prob *lp);

/* Leaves out the bounds that are more than `reach` units away. Returns whether there were any. */
bool smc_dual_set_box(const smc_dual *dual, glp_prob *lp, const smc_convex_problem *problem,
                      double reach);

/* One per node, or NULL for none. */
void smc_dual_set_cost(smc_dual *dual, glp_prob *lp, const double *cost);

/* Of an optimal solution: a variable of the primal, and a lower bound on its minimum. */
double smc_dual_variable(const smc_dual *dual, glp_prob *lp, const smc_convex_problem *problem,
                         size_t variable);
double smc_dual_bound(const smc_dual *dual, glp_prob *lp);

#endif
