/* Small random models with planted ties and bad scaling, and their optima by brute force. */
#ifndef SMC_TESTS_TIED_MODELS_H
#define SMC_TESTS_TIED_MODELS_H

#include "engine/model/model.h"

#define TIED_MOST_VARIABLES 3

typedef struct tied_model {
    smc_model *model;                  /* general, with a finite box; the caller destroys it */
    double point[TIED_MOST_VARIABLES]; /* feasible; most components tie here, many at a kink */
    double size;                       /* of the objective's values */
} tied_model;

/* Odd seeds are curved. Every third has variables and values of very different sizes. */
tied_model draw_tied_model(uint64_t seed);

/* The minimum over a box, by one convex program for every selection. One that the solver gives up
 * on is left out, so this is always a value that some point attains. */
double brute_force_minimum(const smc_model *model, const double *lower, const double *upper);

/* How many seeds a property test tries: `quick`, or $SMCD_TEST_MODELS. */
uint64_t model_count(uint64_t quick);

#endif
