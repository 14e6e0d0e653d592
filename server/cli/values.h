/* The kinds of value that a flag can take. */
#ifndef SERVER_CLI_VALUES_H
#define SERVER_CLI_VALUES_H

#include <stdbool.h>
#include <stddef.h>

#define VALUE_TEXT_SIZE 64

typedef struct value_range {
    double least, most;
} value_range;

typedef struct value_kind {
    const char *expected; /* completes "--flag takes ..." */
    /* Stores the value in *field, or returns false. A text is borrowed. */
    bool (*read)(const char *text, value_range range, void *field);
    /* The value as it would be typed; empty for none. */
    void (*show)(const void *field, char text[VALUE_TEXT_SIZE]);
    /* Likewise an end of a range; NULL for kinds that are not numbers. */
    void (*show_number)(double number, char text[VALUE_TEXT_SIZE]);
} value_kind;

extern const value_kind value_text;    /* const char * */
extern const value_kind value_switch;  /* bool */
extern const value_kind value_count;   /* size_t */
extern const value_kind value_bytes;   /* size_t, with K, M or G for powers of 1024 */
extern const value_kind value_seconds; /* double, with s, m, h or d */

#endif
