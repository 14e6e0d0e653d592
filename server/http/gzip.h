/* gzip (RFC 1952) on bytes in memory, of less than 4 GiB. */
#ifndef SERVER_HTTP_GZIP_H
#define SERVER_HTTP_GZIP_H

#include "api/api.h"

/* Inflates every member into `out`, or with NULL only counts, so that a bomb costs no memory. It
 * stops soon after *size passes `limit`. A damaged stream is a 400, `invalid_gzip`. */
bool gzip_inflate(api_bytes packed, size_t limit, api_text *out, size_t *size, api_error *error);

/* Replaces the text by its compressed form. False, with the text intact, if memory is short. */
bool gzip_deflate(api_text *text);

#endif
