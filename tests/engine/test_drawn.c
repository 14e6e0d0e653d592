/* The named methods, on a model whose dense weights would not fit in the job's memory. */
#include "engine/base/random.h"
#include "engine/engine.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

#define ROWS 8400
#define CENTERS 500
#define MEMORY ((size_t)8 << 20) /* dense weights and values take 67 MB */

/* The squared distance from the middle of the unit square, on average. */
#define ONE_CENTER (1.0 / 6)

static void every_method_descends_within_the_memory(void **state) {
    (void)state;
    smc_centers shape = {
        .count = CENTERS, .dimension = 2, .distance = SMC_SQUARED_L2, .cap = INFINITY};
    smc_model *model = smc_centers_model(&shape, ROWS, NULL);
    smc_random random = smc_random_stream(0, 0);
    for (size_t i = 0; i < (size_t)2 * ROWS; i++) {
        model->centers.points[i] = smc_uniform(&random);
    }
    assert_int_equal(smc_model_finish(model), SMC_OK);
    for (smc_method method = SMC_METHOD_AM; method <= SMC_METHOD_DCA; method++) {
        smc_options options = smc_default_options(method);
        options.starts = 1;
        options.max_iterations = 4;
        smc_budget budget = {.limit = MEMORY};
        smc_solution *solution = NULL;
        assert_int_equal(smc_solve(model, &options, &(smc_control){.budget = &budget}, &solution),
                         SMC_OK);
        assert_int_equal(solution->outcome, SMC_OUTCOME_SOLVED);
        assert_true(solution->objective < ONE_CENTER / 2);
        smc_solution_destroy(solution);
    }
    smc_model_destroy(model);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_method_descends_within_the_memory)};
    return smc_engine_setup() ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
}
