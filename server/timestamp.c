#include "server/timestamp.h"

#include <ctype.h>
#include <string.h>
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

/* These return the rest of the text, or NULL. */
static const char *read_clock(const char *text, struct tm *time, int *milliseconds) {
    text = strchr("Tt ", *text) ? strptime(text + 1, "%H:%M:%S", time) : NULL;
    if (!text || *text != '.' || !isdigit((unsigned char)text[1])) {
        return text;
    }
    for (int unit = 100; isdigit((unsigned char)*++text); unit /= 10) {
        *milliseconds += unit * (*text - '0');
    }
    return text;
}

static const char *read_offset(const char *text, int *seconds) {
    if (*text == 'Z' || *text == 'z') {
        return text + 1;
    }
    struct tm offset = {0};
    const char *rest = strchr("+- ", *text) ? strptime(text + 1, "%H:%M", &offset) : NULL;
    *seconds = (*text == '-' ? -60 : 60) * (60 * offset.tm_hour + offset.tm_min);
    return rest;
}

bool timestamp_read(const char *text, int64_t *milliseconds) {
    struct tm time = {0};
    int fraction = 0;
    int offset = 0;
    text = strptime(text, "%Y-%m-%d", &time);
    struct tm day = time;
    timegm(&day); /* turns a 30 February into March */
    text = text && *text ? read_clock(text, &time, &fraction) : text;
    text = text && *text ? read_offset(text, &offset) : text;
    if (!text || *text || day.tm_mon != time.tm_mon) {
        return false;
    }
    *milliseconds = 1000 * ((int64_t)timegm(&time) - offset) + fraction;
    return true;
}
