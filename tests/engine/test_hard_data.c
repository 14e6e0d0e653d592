/* No claim is false on hard data: every family, method, formulation and backend, against oracles in
 * exact or extended arithmetic. It also counts the claims that were given up.
 * SMCD_TEST_MODELS sets how many models are tried, and SMCD_TEST_FIRST the first seed. */
#include "engine/global/bounds.h"
#include "engine/model/limits.h"
#include "tests/support/exact_oracle.h"
#include "tests/support/hard_models.h"
#include "tests/support/tied_models.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define MOST_TERMS 8
#define MOST_SELECTIONS 32
#define FUEL 20000     /* ends a proof that gets nowhere, at the same place in every run */
#define ROUNDING 1e-11 /* relative: of a reported number, and of the oracle's */

typedef struct trial {
    uint64_t seed;
    hard_model hard;
    smc_options options;
    smc_model *general; /* the problem as the user means it: without a default box */
    size_t count;
    smc_index selections[MOST_SELECTIONS][MOST_TERMS];
    quad minima[MOST_SELECTIONS], points[MOST_SELECTIONS][ORACLE_VARIABLES];
    quad minimum;
    double highest_bound; /* of all that were published */
    size_t faults;
} trial;

typedef struct tally {
    size_t models, faults, given_up, failed;
} tally;

/* Carries on, so that one long run lists every seed at fault. */
static void expect(trial *t, bool holds, const char *claim, double value, quad truth) {
    if (!holds) {
        print_error("seed %llu, %s, hardship %d: false %s (%.15g against %.15g)\n",
                    (unsigned long long)t->seed, t->hard.kind, t->hard.hardship, claim, value,
                    (double)truth);
        t->faults++;
    }
}

static void expand(trial *t) {
    const smc_model *model = t->hard.model;
    const smc_bound_rules *rules = smc_bound_rules_of(model);
    const smc_control unlimited = {0};
    assert_int_equal(rules->expand ? rules->expand(model, &unlimited, &t->general)
                                   : smc_model_expand(model, NULL, &unlimited, &t->general),
                     SMC_OK);
    assert_true(smc_tape_nodes(&t->general->tape) <= ORACLE_NODES);
    for (size_t j = 0;
         model->family == SMC_PIECES && model->pieces.default_box && j < model->variables; j++) {
        t->general->lower[j] = -INFINITY;
        t->general->upper[j] = INFINITY;
    }
}

/* A trimmed model has one component in each term, and leaves out one. */
static void solve_every_selection(trial *t) {
    const smc_model *model = t->hard.model;
    t->count = model->trim ? model->terms : 1;
    for (size_t s = 0; s < model->terms; s++) {
        t->count *= smc_component_count(model, s);
    }
    assert_true(t->count <= MOST_SELECTIONS);
    t->minimum = INFINITY;
    for (size_t k = 0; k < t->count; k++) {
        for (size_t s = 0, digits = k; s < model->terms;
             digits /= smc_component_count(model, s++)) {
            t->selections[k][s] = model->trim && s == k
                                      ? SMC_LEFT_OUT
                                      : (smc_index)(digits % smc_component_count(model, s));
        }
        oracle_program program = oracle_select(t->general, t->selections[k]);
        t->minima[k] = oracle_minimum(&program, t->points[k]);
        t->minimum = t->minima[k] < t->minimum ? t->minima[k] : t->minimum;
    }
}

static quad value_of(const trial *t, size_t selection, const quad *x) {
    oracle_program program = oracle_select(t->general, t->selections[selection]);
    return oracle_value(&program, x);
}

static smc_options draw_options(const smc_model *model, uint64_t seed) {
    smc_random random = smc_random_stream(seed, 13);
    size_t way = smc_below(&random, 10);
    smc_options options = smc_default_options(way < 2   ? SMC_METHOD_AUTO
                                              : way < 6 ? SMC_METHOD_GLOBAL
                                                        : (smc_method)(1 + smc_below(&random, 6)));
    options.seed = seed;
    options.time_limit = INFINITY;
    options.starts = way == 0 || way == 2 ? 0 : 1;
    options.formulation =
        way > 3 ? (smc_formulation)(1 + smc_below(&random, 3)) : SMC_FORMULATION_AUTO;
    smc_backend_choice backend = (smc_backend_choice)smc_below(&random, 4);
    options.backend =
        options.starts && smc_choose_backend(model, backend) ? backend : SMC_BACKEND_AUTO;
    if (way > 7) {
        options.certify.effort = SMC_CERTIFY_FULLY;
        options.certify.method = (smc_certify_method)smc_below(&random, 3);
        options.certify.scope = (smc_scope)smc_below(&random, 2);
    }
    return options;
}

static void watch(void *context, const smc_event *event) {
    trial *t = context;
    t->highest_bound = fmax(t->highest_bound, event->lower_bound);
}

static double slack_of(const trial *t, double objective, double tolerance) {
    return smc_slack(t->hard.model, objective, tolerance + ROUNDING);
}

/* From the answer, each selection falls towards its own minimiser. */
static void check_certificate(trial *t, const smc_solution *solution, const quad *x) {
    const smc_certificate *certificate = &solution->certificate;
    size_t n = t->general->variables;
    for (size_t k = 0; k < t->count; k++) {
        quad share = 1;
        quad near[ORACLE_VARIABLES];
        for (size_t j = 0; j < n; j++) {
            double distance = fabs((double)(t->points[k][j] - x[j]));
            share = share * distance > certificate->clear_radius
                        ? certificate->clear_radius / distance
                        : share;
        }
        for (size_t j = 0; j < n; j++) {
            near[j] = x[j] + share * (t->points[k][j] - x[j]);
        }
        quad value =
            oracle_violation(t->general, near, 0, 0) == 0 ? value_of(t, k, near) : INFINITY;
        expect(t,
               !(solution->objective - value >
                 certificate->tolerance + slack_of(t, solution->objective, 0)),
               "certificate", solution->objective, value);
    }
}

static void check_point(trial *t, const smc_solution *solution) {
    double objective = solution->objective;
    quad x[ORACLE_VARIABLES];
    for (size_t j = 0; j < t->general->variables; j++) {
        x[j] = solution->x[j];
    }
    size_t own = 0;
    while (memcmp(t->selections[own], solution->selection, t->general->terms * sizeof(smc_index)) !=
           0) {
        assert_true(++own < t->count);
    }
    double violation = oracle_violation(t->general, x, SMC_FEASIBILITY, 2e-15);
    expect(t, violation == 0, "feasibility", violation, 0);
    quad value = value_of(t, own, x);
    expect(t, fabs((double)(objective - value)) <= slack_of(t, objective, 0), "objective",
           objective, value);
    double gain = (double)(objective - t->minima[own]);
    double slack = slack_of(t, objective, t->options.tolerance);
    if (solution->optimality == SMC_GLOBAL) {
        expect(t, objective - t->minimum <= slack_of(t, objective, t->options.gap), "global",
               objective, t->minimum);
    } else if (solution->optimality > SMC_FEASIBLE) {
        slack += solution->optimality == SMC_LOCAL ? solution->certificate.tolerance : 0;
        expect(t, gain <= slack, "critical", objective, t->minima[own]);
    }
    if (solution->certificate.certified) {
        check_certificate(t, solution, x);
    }
}

static void check_solution(trial *t, const smc_solution *solution) {
    double bound = fmax(t->highest_bound, solution->lower_bound);
    expect(t, bound == -INFINITY || bound <= t->minimum + slack_of(t, bound, 0), "bound", bound,
           t->minimum);
    if (solution->outcome == SMC_OUTCOME_INFEASIBLE) {
        expect(t, !oracle_is_feasible(t->general), "infeasible", 0, t->minimum);
    } else if (solution->outcome == SMC_OUTCOME_UNBOUNDED) {
        expect(t, t->minimum == -INFINITY, "unbounded", 0, t->minimum);
    } else if (solution->outcome == SMC_OUTCOME_SOLVED) {
        check_point(t, solution);
    }
}

/* Whether the job claims less than its method aims at. A default box or a missing bound is a reason
 * of its own for less than `global`, and trimming for less than `local`. */
static bool gave_up(const trial *t, const smc_solution *solution) {
    const smc_model *model = t->hard.model;
    bool boxed = model->family == SMC_PIECES && model->pieces.default_box;
    smc_optimality aim =
        t->options.certify.effort == SMC_CERTIFY_FULLY && !model->trim ? SMC_LOCAL : SMC_CRITICAL;
    if (t->options.method == SMC_METHOD_GLOBAL && !boxed && !model->trim &&
        !solution->proof.needs_bound) {
        aim = SMC_GLOBAL;
    }
    return solution->outcome == SMC_OUTCOME_NO_SOLUTION ||
           (solution->outcome == SMC_OUTCOME_SOLVED && solution->optimality < aim);
}

static void try_model(uint64_t seed, tally *tallies) {
    trial t = {.seed = seed, .hard = draw_hard_model(seed), .highest_bound = -INFINITY};
    tally *counts = &tallies[t.hard.hardship];
    size_t fuel = FUEL;
    smc_control control = {.fuel = &fuel, .listener = watch, .listener_context = &t};
    smc_solution *solution = NULL;
    t.options = draw_options(t.hard.model, seed);
    smc_status status = smc_solve(t.hard.model, &t.options, &control, &solution);
    bool short_of_aim = status == SMC_OK && gave_up(&t, solution);
    if (status == SMC_OK) {
        expand(&t);
        solve_every_selection(&t);
        check_solution(&t, solution);
    }
    if (getenv("SMCD_TEST_VERBOSE") && (status != SMC_OK || short_of_aim)) {
        print_message(
            "seed %llu, %s, hardship %d, method %d, formulation %d, fuel %zu: %s, claim %d\n",
            (unsigned long long)seed, t.hard.kind, t.hard.hardship, t.options.method,
            t.options.formulation, fuel, smc_status_text(status),
            solution ? (int)solution->optimality : -1);
    }
    *counts = (tally){counts->models + 1, counts->faults + t.faults,
                      counts->given_up + short_of_aim, counts->failed + (status != SMC_OK)};
    smc_solution_destroy(solution);
    smc_model_destroy(t.general);
    smc_model_destroy(t.hard.model);
}

static void no_claim_is_false(void **state) {
    static const char *const names[] = {"ordinary", "far value", "dependent",
                                        "offset",   "scales",    "weights"};
    (void)state;
    const char *asked = getenv("SMCD_TEST_FIRST");
    uint64_t first = asked ? strtoull(asked, NULL, 10) : 0;
    tally tallies[HARDSHIPS] = {{0}};
    tally all = {0};
    for (uint64_t seed = first; seed < first + model_count(252); seed++) {
        try_model(seed, tallies);
    }
    for (size_t h = 0; h < HARDSHIPS; h++) {
        const tally *t = &tallies[h];
        print_message("%-9s %6zu models, %zu false claims, %zu given up, %zu jobs failed\n",
                      names[h], t->models, t->faults, t->given_up, t->failed);
        all = (tally){all.models + t->models, all.faults + t->faults, all.given_up + t->given_up,
                      all.failed + t->failed};
    }
    assert_int_equal(all.faults, 0);
    assert_true(all.given_up + all.failed <= all.models / 5 + 1);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(no_claim_is_false)};
    return smc_engine_setup() ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
}
