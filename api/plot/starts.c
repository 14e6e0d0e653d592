/* A strip of marks for each method: the objectives at which its starts ended. */
#include "api/json/document.h"
#include "api/plot/chart.h"
#include "api/plot/plot.h"
#include "api/plot/thin.h"

#include <stdio.h>
#include <string.h>

#define LEAST_SPAN 1e-4 /* of the objective: a closer look would show only the solvers' noise */

typedef struct method_strips {
    size_t count;
    const char *methods[AXIS_MOST_TICKS];
    size_t starts[AXIS_MOST_TICKS];
    char labels[AXIS_MOST_TICKS][64];
    const char *names[AXIS_MOST_TICKS];
} method_strips;

static double objective_of(const json_node *holder) {
    return cJSON_GetNumberValue(json_member(holder, "objective").value);
}

/* The run's strip, new if need be; API_NONE if it cannot be drawn. */
static size_t strip_of(method_strips *strips, const json_node *run) {
    const char *method = cJSON_GetStringValue(json_member(run, "method").value);
    if (!method || !isfinite(objective_of(run))) {
        return API_NONE;
    }
    for (size_t i = 0; i < strips->count; i++) {
        if (strcmp(strips->methods[i], method) == 0) {
            return i;
        }
    }
    if (strips->count == AXIS_MOST_TICKS) {
        return API_NONE;
    }
    strips->methods[strips->count] = method;
    return strips->count++;
}

/* Fills the strips and the axes, and returns the number of runs that will be drawn. */
static size_t survey(plot_chart *chart, method_strips *strips, const json_node *runs) {
    size_t drawn = 0;
    for (json_node run = json_first(runs); run.place; run = json_after(run)) {
        size_t strip = strip_of(strips, &run);
        if (strip != API_NONE) {
            axis_include(&chart->x, objective_of(&run));
            strips->starts[strip]++;
            drawn++;
        }
    }
    for (size_t i = 0; i < strips->count; i++) {
        snprintf(strips->labels[i], sizeof *strips->labels, "%s (%zu)", strips->methods[i],
                 strips->starts[i]);
        strips->names[i] = strips->labels[i];
    }
    chart->y.names = strips->names;
    chart->y.name_count = strips->count;
    return drawn;
}

static void draw_runs(plot_chart *chart, method_strips *strips, const json_node *runs) {
    size_t placed[AXIS_MOST_TICKS] = {0};
    for (json_node run = json_first(runs); run.place; run = json_after(run)) {
        size_t strip = strip_of(strips, &run);
        if (strip != API_NONE) {
            chart_mark(chart, svg_group_style("start", strip), objective_of(&run),
                       (double)strip + thin_jitter(placed[strip]++));
        }
    }
}

static void draw_starts(plot_chart *chart, method_strips *strips, const json_node *solution) {
    json_node runs = json_member(solution, "runs");
    json_node solver = json_member(solution, "solver");
    size_t drawn = survey(chart, strips, &runs);
    if (drawn == 0) {
        bool final = cJSON_IsTrue(json_member(solution, "final").value);
        chart_blank(chart, final ? "No start ended at a point." : "Shown when the job has ended.");
        return;
    }
    double best = objective_of(solution);
    axis_include(&chart->x, best);
    axis_include(&chart->x, best + LEAST_SPAN * fabs(best));
    chart_frame(chart);
    if (isfinite(best)) {
        svg_style rule = {.role = "best", .colour = SVG_INK, .shape = SVG_DASHED};
        chart_rule(chart, rule, best);
        chart_key(chart, rule, "the answer, %.7g", best);
    }
    draw_runs(chart, strips, &runs);
    double starts = cJSON_GetNumberValue(json_member(&solver, "starts").value);
    if (starts > (double)drawn) {
        chart_note(chart, "Showing %zu of %.0f starts.", drawn, starts);
    }
}

bool plot_starts(api_bytes solution, size_t width, api_text *svg, api_error *error) {
    method_strips strips = {0};
    plot_chart chart = {.width = (double)width,
                        .title = "Where the starts ended",
                        .x = {.label = "objective", .may_be_log = true},
                        .y = {.label = "method (starts)"}};
    json_document document;
    bool opened = json_open_solution(&document, solution, error);
    if (opened) {
        draw_starts(&chart, &strips, &document.root);
    }
    json_close(&document);
    return chart_close(&chart, opened, svg, error);
}
