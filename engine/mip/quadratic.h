/* The paper's trust-region recipe: how large a quadratic of any curvature can get on a cube. */
#ifndef SMC_MIP_QUADRATIC_H
#define SMC_MIP_QUADRATIC_H

#include <stddef.h>

#define SMC_QUADRATIC_SIZE 12

/* constant + slope . u + u' curvature u, with a symmetric `curvature`. */
typedef struct smc_quadratic {
    size_t size;
    double constant;
    double slope[SMC_QUADRATIC_SIZE];
    double curvature[SMC_QUADRATIC_SIZE][SMC_QUADRATIC_SIZE];
} smc_quadratic;

/* An upper bound over |u_j| <= 1, exact for a diagonal curvature. Overwrites the curvature. */
double smc_quadratic_peak(smc_quadratic *quadratic);

#endif
