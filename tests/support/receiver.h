/* A receiver of callbacks on a loopback port of its own, which a test steps through by hand. */
#ifndef TESTS_SUPPORT_RECEIVER_H
#define TESTS_SUPPORT_RECEIVER_H

#include "tests/support/daemon.h"

#define RECEIVER_KEY "0123456789abcdef0123456789abcdef"
#define RECEIVER_SECRET "whsec_MDEyMzQ1Njc4OWFiY2RlZjAxMjM0NTY3ODlhYmNkZWY="

typedef struct test_receiver {
    int listener;
    char host[32];      /* with the port */
    char request[1024]; /* `quick_job`, with a callback to here */
} test_receiver;

test_receiver receiver_open(void);
bool receiver_is_called(const test_receiver *receiver); /* whether a connection waits */

/* Waits for a call, checks that RECEIVER_KEY signed it, and answers with this status and headers.
 * Returns the call in the form of a reply. */
test_reply receiver_answer(const test_receiver *receiver, const char *answer);

/* Waits until the job shows this text in a member of its `callback`. */
void await_callback(const test_daemon *daemon, const char *id, const char *text);

#endif
