/* A fit over its one feature, or else predicted against actual values. */
#include "api/plot/scenes.h"

#include <stdio.h>

#define CURVE_STEPS 600
#define MOST_CURVES 42

static const svg_style diagonal_style = {"diagonal", SVG_INK, SVG_DASHED, 0, false};
static const svg_style breakpoint_style = {"breakpoint", SVG_INK, SVG_DASHED, 0, false};

static size_t count_lines(const api_fit *fit) {
    return fit->family == SMC_LINES ? fit->count : 1;
}

static bool has_curve(const api_view *view) {
    return view->fit.width == 1 && !view->design.inputs[0].levels;
}

static void place_row(const void *context, const api_view_row *row, cloud_dot *dot) {
    const api_view *view = context;
    dot->x = has_curve(view) ? row->features[0] : row->target;
    dot->y = has_curve(view) ? row->target : row->prediction;
    if (!row->outlier && count_lines(&view->fit) == 1) {
        dot->group = 0;
    }
}

static svg_style curve_style(const api_fit *fit, size_t line) {
    return svg_group_stroke("fit", count_lines(fit) == 1 ? 5 : line);
}

/* Between the least and the largest feature: beyond the rows a fit says nothing. */
static void draw_curves(const api_fit *fit, plot_chart *chart, double low, double high) {
    for (size_t line = 0; line < count_lines(fit) && line < MOST_CURVES; line++) {
        for (int step = 0; step <= CURVE_STEPS; step++) {
            double x = low + (high - low) * step / CURVE_STEPS;
            chart_line_to(chart, x, api_fit_predict(fit, &x, line));
        }
        chart_stroke(chart, curve_style(fit, line));
    }
}

/* Each segment is a stroke of its own, so that a jump shows as one. */
static void draw_segments(const api_fit *fit, plot_chart *chart, double low, double high) {
    const smc_segment_lines *lines = &fit->segments;
    for (size_t j = 0; j < lines->count; j++) {
        double from = j > 0 ? lines->breakpoints[j - 1]
                            : smc_min(low, lines->count > 1 ? lines->breakpoints[0] : low);
        double to = j + 1 < lines->count ? lines->breakpoints[j] : smc_max(high, from);
        if (j > 0) {
            chart_rule(chart, breakpoint_style, from);
        }
        chart_line_to(chart, from, smc_segment_value(lines, j, from));
        chart_line_to(chart, to, smc_segment_value(lines, j, to));
        chart_stroke(chart, curve_style(fit, 0));
    }
}

static void explain(const plot_cloud *cloud, plot_chart *chart) {
    const api_fit *fit = &cloud->view->fit;
    size_t lines = count_lines(fit);
    if (lines == 1 || lines > CHART_MOST_KEYS) {
        chart_key(chart, svg_group_style("row", 0), lines == 1 ? "rows" : "rows, marked by line");
    } else {
        for (size_t line = 0; line < lines; line++) {
            chart_key(chart, svg_group_style("row", line), "line %zu", line);
        }
    }
    if (!has_curve(cloud->view)) {
        chart_key(chart, diagonal_style, "exact prediction");
    } else if (lines == 1) {
        chart_key(chart, curve_style(fit, 0), "fit");
    }
    if (fit->segments.count > 1) {
        chart_key(chart, breakpoint_style, "breakpoint");
    }
    cloud_explain(cloud, chart);
    if (has_curve(cloud->view) && lines > MOST_CURVES) {
        chart_note(chart, "Showing %d of %zu lines.", MOST_CURVES, lines);
    }
}

static void draw_fit(const plot_cloud *cloud, plot_chart *chart) {
    plot_axis rows = chart->x;
    chart->title = "Rows and the fit";
    chart->x.label = cloud->view->design.names[0];
    chart->x.dates = cloud->view->design.inputs[0].column->dates;
    chart->x.times = cloud->view->design.inputs[0].column->times;
    chart->y.label = cloud->view->fit.target;
    chart_frame(chart);
    cloud_draw(cloud, chart);
    (cloud->view->fit.family == SMC_SEGMENTS ? draw_segments : draw_curves)(
        &cloud->view->fit, chart, rows.low, rows.high);
}

static void draw_comparison(const plot_cloud *cloud, plot_chart *chart) {
    api_phrase actual;
    api_phrase predicted;
    snprintf(actual.text, sizeof actual.text, "actual %s", cloud->view->fit.target);
    snprintf(predicted.text, sizeof predicted.text, "predicted %s", cloud->view->fit.target);
    chart->title = "Predicted against actual";
    axis_include(&chart->x, chart->y.low);
    axis_include(&chart->x, chart->y.high);
    chart->y = chart->x;
    chart->x.label = actual.text;
    chart->y.label = predicted.text;
    chart_frame(chart);
    chart_line_to(chart, chart->x.low, chart->x.low);
    chart_line_to(chart, chart->x.high, chart->x.high);
    chart_stroke(chart, diagonal_style);
    cloud_draw(cloud, chart);
}

bool scene_regression(api_view *view, plot_chart *chart) {
    plot_cloud cloud;
    if (!cloud_sample(&cloud, view)) {
        return false;
    }
    cloud_place(&cloud, chart, place_row, view);
    if (has_curve(view)) {
        draw_fit(&cloud, chart);
    } else {
        draw_comparison(&cloud, chart);
    }
    explain(&cloud, chart);
    return true;
}
