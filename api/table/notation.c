/* Numbers in a notation of their own: percentages, angles, dates and times. */
#include "api/table/cell.h"

#include <math.h>
#include <string.h>

#define LONGEST_NOTATION 64

/* The signs that may follow degrees, minutes and seconds. Word processors curl the quotes. */
static const char *const marks[3][7] = {
    {"°", "º", "˚", "deg", ":", NULL},
    {"'", "′", "’", "´", ":", NULL},
    {"\"", "''", "″", "”", "′′", "’’", NULL},
};

/* Cuts the first of the signs that begins the text, and the spaces after it. */
static bool take_sign(api_bytes *text, const char *const *signs) {
    for (; *signs; signs++) {
        size_t size = strlen(*signs);
        if (text->size >= size && memcmp(text->data, *signs, size) == 0) {
            *text = api_trim((api_bytes){text->data + size, text->size - size});
            return true;
        }
    }
    return false;
}

/* Cuts one of the characters from either end of the text, and returns it; or 0. */
static char take_outer(api_bytes *text, const char *characters) {
    for (size_t last = 0; last < 2 && text->size > 1; last++) {
        char c = text->data[last * (text->size - 1)];
        if (c && strchr(characters, c)) {
            *text = api_trim((api_bytes){text->data + !last, text->size - 1});
            return c;
        }
    }
    return 0;
}

/* Nobody separates thousands in an angle, so 12,345 has a
 * decimal comma there. */
static cell_reading read_fraction(api_bytes text) {
    cell_reading number = cell_read(&(table_cell){text, false});
    if (number.kind == CELL_DOUBTFUL_POINT) {
        return (cell_reading){CELL_POINT, false, number.by_point, NAN};
    }
    if (number.kind == CELL_DOUBTFUL_COMMA) {
        return (cell_reading){CELL_COMMA, false, NAN, number.by_comma};
    }
    return number;
}

static bool read_percent(api_bytes text, cell_reading *reading) {
    char bracketed[LONGEST_NOTATION];
    if (!memchr(text.data, '%', text.size)) {
        return false;
    }
    if (text.size > 2 && memcmp(text.data + text.size - 2, "%)", 2) == 0) {
        *(char *)mempcpy(bracketed, text.data, text.size - 2) = ')';
        text = (api_bytes){bracketed, text.size - 1};
    } else if (!take_outer(&text, "%")) {
        return false;
    }
    cell_reading number = cell_read(&(table_cell){text, false});
    if (cell_is_number(number.kind)) {
        *reading = (cell_reading){number.kind, number.by_point != 0 && number.by_comma != 0,
                                  number.by_point / 100, number.by_comma / 100};
    }
    return true;
}

static cell_reading take_number(api_bytes *text) {
    size_t size = 0;
    while (size < text->size && text->data[size] && strchr("0123456789.,", text->data[size])) {
        size++;
    }
    cell_reading number = read_fraction((api_bytes){text->data, size});
    *text = api_trim((api_bytes){text->data + size, text->size - size});
    return number;
}

/* Degrees, minutes and seconds, of which only the last given may have decimals. */
static bool read_sexagesimal(api_bytes text, double sign, cell_reading *angle) {
    double whole = 0;
    double unit = 1;
    for (size_t part = 0; part < 3; part++) {
        cell_reading number = take_number(&text);
        double value = fmax(number.by_point, number.by_comma);
        if (!cell_is_number(number.kind) || (part > 0 && value > 60)) {
            return false;
        }
        take_sign(&text, marks[part]);
        if (text.size == 0) {
            *angle = (cell_reading){number.kind, false, 0 + sign * (whole + number.by_point / unit),
                                    0 + sign * (whole + number.by_comma / unit)};
            return true;
        }
        if (number.kind != CELL_PLAIN) {
            return false;
        }
        whole += value / unit;
        unit *= 60;
    }
    return false;
}

/* All its forms are of two bytes. */
static bool has_degree_sign(api_bytes text) {
    for (size_t i = 0; i + 1 < text.size; i++) {
        if ((text.data[i] & 0x80) && take_sign(&(api_bytes){text.data + i, 2}, marks[0])) {
            return true;
        }
    }
    return false;
}

static bool read_angle(api_bytes text, bool geographic, cell_reading *reading) {
    static const char *const minus[] = {"-", "\u2212", "\u2013", NULL};
    static const char *const plus[] = {"+", NULL};
    if (!geographic && !has_degree_sign(text)) {
        return false;
    }
    char hemisphere = take_outer(&text, "NSEWnsew");
    bool negative = hemisphere ? strchr("SWsw", hemisphere) != NULL
                               : !take_sign(&text, plus) && take_sign(&text, minus);
    return read_sexagesimal(text, negative ? -1 : 1, reading);
}

cell_reading cell_read_notation(api_bytes text, cell_kind kind, bool geographic,
                                date_reading *date) {
    cell_reading reading = {kind, false, NAN, NAN};
    if (text.size == 3 && memcmp(text.data, "NaT", 3) == 0) {
        reading.kind = CELL_MISSING; /* pandas' missing date */
    } else if (text.size <= LONGEST_NOTATION && cell_has_digit(text) &&
               !read_percent(text, &reading) && !read_angle(text, geographic, &reading) &&
               date_read(text, date)) {
        reading.kind = date->time_only ? CELL_TIME : CELL_DATE;
    }
    return reading;
}
