/* The inner problem: the site where one centre earns most at given prices. A region is searched
 * cell by cell, so that one round finds a new site wherever the prices are too high. */
#include "engine/base/rounding.h"
#include "engine/families/centers/bounds/location.h"
#include "engine/global/boxes/search.h"

#include <math.h>
#include <string.h>

#define CELLS_PER_CENTER 4
#define DEEPEST 16
#define NODES_PER_CELL 200000

typedef struct pricing {
    smc_location *location;
    size_t group;
    double level; /* sum_s min(price, cost) at the group's best site so far */
    double slack;
    double bound; /* on that sum, over the cells that are done */
} pricing;

static const double *region_of(const pricing *p) {
    return p->location->regions + p->group * 2 * p->location->dimension;
}

static smc_status take_site(smc_box_search *search, const double *x, double value) {
    smc_location *location = search->context;
    memcpy(location->best_site, x, location->dimension * sizeof *x);
    search->cutoff = value;
    return SMC_OK;
}

static smc_status search_cell(pricing *p) {
    smc_location *location = p->location;
    smc_box_search search = {
        .minorant = location->minorant,
        .cutoff = p->level,
        .slack = p->slack,
        .node_limit = NODES_PER_CELL,
        .found = take_site,
        .context = location,
    };
    smc_centers_minorant_focus(location->minorant, location->reach, region_of(p), location->cell);
    SMC_TRY(smc_search_boxes(&search, &location->proving->job->control));
    p->bound = smc_min(search.bound, p->bound);
    if (search.cutoff < p->level - p->slack / 4) {
        smc_location_add_site(location, p->group, location->best_site);
    }
    return SMC_OK;
}

/* How many points the cell in hand holds, and their mean coordinate on one axis. */
static size_t survey(const smc_location *location, size_t axis, double *mean) {
    size_t inside = 0;
    double sum = 0;
    for (size_t s = 0; s < location->model->terms; s++) {
        const double *point = location->model->centers.points + s * location->dimension;
        if (smc_in_region(location->cell, point, location->dimension)) {
            inside++;
            sum += point[axis];
        }
    }
    *mean = sum / (double)smc_max_size(inside, 1);
    return inside;
}

static smc_status search_cells(pricing *p, size_t depth) {
    smc_location *location = p->location;
    double *lower = location->cell;
    double *upper = lower + location->dimension;
    size_t axis = 0;
    for (size_t j = 1; j < location->dimension; j++) {
        axis = upper[j] - lower[j] > upper[axis] - lower[axis] ? j : axis;
    }
    double middle = 0;
    size_t cells = smc_min_size(CELLS_PER_CENTER * location->centers, location->site_limit / 5);
    size_t inside = survey(location, axis, &middle);
    if (inside * cells <= location->model->terms || inside < 2 || depth == DEEPEST ||
        middle <= lower[axis] || middle >= upper[axis]) {
        return search_cell(p);
    }
    double *sides[] = {upper + axis, lower + axis};
    for (size_t half = 0; half < 2; half++) {
        double side = *sides[half];
        *sides[half] = middle;
        SMC_TRY(search_cells(p, depth + 1));
        *sides[half] = side;
    }
    return SMC_OK;
}

static double level_of(const smc_location *location, size_t group) {
    size_t terms = location->model->terms;
    double level = INFINITY;
    for (size_t site = 0; site < location->sites; site++) {
        if (location->group[site] == group) {
            double sum = 0;
            for (size_t s = 0; s < terms; s++) {
                sum += smc_min(location->cost[site * terms + s], location->master.prices[s]);
            }
            level = smc_min(sum, level);
        }
    }
    return level;
}

/* Brings each price into [0, weight * cap], and returns their sum. */
static double settle_prices(smc_location *location) {
    const smc_model *model = location->model;
    double total = 0;
    for (size_t s = 0; s < model->terms; s++) {
        double reach = location->master.prices[s] / model->weight[s];
        location->reach[s] = model->weight[s] > 0 ? smc_clamp(reach, 0, model->centers.cap) : 0;
        location->master.prices[s] = model->weight[s] * location->reach[s];
        total += location->master.prices[s];
    }
    return total;
}

smc_status smc_location_price(smc_location *location, double slack, double *bound) {
    double total = settle_prices(location);
    double sum = total;
    for (size_t group = 0; group < location->groups; group++) {
        double level = level_of(location, group);
        pricing p = {location, group, level, slack / (double)location->centers, level};
        memcpy(location->cell, region_of(&p), 2 * location->dimension * sizeof(double));
        SMC_TRY(search_cells(&p, 0));
        sum += location->count[group] * (p.bound - total);
    }
    double size = (double)(location->centers + 1) * total;
    *bound = smc_ball_low(smc_rounded(sum, size, location->model->terms + location->groups + 4));
    return SMC_OK;
}
