/* The picture of each kind of solution. A scene frames the chart, draws and writes the legend. It
 * returns false only when memory is short. */
#ifndef API_PLOT_SCENES_H
#define API_PLOT_SCENES_H

#include "api/plot/cloud.h"

typedef bool plot_scene(api_view *view, plot_chart *chart);

plot_scene scene_centers, scene_regression, scene_classifier, scene_variables;

#endif
