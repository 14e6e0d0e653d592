/* The summary of centres: totals, each centre, and what the new ones gain over the existing alone.
 */
#include "api/problems/location/location.h"
#include "engine/base/kernel.h"
#include "engine/families/sites/costs.h"
#include "engine/families/sites/neighbors.h"
#include "engine/model/limits.h"

#include <math.h>

#define MOST_NAMED_COORDINATES 50

/* Rows that are served, by one centre or by all. */
typedef struct tally {
    size_t rows, nearest_row; /* the second in the table */
    double weight, load, total, plain_total, least, most;
} tally;

typedef struct summarizer {
    const api_problem *problem;
    const api_location *location;
    const smc_solution *solution;
    location_roster roster;
    tally *centers, served, unserved, trimmed;
    double *distances; /* per term; INFINITY unless it is served */
    api_text *json;
} summarizer;

static double weight_of(const api_location *location, size_t term) {
    return location->weight ? location->weight[term] : 1;
}

static void add_row(tally *t, const api_location *location, size_t term, size_t row,
                    double distance) {
    t->nearest_row = t->rows == 0 || distance < t->least ? row : t->nearest_row;
    t->least = t->rows++ == 0 ? distance : smc_min(distance, t->least);
    t->most = smc_max(distance, t->most);
    t->weight += weight_of(location, term);
    t->load += location->demand ? location->demand[term] : 1;
    t->total += weight_of(location, term) * distance;
    t->plain_total += distance;
}

static double mean_of(const tally *t) {
    return t->weight > 0 ? t->total / t->weight
           : t->rows > 0 ? t->plain_total / (double)t->rows
                         : NAN;
}

static double distance_of(const summarizer *z, size_t site, size_t term) {
    const smc_model *model = z->problem->model;
    if (z->location->sites) {
        return smc_site_cost(model, z->roster.places, site, term);
    }
    const double *place = z->roster.places + site * model->centers.dimension;
    const double *point = model->centers.points + term * model->centers.dimension;
    return z->problem->sphere ? smc_sphere_arc(place, point)
                              : smc_distance_between(model->centers.distance, place, point,
                                                     model->centers.dimension);
}

static void count_rows(summarizer *z) {
    for (size_t s = 0, row = 0; s < z->problem->model->terms; s++, row++) {
        while (!sample_keeps(z->problem, row)) {
            row++;
        }
        size_t site = z->solution->selection[s];
        z->distances[s] = site < z->location->count ? distance_of(z, site, s) : INFINITY;
        if (site < z->location->count) {
            add_row(&z->centers[z->roster.positions[site]], z->location, s, row, z->distances[s]);
            add_row(&z->served, z->location, s, row, z->distances[s]);
        } else {
            add_row(site == SMC_LEFT_OUT ? &z->trimmed : &z->unserved, z->location, s, row, 0);
        }
    }
}

static void write_distances(const tally *t, api_text *json) {
    api_text_number_member(json, "mean_distance", mean_of(t));
    api_text_number_member(json, "max_distance", t->rows > 0 ? t->most : NAN);
}

static void write_counts(const tally *t, api_text *json) {
    api_text_count_member(json, "rows", t->rows);
    api_text_number_member(json, "weight", t->weight);
    api_text_number_member(json, "load", t->load);
}

static void write_group(const char *key, const tally *t, api_text *json) {
    api_text_key(json, key);
    api_text_add(json, "{");
    write_counts(t, json);
    api_text_add(json, "}");
}

static void write_coordinates(const summarizer *z, size_t site) {
    double coordinates[MOST_NAMED_COORDINATES];
    location_coordinates(z->problem, &z->roster, site, coordinates);
    api_text_add(z->json, ",\"coordinates\":{");
    for (size_t j = 0; j < z->location->width; j++) {
        api_text_comma(z->json);
        api_text_json_string(z->json, z->location->names[j]);
        api_text_add(z->json, ":");
        api_text_json_number(z->json, coordinates[j]);
    }
    api_text_add(z->json, "}");
}

static void write_center(const summarizer *z, size_t position) {
    const api_location *location = z->location;
    const tally *t = &z->centers[position];
    size_t j = z->roster.sites[position];
    location_site site = location->sites ? location->sites[j] : (location_site){.number = API_NONE};
    api_text_add(z->json, position > 0 ? ",{" : "{");
    api_text_string_member(
        z->json, "name",
        site.name || t->rows == 0 ? site.name : table_label(&location->labels, t->nearest_row));
    api_text_bool_member(z->json, "existing", j < location->existing);
    if (location->candidates > 0) {
        api_text_number_member(z->json, "site",
                               site.number == API_NONE ? NAN : (double)site.number);
    }
    if (location->width > 0 && location->width <= MOST_NAMED_COORDINATES) {
        write_coordinates(z, j);
    }
    write_counts(t, z->json);
    write_distances(t, z->json);
    for (size_t a = 0; a < SITE_AMOUNTS; a++) {
        if (location->given[a]) {
            api_text_number_member(z->json, site_amount_fields[a], site.amounts[a]);
        }
    }
    api_text_add(z->json, "}");
}

static const char *unit_of(const api_location *location) {
    if (location->deviations) {
        return location->distance == SMC_SQUARED_L2 ? "squared standard deviations"
                                                    : "standard deviations";
    }
    return location->distance == PROBLEM_HAVERSINE ? "km" : NULL;
}

static void write_totals(const summarizer *z) {
    const api_location *location = z->location;
    api_text_count_member(z->json, "existing_centers", location->existing);
    api_text_count_member(z->json, "new_centers", z->roster.count - location->existing);
    api_text_string_member(z->json, "unit", unit_of(location));
    write_counts(&z->served, z->json);
    write_distances(&z->served, z->json);
    api_text_number_member(z->json, "total_distance", z->served.total);
    if (location->given[SITE_OPENING_COST]) {
        double rent = 0;
        for (size_t i = 0; i < z->roster.count; i++) {
            rent += location->sites[z->roster.sites[i]].amounts[SITE_OPENING_COST];
        }
        api_text_number_member(z->json, "opening_cost", rent);
        api_text_number_member(z->json, "total_cost",
                               z->solution->objective *
                                   (location->total_weight - z->trimmed.weight));
    }
    write_group("unserved", &z->unserved, z->json);
    write_group("trimmed", &z->trimmed, z->json);
}

/* Each term's cost from the nearest existing site. */
static bool measure_today(const smc_model *model, smc_arena *arena, double *costs) {
    smc_model today = *model;
    smc_kd_tree tree;
    today.sites.count = model->sites.existing;
    if (model->sites.space && smc_plant_sites(&today, NULL, arena, &tree) != SMC_OK) {
        return false;
    }
    for (size_t s = 0; s < model->terms; s++) {
        smc_neighbor nearest = {INFINITY, 0};
        if (model->sites.space) {
            smc_kd_nearest(&tree, model->sites.space->centers.points + s * tree.dimension, INFINITY,
                           1, &nearest);
        }
        costs[s] = smc_cost_of_span(model, nearest.distance);
        for (size_t j = 0; !model->sites.space && j < today.sites.count; j++) {
            costs[s] = smc_min(smc_site_cost(model, NULL, j, s), costs[s]);
        }
    }
    return true;
}

/* Today is without limits on loads: every row goes to its nearest existing site. */
static void write_gain(const summarizer *z, double *costs, smc_index *out) {
    const smc_model *model = z->problem->model;
    tally served = {0};
    tally unserved = {0};
    tally closer = {0};
    double objective = 0;
    double *capped = costs + model->terms;
    for (size_t s = 0; s < model->terms; s++) {
        capped[s] = smc_min(costs[s], model->sites.cap);
        objective += model->weight[s] * capped[s];
    }
    objective =
        model->trim > 0 ? smc_trim(model, capped, 0, capped + model->terms, out) : objective;
    for (size_t s = 0; s < model->terms; s++) {
        bool reached = costs[s] <= model->sites.cap && costs[s] < INFINITY;
        if (out[s] != SMC_LEFT_OUT) {
            add_row(reached ? &served : &unserved, z->location, s, 0, reached ? costs[s] : 0);
        }
        if (z->distances[s] < costs[s] && z->solution->selection[s] >= z->location->existing) {
            add_row(&closer, z->location, s, 0, 0);
        }
    }
    api_text_add(z->json, ",\"today\":{");
    api_text_number_member(z->json, "objective", objective);
    write_distances(&served, z->json);
    write_group("unserved", &unserved, z->json);
    api_text_add(z->json, "},\"gain\":{");
    api_text_number_member(z->json, "objective", objective - z->solution->objective);
    api_text_number_member(z->json, "share", 1 - z->solution->objective / objective);
    api_text_number_member(z->json, "mean_distance", mean_of(&served) - mean_of(&z->served));
    write_group("closer", &closer, z->json);
    api_text_add(z->json, "}");
}

static bool summarize(summarizer *z) {
    const smc_model *model = z->problem->model;
    smc_arena *arena = &z->roster.arena;
    size_t compared = z->location->existing > 0 ? model->terms : 0;
    z->centers = SMC_NEW(arena, tally, z->roster.count);
    z->distances = SMC_NEW(arena, double, model->terms);
    double *today = SMC_NEW(arena, double, 3 * compared);
    smc_index *out = SMC_NEW(arena, smc_index, compared);
    if (arena->failed || (compared > 0 && !measure_today(model, arena, today))) {
        return false;
    }
    count_rows(z);
    write_totals(z);
    if (compared > 0) {
        write_gain(z, today, out);
    }
    api_text_add(z->json, ",\"centers\":[");
    for (size_t position = 0; position < z->roster.count; position++) {
        write_center(z, position);
    }
    api_text_add(z->json, "]");
    return true;
}

void location_summarize(const api_problem *problem, const smc_solution *solution, api_text *json) {
    summarizer z = {problem, problem->notes, solution, .json = json};
    bool written = location_list_centers(problem, solution->x, &z.roster) && summarize(&z);
    json->failed |= !written;
    smc_arena_release(&z.roster.arena);
}

void location_review(const api_problem *problem, const smc_solution *solution,
                     api_warnings *warnings) {
    const api_location *location = problem->notes;
    location_roster roster;
    bool listed = location_list_centers(problem, solution->x, &roster);
    bool *used = SMC_NEW(&roster.arena, bool, location->count);
    for (size_t s = 0; used && s < problem->model->terms; s++) {
        if (solution->selection[s] < location->count) {
            used[solution->selection[s]] |= problem->model->weight[s] > 0;
        }
    }
    size_t unused = 0;
    size_t first = 0;
    for (size_t i = location->existing; listed && used && i < roster.count; i++) {
        first = !used[roster.sites[i]] && unused++ == 0 ? i : first;
    }
    if (unused > 0) {
        problem_warn_spare(&(problem_usage){"unused_centers",
                                            location->existing ? "new centres" : "centres",
                                            .count = roster.count - location->existing},
                           unused, first, warnings);
    }
    warnings->items.failed |= !listed || !used;
    smc_arena_release(&roster.arena);
}
