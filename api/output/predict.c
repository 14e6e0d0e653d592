/* Applies a fitted model to new rows. */
#include "api/output/view.h"
#include "api/problems/centers.h"
#include "api/problems/sample.h"

#include <math.h>

static bool open_rows(api_view *view, const api_submission *rows, const api_limits *limits,
                      bool *drop, api_error *error) {
    static const char *const bulk[] = {"/table", "/table/data", "/table/features", NULL};
    static const char *const fields[] = {"table", "csv", "missing", NULL};
    bool upload_only = rows->request.size == 0 && rows->table.data;
    json_node model = json_member(&view->solution.root, "model");
    const json_node *root = &view->request.root;
    if (!json_open(&view->request, upload_only ? api_bytes_of("{}") : rows->request, bulk, limits,
                   &view->budget, error)) {
        return false;
    }
    table_origin origin = {root,          view->request.bulk, rows,  API_TABLE, limits,
                           &view->budget, &view->warnings,    &model};
    return json_check_object(root, fields) && sample_read_missing(&model, drop) &&
           sample_read_missing(root, drop) && table_open(&view->table, &origin) &&
           api_view_load(view);
}

static bool check_rows(api_view *view, bool drop) {
    size_t gaps = 0;
    for (size_t row = 0; row < view->rows; row++) {
        const table_column *gap = design_gap(&view->design, row);
        if (gap && !drop) {
            return sample_fail_gap(&view->table, gap, row);
        }
        gaps += gap != NULL;
        const table_column *latitude =
            view->fit.distance == PROBLEM_HAVERSINE ? view->design.inputs[0].column : NULL;
        if (latitude && fabs(latitude->values[row]) > 90) {
            return table_fail_cell(&view->table, latitude, row, "invalid_value",
                                   "is not a latitude from -90 to 90 degrees.");
        }
    }
    if (gaps > 0) {
        api_warn(&view->warnings, "dropped_rows",
                 "%zu of %zu rows have missing values, and null as their prediction.", gaps,
                 view->rows);
    }
    return true;
}

/* These write one row's entry of a list, from view->features. */
typedef void entry_writer(const api_view *view, size_t line, api_text *json);

static void write_center(const api_view *view, size_t line, api_text *json) {
    (void)line;
    size_t nearest = api_fit_nearest(&view->fit, view->features);
    api_text_json_number(json, nearest == API_NONE ? NAN : (double)nearest);
}

static void write_value(const api_view *view, size_t line, api_text *json) {
    api_text_json_number(json, api_fit_predict(&view->fit, view->features, line));
}

static void write_class(const api_view *view, size_t line, api_text *json) {
    const cJSON *label =
        api_fit_class(&view->fit, api_fit_predict(&view->fit, view->features, line));
    if (cJSON_IsString(label)) {
        api_text_json_string(json, label->valuestring);
    } else if (cJSON_IsBool(label)) {
        api_text_add(json, api_class_word(label));
    } else {
        api_text_json_number(json, label->valuedouble);
    }
}

static void write_list(const api_view *view, entry_writer *write, size_t line, api_text *json) {
    api_text_comma(json);
    api_text_add(json, "[");
    for (size_t row = 0; row < view->rows && !json->failed && !api_view_is_cancelled(view); row++) {
        api_text_comma(json);
        if (design_gap(&view->design, row)) {
            api_text_add(json, "null");
        } else {
            design_encode(&view->design, row, view->features);
            write(view, line, json);
        }
    }
    api_text_add(json, "]");
}

static void write_predictions(api_view *view, api_text *json) {
    const api_fit *fit = &view->fit;
    bool mixture = fit->family == SMC_LINES && fit->count > 1;
    entry_writer *write = fit->classes[0] ? write_class : write_value;
    api_text_add(json, "{\"predictions\":");
    write_list(view, fit->family == SMC_CENTERS ? write_center : write,
               mixture ? api_view_main_line(view) : 0, json);
    if (fit->classes[0]) {
        api_text_key(json, "scores");
        write_list(view, write_value, 0, json);
    }
    if (mixture) {
        api_text_add(json, ",\"by_model\":[");
        for (size_t line = 0; line < fit->count; line++) {
            write_list(view, write_value, line, json);
        }
        api_text_add(json, "]");
    }
    if (fit->limits_loads) {
        api_warn(&view->warnings, "loads_ignored",
                 "Each row gets its nearest centre: predictions ignore capacities and least loads. "
                 "To place new rows within them, solve again with these centres as \"existing\".");
    }
    api_write_warnings(&view->warnings, json);
    api_text_add(json, "}");
}

static bool check_work(const api_view *view, const api_limits *limits, api_error *error) {
    size_t lists = view->fit.family == SMC_LINES ? view->fit.count : 1;
    size_t blocks = view->fit.count + view->fit.concave;
    /* A tree looks at about two leaves. */
    blocks = view->fit.locator.method == SMC_BY_TREE ? (size_t)2 * SMC_KD_LEAF : blocks;
    double products = (double)view->rows * (double)blocks * (double)(view->fit.width + 1);
    return (view->rows * lists <= limits->model_size &&
            products <= 200 * (double)limits->model_size) ||
           api_fail(error, 413, "model_too_large", "/table",
                    "These are too many rows for a model of this size. Send them in parts.");
}

bool api_predict(const api_record *record, const api_submission *rows, const api_limits *limits,
                 api_text *json, api_error *error) {
    api_view view;
    bool drop = false;
    api_submission alike = *rows; /* read as the job's own table was */
    alike.reading = record->submission.reading;
    bool done = api_view_open_solution(&view, record->solution, limits, error) &&
                (view.fit.family != SMC_GENERAL ||
                 api_fail(error, 422, "not_predictable", NULL,
                          "A formula does not say what to predict for a new row. Use its "
                          "variables, or a ready-made problem type.")) &&
                open_rows(&view, &alike, limits, &drop, error) && check_rows(&view, drop) &&
                check_work(&view, limits, error);
    if (done) {
        write_predictions(&view, json);
        done = table_check_cancel(&view.table.source) &&
               ((!json->failed && !view.arena.failed) || api_fail_memory(error));
    }
    api_view_close(&view);
    return done;
}
