/* How points of any dimension are laid on the plane of a chart. */
#ifndef API_PLOT_PROJECTION_H
#define API_PLOT_PROJECTION_H

#include "api/plot/cloud.h"

typedef enum projection_kind {
    PROJECTION_LINE,     /* one coordinate, across; y is left to the caller */
    PROJECTION_PLANE,    /* two; a longitude goes across */
    PROJECTION_MAP,      /* the same on a sphere, whose longitudes wrap around */
    PROJECTION_PRINCIPAL /* more: along the two directions in which the rows vary most */
} projection_kind;

typedef struct plot_projection {
    projection_kind kind;
    size_t width;
    size_t across;                /* the coordinate that becomes x, of one or two */
    double west;                  /* a map's longitudes run from here, for 360 degrees */
    double *mean, *directions[2]; /* principal; in the view's arena */
} plot_projection;

/* Suits the projection to the cloud's rows, and sets the chart's labels and aspect. False when
 * memory is short. */
bool projection_choose(plot_projection *projection, const plot_cloud *cloud, plot_chart *chart);

/* Sets the dot's x and y. */
void projection_apply(const plot_projection *projection, const double *point, cloud_dot *dot);

#endif
