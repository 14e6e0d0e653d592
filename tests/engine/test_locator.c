/* Every way to find the nearest centres, against the distances one by one. */
#include "engine/base/random.h"
#include "engine/families/centers/locator.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

#define POINTS 150

typedef enum scatter {
    WHOLE_NUMBERS, /* exact ties */
    FAR_GROUPS,    /* differences that single precision loses */
    SORTED,        /* batches of neighbours */
    HUGE_UNITS,
    TINY_UNITS,
    SCATTERS
} scatter;

static double *draw(scatter kind, size_t count, size_t dimension, smc_random *random,
                    smc_arena *arena) {
    double *rows = SMC_NEW(arena, double, (count * dimension));
    for (size_t i = 0; i < count; i++) {
        double offset = kind == FAR_GROUPS ? 1e7 * (double)smc_below(random, 3)
                        : kind == SORTED   ? 300.0 * (double)i / (double)count
                                           : 0;
        double unit = kind == HUGE_UNITS ? 1e100 : kind == TINY_UNITS ? 1e-100 : 1;
        for (size_t j = 0; j < dimension; j++) {
            double value = offset + unit * smc_normal(random);
            rows[i * dimension + j] = kind == WHOLE_NUMBERS ? round(value) : value;
        }
    }
    return rows;
}

static void check_point(const smc_centers *shape, const double *x, const double *point,
                        const smc_nearest *nearest, size_t lane, bool both) {
    size_t winner = 0;
    double least = INFINITY;
    double second = INFINITY;
    for (size_t l = 0; l <= shape->count; l++) {
        double distance = l == shape->count
                              ? shape->cap
                              : smc_distance_between(shape->distance, x + l * shape->dimension,
                                                     point, shape->dimension);
        winner = distance < least ? l : winner;
        second = fmin(second, fmax(distance, least));
        least = fmin(distance, least);
    }
    assert_int_equal(nearest->winner[lane], winner);
    assert_true(fabs(nearest->least[lane] - least) <= 1e-14 * least);
    if (both && second < INFINITY) {
        assert_true(nearest->second[lane] <= second * (1 + 1e-14));
        assert_true(nearest->second[lane] >= nearest->least[lane]);
        assert_int_not_equal(nearest->runner[lane], winner);
        assert_in_range(nearest->runner[lane], 0, shape->count - (shape->cap == INFINITY));
    }
}

static smc_locating check_seed(uint64_t seed) {
    static const size_t dimensions[] = {1, 2, 3, 7, 33, 130};
    static const size_t counts[] = {1, 2, 13, 70, 97, 700};
    smc_random random = smc_random_stream(seed, 0);
    size_t dimension = dimensions[smc_below(&random, 6)];
    smc_centers shape = {counts[smc_below(&random, dimension > 7 ? 5 : 6)], dimension,
                         (smc_distance)(seed % 4), .cap = seed % 3 ? INFINITY : 2};
    smc_arena arena = {0};
    const double *x = draw(seed % SCATTERS, shape.count, dimension, &random, &arena);
    const double *points = draw(seed % SCATTERS, POINTS, dimension, &random, &arena);
    double *scratch = SMC_NEW(&arena, double, smc_locator_scratch(&shape));
    smc_locator locator = smc_locator_create(&shape, &arena);
    smc_locator_load(&locator, x);
    for (smc_point_batch batch = {.points = points}; batch.first + SMC_BATCH <= POINTS;
         batch.first += batch.count) {
        bool both = smc_below(&random, 2);
        smc_nearest nearest;
        batch.count = 1 + smc_below(&random, SMC_BATCH);
        smc_locate(&locator, batch, both, scratch, &nearest);
        for (size_t i = 0; i < batch.count; i++) {
            check_point(&shape, x, points + (batch.first + i) * dimension, &nearest, i, both);
        }
    }
    smc_arena_release(&arena);
    return locator.method;
}

static void every_method_finds_the_first_nearest(void **state) {
    (void)state;
    size_t uses[SMC_BY_SCREEN + 1] = {0};
    for (uint64_t seed = 0; seed < 600; seed++) {
        uses[check_seed(seed)]++;
    }
    assert_true(uses[SMC_BY_SCAN] > 50 && uses[SMC_BY_TREE] > 50 && uses[SMC_BY_SCREEN] > 50);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_method_finds_the_first_nearest)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
