/* Plans with every combination of their fields, against a mixed-integer model in GLPK.
 * SMCD_TEST_MODELS sets how many there are of each combination. */
#include "tests/support/plans.h"
#include "tests/support/tasks.h"

#include "engine/engine.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* NULL if the request is refused as impossible. */
static cJSON *solve(const api_text *request, const api_text *table) {
    char *json = task_json(request->data);
    api_limits limits = api_default_limits();
    api_task *task = NULL;
    api_text text = {0};
    api_verdict verdict;
    api_error error;
    bool solved = api_task_open(&(api_submission){task_bytes(json), task_bytes(table->data)},
                                &limits, &task, &error) &&
                  api_task_solve(task, &(api_run){.threads = 1}, &text, &verdict, &error);
    if (!solved && !strstr("too_little_capacity too_little_demand unservable_row", error.code)) {
        fail_msg("%s\n%s\n%s", json, table->data, error.detail);
    }
    cJSON *solution = cJSON_Parse(text.data);
    api_text_release(&text);
    api_task_close(task);
    free(json);
    return solution;
}

static bool says(const cJSON *solution, const char *field, const char *word) {
    const char *text = cJSON_GetStringValue(task_at(solution, field));
    return text && strcmp(text, word) == 0;
}

/* Free centres may go without a proof. `slack` is relative. */
static bool agrees(const cJSON *solution, double optimum, bool proves, double slack) {
    if (!solution || optimum == INFINITY) {
        return optimum == INFINITY && (!solution || says(solution, "outcome", "infeasible") ||
                                       (!proves && says(solution, "outcome", "no_solution")));
    }
    double allowed = slack * optimum + 1e-9;
    const cJSON *bound = task_at(solution, "lower_bound");
    return says(solution, "outcome", "solved") &&
           fabs(task_number(solution, "objective") - optimum) <= allowed &&
           (cJSON_IsNull(bound) || bound->valuedouble <= optimum * (1 + 1e-9) + 1e-12) &&
           (!proves || says(solution, "optimality", "global"));
}

static size_t checked, skipped;

static void check(const small_plan *plan, const char *solver, bool proves) {
    api_text request = {0};
    api_text table = {0};
    double optimum = plan_optimum(plan);
    if (isnan(optimum)) {
        skipped++;
        return;
    }
    checked++;
    write_plan(plan, solver, &request, &table);
    cJSON *solution = solve(&request, &table);
    if (!agrees(solution, optimum, proves, 1e-6)) {
        print_error("%s\n%s\n", task_json(request.data), table.data);
        fail_msg("the optimum is %.10g, not %.300s", optimum,
                 solution ? cJSON_PrintUnformatted(solution) : "a refusal");
    }
    cJSON_Delete(solution);
    api_text_release(&request);
    api_text_release(&table);
}

static uint64_t rounds(void) {
    const char *wanted = getenv("SMCD_TEST_MODELS");
    return wanted ? strtoull(wanted, NULL, 10) : 1;
}

static void plans_among_sites_are_proven(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 2 * rounds(); seed++) {
        for (unsigned fields = 0; fields < PLAN_COMBINATIONS; fields++) {
            plan_geometry geometry =
                seed % 2 ? 1 + (fields + seed / 2) % PLAN_SPHERE : PLAN_COLUMNS;
            small_plan plan = draw_plan(geometry, fields, 0, seed + fields);
            check(&plan, "{'method':'global'}", true);
        }
    }
}

static void proofs_survive_spread_numbers(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < rounds(); seed++) {
        for (unsigned fields = seed % 3; fields < PLAN_COMBINATIONS; fields += 3) {
            small_plan plan = draw_plan((fields + seed) % PLAN_FREE, fields | PLAN_DEMAND, 3, seed);
            check(&plan, "{'method':'global'}", true);
        }
    }
}

static void free_centres_reach_the_optimum(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < rounds(); seed++) {
        for (unsigned fields = 1; fields < PLAN_COMBINATIONS; fields++) {
            small_plan plan = draw_plan(PLAN_FREE, fields, 0, seed + fields);
            check(&plan, "{'method':'global'}",
                  !(fields & (PLAN_CAPACITY | PLAN_MIN_LOAD | PLAN_TRIM)));
        }
    }
}

static void glpk_has_solved_nearly_all(void **state) {
    (void)state;
    assert_in_range(skipped, 0, checked / 20);
}

int main(void) {
    assert_true(smc_engine_setup());
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(plans_among_sites_are_proven),
        cmocka_unit_test(proofs_survive_spread_numbers),
        cmocka_unit_test(free_centres_reach_the_optimum),
        cmocka_unit_test(glpk_has_solved_nearly_all),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
