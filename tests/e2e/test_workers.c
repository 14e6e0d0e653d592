/* How workers take, share and give up jobs. */
#include "tests/support/database.h"
#include "tests/support/workload.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>
#include <stdio.h>
#include <stdlib.h>

#define ONE_WORKER STRINGS("--workers", "1")

/* `quick_job` with members in front of its own. */
static test_job submit_quick_with(const test_daemon *daemon, const char *members) {
    char request[1024];
    snprintf(request, sizeof request, "{%s, %s", members, quick_job + 1);
    return daemon_submit(daemon, request);
}

static void test_higher_priority_runs_first(void **state) {
    test_daemon *daemon = *state;
    daemon_start(daemon, STRINGS("--workers", "0"));
    test_job low = submit_quick_with(daemon, "\"priority\": -1");
    test_job high = submit_quick_with(daemon, "\"priority\": 1");
    daemon_stop(daemon);
    daemon_start(daemon, ONE_WORKER);
    daemon_await_status(daemon, low.id, "succeeded");
    assert_in_range(job_column(daemon, high.id, "finished_at"), 1,
                    job_column(daemon, low.id, "started_at"));
}

static void test_a_job_starts_beside_a_running_one(void **state) {
    test_daemon *daemon = *state;
    daemon_start(daemon, STRINGS("--workers", "2"));
    test_job first = daemon_submit(daemon, endless_job);
    daemon_await_status(daemon, first.id, "running");
    daemon_await_status(daemon, daemon_submit(daemon, quick_job).id, "succeeded");
    assert_true(job_column(daemon, first.id, "status = 'running'"));
}

static void test_cancelling_keeps_the_best_solution(void **state) {
    test_daemon *daemon = *state;
    daemon_start(daemon, ONE_WORKER);
    test_job job = daemon_submit(daemon, endless_job);
    await_solution(daemon, job.id);
    test_reply early = GET(daemon, "/jobs/%s/solution", job.id);
    assert_true(cJSON_IsFalse(reply_item(&early, "final")));
    assert_in_range(reply_status(POST(daemon, "", "/jobs/%s/cancel", job.id)), 200, 202);
    daemon_await_status(daemon, job.id, "cancelled");
    test_reply last = GET(daemon, "/jobs/%s/solution", job.id);
    assert_true(cJSON_IsTrue(reply_item(&last, "final")));
    assert_string_equal(reply_text(&last, "stop_reason"), "cancelled");
    assert_true(reply_number(&last, "objective") <= reply_number(&early, "objective"));
    reply_release(&early);
    reply_release(&last);
}

static void test_deleting_a_running_job_frees_its_worker(void **state) {
    test_daemon *daemon = *state;
    daemon_start(daemon, ONE_WORKER);
    test_job job = daemon_submit(daemon, endless_job);
    await_solution(daemon, job.id);
    assert_int_equal(reply_status(DELETE(daemon, "/jobs/%s", job.id)), 204);
    daemon_await_status(daemon, daemon_submit(daemon, quick_job).id, "succeeded");
    assert_int_equal(database_ask(daemon->database, "SELECT count(DISTINCT job) FROM blobs"), 1);
}

static void test_a_warm_start_outlives_its_source(void **state) {
    test_daemon *daemon = *state;
    daemon_start(daemon, ONE_WORKER);
    test_job source = daemon_submit(daemon, quick_job);
    test_job blocker = daemon_submit(daemon, endless_job);
    daemon_await_status(daemon, blocker.id, "running");
    api_text request = {0};
    api_text_add(&request, quick_job);
    request.size -= 2; /* reopens the solver */
    api_text_printf(&request, ", \"start\": {\"job\": \"%s\"}}}", source.id);
    test_job warm = daemon_submit(daemon, request.data);
    assert_int_equal(reply_status(DELETE(daemon, "/jobs/%s", source.id)), 204);
    expect_problem(POST(daemon, request.data, "/jobs"), 422, "start_job_unusable");
    assert_int_equal(reply_status(DELETE(daemon, "/jobs/%s", blocker.id)), 204);
    daemon_await_status(daemon, warm.id, "succeeded");
    api_text_release(&request);
}

/* The first is solved from the task that its submission built, the second from the database. */
static void test_a_large_job_has_one_answer_by_either_way(void **state) {
    test_daemon *daemon = *state;
    char *request = large_request(40000);
    test_job jobs[2];
    daemon_start(daemon, ONE_WORKER);
    jobs[0] = daemon_submit(daemon, request);
    test_job blocker = daemon_submit(daemon, endless_job);
    daemon_await_status(daemon, blocker.id, "running");
    jobs[1] = daemon_submit(daemon, request);
    assert_int_equal(reply_status(DELETE(daemon, "/jobs/%s", blocker.id)), 204);
    double objectives[2];
    for (int i = 0; i < 2; i++) {
        daemon_await_status(daemon, jobs[i].id, "succeeded");
        test_reply solution = GET(daemon, "/jobs/%s/solution", jobs[i].id);
        objectives[i] = reply_number(&solution, "objective");
        reply_release(&solution);
    }
    assert_true(objectives[0] == objectives[1]);
    free(request);
}

static void test_retention_removes_ended_jobs_only(void **state) {
    test_daemon *daemon = *state;
    daemon_start(daemon, STRINGS("--workers", "1", "--retention", "1"));
    test_job ended = daemon_submit(daemon, quick_job);
    test_job running = daemon_submit(daemon, endless_job);
    char path[128];
    snprintf(path, sizeof path, "/jobs/%s", ended.id);
    await_reply(daemon, path, 404);
    daemon_await_status(daemon, running.id, "running");
}

static void test_the_queue_of_a_version_1_database_still_runs(void **state) {
    test_daemon *daemon = *state;
    database_load_fixture(daemon->database, 1);
    daemon_start(daemon, ONE_WORKER);
    test_reply listing = GET(daemon, "/jobs");
    assert_string_equal(reply_text(&listing, "jobs.0.name"), "queued");
    daemon_await_status(daemon, reply_text(&listing, "jobs.1.id"), "running");
    reply_status(POST(daemon, "", "/jobs/%s/cancel", reply_text(&listing, "jobs.1.id")));
    daemon_await_status(daemon, reply_text(&listing, "jobs.0.id"), "succeeded");
    reply_release(&listing);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        DAEMON_TEST(test_higher_priority_runs_first),
        DAEMON_TEST(test_a_job_starts_beside_a_running_one),
        DAEMON_TEST(test_cancelling_keeps_the_best_solution),
        DAEMON_TEST(test_deleting_a_running_job_frees_its_worker),
        DAEMON_TEST(test_a_warm_start_outlives_its_source),
        DAEMON_TEST(test_a_large_job_has_one_answer_by_either_way),
        DAEMON_TEST(test_retention_removes_ended_jobs_only),
        DAEMON_TEST(test_the_queue_of_a_version_1_database_still_runs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
