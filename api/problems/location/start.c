/* A start for centres. A plan takes any number of them: it passes over those at existing sites, and
 * among candidates it takes the nearest to each of the others. */
#include "api/problems/location/location.h"
#include "api/problems/variables.h"
#include "engine/families/sites/neighbors.h"

#include <math.h>
#include <string.h>

#define NEAREST 8 /* sites, in which a centre of the start looks for one that is not taken */

/* The model's variables are the centres, and then the hub. */
static bool read_free_centers(const api_problem *problem, const json_node *variables, bool strict,
                              double *x) {
    api_location *location = problem->notes;
    if (!problem_read_variables(problem, variables, strict, x)) {
        return false;
    }
    for (size_t v = 0; location->deviations && v < problem->model->variables; v++) {
        x[v] /= location->deviations[v % location->width];
    }
    location->earlier = location->count;
    location->earlier_places = x;
    return true;
}

static void open_site(const api_problem *problem, size_t site, double *x) {
    api_location *location = problem->notes;
    x[site] = 1;
    location->earlier_sites[location->earlier++] = site;
}

static void take_place(const api_problem *problem, const smc_kd_tree *tree, const double *place,
                       double *x) {
    const api_location *location = problem->notes;
    const smc_model *model = problem->model;
    smc_neighbor found[NEAREST];
    size_t count = smc_kd_nearest(tree, place, INFINITY, NEAREST, found);
    size_t site = model->sites.movable ? location->existing + location->earlier : API_NONE;
    for (size_t i = count; i-- > 0;) {
        bool existing = found[i].index < location->existing;
        if (existing && found[i].distance == 0 && isnan(x[found[i].index])) {
            x[found[i].index] = 1;
            return;
        }
        site =
            !model->sites.movable && !existing && isnan(x[found[i].index]) ? found[i].index : site;
    }
    if (site < location->count) {
        memcpy(location->earlier_places + location->earlier * tree->dimension, place,
               tree->dimension * sizeof *place);
        if (model->sites.movable) {
            memcpy(x + smc_first_place(model) + site * tree->dimension, place,
                   tree->dimension * sizeof *place);
        }
        open_site(problem, site, x);
    }
}

static bool read_places(const api_problem *problem, json_node centers, smc_arena *scratch,
                        double *x) {
    const api_location *location = problem->notes;
    smc_kd_tree tree;
    double *coordinates = SMC_NEW(scratch, double, location->width);
    double *place = SMC_NEW(scratch, double, smc_sites_dimension(problem->model));
    if (smc_plant_sites(problem->model, NULL, scratch, &tree) != SMC_OK) {
        return api_fail_memory(centers.error);
    }
    for (json_node center = json_first(&centers); center.place; center = json_after(center)) {
        if (!center.value) {
            continue;
        }
        if (!json_read_array(center, json_vector_shape(location->width), JSON_COMPLETE,
                             coordinates)) {
            return false;
        }
        location_to_model(problem, coordinates, place);
        take_place(problem, &tree, place, x);
    }
    return true;
}

static bool read_sites(const api_problem *problem, json_node numbers, smc_arena *scratch,
                       double *x) {
    const api_location *location = problem->notes;
    size_t dimension = smc_sites_dimension(problem->model);
    size_t *sites = SMC_NEW(scratch, size_t, location->candidates + 1); /* plus 1; 0 if not new */
    for (size_t j = location->existing; sites && j < location->count; j++) {
        sites[location->sites[j].number] = j + 1;
    }
    for (json_node entry = json_first(&numbers); sites && entry.place; entry = json_after(entry)) {
        size_t number = location->candidates;
        if (!json_read_count(entry, 0, location->candidates - 1, &number)) {
            return false;
        }
        if (sites[number] > 0) {
            memcpy(location->earlier_places + location->earlier * dimension,
                   problem->model->sites.places + (sites[number] - 1) * dimension,
                   dimension * sizeof *x);
            open_site(problem, sites[number] - 1, x);
            sites[number] = 0;
        }
    }
    return sites || api_fail_memory(numbers.error);
}

static bool read_plan(const api_problem *problem, const json_node *variables, bool strict,
                      smc_arena *scratch, double *x) {
    const api_location *location = problem->notes;
    const char *names[] = {problem->variables[0].name,
                           problem->variable_count > 1 ? problem->variables[1].name : NULL, NULL};
    json_node centers = json_member(variables, "centers");
    bool by_place = location->space && centers.value;
    json_node list = by_place ? centers : json_member(variables, "sites");
    if (!json_check_object(variables, strict ? names : NULL)) {
        return false;
    }
    if (!by_place && (!list.value || location->candidates == 0)) {
        return json_fail(*variables, "invalid_value", "has none of this problem's: %s.",
                         api_list_names(names, problem->variable_count).text);
    }
    if (!cJSON_IsArray(list.value)) {
        return json_fail_value(list, "a list");
    }
    return by_place ? read_places(problem, list, scratch, x)
                    : read_sites(problem, list, scratch, x);
}

bool location_read_start(const api_problem *problem, const json_node *variables, bool strict,
                         double *x) {
    api_location *location = problem->notes;
    if (!location->sites) {
        return read_free_centers(problem, variables, strict, x);
    }
    for (size_t v = 0; v < problem->model->variables; v++) {
        x[v] = NAN;
    }
    smc_arena scratch = {.budget = problem->arena.budget};
    location->earlier = 0;
    bool read = read_plan(problem, variables, strict, &scratch, x);
    smc_arena_release(&scratch);
    return read;
}
