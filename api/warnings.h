/* What a user should know about a request that was not refused. */
#ifndef API_WARNINGS_H
#define API_WARNINGS_H

#include "api/text.h"

/* Start it zeroed, and release `items`. It keeps the first fifty warnings. */
typedef struct api_warnings {
    api_text items; /* JSON objects, with commas between them */
    size_t count;
} api_warnings;

void api_warn(api_warnings *warnings, const char *code, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

api_warnings api_copy_warnings(const api_warnings *warnings);

/* Appends the member "warnings". */
void api_write_warnings(const api_warnings *warnings, api_text *json);

#endif
