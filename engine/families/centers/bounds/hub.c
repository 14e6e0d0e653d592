#include "engine/families/centers/bounds/hub.h"

#include "engine/base/rounding.h"
#include "engine/model/ranges.h"

#include <math.h>

bool smc_hub_is_square(const smc_model *model) {
    return model->centers.hub.distance == SMC_LINF || model->centers.dimension == 1;
}

/* No distance is shorter than its longest coordinate. */
static double cost_of(const smc_hub *hub, double reach) {
    double length = hub->distance == SMC_SQUARED_L2 ? reach * reach : reach;
    return hub->penalty * smc_max(smc_round_down(length) - hub->radius, 0);
}

static smc_range domain_of(const smc_location *location, size_t row, size_t axis) {
    const double *lower = location->proving->domain + row * location->dimension + axis;
    return (smc_range){lower[0], lower[location->model->variables]};
}

void smc_hub_root(const smc_location *location, double *window) {
    const smc_hub *hub = &location->model->centers.hub;
    size_t dimension = location->dimension;
    double *upper = window + dimension + 1;
    double radius = smc_max(hub->radius, 0);
    window[dimension] = upper[dimension] = hub->distance == SMC_SQUARED_L2 ? sqrt(radius) : radius;
    for (size_t j = 0; j < dimension; j++) {
        smc_range own = domain_of(location, location->centers, j);
        window[j] = own.low;
        upper[j] = own.high;
        for (size_t l = 0; l < location->centers; l++) {
            smc_range center = domain_of(location, l, j);
            double farthest = smc_max(center.high - own.low, own.high - center.low);
            upper[dimension] = smc_max(farthest, upper[dimension]);
        }
    }
}

double smc_hub_confine(const smc_location *location, const double *window, double *box) {
    size_t dimension = location->dimension;
    size_t size = location->centers * dimension;
    const double *upper = window + dimension + 1;
    for (size_t v = 0; v < size; v++) {
        box[v] = smc_max(box[v], nextafter(window[v % dimension] - upper[dimension], -INFINITY));
        box[size + v] =
            smc_min(box[size + v], nextafter(upper[v % dimension] + upper[dimension], INFINITY));
        if (box[v] > box[size + v]) {
            return INFINITY;
        }
    }
    return cost_of(&location->model->centers.hub, window[dimension]);
}

/* The hub's coordinate, and its reach along that axis. */
static double place_on_axis(const smc_location *location, size_t axis, double *reach) {
    smc_range span = {INFINITY, -INFINITY};
    for (size_t site = 0; site < location->sites; site++) {
        if (location->master.open[site] * (double)location->sites > 0.5) {
            double coordinate = location->position[site * location->dimension + axis];
            span = (smc_range){smc_min(coordinate, span.low), smc_max(coordinate, span.high)};
        }
    }
    smc_range own = domain_of(location, location->centers, axis);
    double middle = smc_clamp(span.low / 2 + span.high / 2, own.low, own.high);
    *reach = smc_max(span.high - middle, middle - span.low);
    return middle;
}

void smc_hub_place(const smc_location *location, double *hub) {
    for (size_t j = 0; j < location->dimension; j++) {
        double reach = 0;
        hub[j] = place_on_axis(location, j, &reach);
    }
}

size_t smc_hub_side(const smc_location *location, const double *window, double negligible) {
    const smc_hub *hub = &location->model->centers.hub;
    size_t dimension = location->dimension;
    const double *upper = window + dimension + 1;
    size_t axis = SIZE_MAX;
    double worst = cost_of(hub, window[dimension]) + negligible;
    for (size_t j = 0; j < dimension; j++) {
        double reach = 0;
        place_on_axis(location, j, &reach);
        axis = cost_of(hub, reach) > worst ? j : axis;
        worst = smc_max(cost_of(hub, reach), worst);
    }
    if (axis == SIZE_MAX) {
        return axis;
    }
    bool by_reach = 2 * (upper[dimension] - window[dimension]) > upper[axis] - window[axis];
    size_t side = by_reach ? dimension : axis;
    return upper[side] - window[side] > 1e-14 * (fabs(upper[axis]) + upper[dimension]) ? side
                                                                                       : SIZE_MAX;
}
