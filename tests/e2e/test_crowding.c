/* Work that must not crowd out other work: solver threads, BLAS callers and large predictions. */
#include "api/text.h"
#include "server/blas_buffers.h"
#include "tests/support/wire.h"
#include "tests/support/workload.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cblas.h>
#include <cmocka.h>
#include <glob.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#define CORES 6

/* Workers, and the helpers that inherit their names. */
static size_t count_solver_threads(const test_daemon *daemon) {
    char line[64];
    snprintf(line, sizeof line, "/proc/%d/task/*/comm", daemon->pid);
    glob_t found;
    assert_int_equal(glob(line, 0, NULL, &found), 0);
    size_t count = 0;
    for (size_t i = 0; i < found.gl_pathc; i++) {
        FILE *file = fopen(found.gl_pathv[i], "r");
        count += file && fgets(line, sizeof line, file) && strncmp(line, "smcd-job-", 9) == 0;
        assert_true(!file || fclose(file) == 0);
    }
    globfree(&found);
    return count;
}

static void await_helpers(const test_daemon *daemon, size_t helpers) {
    for (int waited = 0; count_solver_threads(daemon) != CORES + helpers; waited++) {
        assert_true(waited < 6000);
        usleep(10000);
    }
}

static void test_jobs_and_their_helpers_fill_the_cores_and_no_more(void **state) {
    test_daemon *daemon = *state;
    char *request = strdup(endless_job);
    strstr(request, "\"threads\": 1")[strlen("\"threads\": ")] = '9';
    daemon_start(daemon, STRINGS("--cores", "6"));
    test_job jobs[CORES];
    for (size_t i = 0; i < CORES; i++) {
        jobs[i] = daemon_submit(daemon, request);
        await_solution(daemon, jobs[i].id);
        await_helpers(daemon, CORES - (i + 1));
    }
    for (size_t i = 1; i < CORES; i++) {
        assert_int_equal(reply_status(DELETE(daemon, "/jobs/%s", jobs[i].id)), 204);
    }
    await_helpers(daemon, CORES - 1);
    free(request);
}

enum {
    CALLERS = 300,
    SIDE = 24
};

void *blas_memory_alloc(int position);
void blas_memory_free(void *buffer);

static void *multiply(void *trace) {
    double ones[SIDE * SIDE];
    double product[SIDE * SIDE] = {0};
    for (int i = 0; i < SIDE * SIDE; i++) {
        ones[i] = 1;
    }
    cblas_dsyrk(CblasRowMajor, CblasLower, CblasNoTrans, SIDE, SIDE, 1, ones, SIDE, 0, product,
                SIDE);
    *(_Atomic long *)trace += (long)product[0];
    return NULL;
}

/* While this thread holds the only buffer, no call gets through. Then all do. */
static void test_blas_callers_take_turns_at_the_buffers(void **state) {
    (void)state;
    openblas_set_num_threads(1);
    assert_int_equal(blas_take_buffers(1), 1);
    void *buffer = blas_memory_alloc(0);
    _Atomic long trace = 0;
    pthread_t threads[CALLERS];
    for (int i = 0; i < CALLERS; i++) {
        assert_int_equal(pthread_create(&threads[i], NULL, multiply, &trace), 0);
    }
    long early = trace;
    blas_memory_free(buffer);
    for (int i = 0; i < CALLERS; i++) {
        pthread_join(threads[i], NULL);
    }
    assert_true(early == 0 && trace == (long)CALLERS * SIDE);
}

/* At each limit it either cannot start, or brings the job to an end. */
static void test_a_limit_on_address_space_hangs_nothing(void **state) {
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
    skip(); /* sanitizers map far more than any limit */
#endif
    test_daemon *command = *state;
    char *request = realpath("schema/examples/piecewise_linear_regression.json", NULL);
    int solved = 0;
    for (size_t megabytes = 160; megabytes <= 400; megabytes += 30) {
        command->memory_cap = megabytes << 20;
        daemon_spawn(command, STRINGS("solve", "--cores", "4", request));
        free(daemon_output(command));
        int status = daemon_wait(command);
        assert_true(status <= 2 || status == 127); /* the loader's own refusal */
        solved += status == 0;
    }
    assert_true(solved > 0 && daemon_logged(command, "no room for the 128 MB"));
    free(request);
}

/* Sends rows that take seconds to predict, and returns the connection. */
static int ask_for_much(const test_daemon *daemon, const char *id, const api_text *rows) {
    int wire = wire_open(daemon);
    wire_send(wire,
              "POST /jobs/%s/predict HTTP/1.1\r\nHost: localhost\r\nContent-Length: %zu\r\n\r\n",
              id, rows->size);
    assert_int_equal(send(wire, rows->data, rows->size, 0), rows->size);
    return wire;
}

static void test_small_predictions_pass_large_ones_which_stop_when_left(void **state) {
    test_daemon *daemon = *state;
    daemon_start(daemon, NULL);
    test_job small = daemon_submit(daemon, quick_job);
    daemon_await_status(daemon, small.id, "succeeded");
    api_text rows = {0};
    api_text_add(&rows, "x,y");
    for (int i = 0; i < 4000000; i++) {
        api_text_append(&rows, "\n1,2", 4);
    }
    int wires[12];
    for (int i = 0; i < 12; i++) {
        wires[i] = ask_for_much(daemon, small.id, &rows);
    }
    assert_int_equal(reply_status(POST(daemon, "x,y\n1,2\n", "/jobs/%s/predict", small.id)), 200);
    assert_int_equal(reply_status(GET(daemon, "/jobs/%s/solution?format=csv", small.id)), 200);
    assert_true(daemon_metric(daemon, "smcd_http_buffered_bytes") >= 3.0 * (double)rows.size);
    for (int i = 0; i < 12; i++) {
        close(wires[i]);
    }
    daemon_await_metric(daemon, "smcd_http_buffered_bytes", 0);
    daemon_stop(daemon);
    assert_true(daemon_logged(daemon, "\"code\":\"cancelled\""));
    api_text_release(&rows);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        DAEMON_TEST(test_jobs_and_their_helpers_fill_the_cores_and_no_more),
        DAEMON_TEST(test_a_limit_on_address_space_hangs_nothing),
        DAEMON_TEST(test_small_predictions_pass_large_ones_which_stop_when_left),
        cmocka_unit_test(test_blas_callers_take_turns_at_the_buffers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
