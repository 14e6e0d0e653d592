/* From what a step left in its call to a response of libmicrohttpd. */
#ifndef SERVER_HTTP_REPLY_H
#define SERVER_HTTP_REPLY_H

#include "server/http/route.h"

#include <microhttpd.h>

/* Replaces the reply by the call's error, as a problem document. */
void reply_with_error(http_call *call);

/* Tells a browser what pages of a listed origin may send. */
void reply_to_preflight(http_call *call);

/* Compresses a whole reply if the client likes that, and counts a large one against the buffer
 * budget and in *held, unless that is NULL. */
bool reply_pack(http_call *call, size_t *held);

/* Adds the call's headers to the response, queues it and lets go of it. NULL fails. */
bool reply_queue(const http_call *call, struct MHD_Response *response, bool last);

#endif
