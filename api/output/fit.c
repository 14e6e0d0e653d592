#include "api/output/fit.h"

#include "api/json/array.h"
#include "api/problems/centers.h"
#include "api/problems/problem.h"
#include "engine/base/kernel.h"
#include "engine/presolve/sphere.h"

#include <math.h>

static bool read_values(json_node node, formula_shape shape, smc_arena *arena, double **values) {
    *values = SMC_NEW(arena, double, json_elements(shape));
    return *values ? json_read_array(node, shape, JSON_COMPLETE, *values)
                   : api_fail_memory(node.error);
}

static bool read_rows(json_node node, size_t width, smc_arena *arena, size_t *count,
                      double **rows) {
    *count = json_size(&node);
    return read_values(node, json_matrix_shape(*count, width), arena, rows);
}

/* The point in standard deviations, in `room`; or itself. */
static const double *standardize(const api_fit *fit, const double *point, double *room) {
    for (size_t j = 0; fit->deviations && j < fit->width; j++) {
        room[j] = point[j] / fit->deviations[j];
    }
    return fit->deviations ? room : point;
}

static bool index_centers(api_fit *fit, smc_arena *arena, api_error *error) {
    bool sphere = fit->distance == PROBLEM_HAVERSINE;
    smc_centers *shape = SMC_NEW(arena, smc_centers, 1);
    size_t dimension = sphere ? 3 : fit->width;
    double *x =
        sphere || fit->deviations ? SMC_NEW(arena, double, dimension * fit->count) : fit->rows;
    if (arena->failed) {
        return api_fail_memory(error);
    }
    *shape = (smc_centers){fit->count, dimension,
                           sphere ? SMC_SQUARED_L2 : (smc_distance)fit->distance, .cap = INFINITY};
    for (size_t l = 0; sphere && l < fit->count; l++) {
        smc_sphere_place_in_space(fit->rows + 2 * l, x + 3 * l);
    }
    for (size_t l = 0; fit->deviations && l < fit->count; l++) {
        standardize(fit, fit->rows + l * dimension, x + l * dimension);
    }
    fit->locator = smc_locator_create(shape, arena);
    fit->scratch = SMC_NEW(arena, double, smc_locator_scratch(shape));
    if (arena->failed) {
        return api_fail_memory(error);
    }
    smc_locator_load(&fit->locator, x);
    return true;
}

static bool read_places(api_fit *fit, const json_node *model, const json_node *variables,
                        smc_arena *arena) {
    json_node coordinates = json_member(model, "coordinates");
    json_node deviations = json_member(model, "deviations");
    json_node hub = json_member(variables, "hub");
    fit->width = json_size(&coordinates);
    fit->deviations = deviations.value ? SMC_NEW(arena, double, 3 * fit->width) : NULL;
    return json_read_choice(json_member(model, "distance"), problem_distances, &fit->distance) &&
           read_rows(json_member(variables, "centers"), fit->width, arena, &fit->count,
                     &fit->rows) &&
           (!hub.value || read_values(hub, json_vector_shape(fit->width), arena, &fit->hub)) &&
           (!fit->deviations || json_read_array(deviations, json_vector_shape(fit->width),
                                                JSON_COMPLETE, fit->deviations)) &&
           (fit->count == 0 || index_centers(fit, arena, model->error));
}

static bool read_centers(api_fit *fit, const json_node *solution, smc_arena *arena) {
    json_node model = json_member(solution, "model");
    json_node variables = json_member(solution, "variables");
    json_node summary = json_member(solution, "summary");
    json_node centers = json_member(&summary, "centers");
    json_node plan = json_member(&model, "plan");
    if (json_member(&model, "cost_columns").value) {
        fit->width = fit->count = json_size(&centers);
        fit->columns = SMC_NEW(arena, const char *, fit->count);
    } else if (!read_places(fit, &model, &variables, arena)) {
        return false;
    }
    fit->summaries = SMC_NEW(arena, const cJSON *, fit->count);
    if (arena->failed) {
        return api_fail_memory(solution->error);
    }
    for (json_node center = json_first(&centers); center.place && center.index < fit->count;
         center = json_after(center)) {
        fit->summaries[center.index] = center.value;
        if (fit->columns) {
            fit->columns[center.index] = cJSON_GetStringValue(json_member(&center, "name").value);
        }
    }
    fit->plan = plan.value != NULL;
    return json_read_bool(json_member(&plan, "limits_loads"), &fit->limits_loads) &&
           json_read_count(json_member(&plan, "existing"), 0, fit->count, &fit->existing);
}

static bool read_regression(api_fit *fit, const json_node *model, const json_node *variables,
                            smc_arena *arena) {
    json_node features = json_member(model, "features");
    json_node classes = json_member(model, "classes");
    bool lines = fit->family != SMC_PIECES;
    fit->width = json_size(&features);
    for (int i = 0; i < 2; i++) {
        fit->classes[i] = cJSON_GetArrayItem(classes.value, i);
    }
    return json_read_string(json_member(model, "target"), &fit->target) &&
           read_rows(json_member(variables, lines ? "coefficients" : "convex"), fit->width + 1,
                     arena, &fit->count, &fit->rows) &&
           (lines || read_rows(json_member(variables, "concave"), fit->width + 1, arena,
                               &fit->concave, &fit->concave_rows));
}

static bool read_segments(api_fit *fit, const json_node *variables, smc_arena *arena) {
    double *breakpoints = NULL;
    bool read = read_values(json_member(variables, "breakpoints"),
                            json_vector_shape(fit->count - 1), arena, &breakpoints);
    fit->segments = (smc_segment_lines){fit->count, breakpoints, fit->rows};
    return read;
}

bool api_fit_read(api_fit *fit, const json_node *solution, smc_arena *arena) {
    json_node model = json_member(solution, "model");
    json_node variables = json_member(solution, "variables");
    *fit = (api_fit){.family = SMC_GENERAL};
    if (!variables.value) {
        return api_fail(solution->error, 409, "no_solution", NULL, "The job found no point.");
    }
    const problem_type *type = NULL;
    if (!problem_read_type(&model, &type)) {
        return false;
    }
    fit->family = type->family;
    if (fit->family == SMC_CENTERS) {
        return read_centers(fit, solution, arena);
    }
    return fit->family == SMC_GENERAL ||
           (read_regression(fit, &model, &variables, arena) &&
            (fit->family != SMC_SEGMENTS || read_segments(fit, &variables, arena)));
}

double api_fit_distance(const api_fit *fit, const double *point, size_t center) {
    if (center == API_NONE || fit->columns) {
        return center == API_NONE || isnan(point[center]) ? INFINITY : point[center];
    }
    const double *place = fit->rows + center * fit->width;
    if (fit->deviations) {
        place = standardize(fit, place, fit->deviations + fit->width);
        point = standardize(fit, point, fit->deviations + 2 * fit->width);
    }
    return fit->distance == PROBLEM_HAVERSINE
               ? smc_sphere_distance(place, point)
               : smc_distance_between((smc_distance)fit->distance, place, point, fit->width);
}

static size_t cheapest_column(const api_fit *fit, const double *costs) {
    size_t cheapest = API_NONE;
    for (size_t l = 0; l < fit->count; l++) {
        cheapest = costs[l] < api_fit_distance(fit, costs, cheapest) ? l : cheapest;
    }
    return cheapest;
}

size_t api_fit_nearest(const api_fit *fit, const double *point) {
    if (fit->columns || fit->count == 0) {
        return cheapest_column(fit, point);
    }
    point = fit->deviations ? standardize(fit, point, fit->deviations + fit->width) : point;
    double in_space[3];
    if (fit->distance == PROBLEM_HAVERSINE) {
        smc_sphere_place_in_space(point, in_space);
        point = in_space;
    }
    smc_nearest nearest;
    smc_locate(&fit->locator, (smc_point_batch){point, .count = 1}, false, fit->scratch, &nearest);
    return nearest.winner[0];
}

/* The largest of `count` affine functions; 0 if there are none. */
static double top(const double *rows, size_t count, const double *features, size_t width) {
    double largest = count > 0 ? -INFINITY : 0;
    for (size_t l = 0; l < count; l++, rows += width + 1) {
        largest = fmax(largest, smc_dot(rows, features, width) + rows[width]);
    }
    return largest;
}

double api_fit_predict(const api_fit *fit, const double *features, size_t line) {
    if (fit->family == SMC_SEGMENTS) {
        return smc_segment_value(&fit->segments, smc_segment_of(&fit->segments, *features),
                                 *features);
    }
    if (fit->family == SMC_LINES) {
        return top(fit->rows + line * (fit->width + 1), 1, features, fit->width);
    }
    return top(fit->rows, fit->count, features, fit->width) -
           top(fit->concave_rows, fit->concave, features, fit->width);
}

const char *api_class_word(const cJSON *label) {
    if (cJSON_IsBool(label)) {
        return cJSON_IsTrue(label) ? "true" : "false";
    }
    return cJSON_GetStringValue(label);
}
