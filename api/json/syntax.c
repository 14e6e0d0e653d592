#include "api/json/syntax.h"

#include "api/json/walk.h"
#include "api/names.h"
#include "engine/base/kernel.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DEEPEST 256         /* bounds the recursion here and in cJSON, whatever the limits say */
#define DEEPEST_BULK 3      /* no bulk pointer is longer */
#define LONGEST_BULK_KEY 64 /* even with every letter escaped */
#define LONGEST_NUMBER 63   /* cJSON reads no more */
#define TREE_VALUES 4000000 /* a tenth of the limit on values, if that is more */

typedef struct step {
    api_bytes key; /* quoted; absent in an array */
    size_t index;
} step;

typedef struct checker {
    const char *start, *at, *end;
    const char *const *bulk;
    bool in_bulk;
    size_t values, value_limit, tree_limit;
    size_t depth, depth_limit;
    step path[DEEPEST];
    json_outline *outline;
    api_error *error;
} checker;

void json_pointer_add(char *pointer, size_t size, api_bytes key) {
    size_t used = strlen(pointer);
    if (used + 1 < size) {
        pointer[used++] = '/';
    }
    for (size_t i = 0; i < key.size && used + 2 < size; i++) {
        if (key.data[i] == '~' || key.data[i] == '/') {
            pointer[used++] = '~';
            pointer[used++] = key.data[i] == '~' ? '0' : '1';
        } else {
            pointer[used++] = key.data[i];
        }
    }
    pointer[used] = '\0';
}

void json_pointer_add_index(char *pointer, size_t size, size_t index) {
    size_t used = strlen(pointer);
    snprintf(pointer + used, size - used, "/%zu", index);
}

static api_phrase pointer_here(const checker *c) {
    api_phrase pointer = {""};
    smc_arena scratch = {0};
    for (size_t level = 0; level < c->depth; level++) {
        const step *s = &c->path[level];
        if (s->key.data) {
            json_pointer_add(pointer.text, sizeof pointer.text, json_unquote(s->key, &scratch));
        } else {
            json_pointer_add_index(pointer.text, sizeof pointer.text, s->index);
        }
    }
    smc_arena_release(&scratch);
    return pointer;
}

static int peek(const checker *c) {
    return c->at < c->end ? (unsigned char)*c->at : EOF;
}

static bool take(checker *c, int wanted) {
    bool found = peek(c) == wanted;
    c->at += found;
    return found;
}

static bool take_word(checker *c, const char *word) {
    size_t size = strlen(word);
    bool found = (size_t)(c->end - c->at) >= size && memcmp(c->at, word, size) == 0;
    c->at += found ? size : 0;
    return found;
}

static bool take_digits(checker *c) {
    const char *first = c->at;
    while (c->at < c->end && *c->at >= '0' && *c->at <= '9') {
        c->at++;
    }
    return c->at > first;
}

static void skip_spaces(checker *c) {
    while (peek(c) == ' ' || peek(c) == '\n' || peek(c) == '\r' || peek(c) == '\t') {
        c->at++;
    }
}

static bool fail(const checker *c, const char *complaint) {
    size_t line = 1;
    size_t column = 1;
    for (const char *at = c->start; at < c->at; at++) {
        line += *at == '\n';
        column = *at == '\n' ? 1 : column + ((*at & 0xc0) != 0x80);
    }
    api_bytes rest = {c->at, smc_min_size((size_t)(c->end - c->at), 20)};
    return api_fail(c->error, 400, "invalid_json", NULL,
                    "This is not JSON: %s at line %zu, column %zu, %s%s.", complaint, line, column,
                    rest.size ? "near " : "where the text ends",
                    rest.size ? api_quote(rest).text : "");
}

/* Names the usual slips of hand-written JSON, or else what was expected. */
static bool fail_expecting(const checker *c, const char *complaint) {
    static const char *const slips[][2] = {
        {"/#", "comments are not allowed"},
        {"'\xe2", "strings need straight double quotes"},
        {"`", "a Markdown code fence must be removed"},
        {"@", "a file name was sent in place of the file"},
    };
    for (size_t i = 0; peek(c) > 0 && i < sizeof slips / sizeof *slips; i++) {
        if (strchr(slips[i][0], peek(c))) {
            return fail(c, slips[i][1]);
        }
    }
    return fail(c, complaint);
}

static bool refuse(const checker *c, const char *complaint) {
    api_phrase pointer = pointer_here(c);
    return api_fail(c->error, 422, "invalid_value", pointer.text, "The value at \"%s\" %s.",
                    pointer.text, complaint);
}

/* The four digits of a \u escape, or -1. */
static long take_code_unit(checker *c) {
    char digits[5] = "";
    for (size_t i = 0; i < 4; i++) {
        if (!isxdigit(peek(c))) {
            return -1;
        }
        digits[i] = *c->at++;
    }
    return strtol(digits, NULL, 16);
}

static bool check_escape(checker *c) {
    if (peek(c) > 0 && strchr("\"\\/bfnrt", peek(c))) {
        c->at++;
        return true;
    }
    long unit = take(c, 'u') ? take_code_unit(c) : -1;
    if (unit < 0) {
        return fail(c, "an unknown escape (write a backslash as \\\\)");
    }
    if (unit == 0) {
        return refuse(c, "holds the character \\u0000. Remove it");
    }
    bool paired = unit >> 10 == 0x36 && take_word(c, "\\u") && take_code_unit(c) >> 10 == 0x37;
    return unit >> 11 != 0x1b || paired || fail(c, "half of a surrogate pair");
}

static bool check_string(checker *c) {
    c->at++;
    while (!take(c, '"')) {
        if (peek(c) < ' ') {
            return fail(c,
                        "a string is not closed, or holds a raw line break or control character");
        }
        size_t length = peek(c) < 0x80 ? 1 : api_utf8_length(c->at, (size_t)(c->end - c->at));
        if (length == 0) {
            return fail(c, "it must be saved in the UTF-8 encoding, but has an invalid byte");
        }
        c->at += length;
        if (c->at[-1] == '\\' && !check_escape(c)) {
            return false;
        }
    }
    return true;
}

static bool check_number(checker *c) {
    const char *first = c->at;
    take(c, '-');
    bool valid = (take(c, '0') || take_digits(c)) && (!take(c, '.') || take_digits(c));
    const char *exponent = c->at;
    if (valid && (take(c, 'e') || take(c, 'E'))) {
        c->at += peek(c) == '+' || peek(c) == '-';
        valid = take_digits(c);
    }
    if (!valid) {
        return fail_expecting(c, peek(c) == 'N' || peek(c) == 'I'
                                     ? "NaN and Infinity are not allowed (write null)"
                                     : "a value was expected");
    }
    if (c->at - first > LONGEST_NUMBER) {
        return refuse(c, "has too many digits. Round it to 17");
    }
    if (c->at - exponent < 4) {
        return true;
    }
    char digits[LONGEST_NUMBER + 1] = "";
    memcpy(digits, first, (size_t)(c->at - first));
    return isfinite(strtod(digits, NULL)) || refuse(c, "is too large: numbers end at 1.8e308");
}

static bool check_value(checker *c);

/* A key is checked as part of its object, so that errors point there. */
static bool check_key(checker *c, api_bytes *key) {
    const char *first = c->at;
    if (peek(c) != '"') {
        return fail_expecting(c, "a name in double quotes was expected");
    }
    if (!check_string(c)) {
        return false;
    }
    *key = (api_bytes){first, (size_t)(c->at - first)};
    skip_spaces(c);
    return take(c, ':') || fail_expecting(c, "a colon was expected");
}

static bool check_items(checker *c, char closer) {
    if (c->depth == c->depth_limit) {
        return api_fail(c->error, 413, "json_too_deep", NULL,
                        "The JSON is nested more than %zu levels deep.", c->depth_limit);
    }
    c->at++;
    skip_spaces(c);
    for (step s = {0}; !take(c, closer); s.index++) {
        if (s.index > 0 && !take(c, ',')) {
            return fail_expecting(c, "a comma or a closing bracket was expected");
        }
        skip_spaces(c);
        if (peek(c) == closer) {
            return fail(c, "a trailing comma is not allowed");
        }
        if (closer == '}' && !check_key(c, &s.key)) {
            return false;
        }
        c->path[c->depth++] = s;
        if (!check_value(c)) {
            return false;
        }
        c->depth--;
        skip_spaces(c);
    }
    return true;
}

static bool is_bulk(const checker *c) {
    if (c->in_bulk || c->outline->bulk.data || c->depth > DEEPEST_BULK) {
        return false;
    }
    for (size_t level = 0; level < c->depth; level++) {
        if (!c->path[level].key.data || c->path[level].key.size > LONGEST_BULK_KEY) {
            return false;
        }
    }
    api_phrase pointer = pointer_here(c);
    bool listed = false;
    for (const char *const *bulk = c->bulk; *bulk; bulk++) {
        listed |= strcmp(*bulk, pointer.text) == 0;
    }
    return listed;
}

static bool check_array(checker *c) {
    if (!is_bulk(c)) {
        return check_items(c, ']');
    }
    const char *first = c->at;
    c->in_bulk = true;
    bool valid = check_items(c, ']');
    c->in_bulk = false;
    c->outline->bulk = (api_bytes){first, (size_t)(c->at - first)};
    return valid;
}

static bool count_value(checker *c) {
    c->values++;
    c->outline->tree_values += !c->in_bulk;
    if (c->values <= c->value_limit && c->outline->tree_values <= c->tree_limit) {
        return true;
    }
    bool in_all = c->values > c->value_limit;
    return api_fail(c->error, 413, "too_many_values", NULL,
                    "The JSON has more than %zu values%s. Upload large data as a CSV table.",
                    in_all ? c->value_limit : c->tree_limit, in_all ? "" : " outside its table");
}

static bool check_value(checker *c) {
    if (!count_value(c)) {
        return false;
    }
    skip_spaces(c);
    switch (peek(c)) {
    case '{':
        return check_items(c, '}');
    case '[':
        return check_array(c);
    case '"':
        return check_string(c);
    case 't':
    case 'f':
    case 'n':
        return take_word(c, "true") || take_word(c, "false") || take_word(c, "null") ||
               fail(c, "a value was expected");
    default:
        return check_number(c);
    }
}

bool json_check(api_bytes text, const char *const *bulk, const api_limits *limits,
                json_outline *outline, api_error *error) {
    *outline = (json_outline){0};
    checker c = {
        .start = text.data,
        .at = text.data,
        .end = text.data + text.size,
        .bulk = bulk,
        .value_limit = limits->json_values,
        .tree_limit = smc_max_size(TREE_VALUES, limits->json_values / 10),
        .depth_limit = smc_min_size(limits->json_depth, DEEPEST),
        .outline = outline,
        .error = error,
    };
    if (!check_value(&c)) {
        return false;
    }
    skip_spaces(&c);
    return c.at == c.end || fail_expecting(&c, "more text follows the value");
}
