/* The routes behind the web page: its files, plots and a table's columns. */
#include "tests/support/daemon.h"

#include <glob.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

static const char points[] =
    "{\"problem\":{\"type\":\"clustering\",\"k\":2,\"table\":\"x\\n0\\n1\\n9\"}}";
static const char endless[] =
    "{\"problem\":{\"type\":\"clustering\",\"k\":2,\"table\":\"x\\n0\\n1\\n9\"},"
    "\"solver\":{\"method\":\"am\",\"starts\":1000000000,\"time_limit\":600,\"threads\":1}}";

static void expect_body(test_reply reply, const char *type, const char *part) {
    assert_int_equal(reply.status, 200);
    assert_non_null(strstr(reply_header(&reply, "Content-Type"), type));
    assert_non_null(strstr(reply_header(&reply, "Content-Security-Policy"), "default-src 'none'"));
    assert_non_null(strstr(reply.body, part));
    reply_release(&reply);
}

static void the_page_has_every_script_and_example(void **state) {
    test_daemon *daemon = *state;
    daemon->environment = (const char *const[]){"SMCD_TOKEN=a-token-for-this-test", NULL};
    daemon_start(daemon, NULL);
    expect_body(GET(daemon, "/"), "text/html", "<title>smcd</title>");
    glob_t found;
    assert_int_equal(glob("{server/web/*.js,schema/examples/*.json}", GLOB_BRACE, NULL, &found), 0);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        const char *name = strrchr(found.gl_pathv[i], '/') + 1;
        bool example = strstr(name, ".json");
        expect_body(GET(daemon, "/web/%s", name), example ? "json" : "javascript", "{");
        if (example) {
            expect_body(GET(daemon, "/web/examples.js"), "javascript", name);
        }
    }
    globfree(&found);
    expect_problem(GET(daemon, "/web/assets.c"), 404, "not_found");
    expect_problem(GET(daemon, "/jobs/1/plot.svg"), 401, "unauthorized");
    expect_problem(POST(daemon, "{}", "/columns"), 401, "unauthorized");
}

static void an_ended_job_has_three_plots(void **state) {
    test_daemon *daemon = *state;
    daemon_start(daemon, NULL);
    test_job job = daemon_submit(daemon, points);
    daemon_await_status(daemon, job.id, "succeeded");
    expect_body(GET(daemon, "/jobs/%s/plot.svg", job.id), "image/svg+xml", "best objective 0.1666");
    expect_body(GET(daemon, "/jobs/%s/plot.svg?kind=starts", job.id), "svg", "<title>Where");
    expect_body(GET(daemon, "/jobs/%s/plot.svg?kind=solution&width=300", job.id), "svg",
                "viewBox=\"0 0 300 ");
    expect_problem(GET(daemon, "/jobs/%s/plot.svg?kind=pie", job.id), 400, "invalid_parameter");
    expect_problem(GET(daemon, "/jobs/%s/plot.svg?width=9", job.id), 400, "invalid_parameter");
    expect_problem(GET(daemon, "/jobs/none/plot.svg"), 404, "job_not_found");
}

static void await_point(const test_daemon *daemon, const char *id) {
    for (bool found = false; !found;) {
        test_reply reply = GET(daemon, "/jobs/%s?wait=0.05", id);
        assert_string_equal(reply_text(&reply, "status"), "running");
        found = cJSON_IsNumber(reply_item(&reply, "progress.objective"));
        reply_release(&reply);
    }
}

static void a_live_job_is_drawn_from_its_events(void **state) {
    test_daemon *daemon = *state;
    daemon_start(daemon, (const char *const[]){"--workers", "1", NULL});
    test_job running = daemon_submit(daemon, endless);
    daemon_await_status(daemon, running.id, "running");
    test_job queued = daemon_submit(daemon, points);
    expect_body(GET(daemon, "/jobs/%s/plot.svg", queued.id), "svg", "No point or bound");
    expect_problem(GET(daemon, "/jobs/%s/plot.svg?kind=solution", queued.id), 409, "no_solution");
    await_point(daemon, running.id);
    expect_body(GET(daemon, "/jobs/%s/plot.svg", running.id), "svg", "best objective");
    assert_int_equal(reply_status(POST(daemon, "", "/jobs/%s/cancel", running.id)), 200);
    daemon_await_status(daemon, running.id, "cancelled");
    expect_body(GET(daemon, "/jobs/%s/plot.svg", running.id), "svg", "best objective");
}

static void a_maximising_job_shows_its_own_sign_while_it_runs(void **state) {
    test_daemon *daemon = *state;
    daemon_start(daemon, NULL);
    test_job job = daemon_submit(
        daemon, "{\"problem\":{\"type\":\"smc\",\"variables\":{\"t\":{}},\"maximize\":"
                "\"max(7 - t**2, 7 - abs(t - 5))\"},\"solver\":{\"method\":\"am\",\"starts\":"
                "1000000000,\"time_limit\":600,\"threads\":1}}");
    daemon_await_status(daemon, job.id, "running");
    await_point(daemon, job.id);
    expect_body(GET(daemon, "/jobs/%s/plot.svg", job.id), "svg", "best objective 7");
    test_reply reply = GET(daemon, "/jobs/%s", job.id);
    assert_true(reply_number(&reply, "progress.objective") > 6.9);
    assert_true(cJSON_IsNull(reply_item(&reply, "progress.upper_bound")));
    reply_release(&reply);
    reply = GET(daemon, "/jobs/%s/events", job.id);
    assert_non_null(strstr(reply.body, "\"objective\":7,\"lower_bound\":null,\"upper_bound\":"));
    reply_release(&reply);
}

static void columns_are_read_as_for_a_job(void **state) {
    test_daemon *daemon = *state;
    daemon_start(daemon, NULL);
    test_call upload = {.body = "{}",
                        .table = "Sales\n\nOrt;Gr\xf6\xdf"
                                 "e\nUlm;1,5\nHof;NA\nAue;2,5\nLahr\n"};
    test_reply reply = daemon_call(daemon, upload, "/columns");
    assert_true(reply_number(&reply, "rows") == 4);
    assert_true(cJSON_IsFalse(reply_item(&reply, "columns.0.numeric")));
    assert_string_equal(reply_text(&reply, "columns.1.name"), "Gr\u00f6\u00dfe");
    assert_true(cJSON_IsTrue(reply_item(&reply, "columns.1.numeric")));
    assert_true(reply_number(&reply, "columns.1.missing") == 2);
    assert_string_equal(reply_text(&reply, "columns.1.examples.1"), "2,5");
    reply_release(&reply);
    assert_int_equal(reply_status(POST(daemon, "{}", "/columns")), 422);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        DAEMON_TEST(the_page_has_every_script_and_example),
        DAEMON_TEST(an_ended_job_has_three_plots),
        DAEMON_TEST(a_live_job_is_drawn_from_its_events),
        DAEMON_TEST(a_maximising_job_shows_its_own_sign_while_it_runs),
        DAEMON_TEST(columns_are_read_as_for_a_job),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
