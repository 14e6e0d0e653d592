/* multipart/form-data (RFC 7578), read in place. */
#ifndef SERVER_HTTP_MULTIPART_H
#define SERVER_HTTP_MULTIPART_H

#include "api/api.h"

/* Points `parts` at the parts within the body, and notes their charsets. An unknown part, a
 * repeated one or a body that was cut short is a 400, `invalid_multipart`. */
bool multipart_split(const char *content_type, api_bytes body, api_submission *parts,
                     api_error *error);

#endif
