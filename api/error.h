/* Why a request was refused, in the terms of RFC 9457. */
#ifndef API_ERROR_H
#define API_ERROR_H

#include <stdbool.h>

typedef struct api_error {
    int status;        /* HTTP */
    const char *code;  /* stable, snake_case, in static storage */
    char pointer[256]; /* JSON pointer to the field at fault, or empty */
    char detail[1024]; /* what is wrong and how to mend it */
} api_error;

/* Fills in the error and returns false. `pointer` may be NULL. */
bool api_fail(api_error *error, int status, const char *code, const char *pointer,
              const char *format, ...) __attribute__((format(printf, 5, 6)));

/* The error for a failed allocation or a spent memory budget: 413, `out_of_memory`. */
bool api_fail_memory(api_error *error);

#endif
