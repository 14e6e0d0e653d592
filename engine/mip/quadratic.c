#include "engine/mip/quadratic.h"

#include "engine/base/kernel.h"

#include <lapacke.h>
#include <math.h>

/* Each coordinate's own parabola at its highest, and each product of two at its largest. */
static double peak_by_coordinates(const smc_quadratic *q) {
    double peak = q->constant;
    for (size_t i = 0; i < q->size; i++) {
        double slope = fabs(q->slope[i]);
        double bend = q->curvature[i][i];
        peak += slope < -2 * bend ? slope * slope / (-4 * bend) : slope + bend;
        for (size_t j = 0; j < i; j++) {
            peak += 2 * fabs(q->curvature[i][j]);
        }
    }
    return peak;
}

/* On the ball |u|^2 <= n around the cube, any mu > max(0, eigenvalues) gives the bound
 * mu n + sum of pull_i^2 / (mu - eigenvalue_i). Bisection finds the least, which is attained. */
static double least_dual(const double *eigenvalues, const double *pulls, size_t n) {
    double floor = fmax(0, eigenvalues[n - 1]);
    double low = 0;
    double high = sqrt(smc_dot(pulls, pulls, n) / (double)n) + 1e-14 * floor;
    double least = INFINITY;
    for (int step = 0; step < 40; step++) {
        double rise = (low + high) / 2;
        double value = (floor + rise) * (double)n;
        double slope = (double)n;
        for (size_t i = 0; i < n; i++) {
            double u = pulls[i] / (floor - eigenvalues[i] + rise);
            value += pulls[i] * u;
            slope -= u * u;
        }
        least = smc_min(value, least);
        *(slope > 0 ? &high : &low) = rise;
    }
    return least;
}

static double peak_on_ball(smc_quadratic *q) {
    double eigenvalues[SMC_QUADRATIC_SIZE];
    double work[3 * SMC_QUADRATIC_SIZE];
    if (LAPACKE_dsyev_work(LAPACK_COL_MAJOR, 'V', 'L', (int)q->size, &q->curvature[0][0],
                           SMC_QUADRATIC_SIZE, eigenvalues, work, 3 * SMC_QUADRATIC_SIZE) != 0) {
        return INFINITY;
    }
    double pulls[SMC_QUADRATIC_SIZE];
    for (size_t i = 0; i < q->size; i++) {
        pulls[i] = smc_dot(q->curvature[i], q->slope, q->size) / 2;
    }
    return q->constant + least_dual(eigenvalues, pulls, q->size);
}

double smc_quadratic_peak(smc_quadratic *quadratic) {
    double peak = peak_by_coordinates(quadratic);
    if (!isfinite(peak)) {
        return INFINITY;
    }
    return quadratic->size > 1 ? smc_min(peak_on_ball(quadratic), peak) : peak;
}
