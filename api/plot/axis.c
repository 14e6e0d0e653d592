#include "api/plot/axis.h"

#include "api/plot/calendar.h"
#include "engine/base/kernel.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define MARGIN 0.05
#define LARGEST 1e300    /* so that every span is finite */
#define SMALLEST 1e-290  /* and every step a normal number */
#define RESOLUTION 1e-12 /* values that agree to this share count as equal */

static double limited(double value) {
    return fmax(-LARGEST, fmin(value, LARGEST));
}

void axis_include(plot_axis *axis, double value) {
    if (!isfinite(value)) {
        return;
    }
    value = limited(value);
    axis->low = axis->filled ? fmin(axis->low, value) : value;
    axis->high = axis->filled ? fmax(axis->high, value) : value;
    axis->filled = true;
}

void axis_stretch(plot_axis *axis, double span) {
    double middle = (axis->low + axis->high) / 2;
    axis->low = middle - span / 2;
    axis->high = middle + span / 2;
}

void axis_settle(plot_axis *axis) {
    if (axis->name_count > 0) {
        axis->low = (double)axis->name_count - 0.5; /* the first is on top */
        axis->high = -0.5;
        return;
    }
    axis->log = axis->may_be_log && axis->low > SMALLEST && axis->high > 100 * axis->low;
    if (axis->log) {
        axis->low = log10(axis->low);
        axis->high = log10(axis->high);
    }
    double size = fmax(fabs(axis->low), fabs(axis->high));
    double span = axis->high - axis->low;
    if (span <= fmax(RESOLUTION * size, SMALLEST)) {
        span = size > SMALLEST ? size / 5 : 2;
    }
    axis_stretch(axis, span * (1 + 2 * MARGIN));
}

double axis_pixel(const plot_axis *axis, double value) {
    double place = axis->log ? log10(limited(value)) : limited(value);
    double share = (place - axis->low) / (axis->high - axis->low);
    return axis->from + fmin(fmax(share, -10), 10) * (axis->to - axis->from);
}

/* The least of 1, 2 and 5 times a power of ten that is at least `rough`. */
static double round_step(double rough) {
    double power = pow(10, floor(log10(rough)));
    double leading = rough / power;
    return power * (leading <= 1 ? 1 : leading <= 2 ? 2 : leading <= 5 ? 5 : 10);
}

static int exponent_of(double value) {
    return (int)floor(log10(fabs(value)) + 1e-9);
}

/* With as many digits as tell it from its neighbours, a step away. */
static void name_number(double value, double step, double size, char *text, size_t room) {
    if (value == 0) {
        snprintf(text, room, "0");
    } else if (size >= 1e-4 && (size < 1e7 || (size < 1e15 && size > 1e3 * step))) {
        snprintf(text, room, "%.*f", step < 1 ? -exponent_of(step) : 0, value);
    } else {
        snprintf(text, room, "%.*e", exponent_of(value) - exponent_of(step), value);
    }
}

static void find_numbers(const plot_axis *axis, double steps, axis_ticks *ticks) {
    double step = round_step((axis->high - axis->low) / steps);
    step = axis->whole || axis->log ? fmax(step, 1) : step;
    double size = fmax(fabs(axis->low), fabs(axis->high));
    double first = ceil(axis->low / step);
    for (; ticks->count < AXIS_MOST_TICKS; ticks->count++) {
        double place = (first + (double)ticks->count) * step;
        if (place > axis->high) {
            return;
        }
        char *text = ticks->at[ticks->count].text;
        ticks->at[ticks->count].value = axis->log ? pow(10, place) : place;
        if (axis->log) {
            snprintf(text, sizeof ticks->at->text, "%g", pow(10, place));
        } else {
            name_number(axis->longitude && place > 180 ? place - 360 : place, step, size, text,
                        sizeof ticks->at->text);
        }
    }
}

void axis_find_ticks(const plot_axis *axis, double steps, axis_ticks *ticks) {
    ticks->count = smc_min_size(axis->name_count, AXIS_MOST_TICKS);
    for (size_t i = 0; i < ticks->count; i++) {
        ticks->at[i].value = (double)i;
        snprintf(ticks->at[i].text, sizeof ticks->at->text, "%s", axis->names[i]);
    }
    if (axis->name_count == 0 &&
        !calendar_find_ticks(axis, fmin(steps, AXIS_MOST_TICKS - 1), ticks)) {
        find_numbers(axis, fmin(steps, AXIS_MOST_TICKS - 1), ticks);
    }
    ticks->longest = 0;
    for (size_t i = 0; i < ticks->count; i++) {
        ticks->longest = smc_max_size(ticks->longest, strlen(ticks->at[i].text));
    }
}
