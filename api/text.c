#include "api/text.h"

#include <math.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void api_text_release(api_text *text) {
    free(text->data);
    *text = (api_text){0};
}

/* Room for `size` more bytes and the terminator. */
static bool reserve(api_text *text, size_t size) {
    text->failed |= size > SIZE_MAX / 4 - text->size;
    if (text->failed || text->size + size < text->capacity) {
        return !text->failed;
    }
    size_t capacity = text->size + size + text->capacity / 2 + 64;
    char *data = realloc(text->data, capacity);
    if (!data) {
        text->failed = true;
        return false;
    }
    text->data = data;
    text->capacity = capacity;
    return true;
}

void api_text_append(api_text *text, const char *bytes, size_t size) {
    if (reserve(text, size)) {
        if (size > 0) {
            memcpy(text->data + text->size, bytes, size);
        }
        text->size += size;
        text->data[text->size] = '\0';
    }
}

void api_text_add(api_text *text, const char *string) {
    api_text_append(text, string, strlen(string));
}

void api_text_printf(api_text *text, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    int size = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    text->failed |= size < 0;
    if (reserve(text, (size_t)size)) {
        va_start(arguments, format);
        vsnprintf(text->data + text->size, (size_t)size + 1, format, arguments);
        va_end(arguments);
        text->size += (size_t)size;
    }
}

/* The process never calls setlocale, so the decimal mark is a point. strfromd spares the parsing
 * of a format, which is slow once LAPACK's libquadmath has registered its own with printf. */
void api_text_json_number(api_text *text, double number) {
    static const char *const formats[] = {"%.15g", "%.16g", "%.17g"};
    if (fabs(number) < 1e9 && number == (int)number) {
        api_text_add(text, number < 0 ? "-" : "");
        api_text_count(text, (size_t)fabs(number));
        return;
    }
    char digits[32] = "null";
    for (size_t i = 0; isfinite(number) && i < 3; i++) {
        strfromd(digits, sizeof digits, formats[i], number);
        if (i == 2 || strtod(digits, NULL) == number) {
            break;
        }
    }
    api_text_add(text, digits);
}

size_t api_utf8_length(const char *bytes, size_t size) {
    const unsigned char *b = (const unsigned char *)bytes;
    if (b[0] < 0x80) {
        return 1;
    }
    size_t length = b[0] >= 0xf0 ? 4 : b[0] >= 0xe0 ? 3 : 2;
    if (b[0] < 0xc2 || b[0] > 0xf4 || length > size) {
        return 0;
    }
    /* The second byte's range rules out overlong forms, surrogates and code points past U+10FFFF.
     */
    int lowest = b[0] == 0xe0 ? 0xa0 : b[0] == 0xf0 ? 0x90 : 0x80;
    int highest = b[0] == 0xed ? 0x9f : b[0] == 0xf4 ? 0x8f : 0xbf;
    bool valid = b[1] >= lowest && b[1] <= highest;
    for (size_t i = 2; valid && i < length; i++) {
        valid = (b[i] & 0xc0) == 0x80;
    }
    return valid ? length : 0;
}

/* The length of the leading ASCII that needs no escape. */
static size_t plain_length(const char *string) {
    const unsigned char *end = (const unsigned char *)string;
    while (*end >= 0x20 && *end < 0x7f && *end != '"' && *end != '\\') {
        end++;
    }
    return (size_t)((const char *)end - string);
}

void api_text_json_string(api_text *text, const char *string) {
    if (!string) {
        api_text_add(text, "null");
        return;
    }
    api_text_add(text, "\"");
    for (size_t left = strlen(string); left > 0;) {
        size_t plain = plain_length(string);
        size_t length = plain > 0 ? plain : api_utf8_length(string, left);
        unsigned char first = (unsigned char)*string;
        if (length == 0) {
            api_text_add(text, "\xef\xbf\xbd");
            length = 1;
        } else if (first == '"' || first == '\\') {
            api_text_printf(text, "\\%c", first);
        } else if (first < 0x20 || first == 0x7f) {
            api_text_printf(text, "\\u%04x", first);
        } else {
            api_text_append(text, string, length);
        }
        string += length;
        left -= length;
    }
    api_text_add(text, "\"");
}

void api_text_join(api_text *text, const api_text *other) {
    text->failed |= other->failed;
    api_text_append(text, other->data, other->size);
}

/* Without printf, since a selection has a number for each of a million rows. */
void api_text_count(api_text *text, size_t count) {
    char digits[24];
    size_t first = sizeof digits;
    do {
        digits[--first] = (char)('0' + count % 10);
        count /= 10;
    } while (count > 0);
    api_text_append(text, digits + first, sizeof digits - first);
}

void api_text_comma(api_text *text) {
    if (text->size > 0 && !strchr("[{:", text->data[text->size - 1])) {
        api_text_append(text, ",", 1);
    }
}

void api_text_key(api_text *text, const char *key) {
    api_text_comma(text);
    api_text_json_string(text, key);
    api_text_add(text, ":");
}

void api_text_string_member(api_text *text, const char *key, const char *string) {
    api_text_key(text, key);
    api_text_json_string(text, string);
}

void api_text_number_member(api_text *text, const char *key, double number) {
    api_text_key(text, key);
    api_text_json_number(text, number);
}

void api_text_count_member(api_text *text, const char *key, size_t count) {
    api_text_key(text, key);
    api_text_count(text, count);
}

void api_text_bool_member(api_text *text, const char *key, bool flag) {
    api_text_key(text, key);
    api_text_add(text, flag ? "true" : "false");
}

void api_text_strings_member(api_text *text, const char *key, const char *const *strings,
                             size_t count) {
    api_text_key(text, key);
    api_text_add(text, "[");
    for (size_t i = 0; i < count; i++) {
        api_text_comma(text);
        api_text_json_string(text, strings[i]);
    }
    api_text_add(text, "]");
}

void api_text_json_numbers(api_text *text, const double *numbers, size_t count) {
    api_text_comma(text);
    api_text_add(text, "[");
    for (size_t i = 0; i < count; i++) {
        api_text_comma(text);
        api_text_json_number(text, numbers[i]);
    }
    api_text_add(text, "]");
}
