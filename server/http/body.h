/* The body of a request: collected on the polling thread, and decoded in a lane. */
#ifndef SERVER_HTTP_BODY_H
#define SERVER_HTTP_BODY_H

#include "server/http/route.h"

/* Start it zeroed. Functions that return false have filled in the call's error. */
typedef struct http_body {
    api_text bytes;
    size_t received; /* as sent, whether kept or not */
    size_t held;     /* of the server's buffer budget */
    bool gzipped;
} http_body;

bool body_is_announced(const http_call *call);

/* Refuses what the headers already show to be too large or unreadable. */
bool body_expect(http_body *body, http_call *call);

/* Counts a piece against the limits, and stores it if `keep`. */
bool body_receive(http_body *body, http_call *call, api_bytes piece, bool keep);

/* Whether reading it may take long. */
bool body_is_bulky(const http_body *body);

/* Inflates and splits it into call->upload. */
bool body_decode(http_body *body, http_call *call);

void body_release(http_body *body, http_call *call);

#endif
