/* The commands, their output and their exit statuses. */
#include "tests/support/wire.h"
#include "tests/support/workload.h"

#include <pty.h>
#include <signal.h>

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

#define FORMULA(variables, rest)                                                                   \
    "{\"problem\": {\"type\": \"smc\", \"variables\": " variables ", " rest "}}"

/* Runs a command in the daemon's folder. The reply's status is its exit status. */
static test_reply finish(test_daemon *command) {
    char *output = daemon_output(command);
    return (test_reply){
        .status = daemon_wait(command), .body = output, .json = cJSON_Parse(output)};
}

static test_reply run(const test_daemon *daemon, const char *const *arguments) {
    test_daemon command = *daemon;
    daemon_spawn(&command, arguments);
    return finish(&command);
}

static void expect_run(test_daemon *daemon, const char *const *arguments, int status,
                       const char *text) {
    test_reply result = run(daemon, arguments);
    assert_int_equal(result.status, status);
    if (!strstr(result.body, text) && !daemon_logged(daemon, text)) {
        fail_msg("%s did not say \"%s\"", arguments[0], text);
    }
    reply_release(&result);
}

static void help_and_mistakes_are_explained(void **state) {
    expect_run(*state, STRINGS("--version"), 0, "smcd 0.2.0\n");
    expect_run(*state, STRINGS("--help"), 0, "--max-queue N");
    expect_run(*state, STRINGS("solve", "--help"), 0, "--quiet");
    expect_run(*state, STRINGS("sovle"), 2, "no command \"sovle\"");
    expect_run(*state, STRINGS("solve"), 2, "Usage: smcd solve [FLAGS] REQUEST.json");
    expect_run(*state, STRINGS("solve", "absent.json"), 2, "Cannot read absent.json");
    expect_run(*state, STRINGS("serve", "--listen", "8080"), 2, "HOST:PORT");
    expect_run(*state, STRINGS("serve", "--databse=postgresql://u:hidden@h"), 2,
               "no flag --databse.");
    assert_false(daemon_logged(*state, "hidden"));
}

static void solve_prints_the_solution_and_nothing_else(void **state) {
    daemon_write_file(*state, "job.json",
                      "{\"problem\": {\"type\": \"facility_location\", \"k\": 1, "
                      "\"coordinates\": [\"x\"], \"distance\": \"l1\"}}");
    daemon_write_file(*state, "table.csv", "x\n0\n1\n5\n");
    test_reply result = run(*state, STRINGS("solve", "job.json", "table.csv"));
    assert_int_equal(result.status, 0);
    assert_float_equal(reply_number(&result, "objective"), 5.0 / 3, 1e-6);
    reply_release(&result);
    char *errors = daemon_read_file(*state, "log");
    assert_string_equal(errors, "");
    free(errors);
}

static void the_exit_status_tells_the_verdict(void **state) {
    const struct {
        const char *request, *text;
        int status;
    } cases[] = {
        {"{\"problem\": {\"type\": \"none\"}}", "/problem/type: ", 2},
        {FORMULA("{\"x\": {\"upper\": 0}}",
                 "\"minimize\": \"abs(x)\", \"subject_to\": [\"x >= 1\"]"),
         "infeasible", 3},
        {FORMULA("{\"x\": {}}", "\"minimize\": \"min(x, 1)\""), "unbounded", 4},
    };
    test_daemon *daemon = *state;
    daemon_start(daemon, NULL);
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        daemon_write_file(daemon, "job.json", cases[i].request);
        expect_run(daemon, STRINGS("solve", "job.json"), cases[i].status, cases[i].text);
        expect_run(daemon, STRINGS("solve", "job.json", "--url", daemon->url), cases[i].status,
                   cases[i].text);
    }
}

static void await_on_screen(int terminal, const char *text) {
    for (const char *next = text; *next;) {
        char shown = 0;
        assert_int_equal(read(terminal, &shown, 1), 1);
        next = shown == *next ? next + 1 : text;
    }
}

static void an_interrupt_keeps_the_best_point(void **state) {
    test_daemon *command = *state;
    int terminal = -1;
    int screen = -1;
    char device[256];
    char log[256];
    assert_int_equal(openpty(&terminal, &screen, device, NULL, NULL), 0);
    snprintf(log, sizeof log, "%s/log", command->folder);
    assert_int_equal(symlink(device, log), 0);
    daemon_write_file(command, "job.json", endless_job);
    daemon_spawn(command, STRINGS("solve", "job.json"));
    await_on_screen(terminal, "[");
    close(screen);
    await_on_screen(terminal, "best ");
    kill(command->pid, SIGINT);
    await_on_screen(terminal, "solved (cancelled)");
    test_reply result = finish(command);
    assert_int_equal(result.status, 0);
    assert_string_equal(reply_text(&result, "stop_reason"), "cancelled");
    assert_true(reply_number(&result, "objective") >= 1);
    reply_release(&result);
    close(terminal);
}

static void solve_with_a_url_sends_its_files_and_its_token(void **state) {
    test_daemon *daemon = *state;
    daemon->environment = STRINGS("SMCD_TOKEN=ann:secret,other");
    daemon_start(daemon, STRINGS("--base-path", "/solver"));
    char url[256];
    snprintf(url, sizeof url, "%s/solver/", daemon->url);
    const char *const *arguments = STRINGS("solve", "--url", url, "job.json", "table.csv");
    daemon_write_file(daemon, "job.json", "{\"problem\": {\"type\": \"clustering\", \"k\": 1}}");
    daemon_write_file(daemon, "table.csv", "x\n1\n5\n");
    expect_run(daemon, arguments, 0, "\"objective\":4,");
    assert_true(daemon_logged(daemon, "\"owner\":\"ann\""));
    daemon->environment = STRINGS("SMCD_TOKEN=wrong");
    expect_run(daemon, arguments, 2, "Set SMCD_TOKEN");
}

static void solve_with_a_url_outlasts_a_restart_and_passes_an_interrupt_on(void **state) {
    test_daemon *daemon = *state;
    daemon_start(daemon, NULL);
    test_daemon command = *daemon;
    daemon_write_file(daemon, "job.json", endless_job);
    daemon_spawn(&command, STRINGS("solve", "--url", command.url, "job.json"));
    daemon_await_metric(daemon, "smcd_http_waiting_clients", 1);
    daemon_kill(daemon);
    daemon_start(daemon, STRINGS("--listen", command.url + strlen("http://")));
    test_reply listing = GET(daemon, "/jobs");
    await_solution(daemon, reply_text(&listing, "jobs.0.id"));
    kill(command.pid, SIGINT);
    test_reply result = finish(&command);
    assert_int_equal(result.status, 0);
    assert_string_equal(reply_text(&result, "stop_reason"), "cancelled");
    reply_release(&result);
    reply_release(&listing);
}

static void a_running_daemon_is_probed_and_backed_up(void **state) {
    test_daemon *daemon = *state;
    daemon->environment = (const char *const[]){"SMCD_WORKERS=0", NULL};
    daemon_start(daemon, NULL);
    assert_true(daemon_metric(daemon, "smcd_workers") == 0);
    test_job job = daemon_submit(daemon, quick_job);
    const char *address = daemon->url + strlen("http://");
    expect_run(daemon, STRINGS("health", "--listen", address), 0, "ready");
    expect_run(daemon, STRINGS("serve", "--listen", address), 1, "Address already in use");
    expect_run(daemon, STRINGS("backup", "jobs.db", "backup.db"), 0, "");
    expect_run(daemon, STRINGS("copy", "backup.db", "copy.db"), 0, "Copied 1 job.");
    daemon_stop(daemon);

    daemon->environment = NULL;
    daemon_start(daemon, STRINGS("--database", "copy.db"));
    daemon_await_status(daemon, job.id, "succeeded");
}

static void a_frozen_daemon_is_not_healthy(void **state) {
    test_daemon *daemon = *state;
    daemon_start(daemon, NULL);
    kill(daemon->pid, SIGSTOP);
    expect_run(daemon, STRINGS("health", "--listen", daemon->url + strlen("http://")), 1,
               "not ready");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        DAEMON_TEST(help_and_mistakes_are_explained),
        DAEMON_TEST(solve_prints_the_solution_and_nothing_else),
        DAEMON_TEST(the_exit_status_tells_the_verdict),
        DAEMON_TEST(an_interrupt_keeps_the_best_point),
        DAEMON_TEST(solve_with_a_url_sends_its_files_and_its_token),
        DAEMON_TEST(solve_with_a_url_outlasts_a_restart_and_passes_an_interrupt_on),
        DAEMON_TEST(a_running_daemon_is_probed_and_backed_up),
        DAEMON_TEST(a_frozen_daemon_is_not_healthy),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
