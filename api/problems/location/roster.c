/* The centres of a solution in the user's order and units. Existing sites come first. New ones keep
 * the numbers that they had in the start, as far as there are such numbers. */
#include "api/problems/location/location.h"
#include "engine/base/kernel.h"
#include "engine/families/sites/matching.h"
#include "engine/presolve/sphere.h"

#include <math.h>
#include <string.h>

void location_to_model(const api_problem *problem, const double *coordinates, double *place) {
    const api_location *location = problem->notes;
    if (problem->sphere) {
        smc_sphere_to_space(problem->sphere, coordinates, place);
    }
    for (size_t j = 0; !problem->sphere && j < location->width; j++) {
        place[j] = location->deviations ? coordinates[j] / location->deviations[j] : coordinates[j];
    }
}

void location_from_model(const api_problem *problem, const double *place, bool bounded,
                         double *coordinates) {
    const api_location *location = problem->notes;
    if (problem->sphere) {
        smc_sphere_to_place(problem->sphere, place, bounded, coordinates);
    }
    for (size_t j = 0; !problem->sphere && j < location->width; j++) {
        double value = location->deviations ? place[j] * location->deviations[j] : place[j];
        coordinates[j] = bounded ? smc_clamp(value, location->lower[j], location->upper[j]) : value;
    }
}

void location_coordinates(const api_problem *problem, const location_roster *roster, size_t site,
                          double *coordinates) {
    const api_location *location = problem->notes;
    if (location->sites && location->sites[site].coordinates) {
        memcpy(coordinates, location->sites[site].coordinates,
               location->width * sizeof *coordinates);
    } else if (location->space) {
        location_from_model(problem, roster->places + site * location->space->centers.dimension,
                            true, coordinates);
    }
}

static bool is_whole(const double *place, size_t dimension) {
    return isfinite(smc_dot(place, place, dimension));
}

/* Gives each of the new sites its number in the start, or API_NONE. */
static bool match_places(const api_location *location, location_roster *roster, const size_t *sites,
                         size_t count, size_t *numbers) {
    size_t dimension = location->space->centers.dimension;
    double *places = SMC_NEW(&roster->arena, double, (count + location->earlier) * dimension);
    size_t *known = SMC_NEW(&roster->arena, size_t, location->earlier + 1);
    smc_index *partners = SMC_NEW(&roster->arena, smc_index, count);
    if (roster->arena.failed) {
        return false;
    }
    smc_places earlier = {places + count * dimension, 0};
    for (size_t i = 0; i < count + location->earlier; i++) {
        const double *place = i < count ? roster->places + sites[i] * dimension
                                        : location->earlier_places + (i - count) * dimension;
        memcpy(places + (i < count ? i : count + earlier.count) * dimension, place,
               dimension * sizeof *place);
        if (i >= count && is_whole(place, dimension)) {
            known[earlier.count++] = i - count;
        }
    }
    known[earlier.count] = API_NONE;
    bool matched = earlier.count == 0 || smc_match_places((smc_places){places, count}, earlier,
                                                          dimension, partners) == SMC_OK;
    for (size_t i = 0; i < count; i++) {
        numbers[i] = known[partners[i]];
    }
    return matched;
}

static void match_sites(const api_location *location, const size_t *sites, size_t count,
                        size_t *numbers) {
    for (size_t i = 0; i < count; i++) {
        numbers[i] = API_NONE;
        for (size_t n = 0; n < location->earlier; n++) {
            numbers[i] = location->earlier_sites[n] == sites[i] ? n : numbers[i];
        }
    }
}

static bool keep_numbers(const api_location *location, location_roster *roster) {
    size_t count = roster->count - location->existing;
    size_t *listed = roster->sites + location->existing;
    size_t *sites = SMC_CLONE(&roster->arena, listed, count);
    size_t *numbers = SMC_NEW(&roster->arena, size_t, count);
    if (roster->arena.failed ||
        (location->space && !match_places(location, roster, sites, count, numbers))) {
        return false;
    }
    if (!location->space) {
        match_sites(location, sites, count, numbers);
    }
    memset(listed, 0xff, count * sizeof *listed); /* API_NONE */
    for (size_t i = 0; i < count; i++) {
        if (numbers[i] < count && listed[numbers[i]] == API_NONE) {
            listed[numbers[i]] = sites[i];
            sites[i] = API_NONE;
        }
    }
    for (size_t i = 0, hole = 0; i < count; i++) {
        while (sites[i] != API_NONE && listed[hole] != API_NONE) {
            hole++;
        }
        listed[hole] = sites[i] != API_NONE ? sites[i] : listed[hole];
    }
    return true;
}

bool location_list_centers(const api_problem *problem, const double *x, location_roster *roster) {
    const api_location *location = problem->notes;
    *roster = (location_roster){.places = location->sites ? smc_places_at(problem->model, x) : x};
    roster->sites = SMC_NEW(&roster->arena, size_t, location->count);
    roster->positions = SMC_NEW(&roster->arena, size_t, location->count);
    if (roster->arena.failed) {
        return false;
    }
    for (size_t j = 0; j < location->count; j++) {
        if (!location->sites || x[j] == 1) {
            roster->sites[roster->count++] = j;
        }
    }
    if (location->earlier > 0 && roster->count > location->existing &&
        !keep_numbers(location, roster)) {
        return false;
    }
    for (size_t i = 0; i < roster->count; i++) {
        roster->positions[roster->sites[i]] = i;
    }
    return true;
}

static void write_places(const api_problem *problem, const location_roster *roster,
                         double *coordinates, api_text *json) {
    const api_location *location = problem->notes;
    const smc_centers *space = &location->space->centers;
    api_text_key(json, "centers");
    api_text_add(json, "[");
    for (size_t i = 0; i < roster->count; i++) {
        location_coordinates(problem, roster, roster->sites[i], coordinates);
        api_text_json_numbers(json, coordinates, location->width);
    }
    api_text_add(json, "]");
    if (space->hub.present) {
        location_from_model(problem, roster->places + space->count * space->dimension, false,
                            coordinates);
        api_text_key(json, "hub");
        api_text_json_numbers(json, coordinates, location->width);
    }
}

static void write_sites(const api_location *location, const location_roster *roster,
                        api_text *json) {
    api_text_key(json, "sites");
    api_text_add(json, "[");
    for (size_t i = 0; i < roster->count; i++) {
        size_t number = location->sites[roster->sites[i]].number;
        api_text_comma(json);
        api_text_json_number(json, number == API_NONE ? NAN : (double)number);
    }
    api_text_add(json, "]");
}

static const size_t *write_variables(const api_problem *problem, const double *x, smc_arena *arena,
                                     api_text *json) {
    const api_location *location = problem->notes;
    location_roster roster;
    bool listed = location_list_centers(problem, x, &roster);
    *arena = roster.arena;
    double *coordinates = SMC_NEW(arena, double, location->width);
    if (!listed || !coordinates) {
        json->failed = true;
        return NULL;
    }
    api_text_add(json, "{");
    if (location->space) {
        write_places(problem, &roster, coordinates, json);
    }
    if (location->candidates > 0) {
        write_sites(location, &roster, json);
    }
    api_text_add(json, "}");
    return roster.positions;
}

static void release(api_problem *problem) {
    const api_location *location = problem->notes;
    if (location->space != problem->model) {
        smc_model_destroy(location->space);
    }
}

const problem_wording location_wording = {write_variables, location_read_start, release};
