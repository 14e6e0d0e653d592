/* Every claim, on small random models of every family, against enumeration by brute force.
 * SMCD_TEST_MODELS sets how many models are tried, and SMCD_TEST_FIRST the first seed. */
#include "engine/families/centers/family.h"
#include "engine/global/global.h"
#include "engine/global/proving.h"
#include "tests/support/small_models.h"
#include "tests/support/tied_models.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

#define MOST_VARIABLES 8

typedef struct trial {
    uint64_t seed;
    smc_model *model;
    double minimum;
    double error; /* of the solvers, brute force included */
    size_t faults;

    const char *name;
    size_t events_left; /* until the proof is cancelled; 0 for never */
    atomic_bool cancel;
} trial;

/* Carries on, so that one long run lists every seed at fault. */
static void expect(trial *t, bool holds, const char *claim, double value) {
    if (!holds) {
        print_error("seed %llu, %s: %s (%.12g, minimum %.12g)\n", (unsigned long long)t->seed,
                    t->name, claim, value, t->minimum);
        t->faults++;
    }
}

static void watch(void *context, const smc_event *event) {
    trial *t = context;
    expect(t, event->lower_bound <= t->minimum + t->error, "the bound is above the minimum",
           event->lower_bound);
    if (t->events_left > 0 && --t->events_left == 0) {
        atomic_store(&t->cancel, true);
    }
}

/* A poor incumbent, so that a false bound is not hidden by the optimum: a point of the box, or the
 * end of one step from it if that is not feasible. */
static void seed_poorly(const trial *t, smc_job *job) {
    smc_random random = smc_random_stream(t->seed, 6);
    double x[MOST_VARIABLES];
    for (size_t j = 0; j < t->model->variables; j++) {
        x[j] = t->model->origin[j] + 2 * t->model->unit[j] * smc_normal(&random);
    }
    smc_clamp_to_bounds(t->model, x);
    if (!smc_job_offer(job, x)) {
        smc_descent *descent = NULL;
        assert_int_equal(smc_descent_open(job, &job->control, &descent), SMC_OK);
        assert_int_equal(smc_polish(job, descent, x, 1), SMC_OK);
        smc_descent_close(descent);
    }
}

static void expect_optimum(trial *t, const smc_solution *solution) {
    expect(t, solution->optimality == SMC_GLOBAL, "the gap is open", solution->lower_bound);
    expect(t, fabs(solution->objective - t->minimum) <= 2 * t->error, "the optimum differs",
           solution->objective);
}

static void open_job(trial *t, smc_job *job, const smc_options *options, size_t events) {
    t->events_left = 0;
    atomic_store(&t->cancel, false);
    smc_control control = {.cancel = &t->cancel, .listener = watch, .listener_context = t};
    assert_int_equal(smc_job_open(job, t->model, options, &control), SMC_OK);
    seed_poorly(t, job);
    t->events_left = events;
}

static void check_formulation(trial *t, smc_formulation formulation, size_t events) {
    static const char *const names[] = {"auto", "big_m", "perspective", "enumerate"};
    smc_options options = smc_default_options(SMC_METHOD_GLOBAL);
    options.formulation = formulation;
    options.time_limit = INFINITY;
    t->name = names[formulation];
    smc_job job;
    open_job(t, &job, &options, events);
    smc_status status = smc_prove_global(&job);
    const smc_solution *solution = job.solution;
    bool may_need_bound =
        formulation == SMC_FORMULATION_BIG_M || formulation == SMC_FORMULATION_PERSPECTIVE;
    if (atomic_load(&t->cancel)) {
        expect(t, status == SMC_OK || status == SMC_STOPPED, smc_status_text(status), 0);
    } else if (solution->proof.needs_bound && may_need_bound) {
        size_t j = solution->proof.variable;
        expect(t, isinf(t->model->upper[j] - t->model->lower[j]), "the variable has bounds", 0);
    } else {
        expect(t, status == SMC_OK, smc_status_text(status), 0);
        expect_optimum(t, solution);
    }
    smc_job_close(&job);
}

/* These may run out of patience, but what they prove must be right. */
static void check_own_formulation(trial *t, const smc_formulation_rules *formulation) {
    smc_options options = smc_default_options(SMC_METHOD_GLOBAL);
    t->name = formulation->name;
    smc_job job;
    smc_proving proving;
    open_job(t, &job, &options, 0);
    assert_int_equal(smc_proving_open(&proving, &job), SMC_OK);
    if (formulation->suits(&proving) && formulation->prove(&proving) == SMC_OK &&
        smc_job_gap_closed(&job)) {
        expect_optimum(t, job.solution);
    }
    smc_proving_close(&proving);
    smc_job_close(&job);
}

/* A descent direction would show as a better point in the box that the certificate covers. */
static void check_certificate(trial *t) {
    smc_options options = smc_default_options(SMC_METHOD_AM);
    options.starts = 1;
    options.seed = t->seed;
    options.certify.effort = SMC_CERTIFY_FULLY;
    t->name = "certificate";
    smc_solution *solution = NULL;
    assert_int_equal(smc_solve(t->model, &options, &(smc_control){0}, &solution), SMC_OK);
    expect(t, solution->optimality >= SMC_LOCAL, "no certificate", solution->objective);
    double radius = solution->certificate.clear_radius;
    double lower[MOST_VARIABLES];
    double upper[MOST_VARIABLES];
    for (size_t j = 0; j < t->model->variables; j++) {
        lower[j] = fmax(t->model->lower[j], solution->x[j] - radius);
        upper[j] = fmin(t->model->upper[j], solution->x[j] + radius);
    }
    if (solution->certificate.certified) {
        double gain = solution->objective - enumerated_minimum(t->model, lower, upper);
        expect(t, gain <= solution->certificate.tolerance + t->error, "a descent remains", gain);
    }
    smc_solution_destroy(solution);
}

static size_t check_model(uint64_t seed) {
    trial t = {.seed = seed, .model = draw_small_model(seed)};
    t.minimum = enumerated_minimum(t.model, t.model->lower, t.model->upper);
    t.error = 1e-6 * fabs(t.minimum) + 1e-7 * t.model->scale;
    for (int formulation = 0; formulation <= SMC_FORMULATION_ENUMERATE; formulation++) {
        check_formulation(&t, (smc_formulation)formulation, 0);
    }
    check_formulation(&t, (smc_formulation)(seed / SMALL_FAMILIES % 4), 2 + seed % 5);
    check_own_formulation(&t, &smc_spatial_formulation);
    if (t.model->family == SMC_CENTERS) {
        check_own_formulation(&t, &smc_lagrangian_formulation);
    }
    check_certificate(&t);
    smc_model_destroy(t.model);
    return t.faults;
}

static void claims_agree_with_enumeration(void **state) {
    (void)state;
    const char *asked = getenv("SMCD_TEST_FIRST");
    uint64_t first = asked ? strtoull(asked, NULL, 10) : 0;
    size_t faults = 0;
    for (uint64_t seed = first; seed < first + model_count(80); seed++) {
        faults += check_model(seed);
    }
    assert_int_equal(faults, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(claims_agree_with_enumeration)};
    return smc_engine_setup() ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
}
