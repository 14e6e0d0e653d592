/* The rows of a table as marks on a chart, thinned if they are many. */
#ifndef API_PLOT_CLOUD_H
#define API_PLOT_CLOUD_H

#include "api/output/view.h"
#include "api/plot/chart.h"

/* Outliers have a quota of their own, so that thinning does not hide a rare one. */
#define CLOUD_MOST_ROWS 3000
#define CLOUD_MOST_OUTLIERS 1000

typedef struct cloud_dot {
    size_t row;
    double x, y;
    size_t group; /* API_NONE for an outlier that has only its cross */
    double weight;
    bool outlier;
} cloud_dot;

typedef struct plot_cloud {
    api_view *view;
    cloud_dot *dots; /* in the view's arena */
    size_t count;
    size_t total[2], shown[2]; /* ordinary rows and outliers */
} plot_cloud;

/* Chooses the rows to show. False when memory is short. */
bool cloud_sample(plot_cloud *cloud, api_view *view);

/* Sets a dot's x and y. It may change the group, which starts as the row's choice. */
typedef void cloud_placer(const void *context, const api_view_row *row, cloud_dot *dot);

/* Places every dot, and includes it in the axes. */
void cloud_place(plot_cloud *cloud, plot_chart *chart, cloud_placer *place, const void *context);

void cloud_draw(const plot_cloud *cloud, plot_chart *chart);

/* Ends the legend: the outliers' key, and notes on weights and on what was left out. */
void cloud_explain(const plot_cloud *cloud, plot_chart *chart);

#endif
