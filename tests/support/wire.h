/* A bare connection to a test daemon, for what libcurl will not do: stall, hang up, or hold many
 * requests open. Also reads the daemon's metrics. */
#ifndef TESTS_SUPPORT_WIRE_H
#define TESTS_SUPPORT_WIRE_H

#include "tests/support/daemon.h"

int wire_open(const test_daemon *daemon);
bool wire_send(int wire, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Opens a connection and sends a GET. `headers` are whole lines. */
int wire_get(const test_daemon *daemon, const char *headers, const char *path, ...)
    __attribute__((format(printf, 3, 4)));

/* Reads up to and including the text, and fails the test if the connection ends first. */
void wire_expect(int wire, const char *text);

/* Reads to the end, closes, and returns the number of bytes. Fails if the end does not come. */
size_t wire_expect_end(int wire);

/* A sample of /metrics, such as smcd_jobs{status="queued"}; NAN if it is absent. */
double daemon_metric(const test_daemon *daemon, const char *sample);
void daemon_await_metric(const test_daemon *daemon, const char *sample, double value);

#endif
