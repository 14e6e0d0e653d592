/* Balls and sums, against 128-bit integers. */
#include "engine/base/random.h"
#include "engine/base/rounding.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

static double whole_number(smc_random *random, unsigned bits) {
    return (double)((int64_t)smc_random_bits(random) >> (64 - bits));
}

static bool holds(smc_ball ball, __int128 truth) {
    __int128 error = truth - (__int128)ball.middle;
    return (error < 0 ? -error : error) <= (__int128)ball.radius;
}

static void a_sum_of_products_is_exact_however_it_cancels(void **state) {
    (void)state;
    smc_random random = smc_random_stream(1, 0);
    double a[100];
    double b[100];
    smc_sum sum = {0};
    __int128 truth = 0;
    for (size_t i = 0; i < 100; i++) {
        a[i] = whole_number(&random, 53);
        b[i] = whole_number(&random, 53);
        smc_sum_add_product(&sum, a[i], b[i]);
        truth += (__int128)a[i] * (__int128)b[i];
        assert_true(holds(smc_sum_ball(&sum), truth));
        b[i] = -b[i];
    }
    smc_sum_add(&sum, 0x1p-30);
    smc_sum_add_dot(&sum, a, b, 100);
    assert_true(smc_sum_low(&sum) == 0x1p-30 && smc_sum_high(&sum) == 0x1p-30);
}

static void a_sum_owns_up_to_what_it_loses(void **state) {
    (void)state;
    const double terms[] = {1e200, 1e100, 1, 1e-100, -1e200, -1e100, -1};
    smc_sum sum = {0};
    for (size_t i = 0; i < sizeof terms / sizeof *terms; i++) {
        smc_sum_add(&sum, terms[i]);
    }
    assert_true(smc_sum_low(&sum) <= 1e-100 && 1e-100 <= smc_sum_high(&sum));
    smc_sum_add_product(&sum, 1e300, 1e300);
    assert_true(smc_sum_low(&sum) == -INFINITY && smc_sum_high(&sum) == INFINITY);
}

static void balls_hold_the_true_result(void **state) {
    (void)state;
    smc_random random = smc_random_stream(2, 0);
    for (size_t i = 0; i < 1000; i++) {
        double a = whole_number(&random, 40);
        double b = whole_number(&random, 40);
        double c = whole_number(&random, 20) + 0x1p20;
        smc_ball product = smc_ball_multiply(smc_exactly(a), smc_exactly(b));
        smc_ball less = smc_ball_subtract(product, smc_exactly(c));
        smc_ball times = smc_ball_multiply(less, smc_exactly(c));
        __int128 truth = (__int128)a * (__int128)b - (__int128)c;
        assert_true(holds(less, truth) && holds(times, truth * (__int128)c));
        assert_true(holds(smc_ball_divide(times, smc_exactly(c)), truth));
        smc_ball root = smc_ball_sqrt(smc_ball_multiply(smc_exactly(a), smc_exactly(a)));
        assert_true(smc_ball_low(root) <= fabs(a) && fabs(a) <= smc_ball_high(root));
        assert_true(times.radius <= 1e-15 * fabs(times.middle));
    }
    assert_true(smc_ball_low(smc_ball_divide(smc_exactly(1), (smc_ball){1, 1})) == -INFINITY);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sum_of_products_is_exact_however_it_cancels),
        cmocka_unit_test(a_sum_owns_up_to_what_it_loses),
        cmocka_unit_test(balls_hold_the_true_result),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
