/* The checker of unboundedness. */
#ifndef SMC_CLAIMS_RAY_H
#define SMC_CLAIMS_RAY_H

#include "engine/claims/tape_program.h"

/* SMC_UNBOUNDED if there is proven to be a direction near `ray` along which the objective falls at
 * a steady rate, and no constraint or side of the box is ever approached. SMC_OK if not. The caller
 * must have a feasible point. */
smc_status smc_check_ray(const smc_tape_program *program, const double *lower, const double *upper,
                         const double *ray, const smc_control *control);

#endif
