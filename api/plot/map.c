/* world.bin holds Natural Earth's 1:10m land and borders, simplified by tests/maps/make_world.py.
 *
 * It is a row of shapes. Each has its kind, the west, south, width and height of its box, the bytes
 * that follow, and then a step east and north for each point, the first from the box's corner.
 * Numbers are zigzag varints, as in Protocol Buffers. Longitudes may run past 180 degrees. */
#include "api/plot/map.h"

#include "api/embed.h"

#include <math.h>
#include <stdint.h>

EMBED(map_world, "api/plot/world.bin");

#define UNITS_PER_DEGREE 250.0
#define LEAST_SPAN 0.2   /* degrees of latitude: the data is right to about 0.01 */
#define LEAST_STEP 1.5   /* pixels: a shorter step of a coast is left out */
#define LEAST_ISLAND 2.0 /* pixels across */
#define MARGIN 4.0       /* pixels around the chart, where a shortcut's stroke cannot show */

typedef enum shape_kind {
    SHAPE_LAND,
    SHAPE_BORDER
} shape_kind;

typedef struct map_shape {
    long kind, west, south, width, height;
    const char *steps, *end;
} map_shape;

typedef struct pixel {
    double x, y;
} pixel;

static long read_number(const char **at) {
    unsigned long bits = 0;
    for (unsigned shift = 0;; shift += 7) {
        uint8_t byte = (uint8_t) * (*at)++;
        bits |= (unsigned long)(byte & 127) << shift;
        if (byte < 128) {
            return (long)(bits >> 1) ^ -(long)(bits & 1);
        }
    }
}

static map_shape read_shape(const char *at) {
    long head[6];
    for (size_t i = 0; i < 6; i++) {
        head[i] = read_number(&at);
    }
    return (map_shape){head[0], head[1], head[2], head[3], head[4], at, at + head[5]};
}

/* Unlike axis_pixel it has no limit, which would bend a long border. */
static double along(const plot_axis *axis, double degrees) {
    return axis->from + (degrees - axis->low) / (axis->high - axis->low) * (axis->to - axis->from);
}

static pixel pixel_of(const plot_chart *chart, long east, long north, int turns) {
    return (pixel){along(&chart->x, (double)east / UNITS_PER_DEGREE + 360 * turns),
                   along(&chart->y, (double)north / UNITS_PER_DEGREE)};
}

/* A bit for each side of the chart that the pixel is beyond. */
static int sides_beyond(const plot_chart *chart, pixel p) {
    return (p.x < chart->x.from - MARGIN) | (p.x > chart->x.to + MARGIN) << 1 |
           (p.y < chart->y.to - MARGIN) << 2 | (p.y > chart->y.from + MARGIN) << 3;
}

static bool shows(const plot_chart *chart, const map_shape *shape, int turns) {
    pixel low = pixel_of(chart, shape->west, shape->south, turns);
    pixel high = pixel_of(chart, shape->west + shape->width, shape->south + shape->height, turns);
    return !(sides_beyond(chart, low) & sides_beyond(chart, high)) &&
           (shape->kind == SHAPE_BORDER || hypot(high.x - low.x, high.y - low.y) >= LEAST_ISLAND);
}

/* In whole half pixels from the last point, which is the shortest way to write it. */
static void move_pen(plot_chart *chart, pixel *pen, pixel to) {
    api_text_printf(&chart->data, "%+.0f%+.0f", round(2 * to.x) - round(2 * pen->x),
                    round(2 * to.y) - round(2 * pen->y));
    *pen = to;
}

/* A point is left out if it is next to the pen, or if it and the next are beyond the same side. */
static void trace(plot_chart *chart, const map_shape *shape, int turns) {
    const char *at = shape->steps;
    long east = shape->west + read_number(&at);
    long north = shape->south + read_number(&at);
    pixel pen = pixel_of(chart, east, north, turns);
    pixel point = pen;
    api_text_printf(&chart->data, "M%.0f %.0fl", round(2 * pen.x), round(2 * pen.y));
    while (at < shape->end) {
        east += read_number(&at);
        north += read_number(&at);
        pixel next = pixel_of(chart, east, north, turns);
        if (!(sides_beyond(chart, pen) & sides_beyond(chart, point) & sides_beyond(chart, next)) &&
            hypot(point.x - pen.x, point.y - pen.y) >= LEAST_STEP) {
            move_pen(chart, &pen, point);
        }
        point = next;
    }
    move_pen(chart, &pen, point);
}

static void draw_shapes(plot_chart *chart, shape_kind kind, const char *attributes) {
    api_text_printf(&chart->data, "<path %s transform=\"scale(.5)\" d=\"", attributes);
    for (const char *at = map_world; at < map_world_end;) {
        map_shape shape = read_shape(at);
        for (int turns = -2; shape.kind == kind && turns <= 2; turns++) {
            if (shows(chart, &shape, turns)) {
                trace(chart, &shape, turns);
            }
        }
        at = shape.end;
    }
    api_text_add(&chart->data, "\"/>\n");
}

void map_draw(plot_chart *chart) {
    if (chart->y.high - chart->y.low < LEAST_SPAN) {
        return;
    }
    double top = fmax(along(&chart->y, 90), chart->y.to);
    double bottom = fmin(along(&chart->y, -90), chart->y.from);
    api_text_printf(&chart->data,
                    "<path class=\"sea\" fill=\"#e1edf5\" d=\"M%.1f %.1fH%.1fV%.1fH%.1fz\"/>\n",
                    chart->x.from, top, chart->x.to, bottom, chart->x.from);
    draw_shapes(chart, SHAPE_LAND,
                "class=\"land\" fill=\"#fbfaf6\" fill-rule=\"evenodd\" stroke=\"#a9bccb\" "
                "stroke-width=\"1.4\"");
    draw_shapes(chart, SHAPE_BORDER,
                "class=\"border\" fill=\"none\" stroke=\"#bdb6a8\" stroke-width=\"1.8\"");
    svg_label(&chart->data, chart->x.to - 5, chart->y.from - 5,
              "class=\"credit\" font-size=\"10\" fill=\"#52606d\" text-anchor=\"end\"",
              "Natural Earth", INFINITY);
}
