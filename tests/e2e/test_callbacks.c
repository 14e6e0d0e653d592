/* Callbacks, against receivers that these tests open on loopback. */
#include "server/jobs/courier.h"
#include "tests/support/receiver.h"
#include "tests/support/workload.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static const char *const two_secrets[] = {"SMCD_CALLBACK_SECRET=whsec_b2xk " RECEIVER_SECRET, NULL};

static void start(test_daemon *daemon, const char *hosts, const char *workers) {
    daemon->environment = two_secrets;
    daemon_start(daemon, STRINGS("--callback-hosts", hosts, "--workers", workers));
}

/* The example of the specification's reference libraries. */
static void test_the_signature_is_the_published_one(void **state) {
    (void)state;
    const char body[] = "{\"test\": 2432232314}";
    api_text signature = {0};
    webhook_sign(&(webhook_policy){.secrets = "whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw"},
                 "msg_p5jXN8AQM9LWM0D4loKWxJek", 1614265330, (api_bytes){body, strlen(body)},
                 &signature);
    assert_string_equal(signature.data, "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE=");
    api_text_release(&signature);
}

static void test_attempts_thin_out_and_end_after_a_day(void **state) {
    (void)state;
    double total = 0;
    for (int attempt = 1; isfinite(courier_backoff(attempt)); attempt++) {
        assert_true(courier_backoff(attempt + 1) >= courier_backoff(attempt));
        total += courier_backoff(attempt);
    }
    assert_true(courier_backoff(1) == 1 && total > 86400 && total < 90000);
}

static void expect_refused_url(const test_daemon *daemon, const char *url, const char *code) {
    char request[1024];
    snprintf(request, sizeof request, "{\"callback_url\": \"%s\", %s", url, quick_job + 1);
    expect_problem(POST(daemon, request, "/validate"), 422, code);
    expect_problem(POST(daemon, request, "/jobs"), 422, code);
}

static void test_only_listed_hosts_are_accepted(void **state) {
    test_daemon *daemon = *state;
    test_receiver listed = receiver_open();
    test_receiver other = receiver_open();
    daemon_start(daemon, NULL);
    expect_problem(POST(daemon, listed.request, "/jobs"), 422, "callback_not_allowed");
    daemon_stop(daemon);
    start(daemon, listed.host, "1");
    expect_problem(POST(daemon, other.request, "/jobs"), 422, "callback_not_allowed");
    char url[128];
    snprintf(url, sizeof url, "http://%s@%s/", listed.host, other.host);
    expect_refused_url(daemon, url, "callback_not_allowed");
    snprintf(url, sizeof url, "ftp://%s/", listed.host);
    expect_refused_url(daemon, url, "invalid_value");
    snprintf(url, sizeof url, "http://%s/a\\r\\nb", listed.host);
    expect_refused_url(daemon, url, "invalid_value");
    expect_refused_url(daemon, listed.host, "invalid_value");
    assert_false(receiver_is_called(&listed) || receiver_is_called(&other));
    close(listed.listener);
    close(other.listener);
}

static void test_hosts_need_a_sound_secret(void **state) {
    test_daemon *daemon = *state;
    const char *const secrets[] = {"SMCD_CALLBACK_SECRET=", "SMCD_CALLBACK_SECRET=whsec_hidden!"};
    for (int i = 0; i < 2; i++) {
        daemon->environment = STRINGS(secrets[i]);
        daemon_launch(daemon, STRINGS("--callback-hosts", "127.0.0.1"));
        assert_int_equal(daemon_wait(daemon), 2);
    }
    assert_true(daemon_logged(daemon, "SMCD_CALLBACK_SECRET") && !daemon_logged(daemon, "hidden"));
}

static void test_a_callback_outlasts_a_redirect_and_a_kill(void **state) {
    test_daemon *daemon = *state;
    test_receiver receiver = receiver_open();
    test_receiver elsewhere = receiver_open();
    start(daemon, "127.0.0.1", "1");
    test_job job = daemon_submit(daemon, receiver.request);
    char redirect[128];
    snprintf(redirect, sizeof redirect, "307 Go\r\nRetry-After: 9\r\nLocation: http://%s/",
             elsewhere.host);
    test_reply first = receiver_answer(&receiver, redirect);
    await_callback(daemon, job.id, "\"pending\",\"attempts\":1,\"http_status\":307");
    assert_true(job_column(daemon, job.id, "callback_due - finished_at") >= 9000);
    daemon_kill(daemon);
    start(daemon, "127.0.0.1", "1");
    test_reply second = receiver_answer(&receiver, "200 OK");
    await_callback(daemon, job.id, "\"delivered\",\"attempts\":2");
    assert_string_equal(first.body, second.body);
    assert_string_equal(reply_header(&second, "webhook-id"), job.id);
    assert_string_equal(reply_text(&second, "status"), "succeeded");
    assert_false(receiver_is_called(&elsewhere));
    reply_release(&first);
    reply_release(&second);
    close(receiver.listener);
    close(elsewhere.listener);
}

static void test_a_job_cancelled_in_the_queue_calls_back_until_told_not_to(void **state) {
    test_daemon *daemon = *state;
    test_receiver receiver = receiver_open();
    start(daemon, receiver.host, "0");
    test_job job = daemon_submit(daemon, receiver.request);
    await_callback(daemon, job.id, "\"pending\",\"attempts\":0");
    assert_int_equal(reply_status(POST(daemon, "", "/jobs/%s/cancel", job.id)), 200);
    test_reply call = receiver_answer(&receiver, "410 Gone");
    assert_string_equal(reply_text(&call, "status"), "cancelled");
    await_callback(daemon, job.id, "\"failed\",\"attempts\":1");
    reply_release(&call);
    close(receiver.listener);
}

static void test_a_silent_receiver_holds_up_no_worker_and_no_other(void **state) {
    test_daemon *daemon = *state;
    test_receiver silent = receiver_open();
    test_receiver prompt = receiver_open();
    start(daemon, "127.0.0.1", "1");
    for (int i = 0; i < 70; i++) {
        daemon_submit(daemon, silent.request);
    }
    test_job job = daemon_submit(daemon, prompt.request);
    reply_status(receiver_answer(&prompt, "200 OK"));
    await_callback(daemon, job.id, "delivered");
    assert_false(daemon_logged(daemon, "callback_failed")); /* no attempt had to time out first */
    daemon_stop(daemon);
    close(silent.listener);
    close(prompt.listener);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_the_signature_is_the_published_one),
        cmocka_unit_test(test_attempts_thin_out_and_end_after_a_day),
        DAEMON_TEST(test_only_listed_hosts_are_accepted),
        DAEMON_TEST(test_hosts_need_a_sound_secret),
        DAEMON_TEST(test_a_callback_outlasts_a_redirect_and_a_kill),
        DAEMON_TEST(test_a_job_cancelled_in_the_queue_calls_back_until_told_not_to),
        DAEMON_TEST(test_a_silent_receiver_holds_up_no_worker_and_no_other),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
