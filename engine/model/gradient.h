/* Subgradients of sums of a model's components. */
#ifndef SMC_MODEL_GRADIENT_H
#define SMC_MODEL_GRADIENT_H

#include "engine/model/model.h"

/* At x, of sum_s weight[s] sum_l shares[s][l] h[s][l], for shares >= 0; NULL shares are all 1.
 * Unless `except` is NULL, component except[s] of each term is left out. */
smc_status smc_sum_gradient(const smc_model *model, const double *x, const double *shares,
                            const smc_index *except, const smc_control *control, double *gradient);

#endif
