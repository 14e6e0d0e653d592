#include "api/plot/projection.h"

#include "api/plot/map.h"
#include "api/plot/thin.h"
#include "api/problems/centers.h"
#include "engine/base/kernel.h"

#include <string.h>

#define SURVEYED_ROWS 500
#define POWER_STEPS 30
#define FLATTEST_MAP 0.1 /* near a pole, a true aspect would leave nothing to see */

static const double *point_of(const plot_cloud *cloud, size_t dot) {
    design_encode(&cloud->view->design, cloud->dots[dot].row, cloud->view->features);
    return cloud->view->features;
}

static double wrap(double longitude, double west) {
    return longitude - 360 * floor((longitude - west) / 360);
}

/* The coordinate that is a longitude, by the distance or by its name; else API_NONE. */
static size_t find_longitude(const api_view *view) {
    if (view->fit.distance == PROBLEM_HAVERSINE) {
        return 1;
    }
    for (size_t i = 0; i < 2; i++) {
        if (view->design.inputs[i].column->role == ROLE_LONGITUDE &&
            view->design.inputs[1 - i].column->role == ROLE_LATITUDE) {
            return i;
        }
    }
    return API_NONE;
}

/* A sphere is cut at the antimeridian or at Greenwich, whichever makes the narrower map. */
static void choose_map(plot_projection *projection, const plot_cloud *cloud, plot_chart *chart) {
    plot_axis latitudes = {0};
    plot_axis from_west = {0};
    plot_axis from_greenwich = {0};
    for (size_t i = 0; i < cloud->count; i++) {
        const double *point = point_of(cloud, i);
        axis_include(&latitudes, point[1 - projection->across]);
        axis_include(&from_west, wrap(point[projection->across], -180));
        axis_include(&from_greenwich, wrap(point[projection->across], 0));
    }
    if (latitudes.low < -90 || latitudes.high > 90) {
        return;
    }
    chart->aspect = fmax(cos((latitudes.low + latitudes.high) * M_PI / 360), FLATTEST_MAP);
    chart->backdrop = map_draw;
    if (cloud->view->fit.distance == PROBLEM_HAVERSINE) {
        double saved = from_west.high - from_west.low - (from_greenwich.high - from_greenwich.low);
        projection->kind = PROJECTION_MAP;
        projection->west = saved > 30 ? 0 : -180;
        chart->x.longitude = true;
    }
}

static double along(const plot_projection *projection, const double *point, size_t direction) {
    double sum = 0;
    for (size_t j = 0; j < projection->width; j++) {
        sum += (point[j] - projection->mean[j]) * projection->directions[direction][j];
    }
    return sum;
}

/* Makes `vector` the direction: of unit length and, if it is the second, normal to the first. */
static void set_direction(plot_projection *projection, size_t direction, double *vector) {
    size_t width = projection->width;
    const double *first = projection->directions[0];
    double before = sqrt(smc_dot(vector, vector, width));
    double shared = direction > 0 ? smc_dot(vector, first, width) : 0;
    for (size_t j = 0; j < width; j++) {
        vector[j] -= shared * first[j];
    }
    double length = sqrt(smc_dot(vector, vector, width));
    for (size_t j = 0; j < width; j++) {
        projection->directions[direction][j] = length > 1e-9 * before ? vector[j] / length : 0;
    }
}

/* Power iteration on the covariance of a sample, which is never formed. */
static void find_direction(plot_projection *projection, const plot_cloud *cloud, size_t direction,
                           double *product) {
    size_t rows = smc_min_size(cloud->count, SURVEYED_ROWS);
    for (size_t j = 0; j < projection->width; j++) {
        product[j] = thin_scatter(j * (direction + 1) + 1);
    }
    set_direction(projection, direction, product);
    for (int step = 0; step < POWER_STEPS; step++) {
        memset(product, 0, projection->width * sizeof *product);
        for (size_t i = 0; i < rows; i++) {
            const double *point = point_of(cloud, thin_pick(i, rows, cloud->count));
            double score = along(projection, point, direction);
            for (size_t j = 0; j < projection->width; j++) {
                product[j] += score * (point[j] - projection->mean[j]);
            }
        }
        set_direction(projection, direction, product);
    }
}

static bool choose_principal(plot_projection *projection, const plot_cloud *cloud) {
    size_t width = projection->width;
    double *vectors = SMC_NEW(&cloud->view->arena, double, 4 * width);
    if (!vectors) {
        return false;
    }
    projection->mean = vectors;
    for (size_t i = 0; i < cloud->count; i++) {
        const double *point = point_of(cloud, i);
        for (size_t j = 0; j < width; j++) {
            projection->mean[j] += point[j] / (double)cloud->count;
        }
    }
    for (size_t direction = 0; direction < 2; direction++) {
        projection->directions[direction] = vectors + (direction + 1) * width;
        find_direction(projection, cloud, direction, vectors + 3 * width);
    }
    return true;
}

bool projection_choose(plot_projection *projection, const plot_cloud *cloud, plot_chart *chart) {
    const api_view *view = cloud->view;
    *projection = (plot_projection){.kind = PROJECTION_LINE, .width = view->fit.width};
    if (projection->width == 1) {
        chart->x.label = view->design.names[0];
        return true;
    }
    chart->aspect = 1;
    if (projection->width > 2) {
        projection->kind = PROJECTION_PRINCIPAL;
        chart->x.label = "first principal component";
        chart->y.label = "second principal component";
        return choose_principal(projection, cloud);
    }
    projection->kind = PROJECTION_PLANE;
    size_t longitude = find_longitude(view);
    if (longitude != API_NONE) {
        projection->across = longitude;
        choose_map(projection, cloud, chart);
    }
    chart->x.label = view->design.names[projection->across];
    chart->y.label = view->design.names[1 - projection->across];
    return true;
}

void projection_apply(const plot_projection *projection, const double *point, cloud_dot *dot) {
    if (projection->kind == PROJECTION_PRINCIPAL) {
        dot->x = along(projection, point, 0);
        dot->y = along(projection, point, 1);
        return;
    }
    double x = point[projection->across];
    dot->x = projection->kind == PROJECTION_MAP ? wrap(x, projection->west) : x;
    dot->y = projection->kind == PROJECTION_LINE ? 0 : point[1 - projection->across];
}
