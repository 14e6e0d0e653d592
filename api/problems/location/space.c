/* The model of centres: the rows' points, in the space in which distances are measured. */
#include "api/problems/location/site_table.h"
#include "engine/model/rows.h"
#include "engine/presolve/sphere.h"

#include <math.h>
#include <string.h>

/* A column with this share of the variance decides a clustering nearly alone. */
#define DOMINANT_SHARE 0.9

bool location_check_coordinates(const location_reader *reader) {
    const api_design *design = &reader->sample.design;
    json_node coordinates = json_member(reader->input->node, "coordinates");
    if (design->count == 0) {
        return json_fail(coordinates, "invalid_value", "needs at least one numeric column.");
    }
    if (reader->location->distance != PROBLEM_HAVERSINE) {
        return true;
    }
    if (design->count != 2 || design->inputs[0].column->role == ROLE_LONGITUDE ||
        design->inputs[1].column->role == ROLE_LATITUDE) {
        return json_fail(coordinates, "invalid_value",
                         "must be two columns for \"haversine_km\", latitude and then longitude, "
                         "not %s.",
                         api_list_names(design->names, design->count).text);
    }
    return site_check_degrees(reader->sample.table, design->inputs[0].column,
                              design->inputs[1].column);
}

static double deviation_of(const smc_model *model, size_t coordinate) {
    double mean = 0;
    double deviation = 0;
    smc_column_moments(model, model->centers.points + coordinate, model->centers.dimension, &mean,
                       &deviation);
    return deviation;
}

/* A column that does not vary stays as it is. */
static void standardize(api_location *location, api_text *description) {
    smc_model *model = location->space;
    for (size_t j = 0; j < location->width; j++) {
        double deviation = deviation_of(model, j);
        location->deviations[j] = deviation > 0 && isfinite(deviation) ? deviation : 1;
        model->lower[j] /= location->deviations[j];
        model->upper[j] /= location->deviations[j];
    }
    for (size_t i = 0; i < model->terms * location->width; i++) {
        model->centers.points[i] /= location->deviations[i % location->width];
    }
    api_text_key(description, "deviations");
    api_text_json_numbers(description, location->deviations, location->width);
}

void location_warn_dominant(const location_reader *reader) {
    const api_location *location = reader->location;
    if (location->width < 2 || location->deviations || reader->problem->sphere) {
        return;
    }
    size_t widest = 0;
    double largest = 0;
    double total = 0;
    for (size_t j = 0; j < location->width; j++) {
        double variance = pow(deviation_of(location->space, j), 2);
        widest = variance > largest ? j : widest;
        largest = fmax(variance, largest);
        total += variance;
    }
    if (largest > DOMINANT_SHARE * total && largest < total) {
        api_warn(
            &reader->problem->warnings, "dominant_column",
            "Column %s has %.1f%% of the variance, so it decides the clusters nearly alone. If "
            "the columns are in different units, set \"standardize\": true.",
            api_quote(api_bytes_of(location->names[widest])).text,
            fmin(100 * largest / total, 99.9));
    }
}

/* Bounds apply to the centres. The hub is free. */
static bool read_bounds(location_reader *reader) {
    static const char *const fields[] = {"lower", "upper", NULL};
    api_location *location = reader->location;
    smc_model *model = location->space;
    bool on_sphere = location->distance == PROBLEM_HAVERSINE;
    json_node bounds = json_member(reader->input->node, "bounds");
    /* On the sphere, longitudes that run backwards cross the antimeridian. */
    if (!json_check_object(&bounds, fields) ||
        !json_read_bounds(&bounds, json_vector_shape(location->width), model->lower,
                          model->upper) ||
        !json_check_bounds(&bounds, model->lower, model->upper, on_sphere ? 1 : location->width)) {
        return false;
    }
    if (on_sphere && (model->lower[0] > 90 || model->upper[0] < -90)) {
        return json_fail(bounds, "invalid_value", "leave no latitude from -90 to 90.");
    }
    location->lower = SMC_CLONE(&reader->problem->arena, model->lower, location->width);
    location->upper = SMC_CLONE(&reader->problem->arena, model->upper, location->width);
    return !reader->problem->arena.failed || api_fail_memory(bounds.error);
}

bool location_build_space(location_reader *reader, smc_centers shape) {
    api_problem *problem = reader->problem;
    api_location *location = reader->location;
    bool on_sphere = location->distance == PROBLEM_HAVERSINE;
    shape.dimension = on_sphere ? 3 : location->width;
    if (!problem_check_size(reader->input, (double)shape.count * (double)location->width)) {
        return false;
    }
    smc_model *model = smc_centers_model(&shape, reader->sample.terms, problem->arena.budget);
    problem->model = location->space = model;
    if (!model) {
        return api_fail_memory(reader->input->node->error);
    }
    sample_move(&reader->sample, problem, model->centers.points, shape.dimension, false, NULL);
    if (!read_bounds(reader)) {
        return false;
    }
    if (location->deviations) {
        standardize(location, &problem->description);
    }
    problem->sphere = on_sphere ? smc_sphere_embed(model) : NULL;
    for (size_t v = shape.dimension; v < shape.count * shape.dimension; v++) {
        model->lower[v] = model->lower[v % shape.dimension];
        model->upper[v] = model->upper[v % shape.dimension];
    }
    api_text_string_member(&problem->description, "distance",
                           problem_distances[location->distance]);
    return smc_model_finish(model) == SMC_OK || api_fail_memory(reader->input->node->error);
}
