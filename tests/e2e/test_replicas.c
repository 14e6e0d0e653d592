/* Three daemons on one PostgreSQL, which tests/postgres.sh provides: `make test-postgres`. */
#include "tests/support/database.h"
#include "tests/support/receiver.h"
#include "tests/support/workload.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define REPLICAS 3
#define PASSWORD "opensesame"

static test_database database;
static test_daemon replicas[REPLICAS];

/* The test cluster trusts its socket, so the password is there only to be kept out of the logs. */
static int set_up(void **state) {
    (void)state;
    database_create(&database, DATABASE_POSTGRES);
    for (int i = 0; i < REPLICAS; i++) {
        daemon_create(&replicas[i]);
        snprintf(replicas[i].database, sizeof replicas[i].database, "%.480s&password=" PASSWORD,
                 database.location);
    }
    return 0;
}

static int tear_down(void **state) {
    (void)state;
    for (int i = 0; i < REPLICAS; i++) {
        assert_false(daemon_logged(&replicas[i], PASSWORD));
        daemon_destroy(&replicas[i]);
    }
    database_destroy(&database);
    return 0;
}

/* All at once, so that they race to migrate. One digit for each replica's workers. */
static void start_replicas(const char *workers, const char *lease) {
    for (int i = 0; i < REPLICAS; i++) {
        char count[] = {workers[i], '\0'};
        daemon_launch(&replicas[i], STRINGS("--workers", count, "--lease", lease));
    }
    for (int i = 0; i < REPLICAS; i++) {
        assert_true(daemon_await_ready(&replicas[i]));
    }
}

static void test_any_replica_answers_for_any_job(void **state) {
    (void)state;
    start_replicas("001", "20");
    test_call call = {.body = endless_job, .headers = STRINGS("Idempotency-Key: once")};
    test_reply first = daemon_call(&replicas[0], call, "/jobs");
    test_reply again = daemon_call(&replicas[1], call, "/jobs");
    const char *id = reply_text(&first, "id");
    assert_string_equal(reply_text(&again, "id"), id);
    call.body = quick_job;
    expect_problem(daemon_call(&replicas[2], call, "/jobs"), 409, "idempotency_conflict");

    await_solution(&replicas[1], id);
    assert_in_range(reply_status(POST(&replicas[0], "", "/jobs/%s/cancel", id)), 200, 202);
    test_call stream = {.headers = STRINGS("Accept: text/event-stream")};
    test_reply events = daemon_call(&replicas[1], stream, "/jobs/%s/events", id);
    assert_true(strstr(events.body, "incumbent") && strstr(events.body, "cancelled"));

    test_reply waited = POST(&replicas[0], quick_job, "/jobs?wait=50");
    assert_string_equal(reply_text(&waited, "status"), "succeeded");
    assert_int_equal(reply_status(POST(&replicas[1], "{\"table\": [{\"x\": 0, \"y\": 0}]}",
                                       "/jobs/%s/predict", reply_text(&waited, "id"))),
                     200);
    reply_release(&first);
    reply_release(&again);
    reply_release(&events);
    reply_release(&waited);
}

static void test_a_shutdown_hands_the_job_on_at_once(void **state) {
    (void)state;
    start_replicas("100", "3600");
    test_job job = daemon_submit(&replicas[1], endless_job);
    daemon_await_status(&replicas[1], job.id, "running");
    daemon_stop(&replicas[2]);
    daemon_start(&replicas[2], STRINGS("--workers", "1"));
    daemon_stop(&replicas[0]);
    daemon_await_status(&replicas[1], job.id, "running");
    assert_int_equal(job_column(&replicas[1], job.id, "10 * fence + attempts"), 21);
}

static void test_replicas_wait_for_a_database_that_is_down_at_their_start(void **state) {
    (void)state;
    postgres_control("--stop");
    start_replicas("011", "3600");
    assert_int_equal(reply_status(GET(&replicas[0], "/healthz")), 200);
    expect_problem(GET(&replicas[0], "/readyz"), 503, "database_unavailable");
    expect_problem(POST(&replicas[0], quick_job, "/jobs"), 503, "database_unavailable");
    assert_true(daemon_logged(&replicas[0], "database_lost"));
    daemon_stop(&replicas[2]);

    postgres_control("--start");
    await_reply(&replicas[0], "/readyz", 200);
    assert_int_equal(reply_status(POST(&replicas[0], quick_job, "/jobs?wait=50")), 200);
}

static void test_a_server_that_refuses_the_role_ends_the_start(void **state) {
    (void)state;
    for (test_daemon *each = replicas; each < replicas + REPLICAS; each++) {
        snprintf(each->database, sizeof each->database, "%.460s&user=stranger&password=" PASSWORD,
                 database.location);
        daemon_launch(each, NULL);
        assert_false(daemon_await_ready(each));
        assert_int_equal(daemon_wait(each), 1);
        assert_true(daemon_logged(each, "stranger"));
    }
}

static void test_another_replica_takes_over_a_callback(void **state) {
    (void)state;
    test_receiver receiver = receiver_open();
    const char *const *flags = STRINGS("--callback-hosts", receiver.host);
    replicas[0].environment = replicas[1].environment =
        STRINGS("SMCD_CALLBACK_SECRET=" RECEIVER_SECRET);
    daemon_start(&replicas[0], flags);
    test_job job = daemon_submit(&replicas[0], receiver.request);
    reply_status(receiver_answer(&receiver, "503 Later\r\nRetry-After: 2"));
    await_callback(&replicas[0], job.id, "\"http_status\":503");
    daemon_kill(&replicas[0]);
    daemon_start(&replicas[1], flags);
    daemon_start(&replicas[2], NULL);
    reply_status(receiver_answer(&receiver, "200 OK"));
    await_callback(&replicas[2], job.id, "\"delivered\"");
    close(receiver.listener);
}

static void submit_until(workload *load, size_t count, int first_replica) {
    double deadline = smc_clock() + 600;
    for (int i = 0; load->acknowledged < count; i++) {
        if (!workload_submit(load, &replicas[first_replica + i % (REPLICAS - first_replica)])) {
            assert_true(smc_clock() < deadline);
            usleep(10000);
        }
    }
}

/* A long job for each of the three workers, so that each fault is sure to hit a running one. */
static void occupy_workers(test_job *jobs) {
    for (int i = 0; i < REPLICAS; i++) {
        jobs[i] = daemon_submit(&replicas[2], endless_job);
        daemon_await_status(&replicas[2], jobs[i].id, "running");
    }
}

static void await_interruptions(const test_job *jobs, int count) {
    double deadline = smc_clock() + 120;
    for (int found = 0; found < count; usleep(100000)) {
        assert_true(smc_clock() < deadline);
        found = 0;
        for (int i = 0; i < REPLICAS; i++) {
            found += job_column(&replicas[2], jobs[i].id, "interruptions") > 0;
        }
    }
}

static void restart_server(void) {
    postgres_control("--stop");
    for (int i = 1; i < REPLICAS; i++) {
        expect_problem(POST(&replicas[i], quick_job, "/jobs"), 503, "database_unavailable");
        expect_problem(GET(&replicas[i], "/jobs"), 503, "database_unavailable");
        await_reply(&replicas[i], "/readyz", 503);
        assert_int_equal(reply_status(GET(&replicas[i], "/healthz")), 200);
    }
    postgres_control("--start");
    for (int i = 1; i < REPLICAS; i++) {
        await_reply(&replicas[i], "/readyz", 200);
    }
}

static void test_a_thousand_jobs_through_a_kill_a_pause_and_a_restart(void **state) {
    (void)state;
    workload load;
    workload_create(&load, 1000);
    start_replicas("111", "2");
    submit_until(&load, 400, 0);
    test_job held[REPLICAS];
    occupy_workers(held);
    submit_until(&load, 450, 0);

    daemon_kill(&replicas[0]);
    kill(replicas[1].pid, SIGSTOP);
    await_interruptions(held, 2);
    for (int i = 0; i < REPLICAS; i++) {
        assert_in_range(reply_status(POST(&replicas[2], "", "/jobs/%s/cancel", held[i].id)), 200,
                        202);
    }
    submit_until(&load, 600, 2);
    kill(replicas[1].pid, SIGCONT);
    submit_until(&load, 800, 1);

    restart_server();
    submit_until(&load, 1000, 1);
    workload_verify(&load, &replicas[1]);
    assert_true(daemon_logged(&replicas[1], "job_dropped"));
    assert_int_equal(
        database_ask(database.location, "SELECT count(*) FROM events WHERE kind = 'cancelled'"),
        REPLICAS);
    workload_destroy(&load);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(test_any_replica_answers_for_any_job, set_up, tear_down),
        cmocka_unit_test_setup_teardown(test_a_shutdown_hands_the_job_on_at_once, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(
            test_replicas_wait_for_a_database_that_is_down_at_their_start, set_up, tear_down),
        cmocka_unit_test_setup_teardown(test_a_server_that_refuses_the_role_ends_the_start, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(test_another_replica_takes_over_a_callback, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(test_a_thousand_jobs_through_a_kill_a_pause_and_a_restart,
                                        set_up, tear_down),
    };
    if (!getenv("SMCD_TEST_POSTGRES_CONTROL")) {
        puts("Skipped: `make test-postgres` runs the tests of replicas.");
        return 0;
    }
    return cmocka_run_group_tests(tests, NULL, NULL);
}
