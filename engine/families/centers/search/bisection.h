/* Bisecting k-means: the cluster whose halves would save most is split, until there are enough.
 * It takes rows x log k distances where k-means++ takes rows x k, and deals the centres out to the
 * parts of the data more evenly. */
#ifndef SMC_FAMILIES_CENTERS_SEARCH_BISECTION_H
#define SMC_FAMILIES_CENTERS_SEARCH_BISECTION_H

#include "engine/base/random.h"
#include "engine/model/model.h"

/* Writes the centres in x, with no regard to bounds or hub. If it is stopped, or runs out of
 * distinct points, the remaining centres go to random points. */
smc_status smc_bisect(const smc_model *model, const smc_control *control, smc_random *random,
                      double *x);

#endif
