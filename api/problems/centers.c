/* facility_location and clustering. */
#include "api/problems/centers.h"

#include "api/problems/location/site_table.h"

#include <math.h>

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

static bool is_given(const location_reader *reader, const char *field) {
    return json_member(reader->input->node, field).value != NULL;
}

static bool has_sites(const location_reader *reader, api_part part) {
    table_origin origin = reader->input->origin;
    origin.part = part;
    return site_table_is_given(&origin) || (part == API_CANDIDATES && reader->own_rows);
}

/* The first field that asks for a model of sites, or NULL. */
static const char *plan_field(const location_reader *reader) {
    static const char *const fields[] = {"cost_columns", "opening_cost", "capacity", "min_load"};
    const cJSON *trim = json_member(reader->input->node, "trim").value;
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++) {
        if (is_given(reader, fields[i])) {
            return fields[i];
        }
    }
    return has_sites(reader, API_CANDIDATES)                           ? "candidates"
           : has_sites(reader, API_EXISTING)                           ? "existing"
           : trim && !(cJSON_IsNumber(trim) && trim->valuedouble == 0) ? "trim"
                                                                       : NULL;
}

static bool refuse(const location_reader *reader, const char *field, const char *other,
                   const char *reason) {
    return json_fail(json_member(reader->input->node, field), "unsupported_combination",
                     "cannot be combined with \"%s\": %s", other, reason);
}

static bool check_cost_columns(const location_reader *reader, bool standardized) {
    static const char *const fields[] = {"coordinates", "distance", "bounds"};
    static const char reason[] = "the columns are the candidates, and hold the costs.";
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++) {
        if (is_given(reader, fields[i])) {
            return refuse(reader, fields[i], "cost_columns", reason);
        }
    }
    if (api_get_part(reader->input->origin.submission, API_EXISTING).data) {
        return refuse(
            reader, "existing", "cost_columns",
            "list the names of their columns in the request, and upload no table of them.");
    }
    return (!standardized || refuse(reader, "standardize", "cost_columns", reason)) &&
           (!has_sites(reader, API_CANDIDATES) ||
            refuse(reader, "candidates", "cost_columns", reason));
}

static bool check_combination(const location_reader *reader, bool standardized) {
    const char *plan = plan_field(reader);
    if (plan && is_given(reader, "hub")) {
        return refuse(reader, "hub", plan,
                      "a hub is solved only with free centres that take any load.");
    }
    if (is_given(reader, "cost_columns")) {
        return check_cost_columns(reader, standardized);
    }
    if (has_sites(reader, API_CANDIDATES) && is_given(reader, "bounds")) {
        return refuse(reader, "bounds", "candidates",
                      "leave out the candidates that lie outside them.");
    }
    return !standardized || reader->location->distance != PROBLEM_HAVERSINE ||
           refuse(reader, "standardize", "haversine_km", "that distance is in kilometres already.");
}

static bool read_shape(location_reader *reader, smc_centers *shape, bool *standardized) {
    const json_node *node = reader->input->node;
    int *distance = &reader->location->distance;
    json_node k = json_member(node, "k");
    bool read = (is_given(reader, "opening_cost") || json_require(k)) &&
                json_read_count(k, plan_field(reader) ? 0 : 1, PROBLEM_MOST_CENTERS, &reader->k) &&
                json_read_choice(json_member(node, "distance"), problem_distances, distance) &&
                json_read_number(json_member(node, "cap"), JSON_POSITIVE, &reader->cap) &&
                json_read_bool(json_member(node, "standardize"), standardized) &&
                check_combination(reader, *standardized) &&
                read_hub(node, *distance == PROBLEM_HAVERSINE, &shape->hub);
    shape->count = plan_field(reader) ? 1 : reader->k;
    shape->distance = model_distance(*distance);
    shape->cap = reader->cap;
    return read;
}

/* The kept rows' values; NULL without a column. */
static double *keep_column(const location_reader *reader, const table_column *column) {
    double *values = column ? SMC_NEW(&reader->problem->arena, double, reader->sample.terms) : NULL;
    for (size_t row = 0, s = 0; values && row < reader->sample.table->rows; row++) {
        if (sample_keeps(reader->problem, row)) {
            values[s++] = column->values[row];
        }
    }
    return values;
}

/* What the summary needs of the table, which the model will use up. */
static bool keep_rows(location_reader *reader, bool standardized) {
    api_location *location = reader->location;
    const problem_sample *sample = &reader->sample;
    smc_arena *arena = &reader->problem->arena;
    location->width = is_given(reader, "cost_columns") ? 0 : sample->design.width;
    location->names = SMC_NEW(arena, const char *, location->width);
    for (size_t j = 0; location->names && j < location->width; j++) {
        location->names[j] = api_copy_text(arena, api_bytes_of(sample->design.names[j]));
    }
    location->deviations = standardized ? SMC_NEW(arena, double, location->width) : NULL;
    location->weight = keep_column(reader, sample->weight);
    location->demand = sample->demand ? keep_column(reader, sample->demand) : location->weight;
    for (size_t s = 0; s < sample->terms; s++) {
        location->total_weight += location->weight ? location->weight[s] : 1;
    }
    return arena->failed ? api_fail_memory(reader->input->node->error)
                         : table_read_labels(sample->table, arena, &location->labels);
}

static bool check_demands(const location_reader *reader) {
    const problem_sample *sample = &reader->sample;
    for (size_t row = 0; sample->demand && row < sample->table->rows; row++) {
        if (sample_keeps(reader->problem, row) && sample->demand->values[row] < 0) {
            return table_fail_cell(sample->table, sample->demand, row, "invalid_value",
                                   "is negative, which a demand cannot be.");
        }
    }
    return true;
}

static bool read_rows(location_reader *reader, table_want by_default, bool standardized) {
    static const char *const of_sites[] = {"opening_cost", "capacity", "min_load", NULL};
    bool costs = is_given(reader, "cost_columns");
    const sample_request request = {costs ? "cost_columns" : "coordinates", TABLE_NUMBERS,
                                    by_default, TABLE_NOTHING};
    sample_extras extras = {reader->own_rows ? of_sites : NULL, .sparse = costs};
    if (!sample_read_with(&reader->sample, &request, extras, reader->problem, reader->input) ||
        !check_demands(reader) || !keep_rows(reader, standardized)) {
        return false;
    }
    return costs ? reader->sample.design.count > 0 ||
                       json_fail_value(json_member(reader->input->node, "cost_columns"),
                                       "a list of at least one column")
                 : location_check_coordinates(reader);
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

static void declare_free_centers(location_reader *reader) {
    api_problem *problem = reader->problem;
    api_location *location = reader->location;
    location->count = reader->k;
    problem_add_variable(problem, "centers", json_matrix_shape(reader->k, location->width));
    if (problem->model->centers.hub.present) {
        problem_add_variable(problem, "hub", json_vector_shape(location->width));
    }
    warn_few_points(problem);
}

static bool build(api_problem *problem, const problem_input *input, bool clustering) {
    api_location *location = problem->notes = SMC_NEW(&problem->arena, api_location, 1);
    if (!location) {
        return api_fail_memory(input->node->error);
    }
    problem->wording = &location_wording;
    location->distance = clustering ? SMC_SQUARED_L2 : SMC_L2;
    location_reader reader = {problem,         input,
                              location,        .k = API_NONE,
                              .cap = INFINITY, .own_rows = site_table_is_own_rows(input->node)};
    smc_centers shape = {0};
    bool standardized = false;
    bool plan = plan_field(&reader) != NULL;
    if (!read_shape(&reader, &shape, &standardized) ||
        !read_rows(&reader, clustering ? TABLE_NUMBERS_IF_ANY : TABLE_NOTHING, standardized) ||
        (plan && !location_read_sites(&reader)) ||
        (location->width > 0 && !location_build_space(&reader, shape))) {
        return false;
    }
    if (clustering) {
        location_warn_dominant(&reader);
    }
    if (!plan) {
        declare_free_centers(&reader);
    }
    problem->cap_choice = location->count;
    return !plan || location_build_plan(&reader);
}

static bool build_location(api_problem *problem, const problem_input *input) {
    return build(problem, input, false);
}

static bool build_clustering(api_problem *problem, const problem_input *input) {
    return build(problem, input, true);
}

static const char *const fields[] = {
    SAMPLE_FIELDS,  "coordinates", "k",        "distance",   "cap",
    "bounds",       "hub",         "existing", "candidates", "cost_columns",
    "opening_cost", "capacity",    "min_load", "demand",     "trim",
    "standardize",  NULL};

const problem_type problem_facility_location = {
    "facility_location", SMC_CENTERS, fields, build_location, location_review, location_summarize};
const problem_type problem_clustering = {"clustering",     SMC_CENTERS,     fields,
                                         build_clustering, location_review, location_summarize};
