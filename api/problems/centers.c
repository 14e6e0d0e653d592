/* facility_location and clustering. */
#include "api/problems/centers.h"

#include "api/problems/sample.h"
#include "engine/presolve/sphere.h"

#include <math.h>

#define MOST_CENTERS 100000

const char *const problem_distances[] = {
    [SMC_L1] = "l1",
    [SMC_L2] = "l2",
    [SMC_LINF] = "linf",
    [SMC_SQUARED_L2] = "squared_l2",
    [PROBLEM_HAVERSINE] = "haversine_km",
    NULL,
};

/* On the sphere the model measures chords, which are Euclidean. */
static smc_distance model_distance(int distance) {
    return distance == PROBLEM_HAVERSINE ? SMC_L2 : (smc_distance)distance;
}

static bool read_hub(const json_node *problem, bool on_sphere, smc_hub *hub) {
    static const char *const fields[] = {"radius", "penalty", "distance", NULL};
    json_node node = json_member(problem, "hub");
    if (!node.value) {
        return true;
    }
    json_node radius = json_member(&node, "radius");
    json_node penalty = json_member(&node, "penalty");
    int distance = on_sphere ? PROBLEM_HAVERSINE : SMC_L1;
    if (!json_check_object(&node, fields) || !json_require(radius) || !json_require(penalty) ||
        !json_read_number(radius, JSON_NOT_NEGATIVE, &hub->radius) ||
        !json_read_number(penalty, JSON_NOT_NEGATIVE, &hub->penalty) ||
        !json_read_choice(json_member(&node, "distance"), problem_distances, &distance)) {
        return false;
    }
    hub->present = true;
    hub->distance = model_distance(distance);
    return on_sphere == (distance == PROBLEM_HAVERSINE) ||
           json_fail(json_member(&node, "distance"), "invalid_value",
                     "must be \"haversine_km\" exactly when the problem's distance is.");
}

static bool read_shape(const json_node *node, int *distance, smc_centers *shape) {
    *shape = (smc_centers){.cap = INFINITY};
    bool read = json_require(json_member(node, "k")) &&
                json_read_count(json_member(node, "k"), 1, MOST_CENTERS, &shape->count) &&
                json_read_choice(json_member(node, "distance"), problem_distances, distance) &&
                json_read_number(json_member(node, "cap"), JSON_POSITIVE, &shape->cap) &&
                read_hub(node, *distance == PROBLEM_HAVERSINE, &shape->hub);
    shape->distance = model_distance(*distance);
    return read;
}

static bool check_range(const problem_sample *sample, size_t coordinate, double least, double most,
                        const char *complaint) {
    const table_column *column = sample->design.inputs[coordinate].column;
    for (size_t row = 0; row < sample->table->rows; row++) {
        if (column->values[row] < least || column->values[row] > most) {
            return table_fail_cell(sample->table, column, row, "invalid_value", complaint);
        }
    }
    return true;
}

static bool check_coordinates(const problem_sample *sample, const json_node *node, bool on_sphere) {
    const api_design *design = &sample->design;
    json_node coordinates = json_member(node, "coordinates");
    if (design->count == 0) {
        return json_fail(coordinates, "invalid_value", "needs at least one numeric column.");
    }
    if (!on_sphere) {
        return true;
    }
    if (design->count != 2 || design->inputs[0].column->role == ROLE_LONGITUDE ||
        design->inputs[1].column->role == ROLE_LATITUDE) {
        return json_fail(coordinates, "invalid_value",
                         "must be two columns for \"haversine_km\", latitude and then longitude, "
                         "not %s.",
                         api_list_names(design->names, design->count).text);
    }
    return check_range(sample, 0, -90, 90,
                       "is not a latitude from -90 to 90 degrees. List latitude first.") &&
           check_range(sample, 1, -180, 360, "is not a longitude from -180 to 360 degrees.");
}

/* Bounds apply to the centres. The hub is free. */
static bool apply_bounds(api_problem *problem, const json_node *node, size_t dimension,
                         bool on_sphere) {
    static const char *const fields[] = {"lower", "upper", NULL};
    smc_model *model = problem->model;
    json_node bounds = json_member(node, "bounds");
    /* On the sphere, longitudes that run backwards cross the antimeridian. */
    if (!json_check_object(&bounds, fields) ||
        !json_read_bounds(&bounds, json_vector_shape(dimension), model->lower, model->upper) ||
        !json_check_bounds(&bounds, model->lower, model->upper, on_sphere ? 1 : dimension)) {
        return false;
    }
    if (on_sphere) {
        if (model->lower[0] > 90 || model->upper[0] < -90) {
            return json_fail(bounds, "invalid_value", "leave no latitude from -90 to 90.");
        }
        problem->sphere = smc_sphere_embed(model);
    }
    size_t stride = model->centers.dimension;
    for (size_t v = stride; v < model->centers.count * stride; v++) {
        model->lower[v] = model->lower[v % stride];
        model->upper[v] = model->upper[v % stride];
    }
    return true;
}

static void warn_few_points(api_problem *problem) {
    const smc_model *model = problem->model;
    const smc_centers *centers = &model->centers;
    smc_arena arena = {.budget = problem->arena.budget};
    api_name_set points = {0};
    for (size_t s = 0; s < model->terms && points.count < centers->count; s++) {
        const double *point = centers->points + s * centers->dimension;
        if (model->weight[s] > 0) {
            api_add_name(&points, &arena,
                         (api_bytes){(const char *)point, centers->dimension * sizeof *point});
        }
    }
    if (points.count < centers->count) {
        api_warn(&problem->warnings, "few_points",
                 "There are more centres (%zu) than distinct points (%zu), so some are spare.",
                 centers->count, points.count);
    }
    problem->arena.failed |= arena.failed;
    smc_arena_release(&arena);
}

static void declare(api_problem *problem, const smc_centers *shape, size_t dimension,
                    int distance) {
    problem_add_variable(problem, "centers", json_matrix_shape(shape->count, dimension));
    if (shape->hub.present) {
        problem_add_variable(problem, "hub", json_vector_shape(dimension));
    }
    problem->cap_choice = shape->count;
    api_text_string_member(&problem->description, "distance", problem_distances[distance]);
}

static bool build(api_problem *problem, const problem_input *input, int distance,
                  table_want by_default) {
    const json_node *node = input->node;
    const sample_request request = {"coordinates", TABLE_NUMBERS, by_default, TABLE_NOTHING};
    smc_centers shape;
    problem_sample sample;
    if (!read_shape(node, &distance, &shape) || !sample_read(&sample, &request, problem, input)) {
        return false;
    }
    bool on_sphere = distance == PROBLEM_HAVERSINE;
    size_t dimension = sample.design.width;
    shape.dimension = on_sphere ? 3 : dimension;
    if (!check_coordinates(&sample, node, on_sphere) ||
        !problem_check_size(input, (double)shape.count * (double)dimension)) {
        return false;
    }
    problem->model = smc_centers_model(&shape, sample.terms, problem->arena.budget);
    if (!problem->model) {
        return api_fail_memory(node->error);
    }
    sample_move(&sample, problem, problem->model->centers.points, shape.dimension, false, NULL);
    if (!apply_bounds(problem, node, dimension, on_sphere)) {
        return false;
    }
    warn_few_points(problem);
    declare(problem, &shape, dimension, distance);
    return smc_model_finish(problem->model) == SMC_OK || api_fail_memory(node->error);
}

static bool build_location(api_problem *problem, const problem_input *input) {
    return build(problem, input, SMC_L2, TABLE_NOTHING);
}

static bool build_clustering(api_problem *problem, const problem_input *input) {
    return build(problem, input, SMC_SQUARED_L2, TABLE_NUMBERS_IF_ANY);
}

static void review(const api_problem *problem, const smc_solution *solution,
                   api_warnings *warnings) {
    size_t count = problem->model->centers.count;
    problem_usage usage = {"unused_centers", "centres", count, 1, count + 1};
    problem_warn_unused(problem, solution, &usage, warnings);
}

static const char *const fields[] = {SAMPLE_FIELDS, "coordinates", "k",   "distance",
                                     "cap",         "bounds",      "hub", NULL};

const problem_type problem_facility_location = {"facility_location", SMC_CENTERS, fields,
                                                build_location,      review,      NULL};
const problem_type problem_clustering = {"clustering",     SMC_CENTERS, fields,
                                         build_clustering, review,      NULL};
