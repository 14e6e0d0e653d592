#include "api/plot/cloud.h"

#include "api/plot/thin.h"
#include "engine/base/kernel.h"

static const svg_style outlier_style = {"outlier", SVG_INK, SVG_CROSS, 4.5, false};

static bool is_kept(const api_view *view, size_t row) {
    return view->selection[row] != VIEW_DROPPED && !design_gap(&view->design, row);
}

bool cloud_sample(plot_cloud *cloud, api_view *view) {
    *cloud = (plot_cloud){.view = view};
    for (size_t row = 0; row < view->rows; row++) {
        cloud->total[view->selection[row] == VIEW_CAPPED] += is_kept(view, row);
    }
    size_t quota[2] = {smc_min_size(cloud->total[0], CLOUD_MOST_ROWS),
                       smc_min_size(cloud->total[1], CLOUD_MOST_OUTLIERS)};
    size_t seen[2] = {0};
    cloud->dots = SMC_NEW(&view->arena, cloud_dot, quota[0] + quota[1]);
    for (size_t row = 0; cloud->dots && row < view->rows; row++) {
        bool capped = view->selection[row] == VIEW_CAPPED;
        if (is_kept(view, row) && cloud->shown[capped] < quota[capped] &&
            seen[capped]++ ==
                thin_pick(cloud->shown[capped], quota[capped], cloud->total[capped])) {
            cloud->dots[cloud->count++] = (cloud_dot){.row = row, .outlier = capped};
            cloud->shown[capped]++;
        }
    }
    return cloud->dots != NULL;
}

void cloud_place(plot_cloud *cloud, plot_chart *chart, cloud_placer *place, const void *context) {
    for (cloud_dot *dot = cloud->dots; dot < cloud->dots + cloud->count; dot++) {
        api_view_row row;
        if (api_view_get(cloud->view, dot->row, &row)) {
            dot->group = dot->outlier ? API_NONE : row.choice;
            dot->weight = row.weight;
            place(context, &row, dot);
            axis_include(&chart->x, dot->x);
            axis_include(&chart->y, dot->y);
        }
    }
}

/* Marks shrink in a crowd. Crosses come last, so that nothing covers them. */
void cloud_draw(const plot_cloud *cloud, plot_chart *chart) {
    const cloud_dot *end = cloud->dots + cloud->count;
    double scale = cloud->count > 1000 ? 0.6 : cloud->count > 250 ? 0.8 : 1;
    double heaviest = 0;
    for (const cloud_dot *dot = cloud->dots; dot < end; dot++) {
        heaviest = fmax(heaviest, dot->weight);
    }
    bool weighted = cloud->view->weight && heaviest > 0;
    for (const cloud_dot *dot = cloud->dots; dot < end; dot++) {
        if (dot->group != API_NONE) {
            svg_style style = svg_group_style("row", dot->group);
            style.outlined = cloud->view->selection[dot->row] == VIEW_HELD_OUT;
            style.radius *= scale * (weighted ? 0.7 + sqrt(dot->weight / heaviest) : 1);
            chart_mark(chart, style, dot->x, dot->y);
        }
    }
    for (const cloud_dot *dot = cloud->dots; dot < end; dot++) {
        if (dot->outlier) {
            svg_style style = outlier_style;
            style.radius *= dot->group == API_NONE ? scale : 1.5 * scale;
            chart_mark(chart, style, dot->x, dot->y);
        }
    }
}

void cloud_explain(const plot_cloud *cloud, plot_chart *chart) {
    size_t total = cloud->total[0] + cloud->total[1];
    if (cloud->total[1] > 0) {
        chart_key(chart, outlier_style, "outliers (%zu)", cloud->total[1]);
    }
    if (cloud->view->held_out > 0) {
        svg_style style = svg_group_style("row", 0);
        style.outlined = true;
        chart_key(chart, style, "held out (%zu)", cloud->view->held_out);
    }
    if (cloud->view->weight) {
        chart_note(chart, "Larger marks weigh more.");
    }
    if (cloud->count < total) {
        chart_note(chart, "Showing %zu of %zu rows.", cloud->count, total);
    }
    if (cloud->count < total && cloud->total[1] > 0) {
        chart_note(chart, "They include %zu of %zu outliers.", cloud->shown[1], cloud->total[1]);
    }
}
