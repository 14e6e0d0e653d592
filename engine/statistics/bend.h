/* Which way data bends where a fit does not follow it. */
#ifndef SMC_STATISTICS_BEND_H
#define SMC_STATISTICS_BEND_H

#include "engine/statistics/data.h"

typedef struct smc_bend {
    int sign;      /* 1 for convex, -1 for concave, 0 if chance explains it */
    size_t column; /* along which it is clearest */
} smc_bend;

/* Fits a parabola to the residuals along each column of dense rows, and tests its curvature. */
smc_bend smc_find_bend(const smc_data *data, const double *residuals);

#endif
