#include "server/cli/values.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

typedef struct unit {
    const char *suffix; /* NULL ends a list */
    double factor;
} unit;

/* Largest first. A value is shown in the first unit that divides it. */
static const unit count_units[] = {{"", 1}, {0}};
static const unit time_units[] = {{"d", 86400}, {"h", 3600}, {"m", 60}, {"s", 1}, {"", 1}, {0}};
static const unit byte_units[] = {{"G", 0x1p30},
                                  {"GB", 0x1p30},
                                  {"GiB", 0x1p30},
                                  {"M", 0x1p20},
                                  {"MB", 0x1p20},
                                  {"MiB", 0x1p20},
                                  {"K", 0x1p10},
                                  {"KB", 0x1p10},
                                  {"KiB", 0x1p10},
                                  {"", 1},
                                  {0}};

static bool read_number(const char *text, const unit *units, value_range range, double *number) {
    char *suffix = NULL;
    double digits = strtod(text, &suffix);
    while (units->suffix && strcasecmp(suffix, units->suffix) != 0) {
        units++;
    }
    *number = digits * units->factor;
    return suffix != text && units->suffix && *number >= range.least && *number <= range.most;
}

static void show_in(const unit *units, double number, char text[VALUE_TEXT_SIZE]) {
    while (units[1].suffix && (number == 0 || fmod(number, units->factor) != 0)) {
        units++;
    }
    snprintf(text, VALUE_TEXT_SIZE, "%.15g%s", number / units->factor, units->suffix);
}

static bool read_size(const char *text, const unit *units, value_range range, size_t *size) {
    double number = 0;
    bool valid = read_number(text, units, range, &number) && number == floor(number);
    *size = valid ? (size_t)number : *size;
    return valid;
}

static bool read_count(const char *text, value_range range, void *field) {
    return read_size(text, count_units, range, field);
}

static void show_count_number(double number, char text[VALUE_TEXT_SIZE]) {
    show_in(count_units, number, text);
}

static void show_count(const void *field, char text[VALUE_TEXT_SIZE]) {
    show_count_number((double)*(const size_t *)field, text);
}

static bool read_bytes(const char *text, value_range range, void *field) {
    return read_size(text, byte_units, range, field);
}

static void show_bytes_number(double number, char text[VALUE_TEXT_SIZE]) {
    show_in(byte_units, number, text);
}

static void show_bytes(const void *field, char text[VALUE_TEXT_SIZE]) {
    show_bytes_number((double)*(const size_t *)field, text);
}

static bool read_seconds(const char *text, value_range range, void *field) {
    return read_number(text, time_units, range, field);
}

static void show_seconds_number(double number, char text[VALUE_TEXT_SIZE]) {
    show_in(time_units, number, text);
}

static void show_seconds(const void *field, char text[VALUE_TEXT_SIZE]) {
    show_seconds_number(*(const double *)field, text);
}

static bool read_text(const char *text, value_range range, void *field) {
    (void)range;
    *(const char **)field = text;
    return *text != '\0';
}

static void show_text(const void *field, char text[VALUE_TEXT_SIZE]) {
    const char *value = *(const char *const *)field;
    snprintf(text, VALUE_TEXT_SIZE, "%s", value ? value : "");
}

static bool read_switch(const char *text, value_range range, void *field) {
    static const char *const words[] = {"false", "true", "0", "1", "no", "yes", "off", "on"};
    (void)range;
    for (size_t i = 0; i < sizeof words / sizeof *words; i++) {
        if (strcasecmp(text, words[i]) == 0) {
            *(bool *)field = i % 2;
            return true;
        }
    }
    return false;
}

static void show_switch(const void *field, char text[VALUE_TEXT_SIZE]) {
    snprintf(text, VALUE_TEXT_SIZE, "%s", *(const bool *)field ? "true" : "");
}

const value_kind value_text = {"a text that is not empty", read_text, show_text, NULL};
const value_kind value_switch = {"true or false", read_switch, show_switch, NULL};
const value_kind value_count = {"a whole number", read_count, show_count, show_count_number};
const value_kind value_bytes = {"a size such as 65536 or 64M", read_bytes, show_bytes,
                                show_bytes_number};
const value_kind value_seconds = {"a time such as 90, 15m or 7d", read_seconds, show_seconds,
                                  show_seconds_number};
