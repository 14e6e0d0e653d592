/* Times as logs and replies show them: 2026-01-05T10:00:00.120Z. */
#ifndef SERVER_TIMESTAMP_H
#define SERVER_TIMESTAMP_H

#include "api/text.h"

#include <stdint.h>

/* Appends a JSON member for milliseconds since 1970; 0 is null. */
void timestamp_member(api_text *json, const char *key, int64_t milliseconds);

/* Reads a time of RFC 3339, or a date alone. Without an offset it is UTC. A blank may stand for the
 * + of an offset, as it does once a query is decoded. */
bool timestamp_read(const char *text, int64_t *milliseconds);

#endif
