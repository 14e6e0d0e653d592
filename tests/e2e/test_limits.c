/* Past each limit comes a refusal, and the daemon goes on serving. */
#include "server/http/gzip.h"
#include "tests/support/wire.h"

#include <signal.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

#define MEGABYTE ((size_t)1 << 20)
#define UPLOAD "POST /jobs HTTP/1.1\r\nHost: localhost\r\n"

static void expect_service(const test_daemon *daemon) {
    assert_int_equal(reply_status(POST(daemon, quick_job, "/validate")), 200);
    daemon_await_metric(daemon, "smcd_http_buffered_bytes", 0);
}

/* Lets the daemon's data grow by only so much. Sanitizers map far more than any cap. */
static void cap_growth(const test_daemon *daemon, size_t bytes) {
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
    (void)daemon;
    (void)bytes;
#else
    char line[256];
    snprintf(line, sizeof line, "/proc/%d/status", daemon->pid);
    FILE *status = fopen(line, "r");
    assert_non_null(status);
    while (fgets(line, sizeof line, status) && strncmp(line, "VmData:", 7) != 0) {
    }
    fclose(status);
    rlim_t cap = strtoull(line + 7, NULL, 10) * 1024 + bytes;
    assert_int_equal(prlimit(daemon->pid, RLIMIT_DATA, &(struct rlimit){cap, cap}, NULL), 0);
#endif
}

static char *repeated(const char *before, const char *piece, size_t count, const char *after) {
    api_text text = {0};
    api_text_add(&text, before);
    for (size_t i = 0; i < count; i++) {
        api_text_add(&text, piece);
    }
    api_text_add(&text, after);
    return text.data;
}

static void a_body_may_reach_the_limit_and_no_further(void **state) {
    daemon_start(*state, STRINGS("--max-body", "4K"));
    char body[4098];
    const char *const *const framings[] = {NULL, STRINGS("Transfer-Encoding: chunked")};
    for (size_t i = 0; i < 2; i++) {
        test_call call = {.body = body, .headers = framings[i]};
        snprintf(body, sizeof body, "%-4096s", quick_job);
        assert_int_equal(reply_status(daemon_call(*state, call, "/validate")), 200);
        snprintf(body, sizeof body, "%-4097s", quick_job);
        expect_problem(daemon_call(*state, call, "/validate"), 413, "body_too_large");
    }
    int wire = wire_open(*state);
    wire_send(wire, UPLOAD "Content-Length: 100000000000\r\n\r\n");
    wire_expect(wire, "HTTP/1.1 413");
    wire_expect_end(wire);
    expect_service(*state);
}

/* Many clients send everything before they read anything. */
static void a_refusal_reaches_a_client_that_keeps_sending(void **state) {
    daemon_start(*state, STRINGS("--max-body", "4K"));
    int wire = wire_open(*state);
    assert_true(wire_send(wire, UPLOAD "Content-Length: 16000000\r\n\r\n%16000000s", ""));
    wire_expect(wire, "body_too_large");
    wire_expect_end(wire);
}

static void a_gzip_bomb_takes_no_memory(void **state) {
    daemon_start(*state, STRINGS("--max-body", "64M"));
    cap_growth(*state, 32 * MEGABYTE);
    api_text member = {0};
    api_text bomb = {0};
    api_text_printf(&member, "%1048576s", "");
    assert_true(gzip_deflate(&member));
    for (int i = 0; i < 1024; i++) {
        api_text_append(&bomb, member.data, member.size);
    }
    test_call call = {
        .body = bomb.data, .size = bomb.size, .headers = STRINGS("Content-Encoding: gzip")};
    expect_problem(daemon_call(*state, call, "/jobs"), 413, "body_too_large");
    api_text_release(&member);
    api_text_release(&bomb);
    expect_service(*state);
}

static void expect_too_much(const test_daemon *daemon, char *request, int status,
                            const char *code) {
    expect_problem(POST(daemon, request, "/jobs"), status, code);
    free(request);
}

static void requests_are_measured_before_they_are_built(void **state) {
    daemon_start(*state, STRINGS("--max-json-values", "10000", "--max-json-depth", "8",
                                 "--max-model-size", "1000", "--max-time-limit", "2m"));
    cap_growth(*state, 48 * MEGABYTE);
    const char *points =
        "{\"problem\": {\"type\": \"facility_location\", \"k\": 1, \"coordinates\": "
        "[\"x\"], \"table\": {\"columns\": [\"x\"], \"data\": [";
    expect_too_much(*state, repeated("[", "0,", 2000000, "0]"), 413, "too_many_values");
    expect_too_much(*state, repeated("", "[", 9, "]]]]]]]]]"), 413, "json_too_deep");
    expect_too_much(*state, repeated(points, "[1],", 2000, "[2]]}}}"), 413, "model_too_large");
    expect_too_much(*state,
                    repeated(points, "[1],", 1, "[2]]}}, \"solver\": {\"time_limit\": 121}}"), 422,
                    "invalid_value");
    expect_service(*state);
}

static void a_body_that_memory_cannot_hold_fails_alone(void **state) {
    daemon_start(*state, NULL);
    cap_growth(*state, 24 * MEGABYTE);
    int wire = wire_open(*state);
    assert_true(wire_send(wire, UPLOAD "Content-Length: 40000000\r\n\r\n%40000000s", ""));
    wire_expect(wire, "HTTP/1.1 4");
    close(wire);
    expect_service(*state);
}

static void a_job_over_its_memory_is_refused(void **state) {
    daemon_start(*state, STRINGS("--job-memory", "256K"));
    char *table = repeated("x\n", "1\n2\n", 50000, "");
    test_call call = {.body = "{\"problem\": {\"type\": \"facility_location\", \"k\": 1, "
                              "\"coordinates\": [\"x\"]}}",
                      .table = table};
    expect_problem(daemon_call(*state, call, "/jobs"), 413, "out_of_memory");
    free(table);
    expect_service(*state);
}

/* It needs far more memory than a small body is first given. */
static void a_short_formula_may_be_a_large_model(void **state) {
    daemon_start(*state, STRINGS("--workers", "0"));
    daemon_submit(*state,
                  "{\"problem\": {\"type\": \"smc\", \"variables\": {\"x\": {\"shape\": [60000]}}, "
                  "\"minimize\": \"sum(min(abs(x[i] - i), 1) for i in range(60000))\"}}");
    expect_service(*state);
}

static void uploads_share_one_budget(void **state) {
    daemon_start(*state, STRINGS("--max-buffered", "1000"));
    int wire = wire_open(*state);
    wire_send(wire, UPLOAD "Content-Length: 1000\r\n\r\n%900s", "");
    daemon_await_metric(*state, "smcd_http_buffered_bytes", 900);
    test_reply reply = POST(*state, quick_job, "/jobs");
    assert_string_equal(reply_header(&reply, "Retry-After"), "1");
    expect_problem(reply, 503, "server_busy");
    close(wire);
    daemon_await_metric(*state, "smcd_http_buffered_bytes", 0);
    expect_service(*state);
}

/* The daemon is frozen, so that the last bytes and the hang-up reach it together. */
static void an_abandoned_upload_is_dropped_before_its_timeout(void **state) {
    test_daemon *daemon = *state;
    daemon_start(daemon, STRINGS("--client-timeout", "1h"));
    int wire = wire_open(daemon);
    wire_send(wire, UPLOAD "Content-Length: 1000\r\n\r\n{");
    daemon_await_metric(daemon, "smcd_http_buffered_bytes", 1);
    kill(daemon->pid, SIGSTOP);
    waitpid(daemon->pid, NULL, WUNTRACED);
    wire_send(wire, "\"problem\"");
    close(wire);
    kill(daemon->pid, SIGCONT);
    daemon_await_metric(daemon, "smcd_http_buffered_bytes", 0);
}

static void a_full_queue_asks_for_patience(void **state) {
    daemon_start(*state, STRINGS("--workers", "0", "--max-queue", "2"));
    test_job first = daemon_submit(*state, quick_job);
    daemon_submit(*state, quick_job);
    test_reply reply = POST(*state, quick_job, "/jobs");
    assert_string_equal(reply_header(&reply, "Retry-After"), "1");
    expect_problem(reply, 429, "queue_full");
    reply_status(DELETE(*state, "/jobs/%s", first.id));
    daemon_submit(*state, quick_job);
}

static void connections_past_the_limit_are_told_so(void **state) {
    daemon_start(*state, STRINGS("--max-connections", "3"));
    int wires[3];
    for (size_t i = 0; i < 3; i++) {
        wires[i] = wire_get(*state, "", "/jobs");
        wire_expect(wires[i], "HTTP/1.1 200");
    }
    expect_problem(GET(*state, "/jobs"), 503, "too_many_connections");
    assert_int_equal(reply_status(GET(*state, "/healthz")), 200);
    for (size_t i = 0; i < 3; i++) {
        close(wires[i]);
    }
    daemon_await_metric(*state, "smcd_http_connections", 1);
}

/* Neither is ever silent for long enough to be cut for that. */
static void trickling_clients_are_cut(void **state) {
    daemon_start(*state, STRINGS("--client-timeout", "0.5"));
    int idle = wire_open(*state);
    int in_headers = wire_open(*state);
    int in_body = wire_open(*state);
    wire_send(in_headers, UPLOAD "X-Long: ");
    wire_send(in_body, UPLOAD "Content-Length: 100000\r\n\r\n");
    int open = 2;
    for (int bytes = 0; open > 0 && bytes < 500; bytes++) {
        open = wire_send(in_headers, "x") + wire_send(in_body, " ");
        usleep(40000);
    }
    assert_int_equal(open, 0);
    assert_int_equal(wire_expect_end(idle) + wire_expect_end(in_headers) + wire_expect_end(in_body),
                     0);
}

static void a_client_that_does_not_read_loses_its_reply(void **state) {
    daemon_start(*state, STRINGS("--workers", "0"));
    char *large = repeated(quick_job, "                ", MEGABYTE, "");
    test_job job = daemon_submit(*state, large);
    free(large);
    daemon_stop(*state);
    daemon_start(*state, STRINGS("--workers", "0", "--client-timeout", "1", "--min-rate", "1G"));
    int wire = wire_get(*state, "", "/jobs/%s/request", job.id);
    wire_expect(wire, "HTTP/1.1 200");
    daemon_await_metric(*state, "smcd_http_buffered_bytes", 0);
    assert_true(wire_expect_end(wire) < 16 * MEGABYTE);
}

/* Whether a poll was answered between the arrival of the whole body and the answer to it. */
static bool poll_during(const test_daemon *daemon, const char *body, const char *id) {
    int wire = wire_open(daemon);
    wire_send(wire, "POST /validate HTTP/1.0\r\nContent-Length: %zu\r\n\r\n%s", strlen(body), body);
    bool arrived = false;
    bool passed = false;
    while (!passed && recv(wire, &(char){0}, 1, MSG_PEEK | MSG_DONTWAIT) < 0) {
        assert_int_equal(reply_status(GET(daemon, "/jobs/%s", id)), 200);
        bool held = daemon_metric(daemon, "smcd_http_buffered_bytes") == (double)strlen(body);
        passed = arrived && held;
        arrived = held;
    }
    wire_expect(wire, " 200 ");
    close(wire);
    return passed;
}

/* With one polling thread. On a busy machine the test itself may sleep through a whole parse. */
static void polls_pass_a_large_submission(void **state) {
    daemon_start(*state, STRINGS("--workers", "0", "--cores", "1"));
    test_job job = daemon_submit(*state, quick_job);
    char *large =
        repeated("{\"problem\": {\"type\": \"facility_location\", \"k\": 2, \"coordinates\": "
                 "[\"x\"], \"table\": \"x\\n",
                 "1.25\\n7.5\\n", 500000, "\"}}");
    for (int tries = 1; !poll_during(*state, large, job.id); tries++) {
        assert_true(tries < 20);
    }
    free(large);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        DAEMON_TEST(a_body_may_reach_the_limit_and_no_further),
        DAEMON_TEST(a_refusal_reaches_a_client_that_keeps_sending),
        DAEMON_TEST(a_gzip_bomb_takes_no_memory),
        DAEMON_TEST(requests_are_measured_before_they_are_built),
        DAEMON_TEST(a_body_that_memory_cannot_hold_fails_alone),
        DAEMON_TEST(a_job_over_its_memory_is_refused),
        DAEMON_TEST(a_short_formula_may_be_a_large_model),
        DAEMON_TEST(uploads_share_one_budget),
        DAEMON_TEST(an_abandoned_upload_is_dropped_before_its_timeout),
        DAEMON_TEST(a_full_queue_asks_for_patience),
        DAEMON_TEST(connections_past_the_limit_are_told_so),
        DAEMON_TEST(trickling_clients_are_cut),
        DAEMON_TEST(a_client_that_does_not_read_loses_its_reply),
        DAEMON_TEST(polls_pass_a_large_submission),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
