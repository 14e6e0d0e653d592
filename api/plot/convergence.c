/* Objective and bound over time, as steps: each holds until it is improved. */
#include "api/json/document.h"
#include "api/plot/chart.h"
#include "api/plot/plot.h"

#include <math.h>

#define EARLIEST 1e-6 /* seconds; the clock's resolution in a solution */

static double time_of(const plot_moment *moment) {
    return fmax(moment->seconds, EARLIEST);
}

static double value_of(const plot_moment *moment, bool bound) {
    return bound ? moment->bound : moment->objective;
}

static void draw_steps(plot_chart *chart, const plot_moment *moments, size_t count, bool bound) {
    svg_style stroke = svg_group_stroke(bound ? "bound" : "objective", bound ? 5 : 0);
    stroke.shape = bound ? SVG_DASHED : SVG_SOLID;
    double held = NAN;
    for (size_t i = 0; i < count; i++) {
        double value = value_of(&moments[i], bound);
        if (isfinite(value) && value != held) {
            chart_line_to(chart, time_of(&moments[i]), held);
            chart_line_to(chart, time_of(&moments[i]), value);
            held = value;
        }
    }
    if (isnan(held)) {
        return;
    }
    double end = time_of(&moments[count - 1]);
    chart_line_to(chart, end, held);
    chart_stroke(chart, stroke);
    chart_mark(chart, (svg_style){"latest", stroke.colour, bound ? SVG_TRIANGLE : SVG_CIRCLE, 4, 0},
               end, held);
    const char *side = moments[0].maximizes ? "upper bound" : "lower bound";
    chart_key(chart, stroke, "%s %.7g", bound ? side : "best objective", held);
}

bool plot_progress(const plot_moment *moments, size_t count, size_t width, api_text *svg,
                   api_error *error) {
    plot_chart chart = {.width = (double)width,
                        .title = "Convergence",
                        .x = {.label = "seconds", .may_be_log = true},
                        .y = {.label = "objective", .may_be_log = true}};
    for (size_t i = 0; i < count; i++) {
        axis_include(&chart.y, moments[i].objective);
        axis_include(&chart.y, moments[i].bound);
        axis_include(&chart.x, chart.y.filled ? time_of(&moments[i]) : NAN);
    }
    if (chart.y.filled) {
        chart_frame(&chart);
        draw_steps(&chart, moments, count, false);
        draw_steps(&chart, moments, count, true);
    } else {
        chart_blank(&chart, "No point or bound has been found.");
    }
    return chart_close(&chart, true, svg, error);
}

static plot_moment read_moment(const json_node *values, const json_node *clock) {
    json_node upper = json_member(values, "upper_bound");
    json_node bound = upper.place ? upper : json_member(values, "lower_bound");
    return (plot_moment){cJSON_GetNumberValue(json_member(clock, "seconds").value),
                         cJSON_GetNumberValue(json_member(values, "objective").value),
                         cJSON_GetNumberValue(bound.value), upper.place != NULL};
}

/* The solution's own figures end the trace. */
static bool plot_trace(json_document *solution, size_t width, api_text *svg, api_error *error) {
    json_node trace = json_member(&solution->root, "trace");
    json_node solver = json_member(&solution->root, "solver");
    plot_moment *moments = SMC_NEW(&solution->arena, plot_moment, json_size(&trace) + 1);
    if (!moments) {
        return api_fail_memory(error);
    }
    size_t count = 0;
    for (json_node item = json_first(&trace); item.place; item = json_after(item)) {
        moments[count++] = read_moment(&item, &item);
    }
    moments[count++] = read_moment(&solution->root, &solver);
    return plot_progress(moments, count, width, svg, error);
}

bool plot_convergence(api_bytes solution, size_t width, api_text *svg, api_error *error) {
    json_document document;
    bool drawn =
        json_open_solution(&document, solution, error) && plot_trace(&document, width, svg, error);
    json_close(&document);
    return drawn;
}
