/* What a task makes of its earlier attempts. */
#include "tests/support/tasks.h"

#include <math.h>

/* A start near 0 ends there, at 2. The minimum is 1, at 10. */
#define TWO_WELLS(solver)                                                                          \
    "{'problem': {'type': 'smc', 'variables': {'x': {'lower': -20, 'upper': 20}}, "                \
    "'minimize': 'min(abs(x) + 2, abs(x - 10) + 1)'}, 'solver': {'method': 'am', 'starts': 1, "    \
    "'start': {'variables': {'x': 0.5}}" solver "}}"

typedef struct attempt {
    cJSON *solution;
    double worst_objective, worst_bound, first_second; /* of its events */
} attempt;

static void watch(void *context, const smc_event *event) {
    attempt *seen = context;
    seen->worst_objective = fmax(seen->worst_objective, event->objective);
    seen->worst_bound = fmin(seen->worst_bound, event->lower_bound);
    seen->first_second = fmin(seen->first_second, event->seconds);
}

/* The earlier attempt stood at x, with a bound of 0.75, after so many seconds. */
static attempt try_again(const char *request, double x, double seconds, bool cancelled) {
    api_task *task = task_open(request, NULL);
    smc_event last = {.x = &x, .lower_bound = 0.75, .seconds = seconds};
    api_text texts[2] = {0};
    api_error error;
    assert_true(api_task_snapshot(task, &last, &texts[0], &error));
    assert_true(api_task_resume(task, (api_bytes){texts[0].data, texts[0].size}, &last, &error));
    api_text_release(&texts[0]);
    attempt seen = {NULL, -INFINITY, INFINITY, INFINITY};
    atomic_bool cancel = cancelled;
    api_run run = {.cancel = &cancel, .listener = watch, .listener_context = &seen};
    api_verdict verdict;
    assert_true(api_task_solve(task, &run, &texts[1], &verdict, &error));
    seen.solution = cJSON_Parse(texts[1].data);
    task_expect(seen.solution, "final", "true");
    task_expect(seen.solution, "lower_bound", "0.75");
    assert_true(verdict.objective == task_number(seen.solution, "objective"));
    assert_true(seen.worst_bound >= 0.75);
    api_text_release(&texts[1]);
    api_task_close(task);
    return seen;
}

static void a_better_earlier_point_stands(void **state) {
    (void)state;
    for (int cancelled = 0; cancelled < 2; cancelled++) {
        attempt seen = try_again(TWO_WELLS(""), 10.5, 5, cancelled);
        task_expect(seen.solution, "variables/x", "10.5");
        task_expect(seen.solution, "objective", "1.5");
        task_expect(seen.solution, "gap", "0.5");
        task_expect(seen.solution, "optimality", "'feasible'");
        assert_true(seen.worst_objective <= 1.5);
        cJSON_Delete(seen.solution);
    }
}

static void a_short_attempt_starts_over(void **state) {
    (void)state;
    attempt seen = try_again(TWO_WELLS(""), 15, 59, false);
    task_expect(seen.solution, "variables/x", "0");
    assert_true(seen.first_second < 59);
    cJSON_Delete(seen.solution);
}

static void a_long_attempt_goes_on_from_its_point(void **state) {
    (void)state;
    attempt seen = try_again(TWO_WELLS(", 'time_limit': 600"), 15, 61, false);
    task_expect(seen.solution, "variables/x", "10");
    assert_true(seen.first_second >= 61 && task_number(seen.solution, "solver/seconds") >= 61);
    cJSON_Delete(seen.solution);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_better_earlier_point_stands),
        cmocka_unit_test(a_short_attempt_starts_over),
        cmocka_unit_test(a_long_attempt_goes_on_from_its_point),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
