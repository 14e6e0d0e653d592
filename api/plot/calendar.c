#include "api/plot/calendar.h"

#include "api/table/date.h"

#include <math.h>
#include <time.h>

#define MINUTE 60.0
#define HOUR 3600.0
#define DAY ((double)DATE_SECONDS_PER_DAY)
#define MONTH (30.436875 * DAY)
#define YEAR (12 * MONTH)
#define FIRST_DAY (-354285.0) /* of the year 1000 */
#define LAST_DAY 2932896.0    /* of the year 9999 */
#define TEXT_WIDTH 1.3        /* of a date, over that of the number which `steps` allows for */

static const double step_seconds[] = {
    1,         5,         15,         30,         MINUTE,     5 * MINUTE,  15 * MINUTE, 30 * MINUTE,
    HOUR,      3 * HOUR,  6 * HOUR,   12 * HOUR,  DAY,        2 * DAY,     7 * DAY,     14 * DAY,
    MONTH,     2 * MONTH, 3 * MONTH,  6 * MONTH,  YEAR,       2 * YEAR,    5 * YEAR,    10 * YEAR,
    20 * YEAR, 50 * YEAR, 100 * YEAR, 200 * YEAR, 500 * YEAR, 2000 * YEAR, 5000 * YEAR};

/* The moment of tick number `index`, counted from 1970, or for months and years from the year 0. */
static time_t moment_of(double step, double index) {
    if (step < MONTH) {
        return (time_t)(index * step);
    }
    int months = (int)(index * round(step / MONTH));
    return timegm(&(struct tm){.tm_year = months / 12 - 1900, .tm_mon = months % 12, .tm_mday = 1});
}

static void name_moment(const plot_axis *axis, double step, time_t moment, char *text,
                        size_t room) {
    struct tm parts;
    gmtime_r(&moment, &parts);
    if (step >= MONTH) {
        strftime(text, room, step >= YEAR ? "%Y" : "%Y-%m", &parts);
    } else if (axis->dates && moment % DATE_SECONDS_PER_DAY == 0) {
        strftime(text, room, "%Y-%m-%d", &parts);
    } else {
        strftime(text, room, step >= MINUTE ? "%H:%M" : "%H:%M:%S", &parts);
    }
}

bool calendar_find_ticks(const plot_axis *axis, double steps, axis_ticks *ticks) {
    double span = (axis->high - axis->low) * DAY;
    bool named = axis->dates ? axis->low >= FIRST_DAY && axis->high <= LAST_DAY
                             : axis->times && axis->low > -0.1 && axis->high < 1.1;
    if (!named || span < 2) {
        return false;
    }
    size_t choice = 0;
    while (choice + 1 < sizeof step_seconds / sizeof *step_seconds &&
           step_seconds[choice] * steps < (step_seconds[choice] < YEAR ? TEXT_WIDTH : 1) * span) {
        choice++;
    }
    double step = step_seconds[choice];
    double first = floor((axis->low * DAY + (step < MONTH ? 0 : 1970 * YEAR)) / step) - 1;
    for (size_t i = 0; i < AXIS_MOST_TICKS + 3 && ticks->count < AXIS_MOST_TICKS; i++) {
        time_t moment = moment_of(step, first + (double)i);
        double value = (double)moment / DAY;
        if (value >= axis->low && value <= axis->high) {
            name_moment(axis, step, moment, ticks->at[ticks->count].text, sizeof ticks->at->text);
            ticks->at[ticks->count++].value = value;
        }
    }
    return true;
}
