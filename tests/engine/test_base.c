/* Arenas, budgets and the team of threads. */
#include "engine/base/team.h"
#include "engine/engine.h"

#include <math.h>
#include <sched.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

static void a_budget_refuses_and_is_refunded(void **state) {
    (void)state;
    smc_budget budget = {.limit = 10000};
    smc_arena arena = {.budget = &budget};
    double *kept = SMC_NEW(&arena, double, 1000);
    assert_non_null(kept);
    assert_false(arena.failed);
    assert_null(SMC_NEW(&arena, double, 1000));
    assert_null(SMC_NEW(&arena, double, SIZE_MAX / 4));
    assert_true(arena.failed);
    smc_give_back(&arena, kept);
    assert_non_null(SMC_NEW(&arena, double, 1000));
    smc_arena_release(&arena);
    assert_int_equal(budget.used, 0);
}

static void an_array_that_cannot_grow_is_kept(void **state) {
    (void)state;
    smc_budget budget = {.limit = 10000};
    smc_arena arena = {.budget = &budget};
    size_t *items = NULL;
    size_t capacity = 0;
    size_t count = 0;
    for (; SMC_RESERVE(&arena, items, capacity, count + 1); count++) {
        items[count] = count;
    }
    assert_in_range(count, 800, 1250);
    for (size_t i = 0; i < count; i++) {
        assert_int_equal(items[i], i);
    }
    smc_arena_release(&arena);
    assert_int_equal(budget.used, 0);
}

enum {
    SIDE = 24
};

typedef struct grid {
    smc_team *team;
    int visits[SIDE][SIDE];
} grid;

static void visit_cell(void *row, size_t column) {
    ((int *)row)[column]++;
}

static void visit_row(void *context, size_t row) {
    grid *g = context;
    smc_parallel_for(g->team, SIDE, visit_cell, g->visits[row]);
}

static void nested_loops_visit_everything_once(void **state) {
    (void)state;
    for (size_t threads = 1; threads <= 5; threads++) {
        grid g = {.team = smc_team_create(threads, NULL)};
        for (int round = 0; round < 20; round++) {
            smc_parallel_for(g.team, SIDE, visit_row, &g);
        }
        for (size_t i = 0; i < (size_t)SIDE * SIDE; i++) {
            assert_int_equal(g.visits[i / SIDE][i % SIDE], 20);
        }
        smc_team_destroy(g.team);
    }
}

typedef struct workforce {
    smc_team *team;
    smc_cores cores;
    atomic_size_t working, done;
} workforce;

static void await_working(workforce *w, size_t count) {
    while (w->working != count || w->cores.threads > w->cores.count) {
        smc_team_wake(w->team);
        sched_yield();
    }
}

/* The opener has other jobs come and go, and waits for the helpers to follow. */
static bool work_shift(void *context, bool helper) {
    workforce *w = context;
    w->working++;
    while (helper && !w->done && !smc_team_is_crowded(w->team)) {
        sched_yield();
    }
    for (size_t jobs = 1; !helper && jobs <= 6; jobs++) {
        await_working(w, (size_t[]){6, 3, 2, 2, 2, 1}[jobs - 1]);
        smc_cores_enter(&w->cores);
    }
    for (size_t jobs = 7; !helper && jobs > 1; jobs--) {
        smc_cores_leave(&w->cores);
    }
    if (!helper) {
        await_working(w, 6);
        w->done = true;
    }
    w->working--;
    return w->done;
}

static void helpers_follow_their_jobs_share_of_the_cores(void **state) {
    (void)state;
    workforce w = {.team = smc_team_create(64, NULL), .cores = {.count = 6}};
    smc_team_share(w.team, &w.cores);
    smc_cores_enter(&w.cores);
    alarm(60);
    smc_parallel_shifts(w.team, 64, work_shift, &w);
    alarm(0);
    smc_team_destroy(w.team);
    assert_int_equal(w.cores.threads, 1);
}

int main(void) {
    assert_true(smc_engine_setup());
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_budget_refuses_and_is_refunded),
        cmocka_unit_test(an_array_that_cannot_grow_is_kept),
        cmocka_unit_test(nested_loops_visit_everything_once),
        cmocka_unit_test(helpers_follow_their_jobs_share_of_the_cores),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
