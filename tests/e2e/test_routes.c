/* Every route, as a client meets it. */
#include "server/http/gzip.h"
#include "tests/support/wire.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

#define NO_SUCH_JOB "00000000-0000-7000-8000-000000000000"

/* Two groups on a line, whose medians are 1 and 11: the mean distance is 4/6. */
static const char table[] = "x,town\n0,a\n1,b\n2,c\n10,d\n11,e\n12,f\n";
static const char request[] =
    "{\"name\": \"a \\\"b\\\"\\n<c>\", \"priority\": 3, \"problem\": {\"type\": "
    "\"facility_location\", \"coordinates\": [\"x\"], \"k\": 2, \"distance\": \"l1\"}}";

static test_job solve_upload(const test_daemon *daemon) {
    test_reply reply =
        daemon_call(daemon, (test_call){.body = request, .table = table}, "/jobs?wait=100");
    assert_int_equal(reply.status, 200);
    assert_string_equal(reply_text(&reply, "status"), "succeeded");
    assert_float_equal(reply_number(&reply, "solution.objective"), 4.0 / 6, 1e-6);
    test_job job;
    snprintf(job.id, sizeof job.id, "%s", reply_text(&reply, "id"));
    assert_string_equal(reply_header(&reply, "Location") + strlen("/jobs/"), job.id);
    reply_release(&reply);
    return job;
}

static void expect_body(test_reply reply, const char *type, const char *body) {
    assert_int_equal(reply.status, 200);
    assert_string_equal(reply_header(&reply, "Content-Type"), type);
    assert_string_equal(reply.body, body);
    reply_release(&reply);
}

static void an_upload_is_solved_and_kept(void **state) {
    daemon_start(*state, NULL);
    test_job job = solve_upload(*state);
    test_reply reply = GET(*state, "/jobs/%s", job.id);
    assert_string_equal(reply_text(&reply, "name"), "a \"b\"\n<c>");
    assert_true(reply_number(&reply, "priority") == 3);
    assert_true(strcmp(reply_text(&reply, "created_at"), reply_text(&reply, "finished_at")) <= 0);
    assert_true(cJSON_IsNull(reply_item(&reply, "error")));
    assert_float_equal(reply_number(&reply, "progress.objective"), 4.0 / 6, 1e-6);
    assert_null(reply_item(&reply, "solution"));
    reply_release(&reply);

    reply = GET(*state, "/jobs/%s/solution", job.id);
    assert_true(cJSON_IsTrue(reply_item(&reply, "final")));
    reply_release(&reply);
    expect_body(GET(*state, "/jobs/%s/request", job.id), "application/json", request);
    expect_body(GET(*state, "/jobs/%s/request?part=table", job.id), "text/csv", table);
    assert_true(daemon_logged(*state, job.id));
}

static void rows_are_exported_and_predicted(void **state) {
    daemon_start(*state, NULL);
    test_job job = solve_upload(*state);
    test_reply reply = GET(*state, "/jobs/%s/solution?format=csv", job.id);
    assert_string_equal(reply_header(&reply, "Content-Type"), "text/csv; charset=utf-8");
    size_t lines = 0;
    for (const char *at = reply.body; *at; at++) {
        lines += *at == '\n';
    }
    assert_int_equal(lines, 1 + 6);
    reply_release(&reply);

    const char *const csv[] = {"Content-Type: text/csv", NULL};
    const char *json = "{\"table\": [{\"x\": -1}, {\"x\": 20}, {\"x\": 3}]}";
    const test_call calls[] = {
        {.body = json},
        {.body = json, .headers = csv},
        {.body = "\xef\xbb\xbf{\"table\":\n\"x\\n-1\\n20\\n3\"}", .headers = csv},
        {.body = "x\n-1\n20\n3\n"},
        {.table = "x\n-1\n20\n3\n"},
        {.body = "x\n-1\n20\n3\n", .headers = csv}};
    for (size_t i = 0; i < sizeof calls / sizeof *calls; i++) {
        reply = daemon_call(*state, calls[i], "/jobs/%s/predict", job.id);
        assert_int_equal(reply.status, 200);
        assert_true(reply_number(&reply, "predictions.0") == reply_number(&reply, "predictions.2"));
        assert_true(reply_number(&reply, "predictions.0") + reply_number(&reply, "predictions.1") ==
                    1);
        reply_release(&reply);
    }
    expect_problem(POST(*state, "table: 1\n", "/jobs/%s/predict", job.id), 400, "invalid_json");
}

static void a_queued_job_is_cancelled_and_deleted(void **state) {
    daemon_start(*state, STRINGS("--workers", "0"));
    test_job job = daemon_submit(*state, quick_job);
    expect_problem(GET(*state, "/jobs/%s/solution", job.id), 409, "no_solution");
    expect_problem(GET(*state, "/jobs/%s/solution?format=csv", job.id), 409, "no_solution");
    expect_problem(POST(*state, "{}", "/jobs/%s/predict", job.id), 409, "job_not_ended");
    expect_problem(GET(*state, "/jobs/%s/request?part=table", job.id), 404, "no_table");
    for (int times = 0; times < 2; times++) {
        test_reply reply = POST(*state, "", "/jobs/%s/cancel", job.id);
        assert_int_equal(reply.status, 200);
        assert_string_equal(reply_text(&reply, "status"), "cancelled");
        reply_release(&reply);
    }
    assert_int_equal(reply_status(DELETE(*state, "/jobs/%s", job.id)), 204);
    expect_problem(DELETE(*state, "/jobs/%s", job.id), 404, "job_not_found");
    expect_problem(GET(*state, "/jobs/%s", job.id), 404, "job_not_found");
}

static void expect_twice(const test_daemon *daemon, const char *id, const char *status) {
    for (int times = 0; times < 2; times++) {
        test_reply reply = GET(daemon, "/jobs/%s", id);
        assert_string_equal(reply_text(&reply, reply.status == 200 ? "status" : "code"), status);
        reply_release(&reply);
    }
}

static void a_repeated_poll_is_never_stale(void **state) {
    daemon_start(*state, STRINGS("--workers", "0"));
    test_job job = daemon_submit(*state, quick_job);
    expect_twice(*state, job.id, "queued");
    reply_status(POST(*state, "", "/jobs/%s/cancel", job.id));
    expect_twice(*state, job.id, "cancelled");
    reply_status(DELETE(*state, "/jobs/%s", job.id));
    expect_twice(*state, job.id, "job_not_found");
}

static void a_running_job_shows_and_keeps_its_best_point(void **state) {
    daemon_start(*state, NULL);
    test_job job = daemon_submit(*state, endless_job);
    test_reply reply = GET(*state, "/jobs/%s/solution", job.id);
    for (int tries = 0; reply.status == 409 && tries < 2000; tries++) {
        reply_release(&reply);
        usleep(20000);
        reply = GET(*state, "/jobs/%s/solution", job.id);
    }
    assert_true(cJSON_IsFalse(reply_item(&reply, "final")));
    double objective = reply_number(&reply, "objective");
    reply_release(&reply);
    assert_int_equal(reply_status(POST(*state, "", "/jobs/%s/cancel", job.id)), 200);
    daemon_await_status(*state, job.id, "cancelled");
    reply = GET(*state, "/jobs/%s/solution", job.id);
    assert_string_equal(reply_text(&reply, "stop_reason"), "cancelled");
    assert_true(reply_number(&reply, "objective") <= objective);
    reply_release(&reply);
}

static void pages_hold_each_job_once_newest_first(void **state) {
    daemon_start(*state, STRINGS("--workers", "0"));
    test_job submitted[6];
    for (size_t i = 0; i < 6; i++) {
        submitted[i] = daemon_submit(*state, quick_job);
    }
    char cursor[64] = "";
    for (size_t left = 6; left > 0; left -= 2) {
        test_reply page = GET(*state, "/jobs?status=&limit=2&cursor=%s", cursor);
        assert_string_equal(reply_text(&page, "jobs.0.id"), submitted[left - 1].id);
        assert_string_equal(reply_text(&page, "jobs.1.id"), submitted[left - 2].id);
        assert_null(reply_item(&page, "jobs.2"));
        assert_int_equal(cJSON_IsNull(reply_item(&page, "next_cursor")), left == 2);
        snprintf(cursor, sizeof cursor, "%s", reply_text(&page, "next_cursor"));
        reply_release(&page);
    }
    reply_status(POST(*state, "", "/jobs/%s/cancel", submitted[2].id));
    test_reply page = GET(*state, "/jobs?status=cancelled&limit=999999");
    assert_string_equal(reply_text(&page, "jobs.0.id"), submitted[2].id);
    assert_null(reply_item(&page, "jobs.1"));
    reply_release(&page);
}

static void a_key_makes_one_job(void **state) {
    daemon_start(*state, STRINGS("--workers", "0"));
    test_call call = {.body = quick_job, .headers = STRINGS("Idempotency-Key: order '17'")};
    test_reply first = daemon_call(*state, call, "/jobs");
    test_reply second = daemon_call(*state, call, "/jobs");
    assert_int_equal(second.status, 202);
    assert_string_equal(first.body, second.body);
    assert_string_equal(reply_header(&first, "Idempotency-Replayed"), "");
    assert_string_equal(reply_header(&second, "Idempotency-Replayed"), "true");
    reply_release(&first);
    reply_release(&second);
    call.body = endless_job;
    expect_problem(daemon_call(*state, call, "/jobs"), 409, "idempotency_conflict");
    call.headers = STRINGS("Idempotency-Key: caf\xc3\xa9");
    expect_problem(daemon_call(*state, call, "/jobs"), 400, "invalid_parameter");
    assert_true(daemon_metric(*state, "smcd_jobs{status=\"queued\"}") == 1);
}

static void refused_and_validated_requests_queue_nothing(void **state) {
    daemon_start(*state, STRINGS("--workers", "0"));
    assert_int_equal(reply_status(POST(*state, quick_job, "/validate")), 200);
    assert_int_equal(reply_status(POST(*state, "", "/jobs")), 400);
    assert_int_equal(reply_status(POST(*state, "{\"problem\": ", "/jobs")), 400);
    test_reply reply = POST(*state, "{\"problem\": {\"type\": \"none\"}}", "/validate");
    assert_int_equal(reply.status, 422);
    assert_string_equal(reply_text(&reply, "pointer"), "/problem/type");
    reply_release(&reply);
    expect_problem(daemon_call(*state, (test_call){.table = table}, "/jobs"), 400,
                   "invalid_multipart");
    expect_problem(POST(*state, quick_job, "/jobs?wait=soon"), 400, "invalid_parameter");
    expect_body(GET(*state, "/jobs"), "application/json", "{\"jobs\":[],\"next_cursor\":null}");
}

static void bad_parameters_and_paths_are_named(void **state) {
    daemon_start(*state, NULL);
    const char *const queries[] = {"?status=done",
                                   "?limit=0",
                                   "?limit=-1",
                                   "?limit=1%00",
                                   "?cursor=%ff%22",
                                   "?cursor=99999999999999999999",
                                   "/x?wait=nan",
                                   "/x?wait=-1",
                                   "/x?wait=301",
                                   "/x/events?after=1.5",
                                   "/x/solution?format=xml",
                                   "/x/request?part=all"};
    for (size_t i = 0; i < sizeof queries / sizeof *queries; i++) {
        expect_problem(GET(*state, "/jobs%s", queries[i]), 400, "invalid_parameter");
    }
    const char *const unknown[] = {NO_SUCH_JOB, NO_SUCH_JOB "0",  NO_SUCH_JOB "/events",
                                   "x/request", "%27%20OR%201=1", "%ff%fe/solution"};
    for (size_t i = 0; i < sizeof unknown / sizeof *unknown; i++) {
        expect_problem(GET(*state, "/jobs/%s", unknown[i]), 404, "job_not_found");
    }
    expect_problem(GET(*state, "/healthz%%00x"), 404, "not_found");
    expect_problem(POST(*state, quick_job, "/jobs/x/y"), 404, "not_found");
    test_reply reply = POST(*state, "{}", "/jobs/" NO_SUCH_JOB);
    assert_string_equal(reply_header(&reply, "Allow"), "GET, HEAD, DELETE");
    expect_problem(reply, 405, "method_not_allowed");
}

static void one_connection_serves_errors_and_heads(void **state) {
    daemon_start(*state, NULL);
    int wire = wire_get(*state, "", "/nowhere");
    wire_send(wire, "HEAD /readyz HTTP/1.1\r\nHost: localhost\r\n\r\n"
                    "GET /jobs HTTP/1.1\r\nHost: localhost\r\n\r\n"
                    "HEAD /openapi.json HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n");
    wire_expect(wire, "HTTP/1.1 404");
    wire_expect(wire, "Content-Length: 18\r\n\r\nHTTP/1.1 200");
    wire_expect(wire, "\"next_cursor\":null}HTTP/1.1 200");
    wire_expect(wire, "\r\n\r\n");
    assert_int_equal(wire_expect_end(wire), 0);
}

static void gzip_goes_both_ways(void **state) {
    daemon_start(*state, STRINGS("--workers", "0"));
    api_text packed = {0};
    api_text_printf(&packed, "%-5000s", quick_job);
    assert_true(gzip_deflate(&packed));
    test_call call = {
        .body = packed.data, .size = packed.size, .headers = STRINGS("Content-Encoding: gzip")};
    test_reply job = daemon_call(*state, call, "/jobs");
    assert_int_equal(job.status, 202);
    test_reply reply =
        daemon_call(*state, (test_call){.headers = STRINGS("Accept-Encoding: br, gzip")},
                    "/jobs/%s/request", reply_text(&job, "id"));
    assert_string_equal(reply_header(&reply, "Content-Encoding"), "gzip");
    assert_int_equal(reply.size, packed.size);
    assert_memory_equal(reply.body, packed.data, packed.size);
    reply_release(&reply);
    reply = daemon_call(*state, (test_call){.headers = STRINGS("Accept-Encoding: gzip;q=0")},
                        "/jobs/%s/request", reply_text(&job, "id"));
    assert_int_equal(reply.size, 5000);
    reply_release(&reply);
    reply_release(&job);

    call.size--;
    expect_problem(daemon_call(*state, call, "/jobs"), 400, "invalid_gzip");
    call.headers = STRINGS("Content-Encoding: br");
    expect_problem(daemon_call(*state, call, "/jobs"), 415, "unsupported_encoding");
    api_text_release(&packed);
}

static void metrics_count_jobs_and_routes(void **state) {
    daemon_start(*state, STRINGS("--workers", "3"));
    solve_upload(*state);
    reply_status(GET(*state, "/a%%22b"));
    daemon_await_metric(*state, "smcd_jobs_ended_total{status=\"succeeded\"}", 1);
    daemon_await_metric(*state, "smcd_job_run_seconds_bucket{le=\"+Inf\"}", 1);
    daemon_await_metric(
        *state, "smcd_http_requests_total{method=\"POST\",route=\"/jobs\",status=\"200\"}", 1);
    daemon_await_metric(
        *state, "smcd_http_requests_total{method=\"other\",route=\"other\",status=\"404\"}", 1);
    assert_true(daemon_metric(*state, "smcd_workers") == 3);
    assert_true(daemon_metric(*state, "smcd_http_buffered_bytes") == 0);
}

static void every_log_line_is_json(void **state) {
    daemon_start(*state, STRINGS("--log-level", "debug"));
    solve_upload(*state);
    reply_status(GET(*state, "/jobs/%%0aforged"));
    daemon_stop(*state);
    char *log = daemon_read_file(*state, "log");
    size_t lines = 0;
    for (char *rest = log; *rest; lines++) {
        cJSON *line = cJSON_ParseWithOpts(strsep(&rest, "\n"), NULL, true);
        assert_true(cJSON_IsString(cJSON_GetObjectItem(line, "event")));
        cJSON_Delete(line);
    }
    assert_true(lines >= 5);
    free(log);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        DAEMON_TEST(an_upload_is_solved_and_kept),
        DAEMON_TEST(rows_are_exported_and_predicted),
        DAEMON_TEST(a_queued_job_is_cancelled_and_deleted),
        DAEMON_TEST(a_repeated_poll_is_never_stale),
        DAEMON_TEST(a_running_job_shows_and_keeps_its_best_point),
        DAEMON_TEST(pages_hold_each_job_once_newest_first),
        DAEMON_TEST(a_key_makes_one_job),
        DAEMON_TEST(refused_and_validated_requests_queue_nothing),
        DAEMON_TEST(bad_parameters_and_paths_are_named),
        DAEMON_TEST(one_connection_serves_errors_and_heads),
        DAEMON_TEST(gzip_goes_both_ways),
        DAEMON_TEST(metrics_count_jobs_and_routes),
        DAEMON_TEST(every_log_line_is_json),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
