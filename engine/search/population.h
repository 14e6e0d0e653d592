/* The best distinct points that a search has found, best first. */
#ifndef SMC_SEARCH_POPULATION_H
#define SMC_SEARCH_POPULATION_H

#include "engine/base/random.h"
#include "engine/model/model.h"

typedef struct smc_member {
    double objective;
    double *x;
} smc_member;

typedef struct smc_population {
    smc_arena arena;
    const smc_model *model; /* borrowed while points are admitted */
    smc_member *members;
    size_t count, capacity;
    double distinct; /* objectives closer than this, relatively, belong to one local minimum */
} smc_population;

/* NULL if memory is short. Free it with smc_release_object. */
smc_population *smc_population_create(const smc_model *model, size_t capacity, double distinct,
                                      smc_budget *budget);

/* Copies the point in if it is good enough. Of two twins the better stays. */
void smc_population_admit(smc_population *population, const double *x, double objective);

/* The better of two members drawn at random. The population must not be empty. */
const double *smc_population_draw(const smc_population *population, smc_random *random);

#endif
