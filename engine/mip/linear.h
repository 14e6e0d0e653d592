/* What the big-M and perspective models share: a linear program in GLPK with
 *
 *     minimise  main(x) + sum_s weight[s] eta[s],   sum_l t[s][l] = 1,   0 <= t <= 1,
 *
 * in which curved atoms are approximated from outside. A formulation ties eta to x and t. */
#ifndef SMC_MIP_LINEAR_H
#define SMC_MIP_LINEAR_H

#include "engine/convex/epigraph.h"
#include "engine/mip/search.h"

/* A cut is added when it is violated by this share of its atom's range. */
#define SMC_CUT_TOLERANCE 1e-10

typedef struct smc_linear smc_linear;

/* Both run inside smc_glpk_run. Every column that they add must have finite bounds. */
typedef struct smc_linear_rules {
    void (*write_term)(smc_linear *linear, glp_prob *lp, size_t term);
    size_t (*cut)(smc_linear *linear, glp_prob *lp); /* how many it added; may be NULL */
} smc_linear_rules;

/* The first member of a formulation's state, which its arena owns. */
struct smc_linear {
    smc_arena arena;
    const smc_mip_setting *setting;
    const smc_linear_rules *rules;
    smc_glpk glpk;
    smc_epigraph *epigraph;

    /* Columns per term and per component. They are 0 where there is no choice to make, and the
     * term is then charged directly. */
    int *eta, *t;
    int shared_columns;
    int first_cut;        /* rows from here on may be deleted */
    double scale, offset; /* objective >= offset + scale * GLPK's */

    bool was_feasible, failed;
    smc_relaxed *node;
    double *nodes;
    int *row_columns;
    double *row_values;
    long double *reduced_costs;
};

/* First numbers the shared columns, and then prepares for `more_columns` of the formulation's. */
smc_status smc_linear_number(smc_linear *linear, const smc_mip_setting *setting,
                             const smc_linear_rules *rules);
smc_status smc_linear_prepare(smc_linear *linear, size_t more_columns);

/* For an smc_relaxation. */
void smc_linear_close(void *state);
smc_status smc_linear_solve(void *state, smc_relaxed *node);

/* Adds coefficient * eta[term] to the epigraph's row. */
void smc_linear_add_eta(smc_linear *linear, size_t term, double coefficient);

/* A node's range in the epigraph's scale, widened against rounding. */
smc_range smc_linear_column_range(const smc_linear *linear, size_t node);

/* Fills an empty problem, and polls the control while it does. */
smc_status smc_linear_write(smc_linear *linear, glp_prob *lp);

#endif
