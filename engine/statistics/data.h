/* The rows of a fit, whatever its family, and what is measured on them. */
#ifndef SMC_STATISTICS_DATA_H
#define SMC_STATISTICS_DATA_H

#include "engine/base/matrix.h"
#include "engine/engine.h"

/* It borrows from a model. */
typedef struct smc_data {
    size_t count;
    smc_matrix rows;
    const double *target, *weight;
} smc_data;

smc_data smc_data_of_lines(const smc_model *model);
smc_data smc_data_of_pieces(const smc_model *model);

/* Each column's weighted mean and standard deviation. The arrays come in zeroed. */
void smc_data_moments(const smc_data *data, double *means, double *deviations);

/* Weighted sums over predictions. Start it zeroed. */
typedef struct smc_errors {
    size_t rows;
    double mass, absolute, squared;
    double covered;       /* the mass whose target is at most the prediction */
    double misclassified; /* whose target, -1 or 1, is not the sign of the prediction */
    double mean, scatter; /* of the targets */
} smc_errors;

void smc_errors_add(smc_errors *errors, double weight, double prediction, double target);

#endif
