/* Bounds may skip distances, but never change an assignment. */
#include "engine/base/random.h"
#include "engine/families/centers/search/partition.h"
#include "engine/model/evaluate.h"
#include "tests/support/planted.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static void check_against_evaluation(const smc_partition *partition, smc_evaluator *evaluator,
                                     smc_index *nearest) {
    const smc_model *model = partition->model;
    double mass[16] = {0};
    smc_evaluate(evaluator, partition->x, nearest, NULL);
    for (size_t s = 0; s < model->terms; s++) {
        assert_int_equal(partition->owner[s], nearest[s]);
        mass[nearest[s]] += model->weight[s];
    }
    for (size_t l = 0; l <= model->centers.count; l++) {
        assert_near(partition->total.mass[l], mass[l], 1e-12);
    }
}

static void points_follow_moving_centres(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 24; seed++) {
        size_t dimension = 2 + seed % 7;
        smc_centers shape = {1 + seed % 11, dimension, seed % 4, .cap = seed % 3 ? 0 : 5};
        smc_model *model = planted_centers(shape, seed ? 400 : 20000, 3, seed);
        smc_control control = {0};
        smc_arena arena = {0};
        smc_partition partition = smc_partition_create(model, &control, &arena);
        smc_index *nearest = SMC_NEW(&arena, smc_index, model->terms);
        smc_evaluator *evaluator = NULL;
        assert_int_equal(smc_evaluator_open(model, &control, &evaluator), SMC_OK);
        memcpy(partition.x, model->centers.points, model->variables * sizeof(double));
        assert_int_equal(smc_partition_assign(&partition), SMC_OK);
        smc_random random = smc_random_stream(seed, 5);
        for (size_t round = 0; round < 60; round++) {
            size_t center = smc_below(&random, shape.count);
            double stride = round % 10 ? 0.1 : 3;
            double position[8];
            for (size_t j = 0; j < dimension; j++) {
                position[j] = partition.x[center * dimension + j] + stride * smc_normal(&random);
            }
            smc_partition_move(&partition, center, position);
            size_t changes = 0;
            if (round % 3 > 0) {
                assert_int_equal(smc_partition_update(&partition, &changes), SMC_OK);
                check_against_evaluation(&partition, evaluator, nearest);
            }
        }
        smc_evaluator_close(evaluator);
        smc_arena_release(&arena);
        smc_model_destroy(model);
    }
}

int main(void) {
    assert_true(smc_engine_setup());
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(points_follow_moving_centres),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
