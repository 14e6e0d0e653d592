/* What a solution of lines says in words: its warnings and its summary. */
#include "api/problems/fit_summary.h"
#include "api/problems/lines.h"
#include "engine/families/lines/statistics/inference.h"

#include <math.h>
#include <stdio.h>

/* A row that was held out has an intercept's 1 at its end, even if the model has none. */
static double predict(const smc_model *model, const double *x, smc_row row, size_t line) {
    size_t width = model->lines.width;
    row.count -= row.count > 0 && smc_row_column(row, row.count - 1) == width;
    return smc_row_dot(row, x + line * width);
}

static size_t rows_on(const api_problem *problem, const smc_solution *solution, size_t line) {
    size_t rows = 0;
    for (size_t s = 0; s < problem->model->terms; s++) {
        rows += solution->selection[s] == line;
    }
    return rows;
}

/* As in `predict`, new rows take the line with the most rows. */
static fit_result result_of(const api_problem *problem, const smc_solution *solution) {
    const smc_lines *lines = &problem->model->lines;
    fit_result fit = {problem,
                      solution,
                      smc_data_of_lines(problem->model),
                      predict,
                      .classifier = smc_lines_classify(lines),
                      .quantile = lines->loss == SMC_LOSS_QUANTILE};
    for (size_t line = 0, most = 0; problem->holdout.rows && line < lines->count; line++) {
        size_t rows = rows_on(problem, solution, line);
        fit.usual_choice = rows > most ? line : fit.usual_choice;
        most = smc_max_size(rows, most);
    }
    return fit;
}

void lines_review(const api_problem *problem, const smc_solution *solution,
                  api_warnings *warnings) {
    const smc_model *model = problem->model;
    size_t count = model->lines.count;
    if (count > 1) {
        problem_usage usage = {"unused_models", "models", count, 1, count + 1};
        problem_warn_unused(problem, solution, &usage, warnings);
    }
    size_t capped = rows_on(problem, solution, count);
    if (2 * capped > model->terms) {
        api_warn(warnings, "mostly_capped",
                 "%zu of %zu rows are at the cap and count as outliers. The cap is in units of "
                 "the loss, and may be too low for this data.",
                 capped, model->terms);
    }
    fit_result fit = result_of(problem, solution);
    fit_review_holdout(&fit, warnings);
}

static void write_models(const api_problem *problem, const smc_solution *solution, api_text *json) {
    const line_notes *notes = problem->notes;
    const smc_lines *lines = &problem->model->lines;
    api_text_add(json, ",\"models\":[");
    for (size_t line = 0; line < lines->count; line++) {
        api_text_add(json, line > 0 ? ",{" : "{");
        api_text_count_member(json, "rows", rows_on(problem, solution, line));
        fit_write_named("coefficients", notes->names, solution->x + line * lines->width,
                        lines->width, json);
        api_text_add(json, "}");
    }
    api_text_add(json, "]");
}

static void write_note(const smc_inference *inference, bool selected, api_text *json) {
    static const char conditional[] = " They are conditional on which rows were set aside.";
    static const char aliased[] =
        " A coefficient without one is fixed at 0, as the others determine its column: so each "
        "category is compared with the first. The predictions are those of `variables`.";
    char note[512];
    snprintf(note, sizeof note, "%s%s%s", inference->note,
             inference->errors && selected ? conditional : "", inference->aliased ? aliased : "");
    api_text_string_member(json, "standard_errors_note", note);
}

static void write_coefficients(const api_problem *problem, const smc_solution *solution,
                               api_text *json) {
    const line_notes *notes = problem->notes;
    const smc_model *model = problem->model;
    smc_arena arena = {0};
    smc_inference inference = smc_infer(model, solution, notes->order, &arena);
    json->failed |= arena.failed;
    if (model->lines.count > 1) {
        write_models(problem, solution, json);
    } else {
        fit_write_named("coefficients", notes->names,
                        inference.estimates ? inference.estimates : solution->x, model->lines.width,
                        json);
    }
    if (inference.errors) {
        fit_write_named("standard_errors", notes->names, inference.errors, model->lines.width,
                        json);
    } else {
        api_text_add(json, ",\"standard_errors\":null");
    }
    if (!arena.failed) {
        write_note(&inference, notes->screens || model->trim > 0 || model->lines.cap < INFINITY,
                   json);
    }
    smc_arena_release(&arena);
}

void lines_summarize(const api_problem *problem, const smc_solution *solution, api_text *json) {
    const line_notes *notes = problem->notes;
    fit_result fit = result_of(problem, solution);
    fit_summarize(&fit, json);
    if (notes->screens) {
        api_text_number_member(json, "scale", notes->outliers.scale);
        api_text_number_member(json, "threshold", notes->outliers.threshold);
    }
    write_coefficients(problem, solution, json);
    penalties_summarize(&notes->penalties, json);
}
