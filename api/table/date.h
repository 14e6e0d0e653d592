/* Dates and times as people write them. A date counts as days since 1970-01-01 UTC, in the
 * proleptic Gregorian calendar, and a time as a fraction of a day. */
#ifndef API_TABLE_DATE_H
#define API_TABLE_DATE_H

#include "api/names.h"

#define DATE_SECONDS_PER_DAY 86400

/* The order of day, month and year where all three are numbers. */
typedef enum date_order {
    DATE_DMY,
    DATE_MDY,
    DATE_YMD,
    DATE_ORDERS
} date_order;

extern const char *const date_order_names[DATE_ORDERS + 1]; /* "dmy" and so on, then NULL */

typedef struct date_reading {
    double days[DATE_ORDERS]; /* under each order; NAN where that gives no date */
    bool time_only;
    bool short_year;    /* of two digits, taken to be from 1969 to 2068 */
    bool year_may_lead; /* 24-01-05, whereas 24/01/05 is by custom a date in 2005 */
} date_reading;

/* False unless the text is a date under some order, or a time. Without a zone it is in UTC. A
 * week, a month or a quarter counts as its first day. */
bool date_read(api_bytes text, date_reading *reading);

/* ISO 8601, to the millisecond: 2024-01-05 at midnight, else as in 2024-01-05T12:30:00Z. Days
 * outside the years 0 to 9999 are written as a number. */
api_phrase date_write(double days);

/* A time of day or a duration, as in 12:30:00. */
api_phrase date_write_time(double days);

#endif
