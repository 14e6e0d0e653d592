#include "engine/base/random.h"
#include "server/jobs/journal.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>
#include <string.h>

static const char *const kinds[] = {"phase", "incumbent", "bound"};

/* What the store has received. */
typedef struct receipt {
    size_t count;
    int64_t latest[3], last;
} receipt;

static void receive(receipt *got, const job_event *events, size_t count) {
    for (size_t i = 0; i < count; i++) {
        int64_t serial = events[i].progress.starts_done;
        assert_true(serial > got->last);
        got->last = serial;
        got->count++;
        for (size_t kind = 0; kind < 3; kind++) {
            got->latest[kind] = strcmp(events[i].kind, kinds[kind]) ? got->latest[kind] : serial;
        }
    }
}

static void test_a_flood_is_thinned_to_the_logarithm_of_its_length(void **state) {
    (void)state;
    static journal log;
    receipt got = {0};
    for (size_t i = 1; i <= 200000; i++) {
        journal_add(&log,
                    &(smc_event){SMC_EVENT_INCUMBENT, "search", i, .seconds = 5e-6 * (double)i});
        if (i % 20000 == 0) {
            receive(&got, log.events, journal_seal(&log));
            journal_unseal(&log, true);
        }
    }
    assert_in_range(got.count, 40, 70);
    assert_int_equal(got.last, 200000);
}

static void test_every_phase_of_a_short_job_is_kept(void **state) {
    (void)state;
    static journal log;
    journal_add(&log, &(smc_event){.kind = SMC_EVENT_PHASE, .phase = "search"});
    journal_add(&log, &(smc_event){.kind = SMC_EVENT_PHASE, .phase = "certify"});
    assert_int_equal(log.count, 2);
    assert_string_equal(log.events[0].progress.phase, "search");
}

/* Events go on arriving while a batch is being stored, and the store often fails. */
static void test_order_and_the_latest_of_each_kind_survive_outages(void **state) {
    (void)state;
    static journal log;
    static job_event batch[JOURNAL_BATCH];
    smc_random random = smc_random_stream(1, 0);
    receipt got = {0};
    int64_t latest[3] = {0};
    size_t serial = 0;
    for (int round = 0; round < 2000; round++) {
        size_t sealed = journal_seal(&log);
        memcpy(batch, log.events, sealed * sizeof *batch);
        size_t variety = 1 + smc_below(&random, 3);
        for (size_t i = smc_below(&random, 200); i > 0; i--) {
            smc_event_kind kind = (smc_event_kind)smc_below(&random, variety);
            latest[kind] = (int64_t)++serial;
            journal_add(&log,
                        &(smc_event){kind, "search", serial, .seconds = 1e-4 * (double)serial});
            assert_true(log.count <= JOURNAL_CAPACITY);
        }
        assert_memory_equal(batch, log.events, sealed * sizeof *batch);
        bool stored = smc_below(&random, 4) == 0;
        receive(&got, batch, stored ? sealed : 0);
        journal_unseal(&log, stored);
    }
    receive(&got, log.events, log.count);
    assert_memory_equal(got.latest, latest, sizeof latest);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_flood_is_thinned_to_the_logarithm_of_its_length),
        cmocka_unit_test(test_every_phase_of_a_short_job_is_kept),
        cmocka_unit_test(test_order_and_the_latest_of_each_kind_survive_outages),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
