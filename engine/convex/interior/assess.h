/* Judges a point of a program by weak duality, trusting nothing of the path that led to it. */
#ifndef SMC_CONVEX_INTERIOR_ASSESS_H
#define SMC_CONVEX_INTERIOR_ASSESS_H

#include "engine/convex/interior/program.h"

typedef struct smc_assessment {
    double value;     /* with every head at its atom's value */
    double gap;       /* the minimum is at least value - gap */
    double violation; /* the largest, relative to the constraint's reach */
} smc_assessment;

/* The duals are those of the last linearisation. `horizon` is how far, in units of stride + |z|,
 * the minimiser is taken to lie at most where no bound says so. `residual` is scratch, per column.
 */
smc_assessment smc_assess(const smc_program *program, const smc_pairs *pairs, const double *z,
                          double horizon, double *residual);

/* By how much rounding the ports' constants may have moved the minimum, at the present duals. */
double smc_program_rounding(const smc_program *program);

#endif
