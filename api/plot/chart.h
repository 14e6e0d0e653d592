/* A titled pair of axes, with a legend and notes below. Places are in the axes' own values.
 *
 * Fill in the first members and include the data in the axes. Then call chart_frame, draw, add
 * keys and notes in that order, and end with chart_close, which must be called in any case. */
#ifndef API_PLOT_CHART_H
#define API_PLOT_CHART_H

#include "api/error.h"
#include "api/plot/axis.h"
#include "api/plot/svg.h"

#define CHART_MOST_KEYS 12 /* groups that a legend names one by one */

typedef struct plot_chart {
    double width;
    const char *title; /* in static storage */
    plot_axis x, y;
    double aspect; /* the length of a unit of x over that of a unit of y; 0 leaves it free */
    void (*backdrop)(struct plot_chart *chart); /* NULL, or what chart_frame draws under the data */

    api_text frame, data, legend;
    api_text path;          /* the line that is being drawn */
    double pen_x, pen_y;    /* where it has got to, in pixels */
    double key_x, baseline; /* where the legend has got to */
} plot_chart;

void chart_frame(plot_chart *chart);

/* In place of chart_frame: says why there is nothing to draw. */
void chart_blank(plot_chart *chart, const char *reason);

/* These leave out a place that is not finite. A tag is a short text beside a mark. */
void chart_mark(plot_chart *chart, svg_style style, double x, double y);
void chart_tag(plot_chart *chart, double x, double y, const char *text);

/* Extends a line, which chart_stroke draws and forgets. Moves too small to see are left out. */
void chart_line_to(plot_chart *chart, double x, double y);
void chart_stroke(plot_chart *chart, svg_style style);

/* A line across the chart, at a value of x. */
void chart_rule(plot_chart *chart, svg_style style, double x);

void chart_key(plot_chart *chart, svg_style style, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void chart_note(plot_chart *chart, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Appends the document and releases the chart. `drawn` is false after a failure that has filled in
 * the error, and is passed on. */
bool chart_close(plot_chart *chart, bool drawn, api_text *svg, api_error *error);

#endif
