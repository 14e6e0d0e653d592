/* Convex models of the shapes that the interior-point method must handle at scale. Each is of the
 * general family, finished, with one component per term, and the caller's to destroy. */
#ifndef SMC_TESTS_SHAPED_MODELS_H
#define SMC_TESTS_SHAPED_MODELS_H

#include "engine/model/model.h"

typedef struct regression_shape {
    size_t rows, width; /* the last column is an intercept */
    smc_loss loss;
    double noise;  /* of the target or margin */
    double offset; /* added to every feature */
    double l1;     /* the price of each slope's size */
} regression_shape;

smc_model *regression_model(const regression_shape *shape);

/* What is added to a signal's fit, and couples all of its samples. */
typedef enum signal_extra {
    SIGNAL_PLAIN,
    SIGNAL_SUM,         /* sum(x) == 1 */
    SIGNAL_SQUARED_SUM, /* costs (sum(x) - 1)^2 */
    SIGNAL_NORM1,       /* norm1(x) <= samples / 4 */
    SIGNAL_NORM2,       /* norm2(x) <= 1 */
    SIGNAL_ENERGY,      /* sum_squares(x) <= 1 */
    SIGNAL_PEAK,        /* max(x) <= 1 / 2 */
    SIGNAL_EXTRAS
} signal_extra;

/* sum_squares(x - y) + stiffness * the sum of an atom of each difference, for noisy steps y. */
smc_model *signal_model(size_t samples, smc_atom_kind kind, double stiffness, signal_extra extra);
double signal_sample(size_t i);

/* Points in the plane, each tied to one of the centres, which a hub holds together. */
smc_model *hub_model(size_t points, size_t centers, smc_distance distance);

#endif
