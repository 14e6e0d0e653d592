#include "engine/statistics/data.h"

#include <math.h>

smc_data smc_data_of_lines(const smc_model *model) {
    return (smc_data){model->terms, smc_lines_matrix(&model->lines), model->lines.target,
                      model->weight};
}

smc_data smc_data_of_pieces(const smc_model *model) {
    const smc_pieces *pieces = &model->pieces;
    return (smc_data){
        model->terms, {pieces->width, pieces->rows, NULL, NULL}, pieces->target, model->weight};
}

/* Dense rows are taken about the first, so that a large offset costs no accuracy. */
void smc_data_moments(const smc_data *data, double *means, double *deviations) {
    const double *pivot = data->rows.first ? NULL : data->rows.values;
    double mass = 0;
    for (size_t s = 0; s < data->count; s++) {
        smc_row row = smc_row_of(data->rows, s);
        mass += data->weight[s];
        for (size_t k = 0; k < row.count; k++) {
            double offset = row.values[k] - (pivot ? pivot[k] : 0);
            means[smc_row_column(row, k)] += data->weight[s] * offset;
            deviations[smc_row_column(row, k)] += data->weight[s] * offset * offset;
        }
    }
    for (size_t j = 0; j < data->rows.width; j++) {
        double shift = means[j] / mass;
        deviations[j] = sqrt(smc_max(deviations[j] / mass - shift * shift, 0));
        means[j] = shift + (pivot ? pivot[j] : 0);
    }
}

/* The targets' scatter grows by West's update. */
void smc_errors_add(smc_errors *errors, double weight, double prediction, double target) {
    errors->rows++;
    if (weight == 0) {
        return;
    }
    double residual = target - prediction;
    double offset = target - errors->mean;
    errors->mass += weight;
    errors->absolute += weight * fabs(residual);
    errors->squared += weight * residual * residual;
    errors->covered += residual <= 0 ? weight : 0;
    errors->misclassified += (prediction > 0) != (target > 0) ? weight : 0;
    errors->mean += weight / errors->mass * offset;
    errors->scatter += weight * offset * (target - errors->mean);
}
