#include "api/problems/sample.h"

#include "api/problems/compress.h"
#include "api/problems/default_columns.h"
#include "api/problems/holdout.h"

#include <math.h>

#define FORGET_EVERY 65536 /* rows */

static bool find_column(json_node name, const api_table *table, table_column **column) {
    if (!cJSON_IsString(name.value)) {
        json_fail_value(name, "the name of a column");
        return false;
    }
    return table_find(table, name.value->valuestring, json_pointer(&name).text, column);
}

/* The column that a field names, if it is present. */
static bool want_column(json_node name, table_want want, const api_table *table,
                        table_column **column) {
    if (!name.value) {
        return true;
    }
    if (!find_column(name, table, column)) {
        return false;
    }
    (*column)->want = want;
    return true;
}

static bool add_listed(problem_sample *sample, json_node name, table_want want) {
    api_design *design = &sample->design;
    table_column *column = NULL;
    if (!find_column(name, sample->table, &column)) {
        return false;
    }
    bool repeated = false;
    for (size_t i = 0; i < design->count; i++) {
        repeated |= design->inputs[i].column == column;
    }
    if (repeated || column == sample->target) {
        return json_fail(name, "invalid_value", "is %s, which is %s. Remove it.",
                         api_quote(api_bytes_of(column->name)).text,
                         repeated ? "listed twice" : "the target");
    }
    column->want = column == sample->weight ? TABLE_NUMBERS : want;
    design->inputs[design->count++] =
        (design_input){.name = name.value->valuestring, .column = column};
    return true;
}

static bool choose_listed(problem_sample *sample, const json_node *list, table_want want) {
    if (cJSON_IsString(list->value)) {
        return add_listed(sample, *list, want);
    }
    if (!cJSON_IsArray(list->value)) {
        return json_fail_value(*list, "a list of column names");
    }
    for (json_node name = json_first(list); name.place; name = json_after(name)) {
        if (!add_listed(sample, name, want)) {
            return false;
        }
    }
    return true;
}

static bool mark_categorical(const problem_sample *sample, const json_node *list) {
    if (list->value && !cJSON_IsArray(list->value)) {
        return json_fail_value(*list, "a list of column names");
    }
    for (json_node name = json_first(list); name.place; name = json_after(name)) {
        table_column *column = NULL;
        if (!find_column(name, sample->table, &column)) {
            return false;
        }
        if (column->want != TABLE_EITHER && column->want != TABLE_TEXT) {
            return json_fail_value(name, "one of the features");
        }
        column->want = TABLE_TEXT;
    }
    return true;
}

static bool want_others(const char *const *fields, const json_node *node, const api_table *table) {
    for (; fields && *fields; fields++) {
        json_node name = json_member(node, *fields);
        table_column *column = NULL;
        if (cJSON_IsString(name.value) && !want_column(name, TABLE_NUMBERS, table, &column)) {
            return false;
        }
    }
    return true;
}

static bool choose_columns(problem_sample *sample, const sample_request *request,
                           const json_node *node) {
    api_table *table = sample->table;
    json_node list = json_member(node, request->field);
    json_node categorical = json_member(node, "categorical");
    sample->design.inputs = SMC_NEW(&table->source.arena, design_input, table->source.width);
    if (!sample->design.inputs) {
        return api_fail_memory(node->error);
    }
    return want_column(json_member(node, "target"), request->target, table, &sample->target) &&
           want_column(json_member(node, "weight"), TABLE_NUMBERS, table, &sample->weight) &&
           want_column(json_member(node, "demand"), TABLE_NUMBERS, table, &sample->demand) &&
           want_others(sample->extras.others, node, table) &&
           (list.value ? choose_listed(sample, &list, request->listed)
                       : design_choose_defaults(&sample->design, table, request->by_default)) &&
           mark_categorical(sample, &categorical);
}

bool sample_read_missing(const json_node *holder, bool *drop) {
    static const char *const policies[] = {"error", "drop", NULL};
    int policy = *drop;
    bool read = json_read_choice(json_member(holder, "missing"), policies, &policy);
    *drop = policy == 1;
    return read;
}

bool sample_fail_gap(const api_table *table, const table_column *column, size_t row) {
    return table_fail_cell(table, column, row, "missing_value",
                           "is empty or marks a missing value. Fill it in, or set \"missing\": "
                           "\"drop\" to leave such rows out.");
}

static const table_column *find_gap(const problem_sample *sample, size_t row) {
    const table_column *others[] = {sample->target, sample->weight, sample->demand};
    const table_column *gap = design_gap(&sample->design, row);
    for (size_t i = 0; !gap && i < sizeof others / sizeof others[0]; i++) {
        gap = others[i] && isnan(others[i]->values[row]) ? others[i] : NULL;
    }
    return gap;
}

/* Most tables have no gap, which spares a pass over their rows. */
static bool is_complete(const api_table *table) {
    bool complete = true;
    for (size_t i = 0; i < table->source.width; i++) {
        const table_column *column = &table->columns[i];
        complete &= column->want == TABLE_NOTHING || column->present == table->rows;
    }
    return complete;
}

bool sample_drop_gaps(problem_sample *sample, api_problem *problem, bool drop) {
    const api_table *table = sample->table;
    const table_column *first_gap = NULL;
    size_t first_row = 0;
    problem->table_rows = sample->terms = table->rows;
    if (is_complete(table)) {
        return true;
    }
    for (size_t row = 0; row < table->rows; row++) {
        const table_column *gap = find_gap(sample, row);
        if (gap && !first_gap) {
            if (!drop) {
                return sample_fail_gap(table, gap, row);
            }
            first_gap = gap;
            first_row = row;
            problem->dropped = SMC_NEW(&problem->arena, bool, table->rows);
            if (!problem->dropped) {
                return api_fail_memory(table->source.error);
            }
        }
        if (gap) {
            problem->dropped[row] = true;
            sample->terms--;
        }
    }
    if (!first_gap) {
        return true;
    }
    api_phrase name = api_quote(api_bytes_of(first_gap->name));
    api_warn(&problem->warnings, "dropped_rows",
             "%zu of %zu rows were dropped for missing values. The first is row %zu, in column %s.",
             table->rows - sample->terms, table->rows, first_row + 1, name.text);
    return sample->terms > 0 ||
           TABLE_REFUSE(&table->source, "empty_table",
                        "Every row has a missing value, so none is left. Row 1 lacks column %s.",
                        name.text);
}

static bool check_weights(const problem_sample *sample, const api_problem *problem,
                          const json_node *node) {
    bool positive = !sample->weight;
    for (size_t row = 0; sample->weight && row < sample->table->rows; row++) {
        double weight = sample_keeps(problem, row) ? sample->weight->values[row] : 0;
        if (weight < 0) {
            return table_fail_cell(sample->table, sample->weight, row, "invalid_weight",
                                   "is negative, which a weight cannot be.");
        }
        positive |= weight > 0;
    }
    return positive || json_fail(json_member(node, "weight"), "invalid_weight",
                                 "names column %s, whose weights are all zero.",
                                 api_quote(api_bytes_of(sample->weight->name)).text);
}

static void describe(const problem_sample *sample, const sample_request *request,
                     const json_node *node, bool drop, api_text *json) {
    const char *const roles[] = {"target", "weight", "demand"};
    for (size_t i = 0; i < sizeof roles / sizeof *roles; i++) {
        const char *name = cJSON_GetStringValue(json_member(node, roles[i]).value);
        if (name) {
            api_text_string_member(json, roles[i], name);
        }
    }
    api_text_strings_member(json, sample->target ? "features" : request->field,
                            sample->design.names, sample->design.width);
    if (!sample->extras.sparse) {
        design_describe(&sample->design, json);
    }
    api_text_string_member(json, "missing", drop ? "drop" : "error");
}

bool sample_read(problem_sample *sample, const sample_request *request, api_problem *problem,
                 const problem_input *input) {
    return sample_read_with(sample, request, (sample_extras){0}, problem, input);
}

bool sample_read_with(problem_sample *sample, const sample_request *request, sample_extras extras,
                      api_problem *problem, const problem_input *input) {
    const json_node *node = input->node;
    json_node list = json_member(node, request->field);
    bool drop = false;
    *sample = (problem_sample){input->table, extras, .design.sparse = extras.sparse};
    if ((request->target != TABLE_NOTHING && !json_require(json_member(node, "target"))) ||
        (request->by_default == TABLE_NOTHING && !json_require(list)) ||
        !sample_read_missing(node, &drop) ||
        !json_read_bool(json_member(node, "interactions"), &sample->design.interactions) ||
        !table_open(sample->table, &input->origin) || !choose_columns(sample, request, node) ||
        !table_load(sample->table)) {
        return false;
    }
    if (!list.value) {
        design_review_defaults(&sample->design, sample->table);
    }
    if (!sample_drop_gaps(sample, problem, drop) || !check_weights(sample, problem, node) ||
        !holdout_draw(sample, problem, input) ||
        (sample->held && !check_weights(sample, problem, node)) ||
        !design_learn(&sample->design, sample->table, problem->dropped)) {
        return false;
    }
    describe(sample, request, node, drop, &problem->description);
    size_t entries =
        extras.compresses ? design_sparse_shape(&sample->design, sample->terms, true).entries : 0;
    return problem_check_size(input, (double)sample->terms *
                                         (double)(entries > 0 ? entries : sample->design.width));
}

void sample_move(const problem_sample *sample, api_problem *problem, double *rows, size_t stride,
                 bool intercept, double *target) {
    double *weights = problem->model->weight;
    double total = 0;
    holdout_keep(sample, problem);
    for (size_t row = 0, s = 0; row < sample->table->rows; row++) {
        if (row % FORGET_EVERY == 0) {
            table_forget(sample->table, row);
        }
        if (!sample_keeps(problem, row)) {
            continue;
        }
        if (rows) {
            design_encode(&sample->design, row, rows + s * stride);
        } else {
            design_encode_sparse(&sample->design, row, intercept, &problem->model->lines.sparse, s);
        }
        if (rows && intercept) {
            rows[s * stride + stride - 1] = 1;
        }
        if (target) {
            target[s] = sample->target->values[row];
        }
        weights[s] = sample->weight ? sample->weight->values[row] : 1;
        total += weights[s++];
    }
    for (size_t s = 0; s < sample->terms; s++) {
        weights[s] /= total;
    }
}
