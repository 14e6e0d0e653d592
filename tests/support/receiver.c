#include "tests/support/receiver.h"

#include "server/http/address.h"
#include "tests/support/wire.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>
#include <gnutls/crypto.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define PATIENCE_MS 60000
#define CALL_SIZE 8192

test_receiver receiver_open(void) {
    http_address address;
    api_error error;
    assert_true(address_parse("127.0.0.1:0", &address, &error));
    test_receiver receiver = {.listener = address_listen(&address, &error)};
    assert_true(receiver.listener >= 0);
    snprintf(receiver.host, sizeof receiver.host, "127.0.0.1:%d", ntohs(address.v4.sin_port));
    snprintf(receiver.request, sizeof receiver.request, "{\"callback_url\": \"http://%s/done\", %s",
             receiver.host, quick_job + 1);
    return receiver;
}

static bool is_readable(int socket, int milliseconds) {
    return poll(&(struct pollfd){.fd = socket, .events = POLLIN}, 1, milliseconds) == 1;
}

bool receiver_is_called(const test_receiver *receiver) {
    return is_readable(receiver->listener, 0);
}

/* The call is whole once its body parses. */
static test_reply read_call(int wire) {
    test_reply call = {.headers = calloc(CALL_SIZE, 1)};
    for (size_t size = 0; !call.json;) {
        assert_true(is_readable(wire, PATIENCE_MS));
        ssize_t more = read(wire, call.headers + size, CALL_SIZE - 1 - size);
        assert_true(more > 0);
        size += (size_t)more;
        call.json = cJSON_Parse(strstr(call.headers, "\r\n\r\n"));
    }
    call.body = strdup(strstr(call.headers, "\r\n\r\n") + 4);
    return call;
}

static void expect_signature(const test_reply *call) {
    char content[CALL_SIZE];
    int size = snprintf(content, sizeof content, "%s.", reply_header(call, "webhook-id"));
    size += snprintf(content + size, sizeof content - size, "%s.%s",
                     reply_header(call, "webhook-timestamp"), call->body);
    unsigned char digest[32];
    gnutls_datum_t text;
    gnutls_hmac_fast(GNUTLS_MAC_SHA256, RECEIVER_KEY, strlen(RECEIVER_KEY), content, size, digest);
    assert_int_equal(gnutls_base64_encode2(&(gnutls_datum_t){digest, sizeof digest}, &text), 0);
    snprintf(content, sizeof content, "v1,%.*s", (int)text.size, text.data);
    gnutls_free(text.data);
    assert_non_null(strstr(reply_header(call, "webhook-signature"), content));
}

test_reply receiver_answer(const test_receiver *receiver, const char *answer) {
    assert_true(is_readable(receiver->listener, PATIENCE_MS));
    int wire = accept(receiver->listener, NULL, NULL);
    test_reply call = read_call(wire);
    expect_signature(&call);
    wire_send(wire, "HTTP/1.1 %s\r\nConnection: close\r\nContent-Length: 2\r\n\r\nok", answer);
    close(wire);
    return call;
}

void await_callback(const test_daemon *daemon, const char *id, const char *text) {
    for (int waited = 0;; waited += 10, usleep(10000)) {
        assert_true(waited < PATIENCE_MS);
        test_reply job = GET(daemon, "/jobs/%s", id);
        const char *callback = job.body ? strstr(job.body, "\"callback\":") : NULL;
        bool found = callback && strstr(callback, text);
        reply_release(&job);
        if (found) {
            return;
        }
    }
}
