/* The prover for piecewise-linear regression, against enumeration and at sizes past it. */
#include "engine/certify/certify.h"
#include "engine/families/pieces/kinks.h"
#include "engine/local/descent.h"
#include "tests/support/small_models.h"
#include "tests/support/tied_models.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

#define MOST_VARIABLES 8
#define MOST_TERMS 7
#define MOST_COMPONENTS 4

typedef struct every_tie {
    smc_ties ties;
    smc_index winner[MOST_TERMS], terms[MOST_TERMS], components[MOST_TERMS * MOST_COMPONENTS];
    size_t first[MOST_TERMS + 1];
} every_tie;

/* With every component active the local model is F, and the branching is tested to its leaves. */
static void tie_everything(smc_job *job, every_tie *all) {
    size_t count = smc_component_count(job->model, 0);
    smc_evaluate(job->evaluator, job->solution->x, all->winner, NULL);
    for (size_t s = 0; s < job->model->terms; s++) {
        all->terms[s] = (smc_index)s;
        all->first[s + 1] = (s + 1) * count;
        for (size_t l = 0; l < count; l++) {
            all->components[s * count + l] = (smc_index)l;
        }
    }
    all->ties = (smc_ties){.winner = all->winner,
                           .count = job->model->terms,
                           .terms = all->terms,
                           .components = all->components,
                           .first = all->first};
}

static smc_verdict check_verdict(smc_job *job, smc_descent *descent) {
    const smc_model *model = job->model;
    double lower[MOST_VARIABLES];
    double upper[MOST_VARIABLES];
    double point[MOST_VARIABLES];
    for (size_t j = 0; j < model->variables; j++) {
        lower[j] = fmax(model->lower[j], job->solution->x[j] - model->unit[j] / 4);
        upper[j] = fmin(model->upper[j], job->solution->x[j] + model->unit[j] / 4);
    }
    every_tie all = {0};
    tie_everything(job, &all);
    smc_candidate candidate = {.job = job,
                               .control = &job->control,
                               .descent = descent,
                               .x = job->solution->x,
                               .objective = job->solution->objective,
                               .ties = &all.ties,
                               .lower = lower,
                               .upper = upper,
                               .slack = 1e-6,
                               .allowance = INFINITY};
    smc_finding finding = {.point = point, .share = 1};
    assert_true(smc_kinks_prover.accepts(&candidate));
    assert_int_equal(smc_kinks_prover.examine(&candidate, &finding), SMC_OK);
    if (finding.verdict == SMC_BETTER_POINT) {
        assert_true(smc_job_offer(job, point));
    } else if (finding.verdict == SMC_PROVED) {
        assert_true(enumerated_minimum(model, lower, upper) >= candidate.objective - 2e-6);
    }
    return finding.verdict;
}

static void verdicts_agree_with_enumeration(void **state) {
    (void)state;
    smc_options options = smc_default_options(SMC_METHOD_AM);
    uint64_t models = model_count(16);
    size_t proofs = 0;
    for (uint64_t i = 0; i < models; i++) {
        smc_model *model = draw_small_model(i * SMALL_FAMILIES + SMC_PIECES);
        smc_job job;
        smc_descent *descent = NULL;
        assert_int_equal(smc_job_open(&job, model, &options, &(smc_control){0}), SMC_OK);
        assert_int_equal(smc_descent_open(&job, &job.control, &descent), SMC_OK);
        assert_true(smc_job_offer(&job, model->origin));
        smc_verdict verdict = SMC_BETTER_POINT;
        for (size_t round = 0; round < 20 && verdict == SMC_BETTER_POINT; round++) {
            verdict = check_verdict(&job, descent);
        }
        proofs += verdict == SMC_PROVED;
        smc_descent_close(descent);
        smc_job_close(&job);
        smc_model_destroy(model);
    }
    assert_true(10 * proofs >= 9 * models);
}

/* Noisy data gives independent kinks. With `exact`, most rows lie on one plane and a feature is
 * binary, so that pieces coincide on whole groups of rows. */
static smc_model *surface(bool exact) {
    smc_pieces shape = {.convex = 4, .concave = 3, .width = 6, .intercept = true};
    smc_model *model = smc_pieces_model(&shape, 150, NULL);
    assert_non_null(model);
    smc_random random = smc_random_stream(1, exact);
    for (size_t s = 0; s < model->terms; s++) {
        double *row = model->pieces.rows + s * shape.width;
        for (size_t j = 0; j + 1 < shape.width; j++) {
            row[j] = exact && j == 0 ? (double)(s % 2) : smc_normal(&random);
        }
        double noise = exact && s % 8 ? 0 : smc_normal(&random);
        model->pieces.target[s] = (exact ? row[1] - row[0] : sin(row[1]) + row[0] * row[2]) + noise;
    }
    assert_int_equal(smc_model_finish(model), SMC_OK);
    return model;
}

static void assert_no_better_neighbour(const smc_model *model, const smc_solution *solution) {
    smc_evaluator *evaluator = NULL;
    assert_int_equal(smc_evaluator_open(model, &(smc_control){0}, &evaluator), SMC_OK);
    double x[42];
    for (size_t move = 0; move < 2 * model->variables; move++) {
        memcpy(x, solution->x, sizeof x);
        x[move / 2] += (move % 2 ? 1 : -1) * solution->certificate.clear_radius;
        assert_true(smc_evaluate(evaluator, x, NULL, NULL) >=
                    solution->objective - solution->certificate.tolerance);
    }
    smc_evaluator_close(evaluator);
}

/* The start is flat, so that all pieces tie in every row. */
static void a_collapsed_fit_is_led_to_a_certificate(void **state) {
    (void)state;
    for (int exact = 0; exact < 2; exact++) {
        smc_model *model = surface(exact);
        smc_options options = smc_default_options(SMC_METHOD_AM);
        options.time_limit = INFINITY;
        options.certify.effort = SMC_CERTIFY_FULLY;
        smc_job job;
        assert_int_equal(smc_job_open(&job, model, &options, &(smc_control){0}), SMC_OK);
        assert_true(smc_job_offer(&job, model->origin));
        assert_int_equal(smc_certify(&job), SMC_OK);
        const smc_solution *solution = job.solution;
        assert_int_equal(solution->optimality, SMC_LOCAL);
        assert_true(solution->certificate.enhancement > 0);
        assert_no_better_neighbour(model, solution);
        smc_job_close(&job);
        smc_model_destroy(model);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(verdicts_agree_with_enumeration),
        cmocka_unit_test(a_collapsed_fit_is_led_to_a_certificate),
    };
    return smc_engine_setup() ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
}
