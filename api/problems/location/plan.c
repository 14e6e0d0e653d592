/* The model of a plan, from its sites. */
#include "api/problems/location/location.h"
#include "api/problems/trim.h"
#include "engine/base/kernel.h"

#include <math.h>
#include <string.h>

static bool read_numbers(const location_reader *reader, smc_sites *shape) {
    const api_location *location = reader->location;
    json_node k = json_member(reader->input->node, "k");
    size_t offered = location->count - location->existing;
    bool optional = location->given[SITE_OPENING_COST];
    if (location->existing == 0 && reader->k == 0) {
        return json_fail(k, "invalid_value", "may be 0 only with \"existing\" sites.");
    }
    if (!optional && reader->k > offered) {
        return json_fail(k, "invalid_value", "is %zu, but there are only %zu candidates%s.",
                         reader->k, offered,
                         location->existing ? " beside the existing sites" : "");
    }
    shape->most = smc_min_size(reader->k, offered);
    shape->fewest = !optional ? shape->most : location->existing == 0 && reader->cap == INFINITY;
    return true;
}

static bool copy_costs(const location_reader *reader, size_t number, double *costs) {
    const api_table *table = reader->sample.table;
    const table_column *column = reader->sample.design.inputs[number].column;
    for (size_t row = 0; row < table->rows; row++) {
        if (!sample_keeps(reader->problem, row)) {
            continue;
        }
        if (column->values[row] < 0) {
            return table_fail_cell(
                table, column, row, "invalid_value",
                "is a negative cost. Leave the cell empty if the site cannot serve the row.");
        }
        *costs++ = isnan(column->values[row]) ? INFINITY : fabs(column->values[row]);
    }
    return true;
}

static bool fill_sites(const location_reader *reader, smc_model *model) {
    const api_location *location = reader->location;
    smc_sites *sites = &model->sites;
    for (size_t j = 0; j < location->count; j++) {
        const location_site *site = &location->sites[j];
        sites->opening[j] = site->amounts[SITE_OPENING_COST] / location->total_weight;
        sites->capacity[j] = site->amounts[SITE_CAPACITY];
        sites->min_load[j] = site->amounts[SITE_MIN_LOAD];
        if (site->coordinates) {
            location_to_model(reader->problem, site->coordinates,
                              sites->places + j * smc_sites_dimension(model));
        } else if (sites->costs &&
                   !copy_costs(reader, site->number, sites->costs + j * model->terms)) {
            return false;
        }
    }
    for (size_t s = 0; s < model->terms; s++) {
        sites->demand[s] = location->demand ? location->demand[s] : 1;
        model->weight[s] =
            location->space ? model->weight[s]
                            : (location->weight ? location->weight[s] : 1) / location->total_weight;
    }
    return true;
}

static void describe(const location_reader *reader) {
    const api_location *location = reader->location;
    api_text *json = &reader->problem->description;
    api_text_key(json, "plan");
    api_text_add(json, "{");
    api_text_count_member(json, "existing", location->existing);
    api_text_number_member(json, "candidates",
                           location->candidates ? (double)location->candidates : NAN);
    api_text_bool_member(json, "limits_loads",
                         location->given[SITE_CAPACITY] || location->given[SITE_MIN_LOAD]);
    api_text_add(json, "}");
}

static void declare(const location_reader *reader, const smc_model *model) {
    api_problem *problem = reader->problem;
    api_location *location = reader->location;
    size_t most = location->existing + model->sites.most;
    size_t offered = location->count - location->existing;
    if (location->width > 0) {
        problem_add_variable(problem, "centers", json_matrix_shape(most, location->width));
    }
    if (location->candidates > 0) {
        problem_add_variable(problem, "sites", json_vector_shape(most));
    }
    location->earlier_sites = SMC_NEW(&problem->arena, size_t, offered);
    location->earlier_places =
        SMC_NEW(&problem->arena, double, offered *smc_sites_dimension(model));
}

/* A plan is solved by its own steps for the centres and for the weights. */
static bool check_solver(const json_node *problem) {
    static const char *const fields[] = {"method", "backend", "formulation"};
    static const char *const allowed[] = {"auto", "am", "global", "closed_form", NULL};
    json_node solver = json_member(problem->parent, "solver");
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++) {
        json_node field = json_member(&solver, fields[i]);
        const char *word = cJSON_GetStringValue(field.value);
        if (word && !api_is_one_of(api_bytes_of(word), allowed)) {
            return json_fail(field, "unsupported_combination",
                             "is \"%s\", which cannot solve a plan with sites, opening costs, "
                             "limits on loads or trimming. Use %s.",
                             word, i == 0 ? "\"auto\", \"am\" or \"global\"" : "\"auto\"");
        }
    }
    return true;
}

bool location_build_plan(location_reader *reader) {
    api_problem *problem = reader->problem;
    const api_location *location = reader->location;
    const json_node *node = reader->input->node;
    smc_sites shape = {location->space,    location->existing,
                       location->count,    .movable = location->candidates == 0,
                       .cap = reader->cap, .total_weight = location->total_weight};
    if (!check_solver(node) || !read_numbers(reader, &shape) ||
        !problem_check_size(reader->input, (double)shape.count * (double)location->width)) {
        return false;
    }
    shape.movable &= shape.most > 0;
    smc_model *model = problem->model =
        smc_sites_model(&shape, reader->sample.terms, problem->arena.budget);
    if (!model) {
        return api_fail_memory(node->error);
    }
    if (!fill_sites(reader, model) || !trim_read(problem, reader->input) ||
        !location_check_room(reader)) {
        return false;
    }
    declare(reader, model);
    describe(reader);
    return smc_model_finish(model) == SMC_OK || api_fail_memory(node->error);
}
