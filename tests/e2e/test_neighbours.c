/* One daemon for many services: labels, borrowed tables, owners, proxies and other web pages. */
#include "api/text.h"
#include "tests/support/workload.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CLUSTERS(k, rest) "{\"problem\": {\"type\": \"clustering\", \"k\": " #k rest "}}"

static const char *const tokens[] = {"SMCD_TOKEN=root,ann:a,bob:b", NULL};

static test_reply submit_with(const test_daemon *daemon, const char *members) {
    api_text request = {0};
    api_text_printf(&request, "{%s, %s", members, quick_job + 1);
    test_reply reply = POST(daemon, request.data, "/jobs");
    api_text_release(&request);
    return reply;
}

static void expect_listing(const test_daemon *daemon, const char *query, const char *names) {
    test_reply listing = GET(daemon, "/jobs?%s", query);
    assert_int_equal(listing.status, 200);
    char found[16] = "";
    size_t count = 0;
    for (const cJSON *job = reply_item(&listing, "jobs")->child; job; job = job->next) {
        found[count++] = *cJSON_GetObjectItem(job, "name")->valuestring;
    }
    assert_string_equal(found, names);
    reply_release(&listing);
}

static void test_labels_come_back_and_filter(void **state) {
    test_daemon *daemon = *state;
    daemon_start(daemon, STRINGS("--workers", "0"));
    test_reply first =
        submit_with(daemon, "\"name\": \"p\", \"labels\": {\"t\\\"\": \"é:x\", \"u\": \"\"}");
    assert_string_equal(reply_text(&first, "labels.t\""), "é:x");
    reply_status(submit_with(daemon, "\"name\": \"q\", \"labels\": {\"u\": \"\", \"v\": null}"));
    reply_status(POST(daemon, "", "/jobs/%s/cancel", reply_text(&first, "id")));
    expect_listing(daemon, "label=u:", "qp");
    expect_listing(daemon, "label=u:&label=t%22:%C3%A9:x", "p");
    expect_listing(daemon, "label=&name=&owner=&status=&created_after=", "qp");
    expect_listing(daemon, "status=failed,queued", "q");
    expect_listing(daemon, "status=queued&status=cancelled&name=p", "p");
    expect_listing(daemon, "created_after=2001-02-03T04:05:06.7+01:00", "qp");
    expect_listing(daemon, "created_after=2999-01-01", "");
    const char *const faults[] = {"label=u", "name=%ff", "status=queued,done", "cursor=x",
                                  "created_after=2026-02-30"};
    for (size_t i = 0; i < sizeof faults / sizeof *faults; i++) {
        expect_problem(GET(daemon, "/jobs?%s", faults[i]), 400, "invalid_parameter");
    }
    reply_release(&first);
}

static void test_labels_are_few_and_short_strings(void **state) {
    test_daemon *daemon = *state;
    daemon_start(daemon, NULL);
    const struct { int labels, digits; } sizes[] = {{33, 1}, {1, 256}, {20, 255}};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        api_text labels = {0};
        for (int n = 0; n < sizes[i].labels; n++) {
            api_text_printf(&labels, "%s\"%d\": \"%0*d\"", n ? "," : "\"labels\": {", n,
                            sizes[i].digits, 0);
        }
        api_text_add(&labels, "}");
        expect_problem(submit_with(daemon, labels.data), 422, "invalid_value");
        api_text_release(&labels);
    }
    expect_problem(submit_with(daemon, "\"labels\": {\"a:b\": \"c\"}"), 422, "invalid_value");
    assert_int_equal(reply_status(submit_with(daemon, "\"labels\": {\"a\": 1}")), 422);
    assert_int_equal(reply_status(submit_with(daemon, "\"labels\": [\"a\"]")), 422);
}

static void test_owners_have_limits_and_see_their_own(void **state) {
    test_daemon *daemon = *state;
    daemon->environment = tokens;
    daemon_start(daemon, STRINGS("--workers", "2", "--max-running-per-owner", "1",
                                 "--max-queue-per-owner", "2"));
    daemon->token = "a";
    daemon_await_status(daemon, daemon_submit(daemon, endless_job).id, "running");
    assert_int_equal(reply_status(submit_with(daemon, "\"name\": \"x\"")), 202);
    assert_int_equal(reply_status(submit_with(daemon, "\"name\": \"y\"")), 202);
    expect_problem(POST(daemon, quick_job, "/jobs"), 429, "queue_full");
    test_reply page = GET(daemon, "/jobs?limit=1");
    char query[128];
    snprintf(query, sizeof query, "limit=1&cursor=%s", reply_text(&page, "next_cursor"));
    reply_status(DELETE(daemon, "/jobs/%s", reply_text(&page, "jobs.0.id")));
    expect_listing(daemon, query, "x");
    daemon->token = "b";
    assert_int_equal(reply_status(POST(daemon, quick_job, "/jobs?wait=50")), 200);
    expect_listing(daemon, "owner=ann", "");
    daemon->token = "root";
    expect_listing(daemon, "owner=ann&status=queued", "x");
    assert_string_equal(reply_text(&page, "jobs.0.owner"), "ann");
    reply_release(&page);
}

static const char *borrower_of(const char *id) {
    static char request[256];
    snprintf(request, sizeof request, CLUSTERS(2, ", \"table\": {\"job\": \"%s\"}"), id);
    return request;
}

/* The table is 1, 3 and 9.5. The borrower lends in turn, after its own lender has gone. */
static void expect_to_lend(const test_daemon *daemon, test_call call) {
    test_reply lender = daemon_call(daemon, call, "/jobs");
    for (int generation = 0; generation < 2; generation++) {
        char key[64];
        snprintf(key, sizeof key, "Idempotency-Key: %s", reply_text(&lender, "id"));
        call = (test_call){.body = borrower_of(reply_text(&lender, "id")), .headers = STRINGS(key)};
        test_reply job = daemon_call(daemon, call, "/jobs?wait=50");
        assert_float_equal(reply_number(&job, "solution.objective"), 2.0 / 3, 1e-6);
        reply_status(DELETE(daemon, "/jobs/%s", reply_text(&lender, "id")));
        assert_int_equal(reply_status(daemon_call(daemon, call, "/jobs")), 202);
        test_reply sent = GET(daemon, "/jobs/%s/request", reply_text(&job, "id"));
        assert_string_equal(sent.body, call.body);
        assert_int_equal(
            reply_status(GET(daemon, "/jobs/%s/solution?format=csv", reply_text(&job, "id"))), 200);
        reply_release(&sent);
        reply_release(&lender);
        lender = job;
    }
    reply_release(&lender);
}

static void test_a_table_of_any_form_can_be_borrowed(void **state) {
    test_daemon *daemon = *state;
    daemon_start(daemon, NULL);
    const test_call lenders[] = {
        {.body = CLUSTERS(1, ", \"table\": \"x\\n1\\n3\\n9.5\"")},
        {.body = CLUSTERS(1, ", \"table\": [{\"x\": 1}, {\"x\": 3}, {\"x\": 9.5}]")},
        {.body = CLUSTERS(1, ", \"table\": {\"columns\": [\"x\"], \"data\": [[1], [3], [9.5]]}")},
        {.body = CLUSTERS(1, ", \"csv\": {\"header_line\": 3, \"delimiter\": \"~\"}"),
         .table = "a~b\n7~7\nx~y\n1~0\n3~0\n9.5~0\n"},
    };
    for (size_t i = 0; i < sizeof lenders / sizeof *lenders; i++) {
        expect_to_lend(daemon, lenders[i]);
    }
}

static void test_only_a_visible_job_with_a_table_lends(void **state) {
    test_daemon *daemon = *state;
    daemon->environment = tokens;
    daemon_start(daemon, NULL);
    daemon->token = "a";
    char *large = large_request(50000);
    test_job lender = daemon_submit(daemon, large);
    test_job formula = daemon_submit(
        daemon, "{\"problem\": {\"type\": \"smc\", \"variables\": {\"x\": {}}, \"minimize\": "
                "\"abs(x)\"}}");
    expect_problem(POST(daemon, borrower_of(formula.id), "/jobs"), 422, "table_job_unusable");
    assert_int_equal(reply_status(POST(daemon, borrower_of(lender.id), "/validate")), 200);
    char rows[128];
    snprintf(rows, sizeof rows, "{\"table\": {\"job\": \"%s\"}}", lender.id);
    daemon_await_status(daemon, lender.id, "succeeded");
    test_reply predicted = POST(daemon, rows, "/jobs/%s/predict", lender.id);
    assert_int_equal(cJSON_GetArraySize(reply_item(&predicted, "predictions")), 50000);
    daemon->token = "b";
    expect_problem(POST(daemon, borrower_of(lender.id), "/jobs"), 422, "table_job_unusable");
    expect_problem(POST(daemon, rows, "/columns"), 422, "table_job_unusable");
    reply_release(&predicted);
    free(large);
}

static void expect_header(test_reply reply, int status, const char *name, const char *start) {
    assert_int_equal(reply.status, status);
    const char *value = reply_header(&reply, name);
    assert_true(*start ? strncmp(value, start, strlen(start)) == 0 : !*value);
    reply_release(&reply);
}

static void test_a_proxy_may_keep_or_strip_the_base_path(void **state) {
    test_daemon *daemon = *state;
    daemon_launch(daemon, STRINGS("--base-path", "solver"));
    assert_int_equal(daemon_wait(daemon), 2);
    daemon_start(daemon, STRINGS("--base-path", "/tools/solver/"));
    expect_header(POST(daemon, quick_job, "/tools/solver/jobs"), 202, "Location",
                  "/tools/solver/jobs/");
    expect_header(POST(daemon, quick_job, "/jobs"), 202, "Location", "/tools/solver/jobs/");
    expect_header(GET(daemon, "/tools/solver"), 308, "Location", "/tools/solver/");
    expect_header(GET(daemon, "/tools/solver/"), 200, "Content-Type", "text/html");
    expect_header(DELETE(daemon, "/tools/solver/jobs"), 405, "Allow", "GET");
    expect_problem(GET(daemon, "/tools/solverjobs"), 404, "not_found");
    test_reply description = GET(daemon, "/tools/solver/openapi.json");
    assert_string_equal(reply_text(&description, "servers.0.url"), "/tools/solver");
    reply_release(&description);
}

#define ALLOW_ORIGIN "Access-Control-Allow-Origin"

static void test_listed_origins_may_call_and_read_errors(void **state) {
    test_daemon *daemon = *state;
    const char *const *flags = STRINGS("--cors-origins", "https://a.test, http://b.test:3000");
    test_call listed = {
        .headers = STRINGS("Origin: http://b.test:3000", "Access-Control-Request-Method: POST")};
    test_call foreign = {
        .headers = STRINGS("Origin: http://b.test", "Access-Control-Request-Method: POST")};
    daemon_start(daemon, flags);
    expect_header(daemon_call(daemon, listed, "/jobs"), 200, ALLOW_ORIGIN, "http://b.test:3000");
    expect_header(daemon_call(daemon, foreign, "/jobs"), 403, ALLOW_ORIGIN, "");
    daemon_stop(daemon);
    daemon->environment = tokens;
    daemon_start(daemon, flags);
    expect_header(daemon_call(daemon, listed, "/jobs"), 401, ALLOW_ORIGIN, "http://b.test:3000");
    listed.method = foreign.method = "OPTIONS";
    expect_header(daemon_call(daemon, listed, "/jobs"), 204, "Access-Control-Allow-Headers",
                  "Authorization");
    expect_header(daemon_call(daemon, foreign, "/jobs"), 401, ALLOW_ORIGIN, "");
}

static void test_a_stream_that_resumes_past_the_end_is_told_to_stop(void **state) {
    test_daemon *daemon = *state;
    daemon_start(daemon, NULL);
    test_job job = daemon_submit(daemon, quick_job);
    daemon_await_status(daemon, job.id, "succeeded");
    test_call stream = {.headers = STRINGS("Accept: text/event-stream")};
    assert_int_equal(reply_status(daemon_call(daemon, stream, "/jobs/%s/events?after=1", job.id)),
                     200);
    assert_int_equal(reply_status(daemon_call(daemon, stream, "/jobs/%s/events?after=99", job.id)),
                     204);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        DAEMON_TEST(test_labels_come_back_and_filter),
        DAEMON_TEST(test_labels_are_few_and_short_strings),
        DAEMON_TEST(test_owners_have_limits_and_see_their_own),
        DAEMON_TEST(test_a_table_of_any_form_can_be_borrowed),
        DAEMON_TEST(test_only_a_visible_job_with_a_table_lends),
        DAEMON_TEST(test_a_proxy_may_keep_or_strip_the_base_path),
        DAEMON_TEST(test_listed_origins_may_call_and_read_errors),
        DAEMON_TEST(test_a_stream_that_resumes_past_the_end_is_told_to_stop),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
