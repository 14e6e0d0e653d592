/* Error-free transformations, after Ogita, Rump and Oishi. They need each operation rounded as it
 * is written, so the Makefile keeps the compiler from fusing any in this file. */
#include "engine/base/rounding.h"

/* The error of a smaller product may underflow, and is then below DBL_MIN. */
#define LEAST_EXACT_PRODUCT 0x1p-960

/* A radius takes a few roundings of its own. */
SMC_INLINE double widened(double radius) {
    return radius * (1 + 4 * DBL_EPSILON);
}

/* Adds to *total, and returns what the addition lost: Knuth's TwoSum. */
SMC_INLINE double add_to(double *total, double term) {
    double before = *total;
    *total = before + term;
    double taken = *total - before;
    return (before - (*total - taken)) + (term - taken);
}

SMC_INLINE double underflow_of(double a, double b) {
    return fabs(a * b) < LEAST_EXACT_PRODUCT && a != 0 && b != 0 ? DBL_MIN : 0;
}

smc_ball smc_ball_add(smc_ball a, smc_ball b) {
    double lost = add_to(&a.middle, b.middle);
    return (smc_ball){a.middle, widened(a.radius + b.radius + (isinf(a.middle) ? 0 : fabs(lost)))};
}

smc_ball smc_ball_subtract(smc_ball a, smc_ball b) {
    return smc_ball_add(a, (smc_ball){-b.middle, b.radius});
}

SMC_KERNEL smc_ball smc_ball_multiply(smc_ball a, smc_ball b) {
    double product = a.middle * b.middle;
    double lost = fabs(fma(a.middle, b.middle, -product)) + underflow_of(a.middle, b.middle);
    double spread = fabs(a.middle) * b.radius + a.radius * (fabs(b.middle) + b.radius);
    return (smc_ball){product, widened(spread + lost)};
}

smc_ball smc_ball_divide(smc_ball a, smc_ball b) {
    double quotient = a.middle / b.middle;
    double least = smc_round_down(fabs(b.middle) - b.radius);
    double lost = smc_rounding_error(fabs(quotient), 1) + underflow_of(a.middle, 1 / b.middle);
    double spread = least > 0 ? (a.radius + fabs(quotient) * b.radius) / least : INFINITY;
    return (smc_ball){quotient, widened(spread + lost)};
}

smc_ball smc_ball_sqrt(smc_ball a) {
    double root = sqrt(a.middle < 0 ? 0 : a.middle);
    double spread = smc_min(a.radius / root, sqrt(a.radius));
    return (smc_ball){root, widened(spread + smc_rounding_error(root, 1))};
}

/* Adds a term to the parts from `first` on. */
SMC_INLINE void cascade(smc_sum *sum, size_t first, double term) {
    for (size_t i = first; i < 3; i++) {
        term = add_to(&sum->parts[i], term);
    }
    sum->error = widened(sum->error + fabs(term));
}

SMC_INLINE void add_product(smc_sum *sum, double a, double b) {
    double product = a * b;
    cascade(sum, 0, product);
    cascade(sum, 1, fma(a, b, -product));
    sum->error += underflow_of(a, b);
}

void smc_sum_add(smc_sum *sum, double term) {
    cascade(sum, 0, term);
}

SMC_KERNEL void smc_sum_add_product(smc_sum *sum, double a, double b) {
    add_product(sum, a, b);
}

SMC_KERNEL void smc_sum_add_dot(smc_sum *sum, const double *a, const double *b, size_t count) {
    smc_sum total = *sum;
    for (size_t i = 0; i < count; i++) {
        add_product(&total, a[i], b[i]);
    }
    *sum = total;
}

void smc_sum_doubt(smc_sum *sum, double error) {
    sum->error = widened(sum->error + fabs(error));
}

void smc_sum_add_ball(smc_sum *sum, double scale, smc_ball term) {
    if (scale != 0) {
        smc_sum_add_product(sum, scale, term.middle);
        smc_sum_doubt(sum, scale * term.radius);
    }
}

SMC_KERNEL void smc_sum_add_sum(smc_sum *sum, double scale, const smc_sum *term) {
    for (size_t i = 0; i < 3 && scale != 0; i++) {
        if (term->parts[i] != 0) {
            add_product(sum, scale, term->parts[i]);
        }
    }
    if (scale != 0 && term->error != 0) {
        smc_sum_doubt(sum, scale * term->error);
    }
}

smc_ball smc_sum_ball(const smc_sum *sum) {
    double middle = sum->parts[0];
    double rest = add_to(&middle, sum->parts[1]);
    double lost = add_to(&middle, sum->parts[2]);
    double least = add_to(&rest, lost);
    return (smc_ball){middle, widened(sum->error + fabs(rest) + fabs(least))};
}
