/* Tokens, owners, web pages and TLS. */
#include "tests/support/daemon.h"

#include <gnutls/x509.h>
#include <time.h>

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

static void start_with_tokens(test_daemon *daemon) {
    daemon_write_file(daemon, "tokens", "# the team\nann:secret-of-ann\r\nbob secret-of-bob\n");
    daemon->environment = STRINGS("SMCD_TOKEN=secret-of-all");
    daemon_start(daemon, STRINGS("--token-file", "tokens", "--log-level", "debug"));
    daemon->environment = NULL;
}

static test_reply get_with(const test_daemon *daemon, const char *const *headers) {
    return daemon_call(daemon, (test_call){.headers = headers}, "/jobs");
}

static void strangers_get_only_the_public_routes(void **state) {
    test_daemon *daemon = *state;
    start_with_tokens(daemon);
    const char *const wrong[] = {NULL, "secret-of-an", "secret-of-ann2", "ann",
                                 "ann:secret-of-ann"};
    for (size_t i = 0; i < sizeof wrong / sizeof *wrong; i++) {
        daemon->token = wrong[i];
        test_reply reply = POST(daemon, quick_job, "/jobs");
        assert_string_equal(reply_header(&reply, "WWW-Authenticate"), "Bearer realm=\"smcd\"");
        expect_problem(reply, 401, "unauthorized");
    }
    daemon->token = NULL;
    expect_problem(GET(daemon, "/metrics?access_token=secret-of-all"), 401, "unauthorized");
    expect_problem(GET(daemon, "/jobs/secret-of-all"), 401, "unauthorized");
    assert_int_equal(reply_status(GET(daemon, "/healthz")), 200);
    assert_int_equal(reply_status(GET(daemon, "/readyz")), 200);
    assert_int_equal(reply_status(GET(daemon, "/openapi.json")), 200);
    assert_int_equal(reply_status(get_with(daemon, STRINGS("Authorization: bearer secret-of-bob",
                                                           "Host: solver.example"))),
                     200);
    daemon_stop(daemon);
    assert_false(daemon_logged(daemon, "secret-of"));
}

static int count_jobs(const test_daemon *daemon) {
    test_reply reply = GET(daemon, "/jobs");
    int count = cJSON_GetArraySize(reply_item(&reply, "jobs"));
    reply_release(&reply);
    return count;
}

static test_reply warm_start(const test_daemon *daemon, const char *route, const char *id) {
    char request[1024];
    snprintf(request, sizeof request, "%.*s, \"start\": {\"job\": \"%s\"}}}",
             (int)strlen(quick_job) - 2, quick_job, id);
    return POST(daemon, request, "%s", route);
}

static void a_named_token_sees_only_its_own_jobs(void **state) {
    test_daemon *daemon = *state;
    start_with_tokens(daemon);
    daemon->token = "secret-of-ann";
    test_job job = daemon_submit(daemon, quick_job);
    daemon_await_status(daemon, job.id, "succeeded");
    test_reply second = warm_start(daemon, "/jobs", job.id);
    daemon_await_status(daemon, reply_text(&second, "id"), "succeeded");
    reply_release(&second);
    assert_int_equal(reply_status(GET(daemon, "/jobs/%s", job.id)), 200);

    daemon->token = "secret-of-bob";
    const char *const reads[] = {"",        "?wait=1", "/solution", "/solution?format=csv",
                                 "/events", "/request"};
    for (size_t i = 0; i < sizeof reads / sizeof *reads; i++) {
        expect_problem(GET(daemon, "/jobs/%s%s", job.id, reads[i]), 404, "job_not_found");
    }
    expect_problem(POST(daemon, "", "/jobs/%s/cancel", job.id), 404, "job_not_found");
    expect_problem(POST(daemon, "{}", "/jobs/%s/predict", job.id), 404, "job_not_found");
    expect_problem(DELETE(daemon, "/jobs/%s", job.id), 404, "job_not_found");
    expect_problem(warm_start(daemon, "/jobs", job.id), 422, "start_job_unusable");
    expect_problem(warm_start(daemon, "/validate", job.id), 422, "start_job_unusable");
    assert_int_equal(count_jobs(daemon), 0);

    daemon->token = "secret-of-all";
    assert_int_equal(count_jobs(daemon), 2);
}

static void each_owner_has_its_own_keys(void **state) {
    test_daemon *daemon = *state;
    start_with_tokens(daemon);
    test_call call = {.body = quick_job, .headers = STRINGS("Idempotency-Key: 1")};
    const char *const tokens[] = {"secret-of-ann", "secret-of-bob", "secret-of-ann",
                                  "secret-of-all"};
    for (size_t i = 0; i < sizeof tokens / sizeof *tokens; i++) {
        daemon->token = tokens[i];
        assert_int_equal(reply_status(daemon_call(daemon, call, "/jobs")), 202);
    }
    assert_int_equal(count_jobs(daemon), 3);
}

static void other_sites_cannot_drive_an_open_daemon(void **state) {
    test_daemon *daemon = *state;
    daemon_start(daemon, STRINGS("--allow-hosts", "solver.example"));
    test_call call = {.body = quick_job, .headers = STRINGS("Origin: https://site.example")};
    expect_problem(daemon_call(daemon, call, "/jobs"), 403, "foreign_origin");
    expect_problem(get_with(daemon, STRINGS("Host: site.example", "Origin: http://site.example")),
                   403, "foreign_host");
    assert_int_equal(count_jobs(daemon), 0);
    char own[160];
    snprintf(own, sizeof own, "Origin: %s", daemon->url);
    assert_int_equal(reply_status(get_with(daemon, STRINGS(own))), 200);
    assert_int_equal(reply_status(get_with(daemon, STRINGS("Host: solver.example:443"))), 200);
}

static void expect_refusal(test_daemon *daemon, const char *const *flags, const char *reason) {
    daemon_launch(daemon, flags);
    assert_false(daemon_await_ready(daemon));
    assert_int_not_equal(daemon_wait(daemon), 0);
    assert_true(daemon_logged(daemon, reason));
}

static void an_unsafe_start_is_refused(void **state) {
    test_daemon *daemon = *state;
    daemon_write_file(daemon, "empty", "# none yet\n\n");
    expect_refusal(daemon, STRINGS("--listen", "0.0.0.0:0"), "--no-auth");
    expect_refusal(daemon, STRINGS("--token-file", "empty"), "empty holds no token");
    expect_refusal(daemon, STRINGS("--token-file", "absent"), "Cannot read absent");
    expect_refusal(daemon, STRINGS("--tls-key", "empty"), "both --tls-cert and --tls-key");
    assert_int_not_equal(access(daemon->database, F_OK), 0);
    expect_refusal(daemon, STRINGS("--tls-key", "empty", "--tls-cert", "empty"), "PEM");
}

static void save_pem(const test_daemon *daemon, const char *name, gnutls_datum_t pem) {
    daemon_write_file(daemon, name, (const char *)pem.data);
    gnutls_free(pem.data);
}

static void make_certificate(const test_daemon *daemon) {
    gnutls_x509_privkey_t key = NULL;
    gnutls_x509_crt_t certificate = NULL;
    gnutls_x509_privkey_init(&key);
    gnutls_x509_privkey_generate(key, GNUTLS_PK_ECDSA, 256, 0);
    gnutls_x509_crt_init(&certificate);
    gnutls_x509_crt_set_version(certificate, 3);
    gnutls_x509_crt_set_serial(certificate, "\1", 1);
    gnutls_x509_crt_set_dn(certificate, "CN=smcd test", NULL);
    gnutls_x509_crt_set_subject_alt_name(certificate, GNUTLS_SAN_IPADDRESS, "\177\0\0\1", 4, 0);
    gnutls_x509_crt_set_activation_time(certificate, time(NULL) - 3600);
    gnutls_x509_crt_set_expiration_time(certificate, time(NULL) + 3600);
    gnutls_x509_crt_set_key(certificate, key);
    assert_int_equal(gnutls_x509_crt_sign2(certificate, certificate, key, GNUTLS_DIG_SHA256, 0), 0);
    gnutls_datum_t pem;
    assert_int_equal(gnutls_x509_crt_export2(certificate, GNUTLS_X509_FMT_PEM, &pem), 0);
    save_pem(daemon, "certificate.pem", pem);
    assert_int_equal(gnutls_x509_privkey_export2(key, GNUTLS_X509_FMT_PEM, &pem), 0);
    save_pem(daemon, "key.pem", pem);
    gnutls_x509_crt_deinit(certificate);
    gnutls_x509_privkey_deinit(key);
}

static void tls_serves_jobs_and_probes(void **state) {
    test_daemon *daemon = *state;
    make_certificate(daemon);
    daemon_start(daemon, STRINGS("--tls-cert", "certificate.pem", "--tls-key", "key.pem"));
    assert_memory_equal(daemon->url, "https://", 8);
    assert_int_equal(reply_status(POST(daemon, quick_job, "/jobs?wait=100")), 200);
    test_daemon probe = *daemon;
    daemon_spawn(&probe, STRINGS("health", "--listen", daemon->url + 8, "--tls-cert", "any"));
    assert_int_equal(daemon_wait(&probe), 0);
    daemon_spawn(&probe, STRINGS("health", "--listen", daemon->url + 8));
    assert_int_equal(daemon_wait(&probe), 1);
}

static void ipv6_loopback_needs_no_token(void **state) {
    test_daemon *daemon = *state;
    daemon_launch(daemon, STRINGS("--listen", "[::1]:0"));
    if (!daemon_await_ready(daemon)) {
        daemon_wait(daemon);
        assert_true(daemon_logged(daemon, "Cannot listen on [::1]:0"));
        skip(); /* the machine has no IPv6 */
    }
    assert_memory_equal(daemon->url, "http://[::1]:", 13);
    assert_int_equal(reply_status(GET(daemon, "/jobs")), 200);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        DAEMON_TEST(strangers_get_only_the_public_routes),
        DAEMON_TEST(a_named_token_sees_only_its_own_jobs),
        DAEMON_TEST(each_owner_has_its_own_keys),
        DAEMON_TEST(other_sites_cannot_drive_an_open_daemon),
        DAEMON_TEST(an_unsafe_start_is_refused),
        DAEMON_TEST(tls_serves_jobs_and_probes),
        DAEMON_TEST(ipv6_loopback_needs_no_token),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
