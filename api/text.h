/* A growing string, and the ways to put users' text and numbers into it safely. */
#ifndef API_TEXT_H
#define API_TEXT_H

#include <stdbool.h>
#include <stddef.h>

/* Start it zeroed. `data` is malloc'ed, NUL-terminated once anything was added, and may be handed
 * on to be freed. After a failed allocation `failed` stays set and additions do nothing, so
 * writers check once, at the end. */
typedef struct api_text {
    char *data;
    size_t size, capacity;
    bool failed;
} api_text;

void api_text_release(api_text *text);
void api_text_append(api_text *text, const char *bytes, size_t size);
void api_text_add(api_text *text, const char *string);
void api_text_printf(api_text *text, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* A JSON number that reads back as the same double; null if it is not finite. */
void api_text_json_number(api_text *text, double number);

/* A quoted JSON string; null for NULL. Invalid UTF-8 becomes U+FFFD. */
void api_text_json_string(api_text *text, const char *string);

/* Appends another text, and its failure if it has one. */
void api_text_join(api_text *text, const api_text *other);

void api_text_count(api_text *text, size_t count);

/* JSON is written left to right. These add a comma unless a bracket or a colon came last. */
void api_text_comma(api_text *text);
void api_text_key(api_text *text, const char *key);
void api_text_string_member(api_text *text, const char *key, const char *string);
void api_text_number_member(api_text *text, const char *key, double number);
void api_text_count_member(api_text *text, const char *key, size_t count);
void api_text_bool_member(api_text *text, const char *key, bool flag);
void api_text_strings_member(api_text *text, const char *key, const char *const *strings,
                             size_t count);
void api_text_json_numbers(api_text *text, const double *numbers, size_t count);

/* The length of the UTF-8 character that starts `size` > 0 bytes, or 0 if it is not valid. */
size_t api_utf8_length(const char *bytes, size_t size);

#endif
