/* The convex subproblem of r-AM, and the solvers that plug into it:
 *
 *     minimise  main(x) + sum_s weight[s] sum_l q[s][l] h[s][l](x) + tilt . x  over the
 *     feasible set. */
#ifndef SMC_LOCAL_SUBPROBLEM_H
#define SMC_LOCAL_SUBPROBLEM_H

#include "engine/model/model.h"

typedef enum smc_backend_choice {
    SMC_BACKEND_AUTO,
    SMC_BACKEND_CLOSED_FORM,
    SMC_BACKEND_INTERIOR_POINT,
    SMC_BACKEND_GLPK
} smc_backend_choice;

typedef struct smc_subproblem {
    /* Q, in one of two ways; with neither, every weight is 1. A vertex is the chosen component of
     * each term, or SMC_LEFT_OUT as in model/limits.h. Dense weights are numbered as in
     * smc_first_component, are at least 0 and need not sum to 1 (see DCA). */
    const smc_index *vertex;
    const double *dense;
    const double *tilt; /* one per variable, or NULL */
    double accuracy;    /* the relative gap that suffices; 0 for the best attainable */
} smc_subproblem;

typedef struct smc_backend {
    smc_backend_choice kind;
    bool (*accepts)(const smc_model *model);

    /* Once per job: analysis that all threads then share, read-only. Model and control outlive
     * it. `release` and `close` take NULL; after a failure there is nothing to pass to them. */
    smc_status (*prepare)(const smc_model *model, const smc_control *control, void **shared);
    void (*release)(void *shared);

    /* Once per thread: scratch space, used and closed by that thread alone. */
    smc_status (*open)(const void *shared, const smc_control *control, void **workspace);
    void (*close)(void *workspace);

    /* Forgets warm-start state, so that a start does not depend on the one before. May be NULL. */
    void (*reset)(void *workspace);

    /* `x` comes in as the previous iterate, or any finite point, and on SMC_OK goes out as a
     * minimiser within the bounds. Variables on which the objective does not depend stay put.
     * `*gap` gets how far above the minimum its value can be, in the objective's units: 0 for an
     * exact method, INFINITY if unknown. Claims of criticality rest on it. */
    smc_status (*solve)(void *workspace, const smc_subproblem *subproblem, double *x, double *gap);
} smc_backend;

/* Those that need no structure. A family's own is faster. */
extern const smc_backend smc_interior_backend; /* interior point on any model */
extern const smc_backend smc_glpk_backend;     /* simplex on any polyhedral model */

/* The `prepare` of a backend that shares only the model. Its `release` may be NULL. */
smc_status smc_share_model(const smc_model *model, const smc_control *control, void **shared);

/* The fastest backend of the chosen kind that accepts the model, or NULL. */
const smc_backend *smc_choose_backend(const smc_model *model, smc_backend_choice choice);

#endif
