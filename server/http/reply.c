#include "server/http/reply.h"

#include "server/http/gzip.h"
#include "server/http/header.h"
#include "server/http/server.h"

#include <string.h>

#define WORTH_COMPRESSING 1024
#define WORTH_COUNTING ((size_t)256 << 10)

static const struct {
    int status;
    const char *name, *value;
} error_headers[] = {
    {401, "WWW-Authenticate", "Bearer realm=\"smcd\""},
    {415, "Accept-Encoding", "gzip"},
    {429, "Retry-After", "1"},
    {503, "Retry-After", "1"},
    {507, "Retry-After", "30"},
};

void reply_with_error(http_call *call) {
    api_text_release(&call->body);
    api_text_release(&call->headers);
    call->status = call->error.status;
    call->type = "application/problem+json";
    api_write_error(&call->error, &call->body);
    for (size_t i = 0; i < sizeof error_headers / sizeof *error_headers; i++) {
        if (error_headers[i].status == call->status) {
            http_add_header(call, error_headers[i].name, error_headers[i].value);
        }
    }
}

static void compress_body(http_call *call) {
    http_add_header(call, "Vary", "Accept-Encoding");
    if (header_lists(http_header(call, "Accept-Encoding"), "gzip") && gzip_deflate(&call->body)) {
        http_add_header(call, "Content-Encoding", "gzip");
    }
}

bool reply_pack(http_call *call, size_t *held) {
    if (call->body.size >= WORTH_COMPRESSING && !call->body.failed) {
        compress_body(call);
    }
    if (call->body.failed || call->headers.failed) {
        return api_fail(&call->error, 503, "out_of_memory", NULL,
                        "The daemon has no memory for this reply. Try again in a moment.");
    }
    /* A reply larger than all the buffers may go when it is alone. */
    size_t limit = call->server->config.max_buffered;
    size_t size = call->body.size < limit ? call->body.size : limit;
    return !held || call->body.size < WORTH_COUNTING ||
           http_hold(call->server, size, held, &call->error);
}

/* Errors carry these too, or a page could not read why it was refused. */
static bool add_cors_headers(const http_call *call, struct MHD_Response *response) {
    const access_policy *access = &call->server->access;
    if (!access->cors_origins) {
        return true;
    }
    const char *origin = http_header(call, "Origin");
    return MHD_add_response_header(response, "Vary", "Origin") &&
           (!access_shares_with(access, origin) ||
            (MHD_add_response_header(response, "Access-Control-Allow-Origin", origin) &&
             MHD_add_response_header(response, "Access-Control-Expose-Headers",
                                     "Location, Retry-After, Idempotency-Replayed, "
                                     "Content-Disposition")));
}

void reply_to_preflight(http_call *call) {
    call->status = 204;
    http_add_header(call, "Access-Control-Allow-Methods", "GET, HEAD, POST, DELETE");
    http_add_header(call, "Access-Control-Allow-Headers",
                    "Authorization, Content-Type, Content-Encoding, Idempotency-Key, "
                    "Last-Event-ID, Cache-Control");
    http_add_header(call, "Access-Control-Max-Age", "600");
}

static bool add_headers(const http_call *call, struct MHD_Response *response, bool last) {
    bool added =
        add_cors_headers(call, response) &&
        MHD_add_response_header(response, "X-Content-Type-Options", "nosniff") &&
        MHD_add_response_header(response, "Cache-Control", "no-store") &&
        (call->status == 204 || MHD_add_response_header(response, "Content-Type", call->type)) &&
        (!last || MHD_add_response_header(response, "Connection", "close"));
    for (size_t at = 0; added && !call->headers.failed && at < call->headers.size;) {
        const char *name = call->headers.data + at;
        const char *value = name + strlen(name) + 1;
        added = MHD_add_response_header(response, name, value);
        at += strlen(name) + strlen(value) + 2;
    }
    return added;
}

bool reply_queue(const http_call *call, struct MHD_Response *response, bool last) {
    if (!response) {
        return false;
    }
    bool queued = add_headers(call, response, last) &&
                  MHD_queue_response(call->connection, (unsigned)call->status, response);
    MHD_destroy_response(response);
    return queued;
}
