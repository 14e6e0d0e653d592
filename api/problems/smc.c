/* "type": "smc": reads variables, data and table columns, and has the formulas compiled. */
#include "api/problems/sample.h"

#include <stdio.h>
#include <string.h>

#define MOST_NAMES 10000 /* of variables, and of data */

typedef struct smc_reader {
    smc_arena arena;
    api_problem *problem;
    const problem_input *input;
    formula_source source;
    formula_variable *variables;
    formula_data *data;

    /* The columns that the formulas mention, under each name that they go by. */
    api_name_set mentioned;
    api_design design;
    size_t input_capacity;
} smc_reader;

static bool fail_memory(const smc_reader *reader) {
    return api_fail_memory(reader->input->node->error);
}

static bool check_names(const json_node *object) {
    return json_check_object(object, NULL) &&
           (json_size(object) <= MOST_NAMES ||
            json_fail(*object, "invalid_value", "has more than %d names. Group them into vectors.",
                      MOST_NAMES));
}

static bool read_shape(json_node node, formula_shape *shape) {
    *shape = (formula_shape){0, {1, 1}};
    if (cJSON_IsNumber(node.value)) {
        shape->rank = 1;
        return json_read_count(node, 1, INT32_MAX, &shape->size[0]);
    }
    if (node.value && (!cJSON_IsArray(node.value) || json_size(&node) > 2)) {
        return json_fail_value(node, "[] for a scalar, [n] for a vector or [m, n] for a matrix");
    }
    for (json_node size = json_first(&node); size.place; size = json_after(size)) {
        if (!json_require(size) ||
            !json_read_count(size, 1, INT32_MAX, &shape->size[shape->rank++])) {
            return false;
        }
    }
    return true;
}

/* Other modelling languages have these attributes. */
static bool check_attributes(const json_node *node) {
    static const char *const whole[] = {"integer", "boolean", "binary", "type",
                                        "vtype",   "cat",     NULL};
    for (json_node member = json_first(node); cJSON_IsObject(node->value) && member.place;
         member = json_after(member)) {
        if (api_is_one_of(api_bytes_of(member.key), whole)) {
            return json_fail(member, "unknown_field", "is not a field. " FORMULA_WHOLE_NUMBERS);
        }
        if (strcmp(member.key, "nonneg") == 0) {
            return json_fail(member, "unknown_field", "is not a field. Write \"lower\": 0.");
        }
    }
    return true;
}

static bool read_variable(smc_reader *reader, const json_node *node, formula_variable *variable) {
    static const char *const fields[] = {"shape", "lower", "upper", NULL};
    *variable = (formula_variable){.name = node->key};
    if (!check_attributes(node) || !json_check_object(node, fields) ||
        !read_shape(json_member(node, "shape"), &variable->shape)) {
        return false;
    }
    size_t size = json_elements(variable->shape);
    /* A model keeps four numbers for each variable: its bounds, origin and unit. */
    if (!problem_check_size(reader->input, 4 * (double)(reader->problem->value_count + size))) {
        return false;
    }
    problem_add_variable(reader->problem, node->key, variable->shape);
    if (!json_member(node, "lower").value && !json_member(node, "upper").value) {
        return true;
    }
    double *bounds = SMC_NEW(&reader->arena, double, 2 * size);
    if (!bounds) {
        return fail_memory(reader);
    }
    variable->lower = bounds;
    variable->upper = bounds + size;
    return json_read_bounds(node, variable->shape, bounds, bounds + size) &&
           json_check_bounds(node, bounds, bounds + size, size);
}

static bool read_variables(smc_reader *reader) {
    json_node variables = json_member(reader->input->node, "variables");
    if (!json_require(variables) || !check_names(&variables)) {
        return false;
    }
    if (json_size(&variables) == 0) {
        return json_fail(variables, "invalid_value", "must declare a variable, as in {\"x\": {}}.");
    }
    reader->source.variables = reader->variables =
        SMC_NEW(&reader->arena, formula_variable, json_size(&variables));
    if (!reader->variables) {
        return fail_memory(reader);
    }
    for (json_node node = json_first(&variables); node.place; node = json_after(node)) {
        if (!read_variable(reader, &node, &reader->variables[reader->source.variable_count++])) {
            return false;
        }
    }
    return true;
}

static bool begins_with_boolean(const json_node *node) {
    json_node first = cJSON_IsArray(node->value) ? json_first(node) : *node;
    return cJSON_IsArray(first.value) ? cJSON_IsBool(json_first(&first).value)
                                      : cJSON_IsBool(first.value);
}

static bool read_mask(json_node node, formula_shape shape, double *values) {
    if (shape.rank == 0) {
        *values = cJSON_IsTrue(node.value);
        return cJSON_IsBool(node.value) || json_fail_value(node, "true or false, like the first");
    }
    if (!cJSON_IsArray(node.value) || json_size(&node) != shape.size[0]) {
        return json_fail_value(node, "a row as long as the first");
    }
    formula_shape inner = {shape.rank - 1, {shape.size[1], 1}};
    for (json_node item = json_first(&node); item.place; item = json_after(item)) {
        if (!read_mask(item, inner, values)) {
            return false;
        }
        values += shape.size[1];
    }
    return true;
}

static bool read_datum(smc_reader *reader, const json_node *node) {
    formula_shape shape = json_shape_of(node);
    if (!problem_check_size(reader->input, (double)json_elements(shape))) {
        return false;
    }
    double *values = SMC_NEW(&reader->arena, double, json_elements(shape));
    if (!values) {
        return fail_memory(reader);
    }
    bool mask = begins_with_boolean(node);
    reader->data[reader->source.data_count++] = (formula_data){node->key, shape, values, mask};
    return mask ? read_mask(*node, shape, values)
                : json_read_array(*node, shape, JSON_COMPLETE, values);
}

static bool read_data(smc_reader *reader) {
    json_node data = json_member(reader->input->node, "data");
    if (!check_names(&data)) {
        return false;
    }
    reader->source.data = reader->data = SMC_NEW(&reader->arena, formula_data, json_size(&data));
    if (!reader->data) {
        return fail_memory(reader);
    }
    for (json_node node = json_first(&data); node.place; node = json_after(node)) {
        if (node.value && !read_datum(reader, &node)) {
            return false;
        }
    }
    return true;
}

static bool read_objective(smc_reader *reader) {
    json_node minimize = json_member(reader->input->node, "minimize");
    json_node maximize = json_member(reader->input->node, "maximize");
    if (minimize.value && maximize.value) {
        return json_fail(maximize, "invalid_value", "cannot stand beside `minimize`. Keep one.");
    }
    reader->source.maximize = maximize.value != NULL;
    return (minimize.value || maximize.value ||
            json_fail(minimize, "missing_field", "is required, or else `maximize`.")) &&
           json_read_string(maximize.value ? maximize : minimize, &reader->source.objective);
}

static bool read_constraints(smc_reader *reader) {
    json_node list = json_member(reader->input->node, "subject_to");
    if (list.value && !cJSON_IsArray(list.value)) {
        return json_fail_value(list, "a list of formulas");
    }
    const char **formulas = SMC_NEW(&reader->arena, const char *, json_size(&list));
    if (!formulas) {
        return fail_memory(reader);
    }
    reader->source.subject_to = formulas;
    for (json_node node = json_first(&list); node.place; node = json_after(node)) {
        if (!json_require(node) ||
            !json_read_string(node, &formulas[reader->source.constraint_count++])) {
            return false;
        }
    }
    return true;
}

/* The column that is close to the name with which an error begins, or NULL. */
static const char *close_column(const table_source *table, const char *detail) {
    api_phrase name;
    snprintf(name.text, sizeof name.text, "%.*s", (int)strcspn(detail + 1, "`"), detail + 1);
    return api_close_name(name.text, table->names, table->width);
}

/* A column's name with a space in it reads as two values without an operator. */
static void mention_columns(const table_source *table, api_error *error) {
    bool unknown = strstr(error->detail, "is not a known variable") != NULL;
    size_t used = strlen(error->detail);
    if (table->width > 0 && (unknown || strstr(error->detail, "expected an operator"))) {
        const char *close = unknown ? close_column(table, error->detail) : NULL;
        snprintf(error->detail + used, sizeof error->detail - used,
                 "%s The table's columns, also to be had as col(\"name\"), are %s.",
                 api_suggest(close).text, api_list_names(table->names, table->width).text);
    }
}

/* Only columns that the formulas mention are read, so the others may hold anything. */
static bool want_column(void *context, const char *name, bool certain, const char *pointer) {
    smc_reader *reader = context;
    api_table *table = reader->input->table;
    api_design *design = &reader->design;
    size_t known = reader->mentioned.count;
    if (!certain && (api_find_name(&reader->mentioned, api_bytes_of(name)) != API_NONE ||
                     known >= MOST_NAMES)) {
        return true;
    }
    size_t number = api_add_name(&reader->mentioned, &reader->arena, api_bytes_of(name));
    if (number == API_NONE ||
        !SMC_RESERVE(&reader->arena, design->inputs, reader->input_capacity, design->count + 1)) {
        return fail_memory(reader);
    }
    design_input input = {.name = reader->mentioned.names[number].data};
    if (!certain && !table_lookup(table, name)) {
        return true;
    }
    if (!table_find(table, name, certain ? pointer : table->source.pointer.text, &input.column)) {
        return false;
    }
    input.column->want = TABLE_NUMBERS;
    design->inputs[design->count] = input;
    design->count += number == known;
    return true;
}

/* The values of a column in the rows that are kept. */
static const double *kept_values(smc_reader *reader, const problem_sample *sample,
                                 const table_column *column) {
    if (!reader->problem->dropped) {
        return column->values;
    }
    double *values = SMC_NEW(&reader->arena, double, sample->terms);
    for (size_t row = 0, s = 0; values && row < sample->table->rows; row++) {
        if (sample_keeps(reader->problem, row)) {
            values[s++] = column->values[row];
        }
    }
    return values;
}

static bool read_columns(smc_reader *reader) {
    const problem_input *input = reader->input;
    bool drop = false;
    if (!table_open(input->table, &input->origin) || !sample_read_missing(input->node, &drop)) {
        return false;
    }
    if (!formula_list_columns(&reader->source, reader->arena.budget, want_column, reader,
                              input->node->error)) {
        mention_columns(&input->table->source, input->node->error);
        return false;
    }
    problem_sample sample = {.table = input->table, .design = reader->design};
    if (!table_load(sample.table) || !sample_drop_gaps(&sample, reader->problem, drop)) {
        return false;
    }
    formula_data *columns = SMC_NEW(&reader->arena, formula_data, sample.design.count);
    for (size_t i = 0; columns && i < sample.design.count; i++) {
        const design_input *used = &sample.design.inputs[i];
        columns[i] = (formula_data){.name = used->name,
                                    .shape = json_vector_shape(sample.terms),
                                    .values = kept_values(reader, &sample, used->column)};
    }
    reader->source.columns = columns;
    reader->source.column_count = sample.design.count;
    return true;
}

/* A selection has a gap for a dropped row only if there is a term for each of the others. */
static void align_terms(api_problem *problem) {
    size_t kept = 0;
    for (size_t row = 0; row < problem->table_rows; row++) {
        kept += sample_keeps(problem, row);
    }
    if (kept != problem->formula.written_terms) {
        problem->dropped = NULL;
    }
}

static bool compile(smc_reader *reader) {
    const problem_input *input = reader->input;
    api_problem *problem = reader->problem;
    if (!read_variables(reader) || !read_objective(reader) || !read_constraints(reader) ||
        !read_data(reader) || (table_is_given(&input->origin) && !read_columns(reader))) {
        return false;
    }
    if (reader->arena.failed) {
        return fail_memory(reader);
    }
    if (!formula_compile(&reader->source, problem->arena.budget, &problem->formula,
                         input->node->error)) {
        mention_columns(&input->table->source, input->node->error);
        return false;
    }
    problem->model = problem->formula.model;
    align_terms(problem);
    return true;
}

static bool build(api_problem *problem, const problem_input *input) {
    smc_reader reader = {
        .arena = {.budget = problem->arena.budget},
        .problem = problem,
        .input = input,
        .source = {.size_limit = input->origin.limits->model_size,
                   .cancel = input->origin.limits->cancel},
    };
    bool compiled = compile(&reader);
    smc_arena_release(&reader.arena);
    return compiled;
}

static const char *const fields[] = {"type",       "variables", "data", "minimize", "maximize",
                                     "subject_to", "table",     "csv",  "missing",  NULL};

const problem_type problem_smc = {"smc", SMC_GENERAL, fields, build, NULL, NULL};
