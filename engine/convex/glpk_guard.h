/* Runs GLPK so that its fatal errors end a call, and not the process.
 *
 * GLPK keeps one environment per thread, and recovery frees it with every problem of that thread.
 * An owner therefore holds its problem through an smc_glpk, which knows whether it still exists. */
#ifndef SMC_CONVEX_GLPK_GUARD_H
#define SMC_CONVEX_GLPK_GUARD_H

#include "engine/base/control.h"
#include "engine/base/status.h"

#include <glpk.h>

/* Start it as {.control = control}. It belongs to the first thread that runs it. */
typedef struct smc_glpk {
    const smc_control *control;
    glp_prob *lp;       /* to be used inside a task only */
    size_t environment; /* the one of its thread's environments that `lp` was made in */
    size_t charged;     /* bytes, to the control's budget */
} smc_glpk;

/* May be left at any call into GLPK, so whatever it allocates must be reachable by its caller. */
typedef smc_status smc_glpk_task(void *context, glp_prob *lp);

/* Runs the task, silently and within the budget, on the owner's problem. That is an empty one at
 * first, and again after any abort on this thread. An abort gives SMC_ABORTED, or SMC_NO_MEMORY if
 * that was its cause. Runs may nest; an abort then returns from the outermost. */
smc_status smc_glpk_run(smc_glpk *glpk, smc_glpk_task *task, void *context);

/* Deletes the problem if it still exists. The thread's last owner frees the environment. */
void smc_glpk_close(smc_glpk *glpk);

/* Inside a task: the simplex method (GLP_PRIMAL, GLP_DUALP, or GLP_DUAL with long steps) from the
 * current basis, with tight tolerances, in slices between which it polls the control. SMC_OK means
 * a finite optimum. SMC_INFEASIBLE and SMC_UNBOUNDED have been confirmed with looser tolerances. */
smc_status smc_glpk_simplex(glp_prob *lp, int method, const smc_control *control);

/* Inside a task: bounds that may be infinite or equal, with lower <= upper. GLPK does not check
 * for NaN, so these abort on it. */
void smc_glpk_bound_column(glp_prob *lp, int column, double lower, double upper);
void smc_glpk_bound_row(glp_prob *lp, int row, double lower, double upper);

/* Inside a task: returns the number, or aborts if it is not finite. */
double smc_glpk_finite(double number);

#endif
