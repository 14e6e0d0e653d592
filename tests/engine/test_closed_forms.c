/* The closed forms for centres and lines, against the general solvers. */
#include "engine/base/kernel.h"
#include "engine/base/random.h"
#include "engine/families/centers/family.h"
#include "engine/families/lines/family.h"
#include "engine/model/evaluate.h"
#include "engine/model/gradient.h"
#include "tests/support/planted.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

enum {
    ROWS = 25,
    ROOM = 4 * ROWS
};

/* The value that a backend reaches. It must vouch for it. */
static double minimum_by(const smc_backend *backend, const smc_model *model,
                         const smc_subproblem *problem, const double *weights) {
    smc_control control = {0};
    void *shared = NULL;
    void *workspace = NULL;
    assert_true(backend->accepts(model));
    assert_int_equal(backend->prepare(model, &control, &shared), SMC_OK);
    assert_int_equal(backend->open(shared, &control, &workspace), SMC_OK);
    double x[ROOM];
    double gap = 0;
    memcpy(x, model->origin, model->variables * sizeof *x);
    assert_int_equal(backend->solve(workspace, problem, x, &gap), SMC_OK);
    assert_true(backend->kind != SMC_BACKEND_CLOSED_FORM || gap < 1e-8);
    backend->close(workspace);
    if (backend->release) {
        backend->release(shared);
    }

    smc_evaluator *evaluator = NULL;
    assert_int_equal(smc_evaluator_open(model, &control, &evaluator), SMC_OK);
    assert_true(smc_is_feasible(evaluator, x));
    double h[ROOM];
    smc_index winners[ROWS];
    double value = smc_evaluate(evaluator, x, winners, h);
    size_t count = smc_component_count(model, 0);
    for (size_t s = 0; s < model->terms; s++) {
        value += model->weight[s] *
                 (smc_dot(weights + s * count, h + s * count, count) - h[s * count + winners[s]]);
    }
    smc_evaluator_close(evaluator);
    return value + (problem->tilt ? smc_dot(problem->tilt, x, model->variables) : 0);
}

/* Compares on a vertex, on dense weights, and on dense weights with the tilt of a DCA step. */
static void compare(const smc_backend *closed, const smc_model *model, uint64_t seed) {
    const smc_backend *peer =
        smc_model_is_polyhedral(model) ? &smc_glpk_backend : &smc_interior_backend;
    smc_random random = smc_random_stream(seed, 9);
    size_t count = smc_component_count(model, 0);
    smc_index vertex[ROWS];
    double chosen[ROOM] = {0};
    double dense[ROOM] = {0};
    double halved[ROOM] = {0};
    for (size_t s = 0; s < ROWS; s++) {
        vertex[s] = (smc_index)smc_below(&random, count);
        chosen[s * count + vertex[s]] = 1;
        for (size_t c = s * count; c < (s + 1) * count; c++) {
            dense[c] = smc_uniform(&random);
            halved[c] = dense[c] / 2;
        }
    }
    double tilt[ROOM];
    assert_int_equal(smc_sum_gradient(model, model->origin, halved, NULL, &(smc_control){0}, tilt),
                     SMC_OK);
    for (size_t j = 0; j < model->variables; j++) {
        tilt[j] = -tilt[j];
    }
    const smc_subproblem problems[] = {{.vertex = vertex}, {.dense = dense}, {NULL, dense, tilt}};
    for (size_t i = 0; i < 3; i++) {
        const double *weights = i == 0 ? chosen : dense;
        assert_near(minimum_by(closed, model, &problems[i], weights),
                    minimum_by(peer, model, &problems[i], weights), 1e-7);
    }
}

static void centres_agree_with_the_general_solvers(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 120; seed++) {
        smc_distance distance = (smc_distance)(seed % 4);
        size_t dimension = 1 + seed / 4 % (distance == SMC_LINF ? 2 : 11);
        smc_centers shape = {3, dimension, distance, .cap = seed % 3 ? 0 : 4};
        smc_model *model = planted_centers(shape, ROWS, 2, seed);
        double *points = model->centers.points;
        for (size_t i = 0; i < ROWS * dimension; i++) {
            /* Repeated points, or all on one line: where Weber's problem is hard. */
            points[i] = seed % 5 == 0 ? round(points[i] / 2) : points[i];
            points[i] = seed % 7 == 0 ? points[i - i % dimension] : points[i];
        }
        bool separable = distance == SMC_L1 || distance == SMC_SQUARED_L2;
        model->lower[0] = separable ? 1 : -INFINITY;
        assert_int_equal(smc_model_finish(model), SMC_OK);
        compare(&smc_centers_backend, model, seed);
        smc_model_destroy(model);
    }
}

static void lines_agree_with_the_interior_point(void **state) {
    (void)state;
    const smc_loss losses[] = {SMC_LOSS_SQUARED, SMC_LOSS_HUBER, SMC_LOSS_LOGISTIC};
    for (uint64_t seed = 0; seed < 90; seed++) {
        smc_lines shape = {2, 4, .loss = losses[seed % 3], .parameter = seed % 2 ? 0.01 : 1,
                           .cap = 3};
        smc_model *model = planted_lines(shape, ROWS, 3, seed);
        for (size_t s = 0; seed % 5 == 0 && s < ROWS; s++) {
            model->lines.rows[4 * s + 1] = 3 * model->lines.rows[4 * s];
        }
        for (size_t j = 0; j < 4; j++) {
            model->lines.l2[j] = shape.loss == SMC_LOSS_LOGISTIC || seed % 4 == 0 ? 0.01 : 0;
        }
        compare(&smc_lines_backend, model, seed);
        smc_model_destroy(model);
    }
}

int main(void) {
    assert_true(smc_engine_setup());
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(centres_agree_with_the_general_solvers),
        cmocka_unit_test(lines_agree_with_the_interior_point),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
