#include "server/timestamp.h"

#include <time.h>

/* Fills the digits that end at `last`. Every poll writes three times, and printf would be a large
 * part of its cost. */
static void put_digits(char *last, int value) {
    for (; value > 0 && *last == '0'; value /= 10) {
        *last-- = (char)('0' + value % 10);
    }
}

void timestamp_member(api_text *json, const char *key, int64_t milliseconds) {
    api_text_key(json, key);
    time_t seconds = milliseconds / 1000;
    struct tm utc;
    if (milliseconds <= 0 || !gmtime_r(&seconds, &utc)) {
        api_text_add(json, "null");
        return;
    }
    char text[] = "\"0000-00-00T00:00:00.000Z\"";
    put_digits(text + 4, utc.tm_year + 1900);
    put_digits(text + 7, utc.tm_mon + 1);
    put_digits(text + 10, utc.tm_mday);
    put_digits(text + 13, utc.tm_hour);
    put_digits(text + 16, utc.tm_min);
    put_digits(text + 19, utc.tm_sec);
    put_digits(text + 23, (int)(milliseconds % 1000));
    api_text_add(json, text);
}
