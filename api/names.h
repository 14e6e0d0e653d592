/* Names that users type: comparing them, suggesting them and numbering them. */
#ifndef API_NAMES_H
#define API_NAMES_H

#include "api/api.h"

#include <stdint.h>

#define API_NONE SIZE_MAX

api_bytes api_bytes_of(const char *string);

/* Without outer white space, no-break and zero-width spaces included. */
api_bytes api_trim(api_bytes text);

/* Equal but for outer spaces and the case of letters. */
bool api_same_name(const char *a, const char *b);

/* Whether the text is one of the NULL-terminated words, in any ASCII case. */
bool api_is_one_of(api_bytes text, const char *const *words);

/* The length of a NULL-terminated list. */
size_t api_count_names(const char *const *names);

/* The name that was probably meant: one that a slip or two of the keyboard would give, or that
 * shares a word with `name`. NULL if none is that close. */
const char *api_close_name(const char *name, const char *const *names, size_t count);

/* A phrase for a message, returned by value so that it can be an argument of api_fail. */
typedef struct api_phrase {
    char text[400];
} api_phrase;

/* ` Did you mean "name"?`, with its leading space; empty for NULL. */
api_phrase api_suggest(const char *name);

/* The text in Unicode's normal form C, in which an accented letter has one spelling. The result is
 * `text` itself or lies, NUL-terminated, in `room`. What does not fit there is left as it is. */
api_bytes api_normalize(api_bytes text, api_phrase *room);

/* "a", "b", "c", ending in an ellipsis where the names do not fit. */
api_phrase api_list_names(const char *const *names, size_t count);

/* The text in double quotes, shortened if it is long. */
api_phrase api_quote(api_bytes text);

/* A NUL-terminated copy, or NULL when memory is short. */
char *api_copy_text(smc_arena *arena, api_bytes text);

/* Distinct byte strings, numbered in order of arrival. Start it zeroed. */
typedef struct api_name_set {
    api_bytes *names; /* NUL-terminated copies */
    size_t count, capacity;
    size_t *slots; /* open addressing: a name's number plus one */
    size_t slot_count;
} api_name_set;

/* The name's number, or API_NONE. */
size_t api_find_name(const api_name_set *set, api_bytes name);

/* The name's number, new if need be; API_NONE when memory is short. */
size_t api_add_name(api_name_set *set, smc_arena *arena, api_bytes name);

#endif
