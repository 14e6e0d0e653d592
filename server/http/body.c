#include "server/http/body.h"

#include "server/http/gzip.h"
#include "server/http/header.h"
#include "server/http/multipart.h"
#include "server/http/server.h"

#include <stdlib.h>
#include <string.h>

#define BULKY_BYTES ((size_t)256 << 10)

static size_t declared_size(const http_call *call) {
    const char *length = http_header(call, "Content-Length");
    return length ? strtoull(length, NULL, 10) : 0;
}

bool body_is_announced(const http_call *call) {
    return declared_size(call) > 0 || http_header(call, "Transfer-Encoding");
}

static bool check_size(http_call *call, size_t size, const char *what) {
    size_t limit = call->server->config.max_body;
    return size <= limit ||
           api_fail(&call->error, 413, "body_too_large", NULL,
                    "The %s is larger than %zu bytes. Send less, or raise --max-body.", what,
                    limit);
}

static void let_go(http_body *body, http_call *call) {
    smc_budget_refund(&call->server->buffered, body->held);
    body->held = 0;
}

/* Room is only tried here, and taken as bytes arrive: a mere promise must not keep others out. */
bool body_expect(http_body *body, http_call *call) {
    const char *encoding = http_header(call, "Content-Encoding");
    body->gzipped =
        encoding && (strcasecmp(encoding, "gzip") == 0 || strcasecmp(encoding, "x-gzip") == 0);
    if (encoding && !body->gzipped && strcasecmp(encoding, "identity") != 0) {
        return api_fail(&call->error, 415, "unsupported_encoding", NULL,
                        "The Content-Encoding \"%.64s\" is not known here. Use gzip, or none.",
                        encoding);
    }
    size_t size = declared_size(call);
    bool fits =
        check_size(call, size, "body") && http_hold(call->server, size, &body->held, &call->error);
    let_go(body, call);
    return fits;
}

static bool check_stored(const http_body *body, http_call *call) {
    return !body->bytes.failed ||
           api_fail(&call->error, 413, "out_of_memory", NULL,
                    "The daemon has no memory for a body of this size. Send less.");
}

bool body_receive(http_body *body, http_call *call, api_bytes piece, bool keep) {
    body->received += piece.size;
    if (!check_size(call, body->received, "body")) {
        return false;
    }
    if (keep) {
        if (!http_hold(call->server, piece.size, &body->held, &call->error)) {
            return false;
        }
        api_text_append(&body->bytes, piece.data, piece.size);
    }
    return check_stored(body, call);
}

bool body_is_bulky(const http_body *body) {
    return body->gzipped || body->received > BULKY_BYTES;
}

/* The first pass only measures. The inflated bytes then take the place of the packed ones. */
static bool inflate_body(http_body *body, http_call *call) {
    api_bytes packed = {body->bytes.data, body->bytes.size};
    size_t size = 0;
    api_text plain = {0};
    bool inflated =
        gzip_inflate(packed, call->server->config.max_body, NULL, &size, &call->error) &&
        check_size(call, size, "inflated body") &&
        http_hold(call->server, size > packed.size ? size - packed.size : 0, &body->held,
                  &call->error) &&
        gzip_inflate(packed, size, &plain, &size, &call->error);
    api_text_release(&body->bytes);
    body->bytes = plain;
    return inflated;
}

bool body_decode(http_body *body, http_call *call) {
    if (body->gzipped && !inflate_body(body, call)) {
        return false;
    }
    api_bytes bytes = {body->bytes.data ? body->bytes.data : "", body->bytes.size};
    const char *type = http_header(call, "Content-Type");
    if (header_is(type, "multipart/form-data")) {
        return multipart_split(type, bytes, &call->upload, &call->error);
    }
    call->upload = (api_submission){.request = bytes};
    header_charset(type, call->upload.charsets[API_REQUEST]);
    return true;
}

void body_release(http_body *body, http_call *call) {
    let_go(body, call);
    api_text_release(&body->bytes);
    call->upload = (api_submission){0};
}
