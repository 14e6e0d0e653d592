#include "api/table/cell.h"

#include "api/names.h"

#include <ctype.h>
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define LONGEST_NUMBER 400 /* %f prints 309 digits for the largest double */

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

/* digits * 10^exponent where that takes one rounding, else NAN. With a 64-bit significand both
 * factors are exact, and rounding again to a double errs only from an exact tie. */
static inline double scale_exactly(uint64_t digits, long exponent) {
    static const double powers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                    1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                    1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    if (labs(exponent) > 22) {
        return NAN;
    }
    double power = powers[labs(exponent)];
    if (digits < (uint64_t)1 << DBL_MANT_DIG) {
        return exponent < 0 ? (double)digits / power : (double)digits * power;
    }
    long double wide = exponent < 0 ? (long double)digits / power : (long double)digits * power;
    double rounded = (double)wide;
    long double mirrored = wide + (wide - rounded);
    bool tie = wide != rounded && mirrored == (double)mirrored;
    return LDBL_MANT_DIG >= 64 && !tie ? rounded : NAN;
}

__attribute__((noinline)) static double convert_slowly(const char *text, size_t size) {
    char copy[LONGEST_NUMBER + 1];
    *(char *)mempcpy(copy, text, size) = '\0';
    double value = strtod(copy, NULL);
    return isfinite(value) ? value : NAN;
}

/* Takes digits into `*digits`, which wraps around past 19 of them. */
static const char *take_digits(const char *at, const char *end, uint64_t *digits) {
    uint64_t value = *digits;
    for (; at < end && is_digit(*at); at++) {
        value = 10 * value + (uint64_t)(*at - '0');
    }
    *digits = value;
    return at;
}

/* Takes "e-12", or returns NULL if it is malformed. */
static const char *take_exponent(const char *at, const char *end, long *exponent) {
    bool negative = ++at < end && *at == '-';
    at += at < end && (*at == '-' || *at == '+');
    uint64_t size = 0;
    const char *past = take_digits(at, end, &size);
    if (past == at || past - at > 6) {
        return NULL;
    }
    *exponent += negative ? -(long)size : (long)size;
    return past;
}

/* A number as programs write it, such as -12.5e3, or NAN. `*decimals` counts the digits after
 * the point, and is -1 without one. Most of the time of loading a table is spent here. */
__attribute__((always_inline)) static inline double read_plain(api_bytes text, long *decimals) {
    const char *end = text.data + text.size;
    const char *first = text.data + (text.size > 0 && (*text.data == '-' || *text.data == '+'));
    uint64_t digits = 0;
    const char *point = take_digits(first, end, &digits);
    const char *at = point < end && *point == '.' ? take_digits(point + 1, end, &digits) : point;
    *decimals = at - point - 1;
    long count = at - first - (at > point);
    long exponent = at > point ? -*decimals : 0;
    if (at < end && (*at == 'e' || *at == 'E')) {
        at = take_exponent(at, end, &exponent);
    }
    if (count == 0 || at != end || text.size > LONGEST_NUMBER) {
        return NAN;
    }
    for (const char *lead = first; count > 19 && (*lead == '0' || *lead == '.'); lead++) {
        count -= *lead == '0';
    }
    double value = count <= 19 ? scale_exactly(digits, exponent) : NAN;
    value = isnan(value) ? convert_slowly(first, (size_t)(end - first)) : value;
    return *text.data == '-' ? 0 - value : value; /* never a negative zero */
}

/* The ASCII character that begins the text, or stands for the one that does; else '?'. */
static char take_ascii(api_bytes *text) {
    static const struct {
        const char *sign;
        char ascii;
    } signs[] = {
        {"\u2212", '-'}, {"\u2013", '-'}, {"\u00a0", ' '}, {"\u202f", ' '}, {"\u2009", ' '},
        {"\u2019", ' '}, {"'", ' '},      {"\u20ac", '$'}, {"\u00a3", '$'}, {"\u00a5", '$'},
    };
    const unsigned char *b = (const unsigned char *)text->data;
    size_t length = api_utf8_length(text->data, text->size);
    int ascii = length == 1 ? b[0] : '?';
    if (length == 3 && b[0] == 0xef && b[1] == 0xbc) {
        ascii = b[2] - 0x60; /* full-width forms */
    }
    for (size_t i = 0; (ascii == '?' || ascii == '\'') && i < sizeof signs / sizeof *signs; i++) {
        if (strlen(signs[i].sign) == length && memcmp(b, signs[i].sign, length) == 0) {
            ascii = (unsigned char)signs[i].ascii;
        }
    }
    length += length == 0;
    *text = (api_bytes){text->data + length, text->size - length};
    return (char)ascii;
}

static bool strip(api_bytes *text, char first, char last) {
    size_t size = (size_t)(first != 0) + (last != 0);
    bool found = text->size > size && (!first || text->data[0] == first) &&
                 (!last || text->data[text->size - 1] == last);
    if (found) {
        *text = api_trim((api_bytes){text->data + (first != 0), text->size - size});
    }
    return found;
}

/* Removes a currency sign and one way of writing the sign, which it returns. */
static double strip_signs(api_bytes *text) {
    bool currency = strip(text, '$', 0) || strip(text, 0, '$');
    bool negative = strip(text, '(', ')') || strip(text, '-', 0) || strip(text, 0, '-');
    if (!negative) {
        strip(text, '+', 0);
    }
    if (!currency && !strip(text, '$', 0)) {
        strip(text, 0, '$');
    }
    return negative ? -1 : 1;
}

/* Copies the whole part without its separators, and returns what follows; NULL unless the groups
 * are those of 1,234,567 or of India's 12,34,567. */
static const char *ungroup(api_bytes text, char separator, char **out) {
    const char *at = text.data;
    const char *end = at + text.size;
    for (size_t group = 0;; group++, at++) {
        const char *first = at;
        while (at < end && is_digit(*at)) {
            *(*out)++ = *at++;
        }
        if (at == end || (*at != separator && *at != ' ')) {
            return group == 0 || at - first == 3 ? at : NULL;
        }
        if (at - first > 3 || at - first < (group == 0 ? 1 : 2) || *text.data == '0') {
            return NULL;
        }
    }
}

static double read_grouped(api_bytes text, char mark) {
    char plain[LONGEST_NUMBER] = "";
    char *out = plain;
    const char *at = ungroup(text, mark == '.' ? ',' : '.', &out);
    if (!at || *text.data == '-' || *text.data == '+') {
        return NAN;
    }
    for (; at < text.data + text.size; at++) {
        *out++ = (char)(*at == mark ? '.' : *at == '.' ? '?' : *at);
    }
    long decimals = 0;
    return read_plain((api_bytes){plain, (size_t)(out - plain)}, &decimals);
}

/* Digits, and then a percent sign or a short word. A date such as 05.01.2020 has neither. */
static bool is_measure(const char *text) {
    size_t size = strspn(text, "0123456789.,-");
    if (size == 0 || !is_digit(text[size - 1])) {
        return false;
    }
    const char *unit = text + size;
    return *unit && strlen(unit) <= 5 && !strpbrk(unit, "0123456789") &&
           (*unit == '%' || *unit == ' ' || *unit == '?' || memchr(text, '.', size));
}

static cell_reading read_decorated(api_bytes text) {
    char ascii[LONGEST_NUMBER + 1] = "";
    size_t size = 0;
    while (text.size > 0) {
        ascii[size++] = take_ascii(&text);
    }
    api_bytes bare = {ascii, size};
    double sign = strip_signs(&bare);
    cell_reading reading = {CELL_PLAIN, false, 0 + sign * read_grouped(bare, '.'),
                            0 + sign * read_grouped(bare, ',')};
    if (isnan(reading.by_point) && isnan(reading.by_comma)) {
        reading.kind = is_measure(ascii) ? CELL_MEASURE : CELL_TEXT;
    } else if (isnan(reading.by_point) || isnan(reading.by_comma)) {
        reading.kind = isnan(reading.by_point) ? CELL_COMMA : CELL_POINT;
    } else if (reading.by_point != reading.by_comma) {
        reading.kind = strchr(ascii, '.') ? CELL_DOUBTFUL_POINT : CELL_DOUBTFUL_COMMA;
    }
    return reading;
}

static bool is_short_word(api_bytes text, const char *const *words) {
    return text.size < 8 && (text.size == 0 || !is_digit(*text.data)) && api_is_one_of(text, words);
}

bool cell_is_blank(const table_cell *cell) {
    static const char *const spellings[] = {
        "",     "na",      "n/a",   "n.a.",   "nan",   "null",   "<na>",    "\\n", "?",
        "#n/a", "#div/0!", "#ref!", "#name?", "#num!", "#null!", "#value!", "#nv", NULL,
    };
    return is_short_word(cell->text, spellings);
}

bool cell_has_digit(api_bytes text) {
    for (size_t i = 0; i < text.size; i++) {
        if (is_digit(text.data[i]) || text.data[i] == '\xef') {
            return true;
        }
    }
    return false;
}

__attribute__((noinline)) static cell_reading read_word(const table_cell *cell) {
    static const char *const gaps[] = {"none", "nil", "missing", "-nan",   "-", "--",
                                       ".",    "..",  "\u2013",  "\u2014", NULL};
    if (cell_is_blank(cell) || is_short_word(cell->text, gaps)) {
        return (cell_reading){CELL_MISSING, false, NAN, NAN};
    }
    if (cell->text.size > LONGEST_NUMBER || isalpha((unsigned char)*cell->text.data) ||
        !cell_has_digit(cell->text)) {
        return (cell_reading){CELL_TEXT, false, NAN, NAN};
    }
    return read_decorated(cell->text);
}

/* Whether a plain number with three decimals could be a thousands point between whole digits. */
static bool may_be_grouped(api_bytes text) {
    size_t sign = !is_digit(*text.data) && *text.data != '.';
    size_t whole = text.size - sign - 4;
    return whole >= 1 && whole <= 3 && text.data[sign] != '0' && text.data[sign + whole] == '.';
}

cell_reading cell_read(const table_cell *cell) {
    long decimals = 0;
    double value = read_plain(cell->text, &decimals);
    if (isnan(value)) {
        return read_word(cell);
    }
    if (cell->literal || decimals < 0) {
        return (cell_reading){CELL_PLAIN, false, value, value};
    }
    if (decimals == 3 && may_be_grouped(cell->text)) {
        return (cell_reading){CELL_DOUBTFUL_POINT, false, value, round(1000 * value)};
    }
    return (cell_reading){CELL_POINT, false, value, NAN};
}
