/* Exact minimisation of a general model over a box, by searching its selections of components.
 * A local certificate does this on a small box with few components, a global proof on all. */
#ifndef SMC_MIP_MIP_H
#define SMC_MIP_MIP_H

#include "engine/engine.h"

typedef struct smc_mip_problem {
    const smc_model *model;      /* of the general family; its constraints apply */
    const double *lower, *upper; /* the box, within the model's bounds */
    smc_formulation formulation; /* BIG_M, PERSPECTIVE, or ENUMERATE, which needs no finite box */

    double cutoff;     /* only points with F below this are wanted; INFINITY for any */
    double slack;      /* absolute: the search ends once bound >= min(cutoff, best found) - slack */
    bool first_only;   /* end at the first point that is below the cutoff by more than the slack */
    size_t work_limit; /* nodes; 0 for none */
    double big_m_scale; /* for BIG_M, the paper's C. Below 1, values and bounds are V_C's. */

    /* The cut that each of the first `must_win` components wins at least one term; 0 for none.
     * Some minimiser must meet it. Enumeration does without. */
    size_t must_win;

    /* Each may be NULL. `found` gets every better point, and returns the cutoff from then on. */
    double (*found)(void *context, const double *x);
    void (*bounded)(void *context, double bound);
    void *context;
} smc_mip_problem;

typedef struct smc_mip_result {
    bool complete; /* the search ended by `slack` */
    double bound;  /* valid on the box however the search ended; -INFINITY if there is none */
    double value;  /* of the best point found below the cutoff, or INFINITY */
    size_t nodes;
    bool needs_bound; /* with SMC_UNSUPPORTED: the formulation needs a finite range of `variable` */
    size_t variable;
} smc_mip_result;

/* `x` comes in as a finite guess and goes out as the best point found, if there is one. The result
 * is filled in whatever the status. SMC_OK covers a search that ended at its work limit, or that
 * lost too much accuracy to be complete. SMC_INFEASIBLE and SMC_UNBOUNDED are proven of the box. */
smc_status smc_mip_solve(const smc_mip_problem *problem, const smc_control *control, double *x,
                         smc_mip_result *result);

#endif
