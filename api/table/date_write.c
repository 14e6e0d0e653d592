#include "api/table/date.h"

#include <math.h>
#include <stdio.h>
#include <time.h>

#define FIRST_DAY (-719528) /* 0000-01-01 */
#define LAST_DAY 2932896    /* 9999-12-31 */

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
