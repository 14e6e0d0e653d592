#include "api/problems/trim.h"

#include "api/problems/sample.h"
#include "engine/statistics/folds.h"

#include <math.h>
#include <string.h>

/* 0.29 * 100 is a hair below 29. */
#define SHARE_ROUNDING (1 + 1e-12)

/* Beyond this share, the outliers are more likely a second kind of row than errors. */
#define MANY_OUTLIERS 0.25

static bool check_method(json_node field, const problem_input *input) {
    json_node solver = json_member(input->node->parent, "solver");
    const char *method = cJSON_GetStringValue(json_member(&solver, "method").value);
    return !method || input->proving || strcmp(method, "auto") == 0 || strcmp(method, "am") == 0 ||
           json_fail(field, "invalid_value",
                     "needs the method \"auto\", \"am\" or \"global\". The others weigh each row "
                     "by itself.");
}

bool trim_read(api_problem *problem, const problem_input *input) {
    smc_model *model = problem->model;
    json_node field = json_member(input->node, "trim");
    double trim = 0;
    if (!json_read_number(field, JSON_NOT_NEGATIVE, &trim)) {
        return false;
    }
    size_t rows = smc_weighted_rows(model);
    if (trim >= 1 && trim != floor(trim)) {
        return json_fail_value(field, "a whole number of rows, or a share below 1");
    }
    trim = trim < 1 ? floor(SHARE_ROUNDING * trim * (double)rows) : trim;
    if (trim >= (double)rows) {
        return json_fail(field, "invalid_value", "would leave none of the %zu rows.", rows);
    }
    model->trim = (size_t)trim;
    if (field.value) {
        api_text_count_member(&problem->description, "trim", model->trim);
    }
    return model->trim == 0 || check_method(field, input);
}

bool trim_check_auto(const api_problem *problem, const problem_input *input) {
    const smc_model *model = problem->model;
    json_node field = json_member(input->node, "trim");
    size_t needed = smc_rows_to_find_outliers(model->variables);
    if (model->lines.count > 1 || model->lines.cap < INFINITY) {
        return json_fail(field, "invalid_value",
                         "is \"auto\", which judges the rows by one line and finds its own "
                         "threshold. Leave out \"%s\", or give a number of rows to trim.",
                         model->lines.count > 1 ? "models" : "cap");
    }
    size_t rows = smc_weighted_rows(model);
    return rows >= needed ||
           json_fail(field, "too_few_rows",
                     "is \"auto\", which needs %zu rows to tell outliers beside %zu coefficients, "
                     "and there are %zu. Use fewer features, or give a number of rows to trim.",
                     needed, model->variables, rows);
}

/* Marks the outliers among the table's rows, and lists the other terms. */
static size_t drop_rows(api_problem *problem, const smc_outliers *outliers, smc_index *kept) {
    size_t count = 0;
    for (size_t row = 0, s = 0; row < problem->table_rows; row++) {
        if (sample_keeps(problem, row)) {
            problem->dropped[row] = problem->outliers[row] = outliers->flagged[s];
            kept[count] = (smc_index)s;
            count += !outliers->flagged[s++];
        }
    }
    problem->outlier_count = outliers->count;
    return count;
}

static smc_status keep_others(api_problem *problem, const smc_outliers *outliers) {
    smc_arena *arena = &problem->arena;
    smc_index *kept = SMC_NEW(arena, smc_index, problem->model->terms);
    problem->outliers = SMC_NEW(arena, bool, problem->table_rows);
    if (!problem->dropped) {
        problem->dropped = SMC_NEW(arena, bool, problem->table_rows);
    }
    if (arena->failed) {
        return SMC_NO_MEMORY;
    }
    size_t count = drop_rows(problem, outliers, kept);
    smc_model *others = smc_model_on_rows(problem->model, kept, count, arena->budget);
    smc_give_back(arena, kept);
    if (!others) {
        return SMC_NO_MEMORY;
    }
    smc_model_destroy(problem->model);
    problem->model = others;
    return SMC_OK;
}

smc_status trim_outliers(api_problem *problem, smc_options *options, const smc_control *control,
                         smc_outliers *outliers) {
    size_t rows = smc_weighted_rows(problem->model);
    smc_status status =
        smc_find_outliers(problem->model, options, control, &problem->arena, outliers);
    if (status != SMC_OK && status != SMC_STOPPED) {
        return status;
    }
    SMC_TRY(keep_others(problem, outliers));
    options->start = outliers->x;
    api_text_count_member(&problem->description, "trim", outliers->count);
    if ((double)outliers->count > MANY_OUTLIERS * (double)rows) {
        api_warn(&problem->warnings, "many_outliers",
                 "%zu of %zu rows were set aside. If they are not errors, the data may bend, "
                 "spread unevenly or hold a second group: try \"models\": 2, or "
                 "piecewise_linear_regression.",
                 outliers->count, rows);
    }
    return status;
}
