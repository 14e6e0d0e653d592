#include "api/plot/svg.h"

#include <string.h>

/* After Okabe and Ito's palette for colour-blind readers, with its yellow darkened for white. */
static const char *const colours[] = {"#0072b2", "#e69f00", "#009e73", "#cc79a7",
                                      "#56b4e9", "#d55e00", "#8a7b00"};

/* About the origin, each with roughly the weight of the unit circle. */
static const char *const outlines[] = {
    [SVG_CIRCLE] = "M-1 0a1 1 0 1 0 2 0a1 1 0 1 0-2 0z",
    [SVG_SQUARE] = "M-.9-.9h1.8v1.8h-1.8z",
    [SVG_TRIANGLE] = "M0-1.35 1.25.85h-2.5z",
    [SVG_DIAMOND] = "M0-1.3 1.3 0 0 1.3-1.3 0z",
    [SVG_WEDGE] = "M0 1.35 1.25-.85h-2.5z",
    [SVG_PLUS] = "M-.4-1.2h.8v.8h.8v.8h-.8v.8h-.8v-.8h-.8v-.8h.8z",
    [SVG_CROSS] = "M-1-.7-.7-1 0-.3.7-1 1-.7.3 0 1 .7.7 1 0 .3-.7 1-1 .7-.3 0z",
    [SVG_STAR] = "M0-1.4.35-.48 1.33-.43.57.19.82 1.13 0 .6-.82 1.13-.57.19-1.33-.43-.35-.48z",
};

svg_style svg_group_style(const char *role, size_t group) {
    return (svg_style){.role = role,
                       .colour = colours[group % (sizeof colours / sizeof *colours)],
                       .shape = (svg_shape)(group % SVG_CROSS),
                       .radius = 3.6};
}

svg_style svg_group_stroke(const char *role, size_t group) {
    svg_style style = svg_group_style(role, group);
    style.shape = SVG_SOLID;
    return style;
}

static void open_stroke(api_text *svg, svg_style style) {
    api_text_printf(svg, "<path class=\"%s\" fill=\"none\" stroke=\"%s\" %s d=\"", style.role,
                    style.colour,
                    style.shape == SVG_DASHED ? "stroke-width=\"1.6\" stroke-dasharray=\"6 4\""
                                              : "stroke-width=\"2\"");
}

void svg_stroke(api_text *svg, svg_style style, const char *path) {
    open_stroke(svg, style);
    api_text_printf(svg, "%s\"/>\n", path);
}

void svg_mark(api_text *svg, svg_style style, double x, double y) {
    if (style.shape >= SVG_SOLID) {
        open_stroke(svg, style);
        api_text_printf(svg, "M%.1f %.1fh16\"/>\n", x - 8, y);
        return;
    }
    api_text_printf(svg, "<path class=\"%s\" transform=\"translate(%.1f %.1f) scale(%.1f)\"",
                    style.role, x, y, style.radius);
    if (style.outlined) {
        api_text_printf(svg, " stroke=\"" SVG_INK "\" stroke-width=\"%.2f\"", 1.6 / style.radius);
    } else {
        api_text_add(svg, " fill-opacity=\".75\"");
    }
    api_text_printf(svg, " fill=\"%s\" d=\"%s\"/>\n", style.colour, outlines[style.shape]);
}

/* What stands for a character of `length` bytes, 0 if it is invalid; NULL if it may stay. */
static const char *substitute(const char *character, size_t length) {
    static const char *const entities[128] = {
        ['<'] = "&lt;", ['>'] = "&gt;", ['&'] = "&amp;", ['"'] = "&quot;",
        ['\t'] = " ",   ['\n'] = " ",   ['\r'] = " ",
    };
    unsigned char first = (unsigned char)*character;
    if (length == 1 && entities[first]) {
        return entities[first];
    }
    bool forbidden = length == 0 || first < ' ' || strncmp(character, "\xef\xbf\xbe", 3) == 0 ||
                     strncmp(character, "\xef\xbf\xbf", 3) == 0;
    return forbidden ? "\ufffd" : NULL;
}

double svg_escape(api_text *svg, const char *text, double room) {
    double width = 0;
    for (size_t left = strlen(text); left > 0;) {
        size_t length = api_utf8_length(text, left);
        const char *other = substitute(text, length);
        length += length == 0;
        width += length > 2 ? 2 * SVG_LETTER : SVG_LETTER; /* East Asian scripts are wide */
        if (width + SVG_LETTER > room && left > length) {
            api_text_add(svg, "\u2026");
            break;
        }
        api_text_append(svg, other ? other : text, other ? strlen(other) : length);
        text += length;
        left -= length;
    }
    return width;
}

void svg_label(api_text *svg, double x, double y, const char *attributes, const char *text,
               double room) {
    api_text_printf(svg, "<text x=\"%.1f\" y=\"%.1f\" %s>", x, y, attributes);
    svg_escape(svg, text, room);
    api_text_add(svg, "</text>\n");
}
