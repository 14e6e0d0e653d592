/* Limited-memory BFGS in single precision. Its memory outlives a call, so that a function that
 * changes slowly, as under a falling temperature, does not have to be learnt again. */
#ifndef SMC_LOCAL_LBFGS_H
#define SMC_LOCAL_LBFGS_H

#include "engine/base/control.h"
#include "engine/base/status.h"

#define SMC_LBFGS_PAIRS ((size_t)20)

typedef double smc_differentiable(void *context, const float *point, float *gradient);

typedef struct smc_lbfgs {
    smc_differentiable *function;
    void *context;
    size_t size;
    float *point; /* the caller sets it, and finds the result here */
    double value;

    float *gradient, *direction, *next, *next_gradient;
    float *steps, *changes; /* a ring of pairs: of the point, and of the gradient */
    float inverse_curvature[SMC_LBFGS_PAIRS];
    float scale;  /* of the initial inverse Hessian */
    size_t pairs; /* taken since the last smc_lbfgs_forget */
} smc_lbfgs;

/* Takes its arrays from the arena, which the caller checks. */
void smc_lbfgs_open(smc_lbfgs *lbfgs, size_t size, smc_differentiable *function, void *context,
                    smc_arena *arena);

/* Starts afresh: the first step is `scale` times the gradient. */
void smc_lbfgs_forget(smc_lbfgs *lbfgs, float scale);

/* Descends for at most `iterations`, or until a step promises less than `negligible`. */
smc_status smc_lbfgs_descend(smc_lbfgs *lbfgs, size_t iterations, double negligible,
                             const smc_control *control);

#endif
