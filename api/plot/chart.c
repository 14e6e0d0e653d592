#include "api/plot/chart.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define EDGE 14.0 /* around the picture */
#define TOP 38.0  /* above the axes */
#define LINE 19.0 /* from one line of text to the next */
#define MUTED "fill=\"#52606d\""
#define CENTRED "text-anchor=\"middle\""
#define GRID "stroke=\"#e4e7eb\""

static double span_of(const plot_axis *axis) {
    return axis->high - axis->low;
}

static double pixels_of(const plot_axis *axis) {
    return fabs(axis->to - axis->from);
}

/* A map takes the shape of its region, from twice as wide as high to a little over a square. */
static double height_of(const plot_chart *chart) {
    if (chart->backdrop) {
        double shape = span_of(&chart->y) / span_of(&chart->x) / chart->aspect;
        return fmin(fmax((chart->width - 80) * fmin(fmax(shape, 0.5), 1.2), 140), 620);
    }
    double usual = fmin(fmax(chart->width * 0.66, 240), 620);
    return fmax(usual, (double)chart->y.name_count * LINE);
}

/* Widens the axis that has too many pixels for its unit. */
static void keep_aspect(plot_chart *chart) {
    double ratio = pixels_of(&chart->x) / pixels_of(&chart->y) / chart->aspect;
    if (span_of(&chart->x) < span_of(&chart->y) * ratio) {
        axis_stretch(&chart->x, span_of(&chart->y) * ratio);
    } else {
        axis_stretch(&chart->y, span_of(&chart->x) / ratio);
    }
}

static void find_y_ticks(const plot_chart *chart, axis_ticks *ticks) {
    axis_find_ticks(&chart->y, fmax(pixels_of(&chart->y) / 40, 5), ticks);
}

/* The left margin fits the ticks, which a fixed aspect ties to the margin: so it takes two goes. */
static void lay_out(plot_chart *chart) {
    plot_axis x = chart->x;
    plot_axis y = chart->y;
    double margin = 5 * SVG_LETTER;
    for (int go = 0; go < 2; go++) {
        chart->x = x;
        chart->y = y;
        chart->x.from = EDGE + (y.label ? LINE : 0) + margin + 6;
        chart->x.to = chart->width - EDGE;
        chart->y.from = TOP + height_of(chart);
        chart->y.to = TOP;
        if (chart->aspect > 0) {
            keep_aspect(chart);
        }
        axis_ticks ticks;
        find_y_ticks(chart, &ticks);
        margin = fmin((double)ticks.longest * SVG_LETTER + 2, chart->width * 0.4);
    }
}

static void name_axis(plot_chart *chart, const plot_axis *axis, double x, double y, int angle) {
    if (!axis->label) {
        return;
    }
    api_text_printf(&chart->frame,
                    "<text class=\"axis\" transform=\"translate(%.1f %.1f) rotate(%d)\" " CENTRED
                    ">",
                    x, y, angle);
    svg_escape(&chart->frame, axis->label, pixels_of(axis) + 2 * EDGE);
    api_text_add(&chart->frame, axis->log ? " (log scale)</text>\n" : "</text>\n");
}

static void draw_x_axis(plot_chart *chart) {
    const plot_axis *axis = &chart->x;
    axis_ticks ticks;
    axis_find_ticks(axis, fmax(pixels_of(axis) / 55, 5), &ticks);
    double needed = (double)(ticks.longest + 2) * SVG_LETTER;
    double free_from = 0;
    for (size_t i = 0; i < ticks.count; i++) {
        double x = axis_pixel(axis, ticks.at[i].value);
        double half = (double)strlen(ticks.at[i].text) * SVG_LETTER / 2;
        api_text_printf(&chart->frame, "<path " GRID " d=\"M%.1f %.1fV%.1f\"/>\n", x, chart->y.from,
                        chart->y.to);
        if (x >= free_from && x + half <= chart->width) {
            svg_label(&chart->frame, x, chart->y.from + 17, "class=\"x\" " MUTED " " CENTRED,
                      ticks.at[i].text, INFINITY);
            free_from = x + needed;
        }
    }
    name_axis(chart, axis, (axis->from + axis->to) / 2, chart->y.from + 2 * LINE, 0);
}

static void draw_y_axis(plot_chart *chart) {
    const plot_axis *axis = &chart->y;
    axis_ticks ticks;
    find_y_ticks(chart, &ticks);
    for (size_t i = 0; i < ticks.count; i++) {
        double y = axis_pixel(axis, ticks.at[i].value);
        api_text_printf(&chart->frame, "<path " GRID " d=\"M%.1f %.1fH%.1f\"/>\n", chart->x.from, y,
                        chart->x.to);
        svg_label(&chart->frame, chart->x.from - 6, y + 4,
                  "class=\"y\" " MUTED " text-anchor=\"end\"", ticks.at[i].text,
                  chart->x.from - EDGE);
    }
    name_axis(chart, axis, EDGE + 9, (axis->from + axis->to) / 2, -90);
}

void chart_frame(plot_chart *chart) {
    axis_settle(&chart->x);
    axis_settle(&chart->y);
    lay_out(chart);
    draw_x_axis(chart);
    draw_y_axis(chart);
    char box[128];
    snprintf(box, sizeof box, "x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\"", chart->x.from,
             TOP, pixels_of(&chart->x), pixels_of(&chart->y));
    api_text_printf(&chart->frame,
                    "<rect %s fill=\"none\" stroke=\"#9aa5b1\"/>\n"
                    "<clipPath id=\"area\"><rect %s/></clipPath>\n",
                    box, box);
    chart->baseline = chart->y.from + 2 * LINE + 6;
    chart->key_x = INFINITY;
    if (chart->backdrop) {
        chart->backdrop(chart);
    }
}

void chart_blank(plot_chart *chart, const char *reason) {
    chart->baseline = TOP + height_of(chart) + 3 * LINE;
    svg_label(&chart->frame, chart->width / 2, chart->baseline / 2,
              "class=\"blank\" " MUTED " " CENTRED, reason, chart->width);
}

void chart_mark(plot_chart *chart, svg_style style, double x, double y) {
    if (isfinite(x) && isfinite(y)) {
        svg_mark(&chart->data, style, axis_pixel(&chart->x, x), axis_pixel(&chart->y, y));
    }
}

/* It is written twice: first as a white halo. */
void chart_tag(plot_chart *chart, double x, double y, const char *text) {
    static const char *const layers[] = {"font-weight=\"bold\" stroke=\"#fff\" stroke-width=\"3\"",
                                         "font-weight=\"bold\""};
    for (size_t i = 0; i < 2 && isfinite(x) && isfinite(y); i++) {
        svg_label(&chart->data, axis_pixel(&chart->x, x) + 10, axis_pixel(&chart->y, y) - 5,
                  layers[i], text, INFINITY);
    }
}

void chart_line_to(plot_chart *chart, double x, double y) {
    double across = axis_pixel(&chart->x, x);
    double down = axis_pixel(&chart->y, y);
    bool first = chart->path.size == 0;
    if (isfinite(x) && isfinite(y) &&
        (first || hypot(across - chart->pen_x, down - chart->pen_y) >= 0.5)) {
        api_text_printf(&chart->path, "%c%.1f %.1f", first ? 'M' : 'L', across, down);
        chart->pen_x = across;
        chart->pen_y = down;
    }
}

void chart_stroke(plot_chart *chart, svg_style style) {
    chart->data.failed |= chart->path.failed;
    if (chart->path.size > 0) {
        svg_stroke(&chart->data, style, chart->path.data);
    }
    api_text_release(&chart->path);
}

void chart_rule(plot_chart *chart, svg_style style, double x) {
    api_text_printf(&chart->path, "M%.1f %.1fV%.1f", axis_pixel(&chart->x, x), chart->y.from,
                    chart->y.to);
    chart_stroke(chart, style);
}

void chart_key(plot_chart *chart, svg_style style, const char *format, ...) {
    char text[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);

    double room = chart->width - 2 * EDGE - 20;
    api_text measured = {0};
    double width = 20 + svg_escape(&measured, text, room);
    api_text_release(&measured);
    if (chart->key_x + width > chart->width - EDGE) {
        chart->key_x = EDGE;
        chart->baseline += LINE;
    }
    style.role = "key";
    style.radius = 4.5;
    svg_mark(&chart->legend, style, chart->key_x + 8, chart->baseline - 4);
    svg_label(&chart->legend, chart->key_x + 20, chart->baseline, "class=\"key\"", text, room);
    chart->key_x += width + 8;
}

void chart_note(plot_chart *chart, const char *format, ...) {
    char text[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);

    size_t fitting = (size_t)((chart->width - EDGE) / SVG_LETTER);
    for (char *line = text; line;) {
        char *end = strlen(line) > fitting ? memrchr(line, ' ', fitting) : NULL;
        if (end) {
            *end++ = '\0';
        }
        chart->baseline += LINE;
        svg_label(&chart->legend, EDGE, chart->baseline, "class=\"note\" " MUTED, line, INFINITY);
        line = end;
    }
}

static void write_document(const plot_chart *chart, api_text *svg) {
    double height = chart->baseline + EDGE;
    api_text_printf(
        svg,
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%.0f\" height=\"%.0f\" "
        "viewBox=\"0 0 %.0f %.0f\" role=\"img\" font-family=\"Helvetica, Arial, sans-serif\" "
        "font-size=\"12\" stroke-linejoin=\"round\" fill=\"" SVG_INK "\">\n"
        "<title>%s</title>\n<rect width=\"100%%\" height=\"100%%\" fill=\"#fff\"/>\n",
        chart->width, height, chart->width, height, chart->title);
    svg_label(svg, EDGE, 24, "font-size=\"14\" font-weight=\"bold\"", chart->title, INFINITY);
    api_text_join(svg, &chart->frame);
    if (chart->data.size > 0 || chart->data.failed) {
        api_text_add(svg, "<g clip-path=\"url(#area)\">\n");
        api_text_join(svg, &chart->data);
        api_text_add(svg, "</g>\n");
    }
    api_text_join(svg, &chart->legend);
    api_text_add(svg, "</svg>\n");
}

bool chart_close(plot_chart *chart, bool drawn, api_text *svg, api_error *error) {
    if (drawn) {
        write_document(chart, svg);
    }
    api_text_release(&chart->frame);
    api_text_release(&chart->data);
    api_text_release(&chart->legend);
    api_text_release(&chart->path);
    return drawn && (!svg->failed || api_fail_memory(error));
}
