#include "engine/families/centers/distance.h"

SMC_INLINE double between(smc_distance distance, const double *a, const double *b,
                          size_t dimension) {
    double total = 0;
    for (size_t j = 0; j < dimension; j++) {
        total = smc_distance_fold(distance, total, a[j] - b[j]);
    }
    return smc_distance_finish(distance, total);
}

double smc_distance_between(smc_distance distance, const double *a, const double *b,
                            size_t dimension) {
    return SMC_FOR_DISTANCE(distance, between, a, b, dimension);
}

SMC_INLINE void measure_batch(smc_distance distance, size_t dimension, const double *center,
                              const double *restrict columns, double *restrict distances) {
    double totals[SMC_BATCH] = {0};
    for (size_t j = 0; j < dimension; j++) {
        SMC_EACH_LANE(i) {
            totals[i] =
                smc_distance_fold(distance, totals[i], columns[j * SMC_BATCH + i] - center[j]);
        }
    }
    SMC_EACH_LANE(i) {
        distances[i] = smc_distance_finish(distance, totals[i]);
    }
}

SMC_KERNEL void smc_batch_distances(const smc_centers *centers, const double *positions,
                                    size_t count, const double *columns, double *distances) {
    for (size_t l = 0; l < count; l++) {
        SMC_FOR_DISTANCE(centers->distance, measure_batch, centers->dimension,
                         positions + l * centers->dimension, columns, distances + l * SMC_BATCH);
    }
}

void smc_distance_gradient(smc_distance distance, const double *center, const double *point,
                           size_t dimension, double scale, double *gradient) {
    double length = smc_distance_between(distance, center, point, dimension);
    for (size_t j = 0; j < dimension && length > 0; j++) {
        double difference = center[j] - point[j];
        double sign = (difference > 0) - (difference < 0);
        if (distance == SMC_SQUARED_L2) {
            gradient[j] += scale * 2 * difference;
        } else if (distance == SMC_L2) {
            gradient[j] += scale * difference / length;
        } else if (distance == SMC_L1) {
            gradient[j] += scale * sign;
        } else if (fabs(difference) == length) {
            gradient[j] += scale * sign;
            return;
        }
    }
}

smc_index smc_distance_form(smc_tape *tape, smc_distance distance, smc_index *differences,
                            size_t dimension) {
    if (distance == SMC_L2 && dimension > 1) {
        return smc_tape_apply(tape, SMC_ATOM_NORM2, differences, dimension, 0);
    }
    if (distance == SMC_LINF && dimension > 1) {
        for (size_t j = 0; j < dimension; j++) {
            differences[dimension + j] =
                smc_tape_combine(tape, &differences[j], &(double){-1}, 1, 0);
        }
        return smc_tape_apply(tape, SMC_ATOM_MAX, differences, 2 * dimension, 0);
    }
    smc_atom_kind kind = distance == SMC_SQUARED_L2 ? SMC_ATOM_SQUARE : SMC_ATOM_ABS;
    for (size_t j = 0; j < dimension; j++) {
        differences[j] = smc_tape_apply(tape, kind, &differences[j], 1, 0);
    }
    return smc_tape_combine(tape, differences, NULL, dimension, 0);
}
