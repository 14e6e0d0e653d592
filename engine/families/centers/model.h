/* The family of facility location and clustering. */
#ifndef SMC_FAMILIES_CENTERS_MODEL_H
#define SMC_FAMILIES_CENTERS_MODEL_H

#include "engine/base/memory.h"

typedef struct smc_model smc_model;

typedef enum smc_distance {
    SMC_L1,
    SMC_L2,
    SMC_LINF,
    SMC_SQUARED_L2
} smc_distance;

/* Costs penalty * max(0, R - radius), where R is the farthest centre's distance from the hub. */
typedef struct smc_hub {
    bool present;
    smc_distance distance;
    double radius, penalty;
} smc_hub;

/* h[s][l] = distance(centre l - point s) for l < count, then the cap if it is finite.
 * Variables: `count` rows of `dimension`, then the hub's row. The hub's cost is in `main`. */
typedef struct smc_centers {
    size_t count, dimension;
    smc_distance distance;
    double cap; /* INFINITY for none */
    smc_hub hub;
    double *points; /* terms x dimension */
    /* Set where the model stands in for great-circle distances: see presolve/sphere.h. */
    const struct smc_sphere *sphere;
} smc_centers;

smc_model *smc_centers_model(const smc_centers *shape, size_t terms, smc_budget *budget);

/* The distance between two points of `dimension` coordinates. */
double smc_distance_between(smc_distance distance, const double *a, const double *b,
                            size_t dimension);

#endif
