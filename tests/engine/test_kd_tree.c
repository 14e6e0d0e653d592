/* The k-d tree against a scan of all points. */
#include "engine/base/random.h"
#include "engine/families/centers/kd_tree.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

#define MOST_POINTS 400
#define MOST_DIMENSIONS 5

static int nearer(const void *left, const void *right) {
    const smc_neighbor *a = left;
    const smc_neighbor *b = right;
    if (a->distance != b->distance) {
        return a->distance < b->distance ? -1 : 1;
    }
    return a->index < b->index ? -1 : 1;
}

static void assert_same(const smc_neighbor *found, const smc_neighbor *expected, size_t count) {
    for (size_t i = 0; i < count; i++) {
        assert_int_equal(found[i].index, expected[i].index);
        assert_true(found[i].distance == expected[i].distance);
    }
}

static void check_queries(const smc_kd_tree *tree, const double *points, const double *place,
                          double limit, size_t wanted) {
    smc_neighbor all[MOST_POINTS];
    smc_neighbor found[MOST_POINTS];
    size_t inside = 0;
    for (size_t i = 0; i < tree->count; i++) {
        all[i].index = (smc_index)i;
        all[i].distance = smc_distance_between(tree->distance, points + i * tree->dimension, place,
                                               tree->dimension);
        inside += all[i].distance <= limit;
    }
    qsort(all, tree->count, sizeof *all, nearer);
    size_t expected = wanted < inside ? wanted : inside;
    assert_int_equal(smc_kd_nearest(tree, place, limit, wanted, found), expected);
    assert_same(found, all, expected);
    assert_int_equal(smc_kd_within(tree, place, limit, 0, NULL), inside);
    assert_int_equal(smc_kd_within(tree, place, limit, MOST_POINTS, found), inside);
    qsort(found, inside, sizeof *found, nearer);
    assert_same(found, all, inside);
}

/* Small whole coordinates make many ties and exact distances. */
static void queries_agree_with_a_scan(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 200; seed++) {
        smc_random random = smc_random_stream(seed, 0);
        size_t dimension = 1 + smc_below(&random, MOST_DIMENSIONS);
        size_t count = seed < 40 ? seed : smc_below(&random, MOST_POINTS);
        size_t side = 1 + smc_below(&random, 30);
        double points[(MOST_POINTS + 10) * MOST_DIMENSIONS];
        for (size_t i = 0; i < (count + 10) * dimension; i++) {
            points[i] = (double)smc_below(&random, side);
        }
        smc_arena arena = {0};
        smc_kd_tree tree = smc_kd_tree_create((smc_distance)(seed % 4), dimension, count, &arena);
        assert_int_equal(smc_kd_tree_build(&tree, points, count, NULL), SMC_OK);
        for (size_t i = 0; i < 10; i++) {
            double limit = i % 2 ? INFINITY : (double)smc_below(&random, side);
            check_queries(&tree, points, points + (count + i) * dimension, limit, i);
        }
        smc_arena_release(&arena);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(queries_agree_with_a_scan)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
