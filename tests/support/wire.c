#include "tests/support/wire.h"

#include "api/text.h"
#include "server/http/address.h"

#include <errno.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

#define PATIENCE_SECONDS 25 /* less than the daemon's own default, which must not end a test */

int wire_open(const test_daemon *daemon) {
    http_address address;
    api_error error;
    assert_true(address_parse(strstr(daemon->url, "//") + 2, &address, &error));
    int wire = address_connect(&address, PATIENCE_SECONDS);
    assert_true(wire >= 0);
    return wire;
}

bool wire_send(int wire, const char *format, ...) {
    char *text = NULL;
    va_list arguments;
    va_start(arguments, format);
    int size = vasprintf(&text, format, arguments);
    va_end(arguments);
    assert_true(size >= 0);
    bool sent = send(wire, text, size, MSG_NOSIGNAL) == size;
    free(text);
    return sent;
}

int wire_get(const test_daemon *daemon, const char *headers, const char *path, ...) {
    char target[512];
    va_list arguments;
    va_start(arguments, path);
    vsnprintf(target, sizeof target, path, arguments);
    va_end(arguments);
    int wire = wire_open(daemon);
    assert_true(wire_send(wire, "GET %s HTTP/1.1\r\nHost: localhost\r\n%s\r\n", target, headers));
    return wire;
}

void wire_expect(int wire, const char *text) {
    api_text seen = {0};
    api_text_add(&seen, "");
    size_t length = strlen(text);
    while (seen.size < length || strcmp(seen.data + seen.size - length, text) != 0) {
        char byte = 0;
        if (recv(wire, &byte, 1, 0) != 1) {
            fail_msg("no \"%s\" in: %s", text, seen.data);
        }
        api_text_append(&seen, &byte, 1);
    }
    api_text_release(&seen);
}

size_t wire_expect_end(int wire) {
    char block[1 << 16];
    size_t total = 0;
    ssize_t size = 0;
    while ((size = recv(wire, block, sizeof block, 0)) > 0) {
        total += (size_t)size;
    }
    assert_true(size == 0 || errno == ECONNRESET);
    close(wire);
    return total;
}

double daemon_metric(const test_daemon *daemon, const char *sample) {
    char start[256];
    snprintf(start, sizeof start, "\n%s ", sample);
    test_reply reply = GET(daemon, "/metrics");
    const char *line = strstr(reply.body, start);
    double value = line ? strtod(line + strlen(start), NULL) : NAN;
    reply_release(&reply);
    return value;
}

void daemon_await_metric(const test_daemon *daemon, const char *sample, double value) {
    for (int tries = 0; daemon_metric(daemon, sample) != value; tries++) {
        if (tries == PATIENCE_SECONDS * 50) {
            fail_msg("%s is %g and not %g", sample, daemon_metric(daemon, sample), value);
        }
        usleep(20000);
    }
}
