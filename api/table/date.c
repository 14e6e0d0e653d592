/* A cell is cut into fields, each a number or a word. The time is taken out of them, and the two or
 * three that remain are the date. strptime would need a format and a locale for each spelling, and
 * lets February have 31 days. */
#include "api/table/date.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <time.h>

#define LONGEST_DATE 64
#define MOST_FIELDS 16
#define FIRST_SHORT_YEAR 69 /* as in POSIX */
#define FIRST_DAY (-719528) /* 0000-01-01 */
#define LAST_DAY 2932896    /* 9999-12-31 */

const char *const date_order_names[DATE_ORDERS + 1] = {"dmy", "mdy", "ymd", NULL};

typedef struct field {
    api_bytes text;
    int digits; /* 0 in a word */
    int number; /* of the first nine digits */
    char sign;  /* the punctuation before it, else ' ' after a space, else 0 */
} field;

/* Empty fields follow the last, so that a reader may look ahead. */
typedef struct field_list {
    field at[MOST_FIELDS + 4];
    size_t count;
} field_list;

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

static field take_field(const char *at, const char *end, char sign) {
    field f = {.text = {at, 0}, .sign = sign};
    for (; at < end && is_digit(*at); at++) {
        f.number = ++f.digits <= 9 ? 10 * f.number + (*at - '0') : f.number;
    }
    while (f.digits == 0 && at < end && is_letter(*at) && space_at(at, end) == 0) {
        at++;
    }
    f.text.size = (size_t)(at - f.text.data);
    return f;
}

static bool cut_fields(api_bytes text, field_list *fields) {
    const char *end = text.data + text.size;
    char sign = 0;
    for (const char *at = text.data; at < end;) {
        size_t space = space_at(at, end);
        if (space > 0) {
            sign = (char)(sign ? sign : ' ');
            at += space;
        } else if ((*at >= '+' && *at <= '/') || *at == ':') {
            sign = *at++;
        } else if ((is_digit(*at) || is_letter(*at)) && fields->count < MOST_FIELDS) {
            fields->at[fields->count] = take_field(at, end, sign);
            at += fields->at[fields->count++].text.size;
            sign = 0;
        } else {
            return false;
        }
    }
    return fields->at[0].sign == 0 && (sign == 0 || sign == '.');
}

static inline bool says(const field *f, const char *word) {
    return f->text.size == strlen(word) && strncasecmp(f->text.data, word, f->text.size) == 0;
}

static void remove_fields(field_list *fields, size_t first, size_t count) {
    memmove(fields->at + first, fields->at + first + count,
            (fields->count - first - count) * sizeof(field));
    fields->count -= count;
    memset(fields->at + fields->count, 0, count * sizeof(field));
}

/* Takes AM or PM, also as a.m., and returns the hours that it adds; -1 if there is neither. */
static int take_meridiem(const field **f) {
    const field *first = *f;
    bool dotted = (says(first, "a") || says(first, "p")) && says(first + 1, "m");
    if (!dotted && !says(first, "am") && !says(first, "pm")) {
        return -1;
    }
    *f += 1 + dotted;
    return (*first->text.data | 0x20) == 'p' ? 12 : 0;
}

/* Takes a zone's name, an offset or both, and returns the minutes east of Greenwich. The names are
 * those of RFC 5322 and of central Europe. */
static int take_zone(const field **f) {
    static const struct {
        const char *name;
        int hours;
    } zones[] = {{"Z", 0},    {"UTC", 0},  {"GMT", 0},  {"CET", 1},  {"CEST", 2},
                 {"EST", -5}, {"EDT", -4}, {"CST", -6}, {"CDT", -5}, {"MST", -7},
                 {"MDT", -6}, {"PST", -8}, {"PDT", -7}};
    int minutes = 0;
    for (size_t i = 0; (*f)->text.size > 0 && i < sizeof zones / sizeof *zones; i++) {
        if (says(*f, zones[i].name)) {
            minutes = 60 * zones[i].hours;
            ++*f;
            break;
        }
    }
    const field *offset = *f;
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
static int take_sixtieths(const field **f) {
    bool found = (*f)->sign == ':' && (*f)->digits == 2 && (*f)->number <= 60;
    return found ? (*f)++->number : -1;
}

static double take_fraction(const field **f) {
    if (((*f)->sign != '.' && (*f)->sign != ',') || (*f)->digits == 0 ||
        !is_digit((*f)->text.data[-2])) {
        return 0;
    }
    const field *fraction = (*f)++;
    return fraction->number / pow(10, fmin(fraction->digits, 9));
}

/* The seconds since midnight UTC of the time that begins at *f, or NAN. Without a date, hours with
 * minutes and seconds may run past a day, whereas 59:30 is more likely minutes and seconds. */
static double take_time(const field **f, bool dated) {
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

/* Removes the time from the fields, and returns its seconds: 0 if there is none, NAN if it is
 * malformed. SAS joins it to the year by a colon, and web servers' logs do too. */
static double remove_time(field_list *fields) {
    for (size_t i = 0; i + 1 < fields->count; i++) {
        const field *f = &fields->at[i];
        const field *next = f + 1;
        if (f->digits >= 1 && f->digits <= 3 && (next->sign == ':' || take_meridiem(&next) >= 0)) {
            double seconds = take_time(&f, i > 0);
            remove_fields(fields, i, (size_t)(f - fields->at) - i);
            return seconds;
        }
    }
    return 0;
}

/* Weekdays, the endings of ordinals, and words that go with the parts. */
static void remove_fillers(field_list *fields) {
    static const char *const fillers[] = {
        "t",      "st",  "nd",     "rd",      "th",        "er",       "utc",    "uhr",
        "of",     "at",  "de",     "mon",     "tue",       "wed",      "thu",    "fri",
        "sat",    "sun", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday",
        "sunday", "年",  "月",     "日",      "년",        "월",       "일",     NULL};
    for (size_t i = fields->count; fields->count > 2 && i-- > 0;) {
        if (fields->at[i].digits == 0 && api_is_one_of(fields->at[i].text, fillers)) {
            remove_fields(fields, i, 1);
        }
    }
}

/* The month, from 1, whose name begins with the word's three or more letters, or else 0. The names
 * are English, German, French, Spanish, Italian, Portuguese and Dutch. */
static int month_of(const field *word) {
    static const char *const months[12] = {
        " january januar jänner janvier enero gennaio janeiro januari",
        " february februar février fevrier febrero febbraio fevereiro februari",
        " march märz mrz mars marzo março maart mrt",
        " april avril abril aprile",
        " may mai mayo maggio maio mei",
        " june juni juin junio giugno junho",
        " july juli juillet julio luglio julho",
        " august août aout agosto augustus",
        " september septembre septiembre settembre setembro",
        " october oktober octobre octubre ottobre outubro",
        " november novembre noviembre novembro",
        " december dezember décembre decembre diciembre dicembre dezembro",
    };
    char sought[LONGEST_DATE + 1] = " ";
    for (size_t i = 0; i < word->text.size; i++) {
        sought[i + 1] = (char)tolower((unsigned char)word->text.data[i]);
    }
    int month = 0;
    for (int i = 0; word->text.size >= 3 && i < 12; i++) {
        month = !strstr(months[i], sought) ? month : month == 0 ? i + 1 : -1;
    }
    return month < 0 ? 0 : month;
}

/* The days since 1970, or NAN if there is no such date. Years are counted from March, so that a
 * leap day is a year's last. */
static double civil_days(int year, int month, int day) {
    static const int lengths[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    bool leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    if (year < 1 || month < 1 || month > 12 || day < 1 ||
        day > lengths[month - 1] + (month == 2 && leap)) {
        return NAN;
    }
    int years = year - (month <= 2);
    int since_march = (153 * ((month + 9) % 12) + 2) / 5 + day - 1;
    int days = 365 * years + years / 4 - years / 100 + years / 400 + since_march;
    return days - 719468;
}

/* Each of these is 0 if the field cannot be one. */
static int year_in(const field *f) {
    if (f->digits == 2) {
        return f->number + (f->number < FIRST_SHORT_YEAR ? 2000 : 1900);
    }
    return f->digits == 4 ? f->number : 0;
}

static int day_in(const field *f) {
    return f->digits <= 2 ? f->number : 0;
}

static int month_in(const field *f) {
    return f->digits > 0 ? day_in(f) : month_of(f);
}

static double days_of(const field *year, const field *month, const field *day) {
    return civil_days(year_in(year), month_in(month), day_in(day));
}

static void set_days(date_reading *reading, double days) {
    for (date_order order = 0; order < DATE_ORDERS; order++) {
        reading->days[order] = days;
    }
}

/* Three numbers need one kind of sign between them. 1.2.10 is a version, and 1 2 2024 a list. */
static void read_numbers(const field *f, date_reading *reading) {
    bool short_year = f[0].digits != 4 && f[2].digits != 4;
    bool padded = f[0].digits == 2 && f[1].digits == 2;
    bool spelled_out = f[0].digits == 4 && !isascii(f[0].text.data[4]); /* 2024年1月5日 */
    if (!spelled_out && (f[1].sign != f[2].sign || !f[1].sign || !strchr("-/.", f[1].sign) ||
                         (short_year && f[1].sign != '/' && !padded))) {
        return;
    }
    if (f[0].digits == 4) {
        set_days(reading, days_of(f, f + 1, f + 2));
        return;
    }
    reading->days[DATE_DMY] = days_of(f + 2, f + 1, f);
    reading->days[DATE_MDY] = days_of(f + 2, f, f + 1);
    reading->days[DATE_YMD] = days_of(f, f + 1, f + 2);
    reading->short_year = short_year;
    reading->year_may_lead = f[1].sign == '-';
}

/* The first day of a quarter, a month or an ISO week: 2024Q1, 2024M01, 2024-W01. The first week is
 * the one with 4 January, and 1970-01-05 was a Monday. */
static double period_days(int year, const field *letter, int number) {
    if (!says(letter, "w")) {
        return civil_days(year,
                          says(letter, "q")   ? 3 * number - 2
                          : says(letter, "m") ? number
                                              : 0,
                          1);
    }
    double monday = 4 + 7 * floor((civil_days(year, 1, 4) - 4) / 7);
    return number >= 1 && number <= 53 ? monday + 7 * (number - 1) : NAN;
}

static void read_three(const field *f, date_reading *reading) {
    if (f[0].digits == 4 && f[1].digits == 0 && f[1].text.size == 1) {
        set_days(reading, period_days(f[0].number, f + 1, day_in(f + 2)));
    } else if (says(f, "q") && f[2].digits == 4) {
        set_days(reading, period_days(f[2].number, f, day_in(f + 1)));
    } else if (f[0].digits > 0 && f[1].digits > 0) {
        read_numbers(f, reading);
    } else if (f[0].digits == 4) {
        set_days(reading, days_of(f, f + 1, f + 2));
    } else {
        set_days(reading, f[0].digits ? days_of(f + 2, f + 1, f) : days_of(f + 2, f, f + 1));
        reading->short_year = f[2].digits == 2;
        if (reading->short_year && f[0].digits == 2) {
            reading->days[DATE_YMD] = days_of(f, f + 1, f + 2);
        }
    }
}

/* Part numbers have the form of 1234-05 too. */
static bool is_likely_year(int year) {
    return year >= 1700 && year < 2200;
}

/* A month and its year. Spreadsheets write Jan-24 for that, and 24-Jan for a day. */
static void read_two(const field *f, date_reading *reading) {
    const field *year = f + (f[0].digits != 4);
    const field *month = f + (f[0].digits == 4);
    bool joined = f[1].sign == '/' || (f[1].sign == '-' && month->digits == 2) ||
                  (year == f && !isascii(f->text.data[4]));
    reading->short_year = f[0].digits == 0 && f[1].sign == '-' && f[1].digits == 2;
    if (reading->short_year ||
        (year->digits == 4 && is_likely_year(year->number) && (joined || month->digits == 0))) {
        set_days(reading, civil_days(year_in(year), month_in(month), 1));
    }
}

/* ISO 8601's basic form: 20240105, or 20240105T123000Z. */
static bool read_compact(const field_list *fields, date_reading *reading) {
    const field *f = fields->at;
    const field *end = f + 1;
    double seconds = 0;
    if (says(f + 1, "t") && f[2].digits == 6) {
        int hours = f[2].number / 10000;
        int minutes = f[2].number / 100 % 100;
        end = f + 3;
        seconds = f[2].number % 100 + take_fraction(&end);
        seconds += hours <= 24 && minutes < 60 && seconds < 61
                       ? 3600.0 * hours + 60 * (minutes - take_zone(&end))
                       : NAN;
    }
    int year = f->number / 10000;
    set_days(reading, civil_days(year, f->number / 100 % 100, f->number % 100) +
                          seconds / DATE_SECONDS_PER_DAY);
    return is_likely_year(year) && end == f + fields->count && !isnan(reading->days[0]);
}

bool date_read(api_bytes text, date_reading *reading) {
    field_list fields = {0};
    *reading = (date_reading){.days = {NAN, NAN, NAN}};
    if (text.size > LONGEST_DATE || !cut_fields(text, &fields) || fields.count == 0) {
        return false;
    }
    if (fields.at[0].digits == 8) {
        return read_compact(&fields, reading);
    }
    double time = remove_time(&fields) / DATE_SECONDS_PER_DAY;
    reading->time_only = fields.count == 0;
    remove_fillers(&fields);
    if (reading->time_only) {
        set_days(reading, 0);
    } else if (fields.count == 2 && time == 0) {
        read_two(fields.at, reading);
    } else if (fields.count == 3) {
        read_three(fields.at, reading);
    }
    bool valid = false;
    for (date_order order = 0; order < DATE_ORDERS; order++) {
        reading->days[order] += time;
        valid |= !isnan(reading->days[order]);
    }
    return valid;
}

static api_phrase write_number(double days) {
    api_phrase phrase;
    snprintf(phrase.text, sizeof phrase.text, "%.17g", days);
    return phrase;
}

api_phrase date_write_time(double days) {
    if (!(days >= 0 && days <= LAST_DAY)) {
        return write_number(days);
    }
    long long millis = llround(days * DATE_SECONDS_PER_DAY * 1000);
    api_phrase phrase;
    int size = snprintf(phrase.text, sizeof phrase.text, "%02lld:%02lld:%02lld.%03lld",
                        millis / 3600000, millis / 60000 % 60, millis / 1000 % 60, millis % 1000);
    phrase.text[millis % 1000 == 0 ? size - 4 : size] = '\0';
    return phrase;
}

api_phrase date_write(double days) {
    const double millis_per_day = DATE_SECONDS_PER_DAY * 1000.0;
    double rounded = round(days * millis_per_day) / millis_per_day;
    if (!(rounded >= FIRST_DAY && rounded < LAST_DAY + 1)) {
        return write_number(days);
    }
    time_t midnight = (time_t)floor(rounded) * DATE_SECONDS_PER_DAY;
    struct tm civil;
    gmtime_r(&midnight, &civil);
    api_phrase phrase;
    int size = snprintf(phrase.text, sizeof phrase.text, "%04d-%02d-%02d", civil.tm_year + 1900,
                        civil.tm_mon + 1, civil.tm_mday);
    if (rounded > floor(rounded)) {
        snprintf(phrase.text + size, sizeof phrase.text - (size_t)size, "T%.12sZ",
                 date_write_time(rounded - floor(rounded)).text);
    }
    return phrase;
}
