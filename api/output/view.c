#include "api/output/view.h"

#include "api/json/walk.h"
#include "api/problems/problem.h"
#include "engine/base/kernel.h"

#include <math.h>
#include <stdlib.h>

static bool read_selection(api_view *view) {
    api_bytes list = view->solution.bulk;
    view->selection = SMC_NEW(&view->arena, int32_t, list.size / 2);
    if (!view->selection || !list.data) {
        return view->selection != NULL;
    }
    for (json_walk walk = json_walk_into(list); json_next(&walk);) {
        view->selection[view->selected++] =
            *walk.value.data == 'n' ? VIEW_DROPPED : (int32_t)strtol(walk.value.data, NULL, 10);
    }
    return true;
}

bool api_view_open_solution(api_view *view, api_bytes solution, const api_limits *limits,
                            api_error *error) {
    *view = (api_view){.budget = {.limit = limits->memory},
                       .arena = {.budget = &view->budget},
                       .cancel = limits->cancel};
    return json_open_solution(&view->solution, solution, error) &&
           api_fit_read(&view->fit, &view->solution.root, &view->arena) &&
           (read_selection(view) || api_fail_memory(error));
}

/* The features are the costs from the open sites. */
static bool want_cost_columns(api_view *view) {
    api_table *table = &view->table;
    size_t count = view->fit.count;
    view->design = (api_design){SMC_NEW(&table->source.arena, design_input, count),
                                count,
                                .sparse = true,
                                .base = count,
                                .width = count,
                                .names = view->fit.columns};
    for (size_t l = 0; view->design.inputs && l < count; l++) {
        design_input *input = &view->design.inputs[l];
        *input = (design_input){.name = view->fit.columns[l], .first = l, .size = 1};
        if (!table_find(table, input->name, table->source.pointer.text, &input->column)) {
            return false;
        }
        input->column->want = TABLE_NUMBERS;
    }
    return view->design.inputs || api_fail_memory(table->source.error);
}

bool api_view_require_centers(const api_view *view, const char *form) {
    return view->fit.family == SMC_CENTERS ||
           api_fail(view->solution.root.error, 422, "no_centers", NULL,
                    "%s is for facility_location and clustering. Ask for \"json\" or \"csv\".",
                    form);
}

bool api_view_load(api_view *view) {
    json_node model = json_member(&view->solution.root, "model");
    if (!(view->fit.columns ? want_cost_columns(view)
                            : design_recall(&view->design, &model, &view->table)) ||
        !table_load(&view->table) || !design_match(&view->design, &view->table, &view->warnings)) {
        return false;
    }
    view->rows = view->table.rows;
    view->features =
        SMC_NEW(&view->arena, double, smc_max_size(view->fit.width, view->design.width));
    return view->features || api_fail_memory(model.error);
}

static bool want_column(api_view *view, const char *role, table_want want, table_column **column) {
    json_node model = json_member(&view->solution.root, "model");
    const char *name = cJSON_GetStringValue(json_member(&model, role).value);
    if (!name) {
        return true;
    }
    if (!table_find(&view->table, name, view->table.source.pointer.text, column)) {
        return false;
    }
    (*column)->want = want;
    return true;
}

size_t api_view_main_line(api_view *view) {
    size_t *uses = SMC_NEW(&view->arena, size_t, view->fit.count);
    size_t best = 0;
    for (size_t s = 0; uses && s < view->selected; s++) {
        if (view->selection[s] >= 0 && (size_t)view->selection[s] < view->fit.count) {
            uses[view->selection[s]]++;
        }
    }
    for (size_t line = 1; uses && line < view->fit.count; line++) {
        best = uses[line] > uses[best] ? line : best;
    }
    return best;
}

/* They are the rows that lack nothing, and yet were not fitted. */
static void mark_held_out(api_view *view) {
    json_node model = json_member(&view->solution.root, "model");
    bool holds_out = json_member(&model, "holdout").value;
    for (size_t row = 0; holds_out && row < view->rows; row++) {
        if (view->selection[row] == VIEW_DROPPED && !design_gap(&view->design, row) &&
            !isnan(view->target->values[row]) &&
            !(view->weight && isnan(view->weight->values[row]))) {
            view->selection[row] = VIEW_HELD_OUT;
            view->held_out++;
        }
    }
    view->main_line =
        view->held_out > 0 && view->fit.family == SMC_LINES ? api_view_main_line(view) : 0;
}

bool api_view_open(api_view *view, const api_record *record, const api_limits *limits,
                   api_error *error) {
    const api_submission *submission = &record->submission;
    if (!api_view_open_solution(view, record->solution, limits, error) ||
        !json_open(&view->request, submission->request, api_request_bulk, limits, &view->budget,
                   error)) {
        return false;
    }
    view->submission = submission;
    json_node problem = json_member(&view->request.root, "problem");
    table_origin origin = {&problem, view->request.bulk, submission,      API_TABLE,
                           limits,   &view->budget,      &view->warnings, NULL};
    if (!table_is_given(&origin)) {
        return true;
    }
    table_want target = api_class_word(view->fit.classes[0]) ? TABLE_TEXT : TABLE_NUMBERS;
    if (!table_open(&view->table, &origin) || !want_column(view, "target", target, &view->target) ||
        !want_column(view, "weight", TABLE_NUMBERS, &view->weight) || !api_view_load(view)) {
        return false;
    }
    bool aligned = view->fit.family != SMC_GENERAL || view->rows == view->selected;
    view->rows = aligned ? smc_min_size(view->rows, view->selected) : 0;
    mark_held_out(view);
    return true;
}

void api_view_close(api_view *view) {
    table_close(&view->table);
    json_close(&view->request);
    json_close(&view->solution);
    api_text_release(&view->warnings.items);
    smc_arena_release(&view->arena);
}

static double target_of(const api_view *view, size_t row) {
    const cJSON *positive = view->fit.classes[1];
    double value = view->target->values[row];
    if (api_class_word(positive)) {
        size_t level = api_find_name(&view->target->levels, api_bytes_of(api_class_word(positive)));
        return value == (double)level ? 1 : -1;
    }
    return !positive ? value : value == positive->valuedouble ? 1 : -1;
}

/* A capped row gets the line that comes nearest. */
static void fit_row(const api_fit *fit, api_view_row *row) {
    size_t first = row->outlier ? 0 : row->choice;
    size_t end = row->outlier ? fit->count : first + 1;
    row->residual = INFINITY;
    for (size_t line = first; line < end; line++) {
        double prediction = api_fit_predict(fit, row->features, line);
        if (fabs(row->target - prediction) < fabs(row->residual)) {
            row->choice = line;
            row->prediction = prediction;
            row->residual = row->target - prediction;
        }
    }
}

bool api_view_is_cancelled(const api_view *view) {
    return view->cancel && atomic_load_explicit(view->cancel, memory_order_relaxed);
}

bool api_view_get(api_view *view, size_t row, api_view_row *result) {
    int32_t selected = view->selection[row];
    if (api_view_is_cancelled(view) || selected == VIEW_DROPPED || design_gap(&view->design, row)) {
        return false;
    }
    design_encode(&view->design, row, view->features);
    *result = (api_view_row){
        .features = view->features,
        .weight = view->weight ? view->weight->values[row] : 1,
        .choice = selected == VIEW_CAPPED ? 0 : (size_t)selected,
        .target = view->target ? target_of(view, row) : NAN,
        .prediction = NAN,
        .outlier = selected == VIEW_CAPPED,
        .held_out = selected == VIEW_HELD_OUT,
    };
    if (result->held_out) {
        result->choice = view->fit.family == SMC_SEGMENTS
                             ? smc_segment_of(&view->fit.segments, *view->features)
                             : view->main_line;
    }
    if (view->fit.family != SMC_CENTERS) {
        fit_row(&view->fit, result);
        return true;
    }
    if (result->outlier) {
        result->choice = api_fit_nearest(&view->fit, view->features);
    }
    result->residual = api_fit_distance(&view->fit, view->features, result->choice);
    return true;
}
