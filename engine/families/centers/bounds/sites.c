/* The list of sites where the master problem may open a centre. */
#include "engine/base/kernel.h"
#include "engine/families/centers/bounds/location.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define FORGETTING 0.5 /* per round */

bool smc_in_region(const double *region, const double *point, size_t dimension) {
    bool inside = true;
    for (size_t j = 0; j < dimension; j++) {
        inside = inside && region[j] <= point[j] && point[j] <= region[dimension + j];
    }
    return inside;
}

static const double *region_of(const smc_location *location, size_t group) {
    return location->regions + group * 2 * location->dimension;
}

void smc_location_add_site(smc_location *location, size_t group, const double *position) {
    const smc_model *model = location->model;
    size_t dimension = location->dimension;
    if (location->sites == location->site_limit) {
        return;
    }
    size_t site = location->sites;
    double *own = location->position + site * dimension;
    const double *region = region_of(location, group);
    for (size_t j = 0; j < dimension; j++) {
        own[j] = smc_clamp(position[j], region[j], region[dimension + j]);
    }
    for (size_t other = 0; other < site; other++) {
        const double *known = location->position + other * dimension;
        if (location->group[other] == group && memcmp(known, own, dimension * sizeof *own) == 0) {
            return;
        }
    }
    location->sites++;
    location->group[site] = group;
    location->merit[site] = 1;
    location->master.open[site] = 0;
    for (size_t s = 0; s < model->terms; s++) {
        const double *point = model->centers.points + s * dimension;
        location->cost[site * model->terms + s] =
            model->weight[s] * smc_distance_between(model->centers.distance, own, point, dimension);
    }
}

/* Appends a site to the part of the list that is kept. */
static void keep_site(smc_location *location, size_t site, size_t group) {
    size_t kept = location->sites++;
    size_t terms = location->model->terms;
    size_t dimension = location->dimension;
    memmove(location->position + kept * dimension, location->position + site * dimension,
            dimension * sizeof(double));
    memmove(location->cost + kept * terms, location->cost + site * terms, terms * sizeof(double));
    location->group[kept] = group;
    location->merit[kept] = location->merit[site];
    location->master.open[kept] = location->master.open[site];
}

static void read_groups(smc_location *location, const double *box) {
    size_t dimension = location->dimension;
    size_t bytes = dimension * sizeof *box;
    location->groups = 0;
    for (size_t l = 0; l < location->centers; l++) {
        double *region = location->regions + location->groups * 2 * dimension;
        memcpy(region, box + l * dimension, bytes);
        memcpy(region + dimension, box + (location->centers + l) * dimension, bytes);
        if (l > 0 && memcmp(region, region - 2 * dimension, 2 * bytes) == 0) {
            location->count[location->groups - 1]++;
        } else {
            location->count[location->groups++] = 1;
        }
    }
}

static size_t group_at(const smc_location *location, const double *position) {
    size_t group = 0;
    while (group < location->groups &&
           !smc_in_region(region_of(location, group), position, location->dimension)) {
        group++;
    }
    return group;
}

/* No group may be empty. */
static void fill_groups(smc_location *location) {
    for (size_t group = 0; group < location->groups; group++) {
        smc_location_add_site(location, group, location->model->origin);
    }
}

/* A good site outside every region moves into the first. */
void smc_location_enter(smc_location *location, const double *box) {
    double *incumbent = location->proving->point;
    smc_proving_incumbent(location->proving, incumbent);
    size_t dimension = location->dimension;
    size_t before = smc_min_size(location->sites, location->site_limit - 2 * location->centers);
    read_groups(location, box);
    location->sites_kept = smc_min_size(6 * location->centers + 20, location->site_limit / 2);
    location->sites = 0;
    for (size_t site = 0; site < before; site++) {
        size_t group = group_at(location, location->position + site * dimension);
        if (group < location->groups) {
            keep_site(location, site, group);
        } else if (location->master.open[site] > 0.01) {
            smc_location_add_site(location, 0, location->position + site * dimension);
        }
    }
    fill_groups(location);
    for (size_t l = 0; l < location->centers; l++) {
        size_t group = group_at(location, incumbent + l * dimension);
        smc_location_add_site(location, group % location->groups, incumbent + l * dimension);
    }
}

static int rising(const void *left, const void *right) {
    double a = *(const double *)left;
    double b = *(const double *)right;
    return (a > b) - (a < b);
}

void smc_location_thin(smc_location *location) {
    size_t before = location->sites;
    size_t wanted = smc_min_size(location->sites_kept, location->site_limit * 3 / 4);
    double *merit = location->merit;
    for (size_t site = 0; site < before; site++) {
        merit[site] = smc_max(location->master.open[site], FORGETTING * merit[site]);
    }
    if (before <= wanted) {
        return;
    }
    double *sorted = memcpy(location->scratch, merit, before * sizeof *merit);
    qsort(sorted, before, sizeof *sorted, rising);
    location->sites = 0;
    for (size_t site = 0; site < before; site++) {
        if (merit[site] >= sorted[before - wanted]) {
            keep_site(location, site, location->group[site]);
        }
    }
    fill_groups(location);
}

/* The open site of the group that saves most beside what is already paid. */
static size_t best_addition(const smc_location *location, size_t group, const double *paid) {
    size_t terms = location->model->terms;
    size_t best = 0;
    double most = -1;
    for (size_t site = 0; site < location->sites; site++) {
        double saving = 0;
        for (size_t s = 0; s < terms && location->group[site] == group; s++) {
            saving += smc_max(paid[s] - location->cost[site * terms + s], 0);
        }
        saving *= location->master.open[site];
        if (location->group[site] == group && saving > most) {
            most = saving;
            best = site;
        }
    }
    return best;
}

void smc_location_round(smc_location *location, double *x) {
    size_t terms = location->model->terms;
    size_t dimension = location->dimension;
    double *paid = memcpy(location->scratch, location->master.prices, terms * sizeof *paid);
    for (size_t group = 0; group < location->groups; group++) {
        for (size_t left = (size_t)location->count[group]; left > 0; left--, x += dimension) {
            size_t site = best_addition(location, group, paid);
            memcpy(x, location->position + site * dimension, dimension * sizeof *x);
            for (size_t s = 0; s < terms; s++) {
                paid[s] = smc_min(location->cost[site * terms + s], paid[s]);
            }
        }
    }
}
