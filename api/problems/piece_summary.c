/* What a solution of pieces says in words: its warnings and its summary. */
#include "api/problems/fit_summary.h"
#include "api/problems/pieces.h"
#include "api/problems/variables.h"
#include "engine/presolve/default_box.h"
#include "engine/statistics/bend.h"

#include <math.h>

#define MOST_REGIONS 100

static double top(const double *x, size_t count, smc_row row) {
    double largest = count > 0 ? -INFINITY : 0;
    for (size_t l = 0; l < count; l++) {
        largest = smc_max(smc_row_dot(row, x + l * row.count), largest);
    }
    return largest;
}

static double predict(const smc_model *model, const double *x, smc_row row, size_t choice) {
    (void)choice;
    const smc_pieces *pieces = &model->pieces;
    return top(x, pieces->convex, row) -
           top(x + pieces->convex * pieces->width, pieces->concave, row);
}

static fit_result result_of(const api_problem *problem, const smc_solution *solution) {
    return (fit_result){problem, solution, .data = smc_data_of_pieces(problem->model),
                        .predict = predict};
}

static void review_default_bounds(const api_problem *problem, const smc_solution *solution,
                                  api_warnings *warnings) {
    size_t held = smc_held_slope(problem->model, solution);
    if (held != SIZE_MAX) {
        api_warn(warnings, "coefficient_on_bound",
                 "%s is on its default bound of %g, so a steeper piece may fit better. Set "
                 "coefficient_bound to choose the limit yourself.",
                 problem_variable_name(problem, held).text, problem->model->upper[held]);
    } else if (solution->proven_within_box) {
        api_warn(warnings, "default_bound",
                 "What was proven covers only fits within model.default_bounds. Set "
                 "coefficient_bound to choose the limits yourself.");
    }
}

static smc_bend find_bend(const fit_result *fit, api_warnings *warnings) {
    smc_arena arena = {0};
    double *residuals = SMC_NEW(&arena, double, fit->data.count);
    warnings->items.failed |= !residuals;
    for (size_t s = 0; residuals && s < fit->data.count; s++) {
        smc_row row = smc_row_of(fit->data.rows, s);
        residuals[s] = fit->data.target[s] - predict(fit->problem->model, fit->solution->x, row, 0);
    }
    smc_bend bend = residuals ? smc_find_bend(&fit->data, residuals) : (smc_bend){0};
    smc_arena_release(&arena);
    return bend;
}

/* For a fit with spare pieces that can only bend one way: 1 for convex, -1 for concave. */
static void review_bend(const fit_result *fit, int way, api_warnings *warnings) {
    const piece_notes *notes = fit->problem->notes;
    smc_bend bend = find_bend(fit, warnings);
    if (bend.sign == -way) {
        api_warn(warnings, "bends_other_way",
                 "Pieces stay unused because the data bends the other way: it is %s along %s, and "
                 "this fit can only be %s. Set %s to 2 or more, or convex_pieces to \"auto\".",
                 way > 0 ? "concave" : "convex",
                 api_quote(api_bytes_of(notes->names[bend.column])).text,
                 way > 0 ? "convex" : "concave", way > 0 ? "concave_pieces" : "convex_pieces");
    }
}

void pieces_review(const api_problem *problem, const smc_solution *solution,
                   api_warnings *warnings) {
    const smc_pieces *pieces = &problem->model->pieces;
    size_t choices = smc_max_size(pieces->concave, 1);
    const problem_usage sides[] = {
        {"unused_pieces", "convex pieces", pieces->convex, choices, pieces->convex},
        {"unused_pieces", "concave pieces", pieces->concave, 1, choices},
    };
    fit_result fit = result_of(problem, solution);
    size_t before = warnings->count;
    for (size_t side = 0; side < 2; side++) {
        problem_warn_unused(problem, solution, &sides[side], warnings);
    }
    if (warnings->count > before && (choices == 1 || pieces->convex == 1)) {
        review_bend(&fit, choices == 1 ? 1 : -1, warnings);
    }
    if (pieces->default_box) {
        review_default_bounds(problem, solution, warnings);
    }
    fit_review_holdout(&fit, warnings);
}

/* Unlike the pieces themselves, the difference of a pair is unique. `plane` is scratch. */
static void write_region(const api_problem *problem, const double *x, size_t selection, size_t rows,
                         double *plane, api_text *json) {
    const smc_pieces *pieces = &problem->model->pieces;
    const piece_notes *notes = problem->notes;
    size_t choices = smc_max_size(pieces->concave, 1);
    const double *up = x + selection / choices * pieces->width;
    const double *down = x + (pieces->convex + selection % choices) * pieces->width;
    for (size_t j = 0; j < pieces->width; j++) {
        plane[j] = up[j] - (pieces->concave > 0 ? down[j] : 0);
    }
    api_text_comma(json);
    api_text_add(json, "{");
    api_text_count_member(json, "selection", selection);
    api_text_count_member(json, "rows", rows);
    fit_write_named("coefficients", notes->names, plane, pieces->width, json);
    api_text_add(json, "}");
}

static size_t largest_of(const size_t *counts, size_t size) {
    size_t largest = 0;
    for (size_t i = 1; i < size; i++) {
        largest = counts[i] > counts[largest] ? i : largest;
    }
    return largest;
}

static void write_regions(const api_problem *problem, const smc_solution *solution,
                          api_text *json) {
    const smc_model *model = problem->model;
    size_t pairs = smc_component_count(model, 0);
    smc_arena arena = {0};
    size_t *rows = SMC_NEW(&arena, size_t, pairs);
    double *plane = SMC_NEW(&arena, double, model->pieces.width);
    json->failed |= arena.failed;
    for (size_t s = 0; !arena.failed && s < model->terms; s++) {
        rows[solution->selection[s]]++;
    }
    api_text_add(json, ",\"regions\":[");
    for (size_t i = 0; !arena.failed && i < MOST_REGIONS; i++) {
        size_t pair = largest_of(rows, pairs);
        if (rows[pair] == 0) {
            break;
        }
        write_region(problem, solution->x, pair, rows[pair], plane, json);
        rows[pair] = 0;
    }
    api_text_add(json, "]");
    smc_arena_release(&arena);
}

void pieces_summarize(const api_problem *problem, const smc_solution *solution, api_text *json) {
    const piece_notes *notes = problem->notes;
    fit_result fit = result_of(problem, solution);
    fit_summarize(&fit, json);
    segment_summarize_pieces(problem->model, solution->x, notes->notation, json);
    write_regions(problem, solution, json);
    penalties_summarize(&notes->penalties, json);
}
