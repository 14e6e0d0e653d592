/* Checks JSON text before cJSON sees it. cJSON lets invalid UTF-8, NULs, infinite numbers and
 * trailing text pass, takes 80 bytes for every value, and cannot say what is wrong. */
#ifndef API_JSON_SYNTAX_H
#define API_JSON_SYNTAX_H

#include "api/api.h"

typedef struct json_outline {
    api_bytes bulk;     /* the first array found at a bulk pointer, or absent */
    size_t tree_values; /* the values outside it */
} json_outline;

/* Accepts exactly RFC 8259 within the limits, less \u0000 and numbers that no double holds.
 * `bulk` is a NULL-terminated list of JSON pointers. */
bool json_check(api_bytes text, const char *const *bulk, const api_limits *limits,
                json_outline *outline, api_error *error);

/* Appends a member's key to a JSON pointer of `size` bytes, cutting it short if need be. */
void json_pointer_add(char *pointer, size_t size, api_bytes key);
void json_pointer_add_index(char *pointer, size_t size, size_t index);

#endif
