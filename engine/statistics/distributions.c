#include "engine/statistics/distributions.h"

#include <math.h>

#define NEWTON_STEPS 8

double smc_normal_density(double z) {
    return exp(-z * z / 2) / sqrt(2 * M_PI);
}

double smc_normal_tails(double z) {
    return erfc(z / M_SQRT2);
}

/* The logarithm of the tails is concave and below -z^2 / 2, so Newton's method falls to the root.
 */
double smc_normal_cutoff(double tails) {
    double z = sqrt(-2 * log(tails));
    for (int step = 0; step < NEWTON_STEPS; step++) {
        double now = smc_normal_tails(z);
        z += log(now / tails) * now / (2 * smc_normal_density(z));
    }
    return z;
}

double smc_normal_quantile(double level) {
    return copysign(smc_normal_cutoff(2 * fmin(level, 1 - level)), level - 0.5);
}

double smc_truncated_variance(double z) {
    return isfinite(z) ? 1 - 2 * z * smc_normal_density(z) / erf(z / M_SQRT2) : 1;
}

double smc_student_cutoff(double z, double freedom) {
    double shrunk = z * (8 * freedom + 3) / (8 * freedom + 1);
    return sqrt(freedom * expm1(shrunk * shrunk / freedom));
}
