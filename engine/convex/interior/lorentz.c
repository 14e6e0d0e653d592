#include "engine/convex/interior/lorentz.h"

#include <math.h>
#include <string.h>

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
static inline void boost(const double *w, double sign, const double *x, double *image,
                         size_t size) {
    double along = sign * tail_dot(w, x, size);
    double factor = sign * (x[0] + along / (1 + w[0]));
    image[0] = w[0] * x[0] + along;
    for (size_t i = 1; i < size; i++) {
        image[i] = x[i] + factor * w[i];
    }
}

/* error = W^-1 slack_step o W dual_step, where o is the Jordan product. The factors eta cancel. */
static void second_order_term(const smc_pairs *pairs, size_t slot, size_t size) {
    double *error = pairs->error + slot;
    double *slack = pairs->slack_step + slot;
    double *dual = pairs->dual_step + slot;
    boost(pairs->scaling + slot, -1, slack, slack, size);
    boost(pairs->scaling + slot, 1, dual, dual, size);
    error[0] = slack[0] * dual[0] + tail_dot(slack, dual, size);
    for (size_t i = 1; i < size; i++) {
        error[i] = slack[0] * dual[i] + dual[0] * slack[i];
    }
}

/* x = the solution of l o x = (x as it came) */
static void divide(const double *l, double *x, size_t size) {
    x[0] = (l[0] * x[0] - tail_dot(l, x, size)) / (l[0] * l[0] - tail_dot(l, l, size));
    for (size_t i = 1; i < size; i++) {
        x[i] = (x[i] - x[0] * l[i]) / l[0];
    }
}

/* error = residual + slack + W ((W dual) \ (the second-order term - aim e)) */
void smc_lorentz_aim(const smc_pairs *pairs, size_t slot, size_t size, double aim, bool foresee) {
    double *error = pairs->error + slot;
    double *scaled = pairs->dual_step + slot;
    if (foresee) {
        second_order_term(pairs, slot, size);
    } else {
        memset(error, 0, size * sizeof *error);
    }
    if (aim > 0) {
        error[0] -= aim;
        boost(pairs->scaling + slot, 1, pairs->dual + slot, scaled, size);
        divide(scaled, error, size);
        boost(pairs->scaling + slot, 1, error, error, size);
    }
    for (size_t i = 0; i < size; i++) {
        error[i] += pairs->residual[slot + i] + pairs->slack[slot + i];
    }
}

/* Boosts the point to the cone's axis, where the answer is the step's least eigenvalue. */
double smc_lorentz_ratio_test(const double *point, const double *step, size_t size) {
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
