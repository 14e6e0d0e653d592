/* "type": "smc": reads variables, data and table columns, and has the formulas compiled. */
#include "api/problems/sample.h"

#include <ctype.h>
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
    api_name_set taken; /* names that cannot mean a column */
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

static bool read_variable(smc_reader *reader, const json_node *node, formula_variable *variable) {
    static const char *const fields[] = {"shape", "lower", "upper", NULL};
    *variable = (formula_variable){.name = node->key};
    if (!json_check_object(node, fields) ||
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
        api_add_name(&reader->taken, &reader->arena, api_bytes_of(node.key));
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
    reader->data[reader->source.data_count++] = (formula_data){node->key, shape, values};
    api_add_name(&reader->taken, &reader->arena, api_bytes_of(node->key));
    return json_read_array(*node, shape, JSON_COMPLETE, values);
}

/* Leaves room for `columns` more. */
static bool read_data(smc_reader *reader, size_t columns) {
    json_node data = json_member(reader->input->node, "data");
    if (!check_names(&data)) {
        return false;
    }
    reader->source.data = reader->data =
        SMC_NEW(&reader->arena, formula_data, json_size(&data) + columns);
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

static bool read_formulas(smc_reader *reader) {
    json_node minimize = json_member(reader->input->node, "minimize");
    json_node list = json_member(reader->input->node, "subject_to");
    if (!json_require(minimize) || !json_read_string(minimize, &reader->source.minimize)) {
        return false;
    }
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

/* The next word of a formula, a name or a number; empty at the end. */
static api_bytes next_word(const char **at) {
    const char *first = NULL;
    for (; **at; (*at)++) {
        bool letter = isalnum((unsigned char)**at) || **at == '_' || (unsigned char)**at >= 0x80;
        if (first && !letter) {
            break;
        }
        first = first || !letter ? first : *at;
    }
    return first ? (api_bytes){first, (size_t)(*at - first)} : (api_bytes){*at, 0};
}

/* The words of a formula that may mean a column: not numbers, functions or loop indices. */
static void collect_names(smc_reader *reader, const char *formula, api_name_set *names) {
    bool is_index = false;
    for (api_bytes word = next_word(&formula); word.size > 0 && names->count < MOST_NAMES;
         word = next_word(&formula)) {
        bool is_for = word.size == 3 && memcmp(word.data, "for", 3) == 0;
        bool is_in = word.size == 2 && memcmp(word.data, "in", 2) == 0;
        if (!is_for && !is_in && !isdigit((unsigned char)*word.data) &&
            formula[strspn(formula, " ")] != '(') {
            api_add_name(is_index ? &reader->taken : names, &reader->arena, word);
        }
        is_index = is_for;
    }
}

/* Only columns that the formulas mention are read, so the others may hold anything. */
static bool choose_columns(smc_reader *reader, api_design *design) {
    api_table *table = reader->input->table;
    api_name_set names = {0};
    collect_names(reader, reader->source.minimize, &names);
    for (size_t i = 0; i < reader->source.constraint_count; i++) {
        collect_names(reader, reader->source.subject_to[i], &names);
    }
    design->inputs = SMC_NEW(&reader->arena, design_input, table->source.width);
    if (reader->arena.failed) {
        return fail_memory(reader);
    }
    for (size_t i = 0; i < names.count && design->count < table->source.width; i++) {
        design_input input = {.name = names.names[i].data};
        if (api_find_name(&reader->taken, names.names[i]) == API_NONE &&
            table_lookup(table, input.name)) {
            if (!table_find(table, input.name, table->source.pointer.text, &input.column)) {
                return false;
            }
            input.column->want = TABLE_NUMBERS;
            design->inputs[design->count++] = input;
        }
    }
    return true;
}

static bool read_columns(smc_reader *reader) {
    api_problem *problem = reader->problem;
    problem_sample sample = {.table = reader->input->table};
    bool drop = false;
    if (!sample_read_missing(reader->input->node, &drop) ||
        !choose_columns(reader, &sample.design) || !table_load(sample.table) ||
        !sample_drop_gaps(&sample, problem, drop)) {
        return false;
    }
    for (size_t i = 0; i < sample.design.count; i++) {
        const design_input *input = &sample.design.inputs[i];
        double *values = input->column->values;
        if (problem->dropped) {
            values = SMC_NEW(&reader->arena, double, sample.terms);
            for (size_t row = 0, s = 0; values && row < sample.table->rows; row++) {
                if (sample_keeps(problem, row)) {
                    values[s++] = input->column->values[row];
                }
            }
        }
        reader->data[reader->source.data_count++] =
            (formula_data){input->name, json_vector_shape(sample.terms), values};
    }
    return true;
}

static void mention_columns(const table_source *table, api_error *error) {
    size_t used = strlen(error->detail);
    if (table->width > 0 && strcmp(error->code, "unknown_name") == 0) {
        snprintf(error->detail + used, sizeof error->detail - used, " The table's columns are %s.",
                 api_list_names(table->names, table->width).text);
    }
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
    bool has_table = table_is_given(&input->origin);
    if (!read_variables(reader) || !read_formulas(reader) ||
        (has_table && !table_open(input->table, &input->origin)) ||
        !read_data(reader, input->table->source.width) || (has_table && !read_columns(reader))) {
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
        .source = {.size_limit = input->origin.limits->model_size},
    };
    bool compiled = compile(&reader);
    smc_arena_release(&reader.arena);
    return compiled;
}

static const char *const fields[] = {"type",  "variables", "data",    "minimize", "subject_to",
                                     "table", "csv",       "missing", NULL};

const problem_type problem_smc = {"smc", SMC_GENERAL, fields, build, NULL, NULL};
