/* segmented_regression. */
#include "api/problems/fit_summary.h"
#include "api/problems/penalties.h"
#include "api/problems/sample.h"
#include "api/problems/segment_summary.h"
#include "engine/families/segments/choice.h"
#include "engine/families/segments/series.h"

/* A segment with fewer rows than this times its coefficients mostly follows their noise. */
#define ROWS_PER_COEFFICIENT 2

typedef struct segment_notes {
    segment_notation *notation;
    smc_segment_choice choice; /* nothing was tried if the count was given */
} segment_notes;

/* Leaves 0 for "auto". */
static bool read_count(json_node node, size_t *count) {
    return field_is_auto(node) || (field_check_auto(node, "a whole number or \"auto\"") &&
                                   json_read_count(node, 1, SMC_MOST_SEGMENTS, count));
}

static bool read_shape(const json_node *node, smc_segments *shape) {
    static const char *const losses[] = {"squared", "absolute", NULL};
    json_node continuous = json_member(node, "continuous");
    size_t degree = 1;
    int loss = 0;
    *shape = (smc_segments){.min_rows = 1};
    if (!read_count(json_member(node, "segments"), &shape->count) ||
        !json_read_choice(json_member(node, "loss"), losses, &loss) ||
        !json_read_count(json_member(node, "degree"), 0, 1, &degree) ||
        !json_read_count(json_member(node, "min_rows"), 1, UINT32_MAX, &shape->min_rows)) {
        return false;
    }
    shape->loss = loss == 0 ? SMC_LOSS_SQUARED : SMC_LOSS_ABSOLUTE;
    shape->flat = degree == 0;
    shape->continuous = !shape->flat;
    return json_read_bool(continuous, &shape->continuous) &&
           (!shape->flat || !shape->continuous ||
            json_fail(continuous, "invalid_value",
                      "is true, but the levels of degree 0 differ only by jumps. Remove it."));
}

static bool check_capacity(const smc_model *model, const json_node *node, size_t wanted) {
    size_t capacity = 0;
    if (smc_segments_capacity(model, wanted, &capacity) != SMC_OK) {
        return api_fail_memory(node->error);
    }
    if (capacity == 0) {
        return json_fail(json_member(node, "min_rows"), "invalid_value",
                         "is %zu, but fewer rows than that are fitted.", model->segments.min_rows);
    }
    return capacity >= wanted ||
           json_fail(json_member(node, "segments"), "invalid_value",
                     "is %zu, but these rows allow at most %zu. A segment needs %zu or more rows, "
                     "and rows with the same x stay together.",
                     wanted, capacity, model->segments.min_rows);
}

static void add_variables(api_problem *problem) {
    size_t count = problem->model->segments.count;
    problem->variable_count = problem->value_count = 0;
    problem_add_variable(problem, "breakpoints", json_vector_shape(count - 1));
    problem_add_variable(problem, "coefficients", json_matrix_shape(count, 2));
}

static smc_status choose(api_problem *problem, smc_options *options, const smc_control *control) {
    smc_segment_choice *choice = &((segment_notes *)problem->notes)->choice;
    smc_status status = smc_choose_segments(problem->model, options, control, choice);
    smc_segments_reduce(problem->model, choice->count);
    add_variables(problem);
    api_text_count_member(&problem->description, "segments", choice->count);
    options->start = choice->tried > 0 ? choice->point : NULL;
    return status;
}

static void describe(const smc_segments *shape, const char *x, api_text *json) {
    api_text_string_member(json, "x", x);
    api_text_string_member(json, "loss", smc_loss_rules[shape->loss]->name);
    api_text_bool_member(json, "continuous", shape->continuous);
    api_text_count_member(json, "degree", !shape->flat);
    api_text_count_member(json, "min_rows", shape->min_rows);
    if (shape->count > 0) {
        api_text_count_member(json, "segments", shape->count);
    }
}

static bool build(api_problem *problem, const problem_input *input) {
    static const sample_request request = {"x", TABLE_NUMBERS, TABLE_NOTHING, TABLE_NUMBERS};
    const json_node *node = input->node;
    const char *x = NULL;
    bool standardize = false;
    smc_segments shape;
    problem_sample sample;
    if (!json_read_string(json_member(node, "x"), &x) || !read_shape(node, &shape) ||
        !json_read_bool(json_member(node, "standardize"), &standardize) ||
        !sample_read(&sample, &request, problem, input)) {
        return false;
    }
    if (standardize) {
        api_warn(&problem->warnings, "unused_field",
                 "standardize has no effect, as segments have no penalty.");
    }
    describe(&shape, x, &problem->description);
    problem->choose = shape.count == 0 ? choose : NULL;
    shape.count = problem->choose ? SMC_MOST_SEGMENTS : shape.count;
    problem->model = smc_segments_model(&shape, sample.terms, problem->arena.budget);
    segment_notes *notes = problem->notes = SMC_NEW(&problem->arena, segment_notes, 1);
    if (!problem->model || !notes) {
        return api_fail_memory(node->error);
    }
    notes->notation = segment_notation_of(sample.design.inputs[0].column, sample.table->rows);
    sample_move(&sample, problem, problem->model->segments.x, 1, false,
                problem->model->segments.target);
    add_variables(problem);
    return check_capacity(problem->model, node, problem->choose ? 1 : shape.count) &&
           (smc_model_finish(problem->model) == SMC_OK || api_fail_memory(node->error));
}

static double predict(const smc_model *model, const double *x, smc_row row, size_t choice) {
    (void)choice;
    smc_segment_lines lines = smc_segment_lines_at(&model->segments, x);
    return smc_segment_value(&lines, smc_segment_of(&lines, row.values[0]), row.values[0]);
}

static fit_result result_of(const api_problem *problem, const smc_solution *solution) {
    const smc_model *model = problem->model;
    smc_data data = {model->terms,
                     {.width = 1, .values = model->segments.x},
                     model->segments.target,
                     model->weight};
    return (fit_result){.problem = problem, .solution = solution, .data = data, .predict = predict};
}

static void write_choice(const smc_segment_choice *choice, api_text *json) {
    api_text_key(json, "segment_choice");
    api_text_add(json, "{");
    api_text_string_member(json, "criterion", "BIC, with a breakpoint counted as two parameters");
    api_text_add(json, ",\"tried\":[");
    for (size_t i = 0; i < choice->tried; i++) {
        api_text_add(json, i > 0 ? ",{" : "{");
        api_text_count_member(json, "segments", i + 1);
        api_text_number_member(json, "objective", choice->losses[i]);
        api_text_number_member(json, "bic", choice->criteria[i]);
        api_text_add(json, "}");
    }
    api_text_add(json, "]}");
}

static const char *note_on_errors(const smc_segments *segments) {
    if (segments->loss != SMC_LOSS_SQUARED) {
        return "There are none for the absolute loss.";
    }
    return segments->continuous ? "They assume independent errors, with variances inverse to any "
                                  "weights, and take the number of segments as given."
                                : "They assume independent errors, with variances inverse to any "
                                  "weights, and take the breakpoints as given.";
}

static void summarize(const api_problem *problem, const smc_solution *solution, api_text *json) {
    const segment_notes *notes = problem->notes;
    const smc_segments *segments = &problem->model->segments;
    smc_segment_report reports[SMC_MOST_SEGMENTS];
    smc_report_segments(problem->model, solution->x, reports);
    segment_listing listing = {smc_segment_lines_at(segments, solution->x), reports,
                               notes->notation, segments->continuous,
                               segments->flat ? "level_standard_error" : "slope_standard_error"};
    segment_summarize(&listing, json);
    api_text_string_member(json, "standard_errors_note", note_on_errors(segments));
    if (notes->choice.tried > 0) {
        write_choice(&notes->choice, json);
    }
    fit_result fit = result_of(problem, solution);
    fit_summarize(&fit, json);
}

static void review(const api_problem *problem, const smc_solution *solution,
                   api_warnings *warnings) {
    const smc_segments *segments = &problem->model->segments;
    smc_segment_report reports[SMC_MOST_SEGMENTS];
    smc_report_segments(problem->model, solution->x, reports);
    size_t shortest = 0;
    for (size_t j = 0; j < segments->count; j++) {
        shortest = reports[j].rows < reports[shortest].rows ? j : shortest;
    }
    size_t rows = reports[shortest].rows;
    if (segments->count > 1 && segments->min_rows == 1 &&
        rows < (size_t)ROWS_PER_COEFFICIENT * (segments->flat ? 1 : 2)) {
        api_warn(warnings, "short_segment",
                 "Segment %zu, counting from 0, has only %zu row%s, so it may follow an outlier. "
                 "Set min_rows to rule that out.%s",
                 shortest, rows, rows == 1 ? "" : "s",
                 segments->continuous ? " If the data jumps there, set \"continuous\": false."
                                      : "");
    }
    fit_result fit = result_of(problem, solution);
    fit_review_holdout(&fit, warnings);
}

static const char *const fields[] = {SAMPLE_FIELDS, "target",      "x",      "segments",
                                     "loss",        "continuous",  "degree", "min_rows",
                                     "holdout",     "standardize", NULL};

const problem_type problem_segmented_regression = {
    "segmented_regression", SMC_SEGMENTS, fields, build, review, summarize};
