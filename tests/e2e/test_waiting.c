/* Long polls and events, and what becomes of them when a job or the daemon ends. */
#include "engine/base/control.h"
#include "tests/support/wire.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

#define WAITING "smcd_http_waiting_clients"
#define STREAM "Accept: text/event-stream\r\n"
#define LAST_CHUNK "\r\n0\r\n\r\n"

static test_job queue_for_ever(test_daemon *daemon) {
    daemon_start(daemon, STRINGS("--workers", "0"));
    return daemon_submit(daemon, quick_job);
}

static void a_wait_lasts_as_long_as_asked(void **state) {
    daemon_start(*state, STRINGS("--workers", "0", "--client-timeout", "1"));
    double began = smc_clock();
    test_reply reply = POST(*state, quick_job, "/jobs?wait=0.1");
    assert_int_equal(reply.status, 202);
    assert_true(smc_clock() - began >= 0.1);
    assert_int_equal(reply_status(GET(*state, "/jobs/%s?wait=1.4", reply_text(&reply, "id"))), 200);
    assert_true(smc_clock() - began >= 1.5);
    reply_release(&reply);
}

static void the_end_of_a_job_answers_all_its_clients(void **state) {
    test_job job = queue_for_ever(*state);
    test_job other = daemon_submit(*state, quick_job);
    int bystander = wire_get(*state, "", "/jobs/%s?wait=300", other.id);
    int wires[300];
    for (size_t i = 0; i < 300; i++) {
        wires[i] = wire_get(*state, "", "/jobs/%s?wait=300", job.id);
    }
    daemon_await_metric(*state, WAITING, 301);
    reply_status(POST(*state, "", "/jobs/%s/cancel", job.id));
    for (size_t i = 0; i < 300; i++) {
        wire_expect(wires[i], "\"status\":\"cancelled\"");
        close(wires[i]);
    }
    daemon_await_metric(*state, WAITING, 1);
    reply_status(DELETE(*state, "/jobs/%s", other.id));
    wire_expect(bystander, "HTTP/1.1 404");
    close(bystander);
}

/* A job that ends between being read and being waited for would hold its client for 300 s. */
static void no_end_is_missed(void **state) {
    daemon_start(*state, NULL);
    for (int i = 0; i < 40; i++) {
        assert_int_equal(reply_status(POST(*state, quick_job, "/jobs?wait=300")), 200);
    }
}

static void a_client_that_leaves_is_let_go(void **state) {
    test_job job = queue_for_ever(*state);
    int poller = wire_get(*state, "", "/jobs/%s?wait=300", job.id);
    int stream = wire_get(*state, STREAM, "/jobs/%s/events", job.id);
    daemon_await_metric(*state, WAITING, 2);
    close(poller);
    close(stream);
    daemon_await_metric(*state, WAITING, 0);
    daemon_await_metric(*state, "smcd_http_connections", 1);
}

static void events_follow_a_cursor(void **state) {
    daemon_start(*state, NULL);
    test_job job = daemon_submit(*state, quick_job);
    daemon_await_status(*state, job.id, "succeeded");
    test_reply all = GET(*state, "/jobs/%s/events", job.id);
    int count = 0;
    const cJSON *event = NULL;
    cJSON_ArrayForEach(event, reply_item(&all, "events")) {
        assert_int_equal(cJSON_GetObjectItem(event, "seq")->valueint, ++count);
    }
    assert_non_null(strstr(all.body, "\"kind\":\"incumbent\""));
    reply_release(&all);
    test_reply last = GET(*state, "/jobs/%s/events?after=%d", job.id, count - 1);
    assert_string_equal(reply_text(&last, "events.0.kind"), "succeeded");
    reply_release(&last);
    test_reply none = GET(*state, "/jobs/%s/events?after=%d&wait=300", job.id, count);
    assert_string_equal(none.body, "{\"events\":[],\"more\":false}");
    reply_release(&none);
}

static void a_stream_is_live_and_ends_with_its_job(void **state) {
    daemon_start(*state, NULL);
    test_job job = daemon_submit(*state, endless_job);
    int stream = wire_get(*state, STREAM, "/jobs/%s/events", job.id);
    wire_expect(stream, "Content-Type: text/event-stream");
    wire_expect(stream, "id: 1\ndata: {\"seq\":1,");
    wire_expect(stream, "\"kind\":\"incumbent\"");
    reply_status(POST(*state, "", "/jobs/%s/cancel", job.id));
    wire_expect(stream, "\"kind\":\"cancelled\"");
    wire_expect(stream, LAST_CHUNK);
    close(stream);
}

static void a_stream_resumes_after_its_last_event(void **state) {
    daemon_start(*state, NULL);
    test_job job = daemon_submit(*state, quick_job);
    test_call call = {.headers = STRINGS("Accept: text/event-stream", "Last-Event-ID: 1")};
    test_reply reply = daemon_call(*state, call, "/jobs/%s/events", job.id);
    assert_null(strstr(reply.body, "id: 1\n"));
    assert_non_null(strstr(reply.body, "id: 2\n"));
    assert_non_null(strstr(reply.body, "\"kind\":\"succeeded\""));
    reply_release(&reply);
    call.headers = STRINGS("Accept: text/event-stream", "Last-Event-ID: 1000");
    assert_int_equal(reply_status(daemon_call(*state, call, "/jobs/%s/events", job.id)), 204);
    expect_problem(daemon_call(*state, call, "/jobs/none/events"), 404, "job_not_found");
}

static void a_stop_answers_whoever_waits(void **state) {
    test_job job = queue_for_ever(*state);
    int poller = wire_get(*state, "", "/jobs/%s?wait=300", job.id);
    int stream = wire_get(*state, STREAM, "/jobs/%s/events", job.id);
    int submitter = wire_open(*state);
    int uploader = wire_open(*state);
    wire_send(submitter, "POST /jobs?wait=300 HTTP/1.0\r\nContent-Length: %zu\r\n\r\n%s",
              strlen(quick_job), quick_job);
    wire_send(uploader, "POST /jobs HTTP/1.0\r\nContent-Length: 1000\r\n\r\n{");
    daemon_await_metric(*state, WAITING, 3);
    daemon_stop(*state);
    wire_expect(poller, "HTTP/1.1 200");
    wire_expect(poller, "\"status\":\"queued\"");
    wire_expect(stream, LAST_CHUNK);
    wire_expect(submitter, " 202 ");
    wire_expect_end(poller);
    wire_expect_end(stream);
    wire_expect_end(submitter);
    wire_expect_end(uploader);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        DAEMON_TEST(a_wait_lasts_as_long_as_asked),
        DAEMON_TEST(the_end_of_a_job_answers_all_its_clients),
        DAEMON_TEST(no_end_is_missed),
        DAEMON_TEST(a_client_that_leaves_is_let_go),
        DAEMON_TEST(events_follow_a_cursor),
        DAEMON_TEST(a_stream_is_live_and_ends_with_its_job),
        DAEMON_TEST(a_stream_resumes_after_its_last_event),
        DAEMON_TEST(a_stop_answers_whoever_waits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
