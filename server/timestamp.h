/* Times as logs and replies show them: 2026-01-05T10:00:00.120Z. */
#ifndef SERVER_TIMESTAMP_H
#define SERVER_TIMESTAMP_H

#include "api/text.h"

#include <stdint.h>

/* Appends a JSON member for milliseconds since 1970; 0 is null. */
void timestamp_member(api_text *json, const char *key, int64_t milliseconds);

#endif
