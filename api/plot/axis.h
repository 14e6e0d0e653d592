/* A range of values laid along a range of pixels, and the ticks that make it readable. */
#ifndef API_PLOT_AXIS_H
#define API_PLOT_AXIS_H

#include <stdbool.h>
#include <stddef.h>

#define AXIS_MOST_TICKS 24

/* Start it zeroed, include the values, then settle it. */
typedef struct plot_axis {
    const char *label;
    bool may_be_log;   /* if all values are positive and span more than two decades */
    bool whole;        /* ticks are whole numbers */
    bool longitude;    /* ticks beyond 180 degrees east are named from the west */
    bool dates, times; /* values are days since 1970, or fractions of a day */

    /* For an axis of categories, which stand at 0, 1, ...: at most AXIS_MOST_TICKS. */
    const char *const *names;
    size_t name_count;

    bool filled, log;
    double low, high; /* decimal logarithms, if `log` */
    double from, to;  /* the pixels of `low` and `high` */
} plot_axis;

typedef struct axis_ticks {
    size_t count;
    size_t longest; /* text, in bytes */
    struct {
        double value;
        char text[128];
    } at[AXIS_MOST_TICKS];
} axis_ticks;

/* Widens the range to a value, unless that is not finite. */
void axis_include(plot_axis *axis, double value);

/* Chooses the scale and adds margins. Afterwards the ends differ, whatever was included. */
void axis_settle(plot_axis *axis);

/* Sets the length of a settled range, about its middle. */
void axis_stretch(plot_axis *axis, double span);

/* Always a modest finite number: far values stop well outside of the picture. */
double axis_pixel(const plot_axis *axis, double value);

/* Round values within a settled range, with at most `steps` steps across it. */
void axis_find_ticks(const plot_axis *axis, double steps, axis_ticks *ticks);

#endif
