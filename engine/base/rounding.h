/* Arithmetic that knows its rounding error. Every number that a claim rests on goes through one of
 * three tools, from the cheapest to the sharpest:
 *
 *  - smc_rounding_error bounds a plain loop's error beforehand, from the size of its terms;
 *  - a ball carries an error through a formula;
 *  - a sum adds products without error, however much they cancel. */
#ifndef SMC_BASE_ROUNDING_H
#define SMC_BASE_ROUNDING_H

#include "engine/base/kernel.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>

/* The most that a sum can be wrong by, in any order and with or without fused operations, if the
 * absolute values of its terms add up to `magnitude` and no term goes through more than
 * `operations` roundings, the additions included. This is twice Higham's gamma_n, which leaves room
 * for the rounding of `magnitude` itself. A call of exp or log counts as two operations. */
SMC_INLINE double smc_rounding_error(double magnitude, size_t operations) {
    return (double)operations * DBL_EPSILON * magnitude;
}

/* At most, and at least, the true result of the one operation that was rounded to `result`.
 * Zero and the infinities stay as they are. */
SMC_INLINE double smc_round_down(double result) {
    return result * (result > 0 ? 1 - DBL_EPSILON : 1 + DBL_EPSILON);
}

SMC_INLINE double smc_round_up(double result) {
    return -smc_round_down(-result);
}

/* A number that is within `radius` of `middle`. A NaN in either says nothing. */
typedef struct smc_ball {
    double middle, radius;
} smc_ball;

SMC_INLINE smc_ball smc_exactly(double value) {
    return (smc_ball){value, 0};
}

/* The result of a plain loop: see smc_rounding_error. */
SMC_INLINE smc_ball smc_rounded(double value, double magnitude, size_t operations) {
    return (smc_ball){value, smc_rounding_error(magnitude, operations)};
}

/* Its ends, which are never NaN. */
SMC_INLINE double smc_ball_low(smc_ball a) {
    return smc_max(a.radius == 0 ? a.middle : smc_round_down(a.middle - a.radius), -INFINITY);
}

SMC_INLINE double smc_ball_high(smc_ball a) {
    return smc_min(a.radius == 0 ? a.middle : smc_round_up(a.middle + a.radius), INFINITY);
}

smc_ball smc_ball_add(smc_ball a, smc_ball b);
smc_ball smc_ball_subtract(smc_ball a, smc_ball b);
smc_ball smc_ball_multiply(smc_ball a, smc_ball b);
smc_ball smc_ball_divide(smc_ball a, smc_ball b); /* its radius is infinite if b may be 0 */
smc_ball smc_ball_sqrt(smc_ball a);               /* of a number that is not negative */

/* A sum to 159 bits, which is within `error` of its parts' total. Start it zeroed. The error stays
 * exactly 0 for as long as nothing is lost. An addition takes about 5 ns, and a product 10. */
typedef struct smc_sum {
    double parts[3];
    double error;
} smc_sum;

void smc_sum_add(smc_sum *sum, double term);
void smc_sum_add_product(smc_sum *sum, double a, double b);
void smc_sum_add_dot(smc_sum *sum, const double *a, const double *b, size_t count);

/* sum += scale * term */
void smc_sum_add_ball(smc_sum *sum, double scale, smc_ball term);
void smc_sum_add_sum(smc_sum *sum, double scale, const smc_sum *term);

/* Allows for an error of this size that was made elsewhere. */
void smc_sum_doubt(smc_sum *sum, double error);

smc_ball smc_sum_ball(const smc_sum *sum);

SMC_INLINE double smc_sum_value(const smc_sum *sum) {
    return (sum->parts[0] + sum->parts[1]) + sum->parts[2];
}

SMC_INLINE double smc_sum_low(const smc_sum *sum) {
    return smc_ball_low(smc_sum_ball(sum));
}

SMC_INLINE double smc_sum_high(const smc_sum *sum) {
    return smc_ball_high(smc_sum_ball(sum));
}

#endif
