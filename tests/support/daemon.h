/* Runs $SMCD_BINARY in a temporary folder and talks to it. Functions that do not return a verdict
 * fail the current cmocka test when something goes wrong. */
#ifndef TESTS_SUPPORT_DAEMON_H
#define TESTS_SUPPORT_DAEMON_H

#include <cjson/cJSON.h>
#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

/* A list of strings that ends in NULL: flags, headers or environment variables. */
#define STRINGS(...) ((const char *const[]){__VA_ARGS__, NULL})

/* A job that ends in a few milliseconds, and one that runs for a minute unless it is stopped. */
extern const char quick_job[], endless_job[];

typedef struct test_daemon {
    char folder[64];                /* its working directory; stderr goes to "log" in there */
    char database[512];             /* a file in the folder, unless changed before a start */
    const char *const *environment; /* more NAME=VALUE pairs for the next start, or NULL */
    size_t memory_cap;              /* RLIMIT_AS of the next start; 0 for none */
    const char *token;              /* sent with every call, or NULL */
    char url[128];                  /* as printed by the last start */
    int port;
    pid_t pid; /* 0 while nothing runs */
    int output;
} test_daemon;

void daemon_create(test_daemon *daemon);  /* makes the folder, and starts nothing */
void daemon_destroy(test_daemon *daemon); /* stops what runs, and removes the folder */

/* cmocka fixtures that put a created test_daemon into *state. */
int daemon_setup(void **state);
int daemon_teardown(void **state);
#define DAEMON_TEST(test) cmocka_unit_test_setup_teardown(test, daemon_setup, daemon_teardown)

/* Runs smcd with these arguments. It is killed when the calling thread ends. */
void daemon_spawn(test_daemon *daemon, const char *const *arguments);

/* Runs `smcd serve` on a free loopback port, with more flags or NULL, without waiting for it. */
void daemon_launch(test_daemon *daemon, const char *const *flags);
bool daemon_await_ready(test_daemon *daemon); /* false if it exits instead of listening */
void daemon_start(test_daemon *daemon, const char *const *flags); /* launches and awaits */

int daemon_wait(test_daemon *daemon);  /* the exit status, or 128 plus the signal */
void daemon_stop(test_daemon *daemon); /* SIGTERM; it must exit with 0, so sanitizers count */
void daemon_kill(test_daemon *daemon); /* SIGKILL */

char *daemon_output(test_daemon *daemon); /* reads stdout to its end; the caller frees it */
bool daemon_logged(const test_daemon *daemon, const char *text);     /* in stderr of any start */
char *daemon_read_file(const test_daemon *daemon, const char *name); /* the caller frees it */
void daemon_write_file(const test_daemon *daemon, const char *name, const char *text);

typedef struct test_call {
    const char *method; /* NULL: POST with a body, else GET */
    const char *body;
    size_t size;       /* of the body; 0 if it is a string */
    const char *table; /* if given, the body and this go as the parts of a multipart form */
    const char *const *headers;
} test_call;

typedef struct test_reply {
    int status; /* 0 if no whole answer came */
    char *headers, *body;
    size_t size;
    cJSON *json; /* NULL if the body is not JSON */
} test_reply;

/* One request, to a path given as by printf. It asserts nothing, so any thread may call it. */
test_reply daemon_call(const test_daemon *daemon, test_call call, const char *path, ...)
    __attribute__((format(printf, 3, 4)));
#define GET(daemon, ...) daemon_call((daemon), (test_call){0}, __VA_ARGS__)
#define POST(daemon, text, ...) daemon_call((daemon), (test_call){.body = (text)}, __VA_ARGS__)
#define DELETE(daemon, ...) daemon_call((daemon), (test_call){.method = "DELETE"}, __VA_ARGS__)

void reply_release(test_reply *reply);
int reply_status(test_reply reply); /* releases the reply */

/* Members by a dotted path such as "jobs.0.id"; NULL, "" or NAN when there is none. */
const cJSON *reply_item(const test_reply *reply, const char *path);
const char *reply_text(const test_reply *reply, const char *path);
double reply_number(const test_reply *reply, const char *path);

/* A header's value, or ""; valid until this thread's next call. */
const char *reply_header(const test_reply *reply, const char *name);

/* Checks that the reply is a problem document with this status and code, and releases it. */
void expect_problem(test_reply reply, int status, const char *code);

typedef struct test_job {
    char id[64];
} test_job;

test_job daemon_submit(const test_daemon *daemon, const char *request); /* expects a 202 */
void daemon_await_status(const test_daemon *daemon, const char *id, const char *status);

#endif
