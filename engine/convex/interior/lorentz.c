#include "engine/convex/interior/lorentz.h"

#include <math.h>

/* Cones are mostly of size 3, where a vectorised loop only costs. */
static double tail_dot(const double *a, const double *b, size_t size) {
    double sum = 0;
    for (size_t i = 1; i < size; i++) {
        sum += a[i] * b[i];
    }
    return sum;
}

/* sqrt(x' J x) */
static double radius(const double *x, size_t size) {
    return sqrt(x[0] * x[0] - tail_dot(x, x, size));
}

double smc_lorentz_scale(const smc_pairs *pairs, size_t slot, size_t size) {
    const double *slack = pairs->slack + slot;
    const double *dual = pairs->dual + slot;
    double *w = pairs->scaling + slot;
    double per_slack = 1 / radius(slack, size);
    double per_dual = 1 / radius(dual, size);
    double cosine = (slack[0] * dual[0] + tail_dot(slack, dual, size)) * per_slack * per_dual;
    double normaliser = 1 / sqrt(2 + 2 * cosine);
    for (size_t i = 1; i < size; i++) {
        w[i] = (slack[i] * per_slack - dual[i] * per_dual) * normaliser;
    }
    w[0] = sqrt(1 + tail_dot(w, w, size));
    return per_dual / per_slack;
}

/* image = (W / eta)^sign x, for a sign of 1 or -1. The two may be the same. */
static void boost(const double *w, double sign, const double *x, double *image, size_t size) {
    double along = sign * tail_dot(w, x, size);
    double factor = sign * (x[0] + along / (1 + w[0]));
    image[0] = w[0] * x[0] + along;
    for (size_t i = 1; i < size; i++) {
        image[i] = x[i] + factor * w[i];
    }
}

/* error = residual + slack - W (l \ (aim e - W^-1 slack_step o W dual_step)), where l = W dual and
 * o is the Jordan product. The factors eta cancel. */
void smc_lorentz_aim(const smc_pairs *pairs, size_t slot, size_t size, double aim, bool correct) {
    const double *w = pairs->scaling + slot;
    double *error = pairs->error + slot;
    double *product = pairs->slack_step + slot;
    double *scaled = pairs->dual_step + slot;
    if (correct) {
        boost(w, -1, product, product, size);
        boost(w, 1, scaled, scaled, size);
        error[0] = product[0] * scaled[0] + tail_dot(product, scaled, size) - aim;
        for (size_t i = 1; i < size; i++) {
            error[i] = product[0] * scaled[i] + scaled[0] * product[i];
        }
        boost(w, 1, pairs->dual + slot, scaled, size);
        error[0] = (scaled[0] * error[0] - tail_dot(scaled, error, size)) /
                   (scaled[0] * scaled[0] - tail_dot(scaled, scaled, size));
        for (size_t i = 1; i < size; i++) {
            error[i] = (error[i] - error[0] * scaled[i]) / scaled[0];
        }
        boost(w, 1, error, error, size);
    }
    for (size_t i = 0; i < size; i++) {
        error[i] = (correct ? error[i] : 0) + pairs->residual[slot + i] + pairs->slack[slot + i];
    }
}

/* Boosts the point to the cone's axis, where the answer is the step's least eigenvalue. */
double smc_lorentz_blocking(const double *point, const double *step, size_t size) {
    double per_radius = 1 / radius(point, size);
    double axial = (point[0] * step[0] - tail_dot(point, step, size)) * per_radius;
    double factor = (axial + step[0]) / (point[0] * per_radius + 1) * per_radius;
    double squares = 0;
    for (size_t i = 1; i < size; i++) {
        double radial = step[i] - factor * point[i];
        squares += radial * radial;
    }
    return (sqrt(squares) - axial) * per_radius;
}
