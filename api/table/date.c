/* A cell is cut into fields, each a number or a word. The time is taken out of them, and the two or
 * three that remain are the date. strptime would need a format and a locale for each spelling, and
 * lets February have 31 days. */
#include "api/table/date.h"

#include "api/table/date_fields.h"

#include <ctype.h>
#include <math.h>

#define LONGEST_DATE 64
#define FIRST_SHORT_YEAR 69 /* as in POSIX */

const char *const date_order_names[DATE_ORDERS + 1] = {"dmy", "mdy", "ymd", NULL};

/* Weekdays, the endings of ordinals, and words that go with the parts. */
static void remove_fillers(date_fields *fields) {
    static const char *const fillers[] = {
        "t",      "st",  "nd",     "rd",      "th",        "er",       "utc",    "uhr",
        "of",     "at",  "de",     "mon",     "tue",       "wed",      "thu",    "fri",
        "sat",    "sun", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday",
        "sunday", "年",  "月",     "日",      "년",        "월",       "일",     NULL};
    for (size_t i = fields->count; fields->count > 2 && i-- > 0;) {
        if (fields->at[i].digits == 0 && api_is_one_of(fields->at[i].text, fillers)) {
            date_remove_fields(fields, i, 1);
        }
    }
}

/* The month, from 1, whose name begins with the word's three or more letters, or else 0. The names
 * are English, German, French, Spanish, Italian, Portuguese and Dutch. */
static int month_of(const date_field *word) {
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
static int year_in(const date_field *f) {
    if (f->digits == 2) {
        return f->number + (f->number < FIRST_SHORT_YEAR ? 2000 : 1900);
    }
    return f->digits == 4 ? f->number : 0;
}

static int day_in(const date_field *f) {
    return f->digits <= 2 ? f->number : 0;
}

static int month_in(const date_field *f) {
    return f->digits > 0 ? day_in(f) : month_of(f);
}

static double days_of(const date_field *year, const date_field *month, const date_field *day) {
    return civil_days(year_in(year), month_in(month), day_in(day));
}

static void set_days(date_reading *reading, double days) {
    for (date_order order = 0; order < DATE_ORDERS; order++) {
        reading->days[order] = days;
    }
}

/* Three numbers need one kind of sign between them. 1.2.10 is a version, and 1 2 2024 a list. */
static void read_numbers(const date_field *f, date_reading *reading) {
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
static double period_days(int year, const date_field *letter, int number) {
    if (!date_says(letter, "w")) {
        return civil_days(year,
                          date_says(letter, "q")   ? 3 * number - 2
                          : date_says(letter, "m") ? number
                                                   : 0,
                          1);
    }
    double monday = 4 + 7 * floor((civil_days(year, 1, 4) - 4) / 7);
    return number >= 1 && number <= 53 ? monday + 7 * (number - 1) : NAN;
}

static void read_three(const date_field *f, date_reading *reading) {
    if (f[0].digits == 4 && f[1].digits == 0 && f[1].text.size == 1) {
        set_days(reading, period_days(f[0].number, f + 1, day_in(f + 2)));
    } else if (date_says(f, "q") && f[2].digits == 4) {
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
static void read_two(const date_field *f, date_reading *reading) {
    const date_field *year = f + (f[0].digits != 4);
    const date_field *month = f + (f[0].digits == 4);
    bool joined = f[1].sign == '/' || (f[1].sign == '-' && month->digits == 2) ||
                  (year == f && !isascii(f->text.data[4]));
    reading->short_year = f[0].digits == 0 && f[1].sign == '-' && f[1].digits == 2;
    if (reading->short_year ||
        (year->digits == 4 && is_likely_year(year->number) && (joined || month->digits == 0))) {
        set_days(reading, civil_days(year_in(year), month_in(month), 1));
    }
}

/* ISO 8601's basic form: 20240105, or 20240105T123000Z. */
static bool read_compact(const date_fields *fields, date_reading *reading) {
    const date_field *f = fields->at;
    const date_field *end = f + 1;
    double seconds = date_take_compact_time(&end);
    int year = f->number / 10000;
    set_days(reading, civil_days(year, f->number / 100 % 100, f->number % 100) +
                          seconds / DATE_SECONDS_PER_DAY);
    return is_likely_year(year) && end == f + fields->count && !isnan(reading->days[0]);
}

bool date_read(api_bytes text, date_reading *reading) {
    date_fields fields = {0};
    *reading = (date_reading){.days = {NAN, NAN, NAN}};
    if (text.size > LONGEST_DATE || !date_cut_fields(text, &fields) || fields.count == 0) {
        return false;
    }
    if (fields.at[0].digits == 8) {
        return read_compact(&fields, reading);
    }
    double time = date_remove_time(&fields) / DATE_SECONDS_PER_DAY;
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
