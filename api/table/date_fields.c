#include "api/table/date_fields.h"

#include <math.h>

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static bool is_letter(char c) {
    return (unsigned char)c >= 0x80 || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z');
}

/* The bytes of the space at `at`, or 0. Browsers put a narrow no-break space before AM and PM. */
static inline size_t space_at(const char *at, const char *end) {
    if (!(*at & 0x80)) {
        return *at == ' ';
    }
    if (end - at >= 3 && memcmp(at, "\u202f", 3) == 0) {
        return 3;
    }
    return end - at >= 2 && memcmp(at, "\u00a0", 2) == 0 ? 2 : 0;
}

static date_field take_field(const char *at, const char *end, char sign) {
    date_field f = {.text = {at, 0}, .sign = sign};
    for (; at < end && is_digit(*at); at++) {
        f.number = ++f.digits <= 9 ? 10 * f.number + (*at - '0') : f.number;
    }
    while (f.digits == 0 && at < end && is_letter(*at) && space_at(at, end) == 0) {
        at++;
    }
    f.text.size = (size_t)(at - f.text.data);
    return f;
}

bool date_cut_fields(api_bytes text, date_fields *fields) {
    const char *end = text.data + text.size;
    char sign = 0;
    for (const char *at = text.data; at < end;) {
        size_t space = space_at(at, end);
        if (space > 0) {
            sign = (char)(sign ? sign : ' ');
            at += space;
        } else if ((*at >= '+' && *at <= '/') || *at == ':') {
            sign = *at++;
        } else if ((is_digit(*at) || is_letter(*at)) && fields->count < DATE_MOST_FIELDS) {
            fields->at[fields->count] = take_field(at, end, sign);
            at += fields->at[fields->count++].text.size;
            sign = 0;
        } else {
            return false;
        }
    }
    return fields->at[0].sign == 0 && (sign == 0 || sign == '.');
}

void date_remove_fields(date_fields *fields, size_t first, size_t count) {
    memmove(fields->at + first, fields->at + first + count,
            (fields->count - first - count) * sizeof(date_field));
    fields->count -= count;
    memset(fields->at + fields->count, 0, count * sizeof(date_field));
}

/* Takes AM or PM, also as a.m., and returns the hours that it adds; -1 if there is neither. */
static int take_meridiem(const date_field **f) {
    const date_field *first = *f;
    bool dotted = (date_says(first, "a") || date_says(first, "p")) && date_says(first + 1, "m");
    if (!dotted && !date_says(first, "am") && !date_says(first, "pm")) {
        return -1;
    }
    *f += 1 + dotted;
    return (*first->text.data | 0x20) == 'p' ? 12 : 0;
}

/* Takes a zone's name, an offset or both, and returns the minutes east of Greenwich. The names are
 * those of RFC 5322 and of central Europe. */
static int take_zone(const date_field **f) {
    static const struct {
        const char *name;
        int hours;
    } zones[] = {{"Z", 0},    {"UTC", 0},  {"GMT", 0},  {"CET", 1},  {"CEST", 2},
                 {"EST", -5}, {"EDT", -4}, {"CST", -6}, {"CDT", -5}, {"MST", -7},
                 {"MDT", -6}, {"PST", -8}, {"PDT", -7}};
    int minutes = 0;
    for (size_t i = 0; (*f)->text.size > 0 && i < sizeof zones / sizeof *zones; i++) {
        if (date_says(*f, zones[i].name)) {
            minutes = 60 * zones[i].hours;
            ++*f;
            break;
        }
    }
    const date_field *offset = *f;
    bool colon = offset[1].sign == ':' && offset[1].digits == 2;
    int hours = offset->digits == 4 ? offset->number / 100 : offset->number;
    int rest = offset->digits == 4 ? offset->number % 100 : colon ? offset[1].number : 0;
    if ((offset->sign != '+' && offset->sign != '-') || offset->digits == 0 || hours > 14) {
        return minutes;
    }
    *f += 1 + colon;
    return (offset->sign == '-' ? -1 : 1) * (60 * hours + rest);
}

/* Takes ":07", and returns -1 if that is not what follows. */
static int take_sixtieths(const date_field **f) {
    bool found = (*f)->sign == ':' && (*f)->digits == 2 && (*f)->number <= 60;
    return found ? (*f)++->number : -1;
}

static double take_fraction(const date_field **f) {
    if (((*f)->sign != '.' && (*f)->sign != ',') || (*f)->digits == 0 ||
        !is_digit((*f)->text.data[-2])) {
        return 0;
    }
    const date_field *fraction = (*f)++;
    return fraction->number / pow(10, fmin(fraction->digits, 9));
}

/* The seconds since midnight UTC of the time that begins at *f, or NAN. Without a date, hours with
 * minutes and seconds may run past a day, whereas 59:30 is more likely minutes and seconds. */
static double take_time(const date_field **f, bool dated) {
    int hours = (*f)++->number;
    int minutes = take_sixtieths(f);
    int seconds = minutes < 0 ? -1 : take_sixtieths(f);
    double rest = seconds < 0 ? 0 : seconds + take_fraction(f);
    int meridiem = take_meridiem(f);
    if ((*f)->sign == ':' || minutes == 60 || (meridiem >= 0 ? hours > 12 : minutes < 0) ||
        (hours > 24 && (dated || seconds < 0))) {
        return NAN;
    }
    hours = meridiem < 0 ? hours : hours % 12 + meridiem;
    return 3600.0 * hours + 60.0 * (fmax(minutes, 0) - (dated ? take_zone(f) : 0)) + rest;
}

/* SAS joins the time to the year by a colon, and web servers' logs do too. */
double date_remove_time(date_fields *fields) {
    for (size_t i = 0; i + 1 < fields->count; i++) {
        const date_field *f = &fields->at[i];
        const date_field *next = f + 1;
        if (f->digits >= 1 && f->digits <= 3 && (next->sign == ':' || take_meridiem(&next) >= 0)) {
            double seconds = take_time(&f, i > 0);
            date_remove_fields(fields, i, (size_t)(f - fields->at) - i);
            return seconds;
        }
    }
    return 0;
}

double date_take_compact_time(const date_field **f) {
    if (!date_says(*f, "t") || (*f)[1].digits != 6) {
        return 0;
    }
    int hours = (*f)[1].number / 10000;
    int minutes = (*f)[1].number / 100 % 100;
    int seconds = (*f)[1].number % 100;
    *f += 2;
    double rest = seconds + take_fraction(f);
    return hours <= 24 && minutes < 60 && seconds <= 60
               ? 3600.0 * hours + 60 * (minutes - take_zone(f)) + rest
               : NAN;
}
