/* Two classes and the boundary between them: over two features, or else along the score. */
#include "api/plot/scenes.h"
#include "api/plot/thin.h"

#include <stdio.h>

static const svg_style boundary_style = {"boundary", SVG_INK, SVG_DASHED, 0, false};

static bool is_planar(const api_view *view) {
    const api_design *design = &view->design;
    return design->width == 2 && design->count == 2 && !design->inputs[0].levels &&
           !design->inputs[1].levels;
}

static void place_row(const void *context, const api_view_row *row, cloud_dot *dot) {
    bool planar = is_planar(context);
    dot->group = row->target > 0;
    dot->x = planar ? row->features[0] : row->prediction;
    dot->y = planar ? row->features[1] : (double)dot->group + thin_jitter(dot->row);
}

/* The line w0 x + w1 y + w2 = 0, as a function of the axis that it runs along most. */
static void draw_boundary(plot_chart *chart, const double *w) {
    const plot_axis *x = &chart->x;
    const plot_axis *y = &chart->y;
    if (fabs(w[1]) * (y->high - y->low) >= fabs(w[0]) * (x->high - x->low)) {
        chart_line_to(chart, x->low, -(w[2] + w[0] * x->low) / w[1]);
        chart_line_to(chart, x->high, -(w[2] + w[0] * x->high) / w[1]);
    } else {
        chart_line_to(chart, -(w[2] + w[1] * y->low) / w[0], y->low);
        chart_line_to(chart, -(w[2] + w[1] * y->high) / w[0], y->high);
    }
    chart_stroke(chart, boundary_style);
}

static api_phrase name_class(const cJSON *label) {
    api_phrase name;
    if (api_class_word(label)) {
        snprintf(name.text, sizeof name.text, "%s", api_class_word(label));
    } else {
        snprintf(name.text, sizeof name.text, "%.15g", label->valuedouble);
    }
    return name;
}

bool scene_classifier(api_view *view, plot_chart *chart) {
    const api_fit *fit = &view->fit;
    api_phrase classes[2] = {name_class(fit->classes[0]), name_class(fit->classes[1])};
    const char *names[2] = {classes[0].text, classes[1].text};
    plot_cloud cloud;
    if (!cloud_sample(&cloud, view)) {
        return false;
    }
    cloud_place(&cloud, chart, place_row, view);
    chart->title = "Classes and their boundary";
    if (is_planar(view)) {
        chart->x.label = view->design.names[0];
        chart->y.label = view->design.names[1];
        chart_frame(chart);
        draw_boundary(chart, fit->rows);
    } else {
        chart->x.label = "score";
        chart->y = (plot_axis){.label = fit->target, .names = names, .name_count = 2};
        axis_include(&chart->x, 0);
        chart_frame(chart);
        chart_rule(chart, boundary_style, 0);
    }
    cloud_draw(&cloud, chart);
    for (size_t i = 0; i < 2; i++) {
        chart_key(chart, svg_group_style("row", i), "%s", names[i]);
    }
    chart_key(chart, boundary_style, "boundary");
    cloud_explain(&cloud, chart);
    return true;
}
