/* Equal requests give equal answers, wherever the allocator puts their arrays. */
#include "engine/engine.h"
#include "tests/support/tasks.h"

#include <stdlib.h>

#define ROUNDS 6

static void expect_one_answer(const char *request, const char *table) {
    static const char *const parts[] = {"objective", "lower_bound"};
    double first[2] = {0};
    void *wedges[ROUNDS];
    for (size_t round = 0; round < ROUNDS; round++) {
        wedges[round] = malloc(2000 + 16 * round); /* shifts all that comes after it */
        solved_task solved = task_solve(request, table);
        for (size_t i = 0; i < COUNT_OF(parts); i++) {
            double value = task_number(solved.solution, parts[i]);
            first[i] = round == 0 ? value : first[i];
            assert_memory_equal(&value, &first[i], sizeof value);
        }
        task_release(&solved);
    }
    for (size_t round = 0; round < ROUNDS; round++) {
        free(wedges[round]);
    }
}

static void a_proof_gives_one_bound(void **state) {
    (void)state;
    api_text table = {0};
    api_text_add(&table, "x,y");
    for (int i = 0; i < 60; i++) {
        api_text_printf(&table, "\n%d,%d", i * i * 37 % 1009, (i * i * i + 5 * i) % 997);
    }
    expect_one_answer("{'problem': {'type': 'clustering', 'k': 6}, "
                      "'solver': {'method': 'global'}}",
                      table.data);
    expect_one_answer(
        "{'problem': {'type': 'facility_location', 'k': 6, 'coordinates': ['x', 'y']},"
        "'solver': {'method': 'global'}}",
        table.data);
    api_text_release(&table);
}

int main(void) {
    assert_true(smc_engine_setup());
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_proof_gives_one_bound)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
