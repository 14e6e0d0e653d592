/* Calls to a daemon's HTTP API, one at a time. */
#ifndef SERVER_CLI_CLIENT_H
#define SERVER_CLI_CLIENT_H

#include "api/api.h"

#include <cjson/cJSON.h>
#include <curl/curl.h>

typedef struct client {
    CURL *curl;
    const char *url;
    struct curl_slist *headers;
    api_text reply; /* of the latest call that succeeded */
} client;

/* It borrows the URL. `tokens` is the value of SMCD_TOKEN, or NULL: the first one is sent, without
 * its name. All submissions go under one Idempotency-Key. Close it whatever this returns. */
bool client_open(client *self, const char *url, const char *tokens, api_error *error);
void client_close(client *self);

typedef struct client_request {
    const char *id, *path;      /* it goes to /jobs/ID and then the path, or with no id to /jobs */
    bool post;                  /* with the form, or with no body */
    const api_submission *form; /* may be NULL */
    const atomic_bool *cancel;  /* gives the call up; may be NULL */
} client_request;

/* The error is the daemon's own, or a 503 if it did not answer. */
bool client_call(client *self, client_request request, api_error *error);

/* Fills in the error from a problem document, which may be NULL, and returns false. */
bool client_read_problem(const cJSON *problem, int status, api_error *error);

#endif
