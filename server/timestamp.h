/* Times as logs and replies show them: 2026-01-05T10:00:00.120Z. */
#ifndef SERVER_TIMESTAMP_H
#define SERVER_TIMESTAMP_H

#include "api/text.h"

#include <stdint.h>

/* Appends milliseconds since 1970 as a JSON string, or null for 0. */
void timestamp_write(api_text *json, int64_t milliseconds);

#endif
