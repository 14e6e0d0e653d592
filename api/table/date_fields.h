/* A date's text as fields, each a number or a word, and the time of day among them. */
#ifndef API_TABLE_DATE_FIELDS_H
#define API_TABLE_DATE_FIELDS_H

#include "api/api.h"

#include <string.h>
#include <strings.h>

#define DATE_MOST_FIELDS 16

typedef struct date_field {
    api_bytes text;
    int digits; /* 0 in a word */
    int number; /* of the first nine digits */
    char sign;  /* the punctuation before it, else ' ' after a space, else 0 */
} date_field;

/* Empty fields follow the last, so that a reader may look ahead. */
typedef struct date_fields {
    date_field at[DATE_MOST_FIELDS + 4];
    size_t count;
} date_fields;

/* `fields` starts zeroed. False if the text has too many, or a character that no date has. */
bool date_cut_fields(api_bytes text, date_fields *fields);

void date_remove_fields(date_fields *fields, size_t first, size_t count);

/* Removes the time from the fields, and returns its seconds since midnight UTC: 0 if there is none,
 * NAN if it is malformed. */
double date_remove_time(date_fields *fields);

/* The same for T123000Z at *f, which it moves past. */
double date_take_compact_time(const date_field **f);

static inline bool date_says(const date_field *f, const char *word) {
    return f->text.size == strlen(word) && strncasecmp(f->text.data, word, f->text.size) == 0;
}

#endif
