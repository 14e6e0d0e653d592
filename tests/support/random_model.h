/* Seeded random models of the general family, with nested and shared atoms of every kind. */
#ifndef SMC_TESTS_RANDOM_MODEL_H
#define SMC_TESTS_RANDOM_MODEL_H

#include "engine/base/random.h"
#include "engine/model/model.h"

typedef struct random_model_shape {
    size_t variables; /* at least 1 */
    size_t terms;
    size_t components;  /* per term; 0 for 1 */
    size_t constraints; /* a point near the origin meets them all; every third is an equality */
    bool curved;        /* also squares, Huber, logistic and 2-norms */
    bool boxed;         /* finite bounds; otherwise some or none, and components are at least 0 */
    bool collinear;     /* the last variable's column repeats the first's */

    /* One seed gives the same problem in the variable (x - shift) / stretch. A stretch of 0 is 1.
     */
    double shift, stretch;
} random_model_shape;

/* Finished, and the caller's to destroy. */
smc_model *random_model(const random_model_shape *shape, uint64_t seed);

/* Per node, the cost of main and of each term's first component; the caller frees it. Their
 * constant goes to `constant`. */
double *first_component_cost(const smc_model *model, double *constant);

#endif
