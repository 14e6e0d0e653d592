/* The elements that pictures are made of. Places and sizes are in pixels. */
#ifndef API_PLOT_SVG_H
#define API_PLOT_SVG_H

#include "api/text.h"

#define SVG_INK "#1f2933"
#define SVG_LETTER 6.8 /* a generous mean width of a character */

typedef enum svg_shape {
    SVG_CIRCLE,
    SVG_SQUARE,
    SVG_TRIANGLE,
    SVG_DIAMOND,
    SVG_WEDGE,
    SVG_PLUS,
    SVG_CROSS,
    SVG_STAR,
    SVG_SOLID, /* the last two are strokes, not marks */
    SVG_DASHED
} svg_shape;

typedef struct svg_style {
    const char *role; /* the element's class */
    const char *colour;
    svg_shape shape;
    double radius;
    bool outlined; /* opaque and with a dark edge, to stand out from a crowd */
} svg_style;

/* The mark of a group. Neighbours differ in both colour and shape, and the first 42 in either. */
svg_style svg_group_style(const char *role, size_t group);

/* The same colour as a solid stroke. */
svg_style svg_group_stroke(const char *role, size_t group);

/* A stroke is drawn as a short sample. */
void svg_mark(api_text *svg, svg_style style, double x, double y);

/* `path` is SVG path data. */
void svg_stroke(api_text *svg, svg_style style, const char *path);

/* Any bytes as XML text, ending in an ellipsis if they are wider than `room`. What XML cannot hold
 * becomes U+FFFD. Returns an estimate of the width. */
double svg_escape(api_text *svg, const char *text, double room);

/* A text element. `attributes` are trusted. */
void svg_label(api_text *svg, double x, double y, const char *attributes, const char *text,
               double room);

#endif
