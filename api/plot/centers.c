/* Rows coloured by their centre, with the centres, the candidates that were not chosen, and the
 * hub. */
#include "api/output/candidates.h"
#include "api/plot/projection.h"
#include "api/plot/scenes.h"
#include "api/plot/thin.h"
#include "engine/base/kernel.h"

#include <stdio.h>

#define MOST_CENTERS 1000
#define MOST_NUMBERED 30
#define LOPSIDED                                                                                   \
    10 /* beyond this ratio of spans, a true aspect would flatten the rows to a line               \
        */

static const svg_style hub_style = {"hub", "#fff", SVG_STAR, 8, true};

static const svg_style existing_style = {"existing", SVG_INK, SVG_SQUARE, 6, true};
static const svg_style rejected_style = {"rejected", "#fff", SVG_CIRCLE, 3, true};

static void place_row(const void *context, const api_view_row *row, cloud_dot *dot) {
    const plot_projection *projection = context;
    projection_apply(projection, row->features, dot);
    if (projection->kind == PROJECTION_LINE) {
        dot->y = row->residual;
    }
}

static cloud_dot place_point(const plot_projection *projection, const double *point,
                             plot_chart *chart) {
    cloud_dot dot = {0};
    projection_apply(projection, point, &dot);
    axis_include(&chart->x, dot.x);
    axis_include(&chart->y, dot.y);
    return dot;
}

/* An existing site has its group's mark, smaller, on a dark square. */
static void draw_centers(plot_chart *chart, const cloud_dot *centers, size_t count,
                         size_t existing) {
    bool numbered = count <= MOST_NUMBERED;
    for (size_t i = 0; i < count; i++) {
        svg_style style = svg_group_style("center", centers[i].group);
        style.radius = numbered ? 6.5 : 4;
        style.outlined = true;
        chart_mark(chart, (svg_style){"halo", "#fff", SVG_CIRCLE, 1.6 * style.radius, false},
                   centers[i].x, centers[i].y);
        if (centers[i].group < existing) {
            svg_style base = existing_style;
            base.radius = 1.3 * style.radius;
            chart_mark(chart, base, centers[i].x, centers[i].y);
            style.radius *= 0.8;
        }
        chart_mark(chart, style, centers[i].x, centers[i].y);
    }
    for (size_t i = 0; numbered && i < count; i++) {
        char number[24];
        snprintf(number, sizeof number, "%zu", centers[i].group);
        chart_tag(chart, centers[i].x, centers[i].y, number);
    }
}

/* A few candidates stand over the rows, where they can be told from them. Many would hide them. */
static void draw_rows(const plot_cloud *cloud, plot_chart *chart, const cloud_dot *rejected,
                      size_t count) {
    bool few = count <= smc_max_size(cloud->count / 4, MOST_NUMBERED);
    if (few) {
        cloud_draw(cloud, chart);
    }
    for (size_t i = 0; i < count; i++) {
        chart_mark(chart, rejected_style, rejected[i].x, rejected[i].y);
    }
    if (!few) {
        cloud_draw(cloud, chart);
    }
}

/* As the summary has it; NULL if it has none. */
static const char *name_of(const api_view *view, size_t center) {
    json_node summary = json_member(&view->solution.root, "summary");
    const cJSON *entry = cJSON_GetArrayItem(json_member(&summary, "centers").value, (int)center);
    return cJSON_GetStringValue(cJSON_GetObjectItemCaseSensitive(entry, "name"));
}

static void explain(const plot_cloud *cloud, plot_chart *chart, size_t shown, size_t rejected) {
    const api_fit *fit = &cloud->view->fit;
    for (size_t l = 0; l < fit->count && fit->count <= CHART_MOST_KEYS; l++) {
        const char *name = name_of(cloud->view, l);
        if (name) {
            chart_key(chart, svg_group_style("row", l), "%zu %s", l, name);
        } else {
            chart_key(chart, svg_group_style("row", l), "group %zu", l);
        }
    }
    if (fit->count > CHART_MOST_KEYS) {
        chart_key(chart, svg_group_style("row", 0), "rows, marked like their centre");
    }
    chart_key(chart, (svg_style){"center", "#cbd2d9", SVG_CIRCLE, 0, true}, "%s",
              fit->existing > 0 ? "new centres" : "centres");
    if (fit->existing > 0) {
        chart_key(chart, existing_style, "existing sites");
    }
    if (rejected > 0) {
        chart_key(chart, rejected_style, "candidates not chosen");
    }
    if (fit->hub) {
        chart_key(chart, hub_style, "hub");
    }
    cloud_explain(cloud, chart);
    if (shown < fit->count) {
        chart_note(chart, "Showing %zu of %zu centres.", shown, fit->count);
    }
    if (fit->width > 2) {
        chart_note(chart, "%zu coordinates are projected onto a plane.", fit->width);
    }
}

static void free_lopsided_aspect(plot_chart *chart) {
    double across = chart->x.high - chart->x.low;
    double up = chart->y.high - chart->y.low;
    if (!chart->x.longitude && fmin(across, up) > 1e-6 * fmax(across, up) &&
        fmax(across, up) > LOPSIDED * fmin(across, up)) {
        chart->aspect = 0;
    }
}

/* Places up to MOST_CENTERS of the candidates that were not chosen. NULL if that fails. */
static cloud_dot *place_rejected(api_view *view, const plot_projection *projection,
                                 plot_chart *chart, size_t *count) {
    api_candidates candidates;
    if (!api_candidates_read(&candidates, view)) {
        return NULL;
    }
    size_t shown = smc_min_size(candidates.table.rows, MOST_CENTERS);
    cloud_dot *dots = SMC_NEW(&view->arena, cloud_dot, shown);
    *count = 0;
    for (size_t i = 0; dots && i < shown; i++) {
        size_t site = thin_pick(i, shown, candidates.table.rows);
        if (!candidates.chosen[site]) {
            dots[(*count)++] = place_point(
                projection, candidates.table.coordinates + site * view->fit.width, chart);
        }
    }
    return dots;
}

/* Rows of one centre stand side by side in a column, in the table's order. */
static void place_cost(const void *context, const api_view_row *row, cloud_dot *dot) {
    const api_view *view = context;
    dot->x = row->choice == API_NONE
                 ? NAN
                 : (double)row->choice + 0.6 * ((double)dot->row / (double)view->rows - 0.5);
    dot->y = row->choice == API_NONE ? NAN : row->residual;
}

/* Cost columns have no places. */
static bool scene_costs(api_view *view, plot_chart *chart) {
    const api_fit *fit = &view->fit;
    plot_cloud cloud;
    chart->title = "Each row's cost from its centre";
    chart->x.label = "centre";
    chart->y.label = "cost";
    if (!cloud_sample(&cloud, view)) {
        return false;
    }
    cloud_place(&cloud, chart, place_cost, view);
    axis_include(&chart->y, 0);
    chart_frame(chart);
    cloud_draw(&cloud, chart);
    for (size_t l = 0; l < fit->count && fit->count <= CHART_MOST_KEYS; l++) {
        chart_key(chart, svg_group_style("row", l), "%zu: %s%s", l, fit->columns[l],
                  l < fit->existing ? " (existing)" : "");
    }
    cloud_explain(&cloud, chart);
    return true;
}

static bool scene_places(api_view *view, plot_chart *chart) {
    const api_fit *fit = &view->fit;
    size_t shown = smc_min_size(fit->count, MOST_CENTERS);
    cloud_dot *centers = SMC_NEW(&view->arena, cloud_dot, shown);
    plot_cloud cloud;
    plot_projection projection;
    chart->title = "Rows and their centres";
    /* Unless a second coordinate takes its place: */
    chart->y.label = fit->distance == SMC_SQUARED_L2 ? "squared distance to the centre"
                                                     : "distance to the centre";
    if (!centers || !cloud_sample(&cloud, view) || !projection_choose(&projection, &cloud, chart)) {
        return false;
    }
    cloud_place(&cloud, chart, place_row, &projection);
    for (size_t i = 0; i < shown; i++) {
        size_t l = thin_pick(i, shown, fit->count);
        centers[i] = place_point(&projection, fit->rows + l * fit->width, chart);
        centers[i].group = l;
    }
    cloud_dot hub = fit->hub ? place_point(&projection, fit->hub, chart) : (cloud_dot){.x = NAN};
    size_t rejected = 0;
    const cloud_dot *others = place_rejected(view, &projection, chart, &rejected);
    free_lopsided_aspect(chart);

    chart_frame(chart);
    draw_rows(&cloud, chart, others, rejected);
    draw_centers(chart, centers, shown, fit->existing);
    chart_mark(chart, hub_style, hub.x, hub.y);
    explain(&cloud, chart, shown, rejected);
    return others != NULL;
}

bool scene_centers(api_view *view, plot_chart *chart) {
    return view->fit.columns ? scene_costs(view, chart) : scene_places(view, chart);
}
