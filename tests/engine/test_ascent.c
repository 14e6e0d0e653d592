/* The large-scale Lagrangian bound, against enumeration and known minima. */
#include "engine/families/centers/family.h"
#include "tests/support/planted.h"
#include "tests/support/small_models.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

/* The incumbent is poor, so that it does not hide a bound that is too high. */
static double bound_of(const smc_model *model) {
    smc_options options = smc_default_options(SMC_METHOD_GLOBAL);
    smc_job job;
    smc_proving proving;
    assert_int_equal(smc_job_open(&job, model, &options, &(smc_control){0}), SMC_OK);
    assert_true(smc_job_offer(&job, model->origin));
    assert_int_equal(smc_proving_open(&proving, &job), SMC_OK);
    assert_int_equal(smc_ascent_formulation.prove(&proving), SMC_OK);
    double bound = job.solution->lower_bound;
    smc_proving_close(&proving);
    smc_job_close(&job);
    return bound;
}

static void vary(smc_model *model, uint64_t seed) {
    smc_random random = smc_random_stream(seed, 1);
    size_t dimension = model->centers.dimension;
    for (size_t s = 0; seed % 3 == 0 && s < model->terms; s++) {
        model->weight[s] *= s == 0 ? 0 : exp(2 * smc_normal(&random));
    }
    for (size_t j = 0; seed % 5 == 0 && j < dimension; j++) {
        model->lower[j] = model->upper[j] = smc_normal(&random);
    }
    for (size_t v = dimension; seed % 7 == 0 && v < model->variables; v++) {
        model->upper[v] = 0;
    }
    assert_int_equal(smc_model_finish(model), SMC_OK);
}

static void bounds_stay_below_enumerated_minima(void **state) {
    (void)state;
    size_t close = 0;
    for (uint64_t seed = 0; seed < 48; seed++) {
        smc_centers shape = {2, 1 + seed / 4 % 3, seed % 4, .cap = seed % 11 < 3 ? 3 : 0};
        smc_model *model = planted_centers(shape, shape.cap ? 5 : 7, 2, seed);
        vary(model, seed);
        double minimum = enumerated_minimum(model, model->lower, model->upper);
        double bound = bound_of(model);
        assert_true(bound <= minimum * (1 + 1e-9));
        close += bound >= 0.9 * minimum;
        smc_model_destroy(model);
    }
    assert_true(close >= 36);
}

/* On a line the relaxation has no gap. Equal groups far apart take one centre each, or two. */
static void the_bound_is_close_with_many_centres_far_out(void **state) {
    (void)state;
    const size_t groups = 200;
    for (size_t each = 1; each <= 2; each++) {
        smc_centers shape = {.count = each * groups, .dimension = 1, .distance = SMC_SQUARED_L2};
        smc_model *model = planted_centers(shape, 4 * groups, 1, 0);
        for (size_t s = 0; s < model->terms; s++) {
            size_t group = s / 4;
            model->centers.points[s] = 1e9 + (double)(100 * group + s % 4);
            model->weight[s] = 1;
        }
        assert_int_equal(smc_model_finish(model), SMC_OK);
        smc_options options = smc_default_options(SMC_METHOD_GLOBAL);
        options.gap = 1e-3;
        smc_solution *solution = solved(model, &options);
        double minimum = (double)groups * (each == 1 ? 5 : 1);
        assert_near(solution->objective, minimum, 1e-9);
        assert_int_equal(solution->optimality, SMC_GLOBAL);
        assert_true(solution->lower_bound < minimum);
        smc_solution_destroy(solution);
        smc_model_destroy(model);
    }
}

int main(void) {
    assert_true(smc_engine_setup());
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bounds_stay_below_enumerated_minima),
        cmocka_unit_test(the_bound_is_close_with_many_centres_far_out),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
