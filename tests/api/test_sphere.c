/* "distance": "haversine_km" against the textbook formula and a search over a grid. */
#include "engine/base/random.h"
#include "engine/engine.h"
#include "tests/support/tasks.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define ON_EARTH(fields, solver)                                                                   \
    "{'problem': {'type': 'facility_location', 'coordinates': ['lat', 'lng'],"                     \
    "'distance': 'haversine_km', " fields "}, 'solver': {" solver "}}"
#define PLACES 15

typedef struct places {
    double degrees[PLACES][2];
    char csv[PLACES * 64];
} places;

static double haversine(const double *a, const double *b) {
    double rad = M_PI / 180;
    double h = pow(sin((a[0] - b[0]) * rad / 2), 2) +
               cos(a[0] * rad) * cos(b[0] * rad) * pow(sin((a[1] - b[1]) * rad / 2), 2);
    return 2 * 6371.0088 * asin(sqrt(fmin(h, 1)));
}

static places scatter(double latitude, double longitude, double height, double width) {
    places p = {.csv = "lat,lng\n"};
    smc_random random = smc_random_stream(5, 0);
    for (size_t i = 0; i < PLACES; i++) {
        p.degrees[i][0] = latitude + height * (smc_uniform(&random) - 0.5);
        p.degrees[i][1] = remainder(longitude + width * (smc_uniform(&random) - 0.5), 360);
        snprintf(p.csv + strlen(p.csv), 60, "%.17g,%.17g\n", p.degrees[i][0], p.degrees[i][1]);
    }
    return p;
}

static double mean_distance(const places *p, const double *center) {
    double sum = 0;
    for (size_t i = 0; i < PLACES; i++) {
        sum += haversine(p->degrees[i], center);
    }
    return sum / PLACES;
}

static double best_on_grid(const places *p, const double *lower, const double *upper) {
    double best = INFINITY;
    for (int i = 0; i <= 100; i++) {
        for (int j = 0; j <= 100; j++) {
            double center[] = {lower[0] + (upper[0] - lower[0]) * i / 100,
                               lower[1] + (upper[1] - lower[1]) * j / 100};
            best = fmin(best, mean_distance(p, center));
        }
    }
    return best;
}

/* The one centre's objective is true and beats the grid, and no bound does. */
static void expect_best(const char *request, const places *p, const double *lower,
                        const double *upper) {
    solved_task s = task_solve(request, p->csv);
    double center[] = {task_number(s.solution, "variables/centers/0/0"),
                       task_number(s.solution, "variables/centers/0/1")};
    double objective = task_number(s.solution, "objective");
    const cJSON *bound = task_at(s.solution, "lower_bound");
    assert_true(fabs(objective - mean_distance(p, center)) <= 1e-9 * objective);
    assert_true(objective <= best_on_grid(p, lower, upper) * (1 + 1e-7));
    assert_true(cJSON_IsNull(bound) || bound->valuedouble <= objective);
    assert_true(center[0] >= lower[0] && center[0] <= upper[0] && fabs(center[1]) <= 180);
    assert_true(fmod(center[1] - lower[1] + 720, 360) <= upper[1] - lower[1]);
    task_release(&s);
}

static void finds_the_median_anywhere(void **state) {
    (void)state;
    static const double regions[][4] = {
        {48, 11, 4, 6}, {-17, 180, 6, 10}, {87, 0, 6, 360}, {10, 40, 140, 300}};
    for (size_t i = 0; i < COUNT_OF(regions); i++) {
        const double *r = regions[i];
        places p = scatter(r[0], r[1], r[2], r[3]);
        expect_best(ON_EARTH("'k': 1", ""), &p, (double[]){r[0] - r[2] / 2, r[1] - r[3] / 2},
                    (double[]){r[0] + r[2] / 2, r[1] + r[3] / 2});
    }
}

static void keeps_bounds_in_degrees(void **state) {
    (void)state;
    places p = scatter(48, 11, 4, 6);
    expect_best(ON_EARTH("'k': 1, 'bounds': {'lower': [49, 8], 'upper': [55, 14]}", ""), &p,
                (double[]){49, 8}, (double[]){55, 14});
    expect_best(ON_EARTH("'k': 1, 'bounds': {'lower': [null, 13]}", ""), &p, (double[]){46, 13},
                (double[]){50, 16});
    p = scatter(-17, 170, 6, 10);
    expect_best(ON_EARTH("'k': 1, 'bounds': {'lower': [-30, 178], 'upper': [0, -170]}", ""), &p,
                (double[]){-30, 178}, (double[]){0, 190});
}

static void prices_the_hub_and_the_cap_in_kilometres(void **state) {
    (void)state;
    solved_task s = task_solve(
        ON_EARTH("'k': 2, 'cap': 3000, 'hub': {'radius': 111.19508023, 'penalty': 10}", ""),
        "lat,lng\n0,-2\n0,2\n0,-2\n0,2\n0,100\n");
    double degree = haversine((double[]){0, 0}, (double[]){0, 1});
    assert_true(fabs(task_number(s.solution, "objective") - (4 * degree + 3000) / 5) < 0.1);
    task_expect(s.solution, "selection/4", "-1");
    task_release(&s);
}

static void claims_only_what_holds_on_the_sphere(void **state) {
    (void)state;
    places p = scatter(48, 11, 20, 30);
    solved_task s = task_solve(ON_EARTH("'k': 1", "'method': 'global', 'certify': true"), p.csv);
    task_expect(s.solution, "optimality", "'feasible'");
    task_expect(s.solution, "certificate/certified", "false");
    task_release(&s);
    s = task_solve(ON_EARTH("'k': 1", "'method': 'global', 'gap': 0.02"), p.csv);
    task_expect(s.solution, "optimality", "'global'");
    task_release(&s);
}

typedef struct watcher {
    const api_task *task;
    const places *places;
    double last;
} watcher;

static void check_incumbent(void *context, const smc_event *event) {
    watcher *w = context;
    if (event->kind != SMC_EVENT_INCUMBENT) {
        return;
    }
    api_text text = {0};
    assert_true(api_task_snapshot(w->task, event, &text, &(api_error){0}));
    cJSON *snapshot = cJSON_Parse(text.data);
    double center[] = {task_number(snapshot, "variables/centers/0/0"),
                       task_number(snapshot, "variables/centers/0/1")};
    task_expect(snapshot, "final", "false");
    assert_true(fabs(event->objective - mean_distance(w->places, center)) < 1e-6);
    assert_true(event->objective < w->last);
    w->last = event->objective;
    cJSON_Delete(snapshot);
    api_text_release(&text);
}

static void events_are_in_true_kilometres(void **state) {
    (void)state;
    places p = scatter(10, 40, 100, 200);
    api_task *task =
        task_open(ON_EARTH("'k': 1", "'start': {'variables': {'centers': [[5, 5]]}}"), p.csv);
    watcher w = {task, &p, INFINITY};
    api_text text = {0};
    api_verdict verdict;
    assert_true(api_task_solve(
        task, &(api_run){.threads = 1, .listener = check_incumbent, .listener_context = &w}, &text,
        &verdict, &(api_error){0}));
    assert_true(fabs(verdict.objective - w.last) < 1e-9);
    api_text_release(&text);
    api_task_close(task);
}

static void refuses_what_is_not_a_place(void **state) {
    (void)state;
    task_expect_text(task_refusal(ON_EARTH("'k': 1", ""), "lat,lng\n1,2\n120,3\n").detail,
                     "Row 2 (line 3), column \"lat\"");
    task_expect_text(
        task_refusal("{'problem': {'type': 'clustering', 'k': 1, 'distance': 'haversine_km'}}",
                     "lon,lat\n1,2\n")
            .detail,
        "latitude and then longitude");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(finds_the_median_anywhere),
        cmocka_unit_test(keeps_bounds_in_degrees),
        cmocka_unit_test(prices_the_hub_and_the_cap_in_kilometres),
        cmocka_unit_test(claims_only_what_holds_on_the_sphere),
        cmocka_unit_test(events_are_in_true_kilometres),
        cmocka_unit_test(refuses_what_is_not_a_place),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
