/* Sea, land and borders under a chart of longitude against latitude. */
#ifndef API_PLOT_MAP_H
#define API_PLOT_MAP_H

#include "api/plot/chart.h"

/* A chart's backdrop, with the data's credit in its corner. It draws nothing for so small a region
 * that the coasts would be visibly out of place. */
void map_draw(plot_chart *chart);

#endif
