/* piecewise_linear_regression. */
#include "api/problems/collinear.h"
#include "api/problems/sample.h"
#include "api/problems/variables.h"
#include "engine/base/kernel.h"

#include <math.h>

#define MOST_PIECES 1000
#define DEFAULT_BOUND 1000 /* standard deviations of the target per one of the feature */

static void bound_slopes(smc_model *model, double bound, bool in_units) {
    size_t width = model->pieces.width;
    for (size_t v = 0; v < model->variables; v++) {
        if (v % width + 1 < width) {
            model->upper[v] = in_units ? bound * model->unit[v] : bound;
            model->lower[v] = -model->upper[v];
        }
    }
}

/* The default keeps pieces with few rows from growing without end. A single piece needs none,
 * and a proof must not rest on it. */
static bool finish(api_problem *problem, double bound, bool proving) {
    smc_model *model = problem->model;
    if (isfinite(bound)) {
        bound_slopes(model, bound, false);
    }
    if (smc_model_finish(model) != SMC_OK) {
        return false;
    }
    problem->default_bounds = !isfinite(bound) && !proving && model->pieces.width > 1 &&
                              model->pieces.convex + model->pieces.concave > 1;
    if (problem->default_bounds) {
        bound_slopes(model, DEFAULT_BOUND, true);
        api_text_key(&problem->description, "default_bounds");
        api_text_json_numbers(&problem->description, model->upper, model->pieces.width - 1);
    }
    return true;
}

static bool build(api_problem *problem, const problem_input *input) {
    static const sample_request request = {"features", TABLE_EITHER, TABLE_EITHER, TABLE_NUMBERS};
    const json_node *node = input->node;
    smc_pieces shape = {0};
    double bound = INFINITY;
    problem_sample sample;
    if (!json_require(json_member(node, "convex_pieces")) ||
        !json_read_count(json_member(node, "convex_pieces"), 1, MOST_PIECES, &shape.convex) ||
        !json_read_count(json_member(node, "concave_pieces"), 0, MOST_PIECES, &shape.concave) ||
        !json_read_number(json_member(node, "coefficient_bound"), JSON_POSITIVE, &bound) ||
        !sample_read(&sample, &request, problem, input)) {
        return false;
    }
    shape.width = sample.design.width + 1;
    problem->model = smc_pieces_model(&shape, sample.terms, problem->arena.budget);
    if (!problem->model) {
        return api_fail_memory(node->error);
    }
    smc_pieces *pieces = &problem->model->pieces;
    pieces->intercept = true; /* only now, as the ones would touch all memory before the move */
    sample_move(&sample, problem, pieces->rows, shape.width, true, pieces->target);
    design_warn_collinear(&sample.design, pieces->rows, sample.terms, shape.width,
                          &problem->warnings);
    problem_add_variable(problem, "convex", json_matrix_shape(shape.convex, shape.width));
    problem_add_variable(problem, "concave", json_matrix_shape(shape.concave, shape.width));
    return finish(problem, bound, input->proving) || api_fail_memory(node->error);
}

/* Whether a piece attains or nearly attains the maximum of its side in some row. */
static bool is_in_play(const smc_model *model, const smc_solution *solution, size_t piece) {
    const smc_pieces *pieces = &model->pieces;
    size_t width = pieces->width;
    size_t choices = smc_max_size(pieces->concave, 1);
    for (size_t s = 0; s < model->terms; s++) {
        const double *row = pieces->rows + s * width;
        size_t top = piece < pieces->convex ? solution->selection[s] / choices
                                            : pieces->convex + solution->selection[s] % choices;
        if (smc_dot(row, solution->x + piece * width, width) >=
            smc_dot(row, solution->x + top * width, width) - 1e-6 * model->scale) {
            return true;
        }
    }
    return false;
}

/* A slope on its bound in a piece that matters, or API_NONE. */
static size_t find_held_slope(const smc_model *model, const smc_solution *solution) {
    size_t width = model->pieces.width;
    for (size_t piece = 0; piece * width < model->variables; piece++) {
        size_t held = API_NONE;
        for (size_t v = piece * width; held == API_NONE && v + 1 < (piece + 1) * width; v++) {
            held = fabs(solution->x[v]) >= (1 - 1e-6) * model->upper[v] ? v : API_NONE;
        }
        if (held != API_NONE && is_in_play(model, solution, piece)) {
            return held;
        }
    }
    return API_NONE;
}

static bool certifies_past_bounds(const smc_model *model, const smc_solution *solution) {
    bool past = false;
    for (size_t v = 0; solution->certificate.certified && v < model->variables; v++) {
        past |= fabs(solution->x[v]) + solution->certificate.radius > model->upper[v];
    }
    return past;
}

/* An exact fit is optimal in any box. Otherwise what was proven within ours holds near the point
 * at most, and not even there if the box holds the point back. */
static void review_default_bounds(const api_problem *problem, smc_solution *solution,
                                  api_warnings *warnings) {
    const smc_model *model = problem->model;
    bool exact = solution->objective <= smc_slack(model, 0, 1e-6);
    size_t held = exact ? API_NONE : find_held_slope(model, solution);
    if (held != API_NONE) {
        api_warn(warnings, "coefficient_on_bound",
                 "%s is on its default bound of %g, so a steeper piece may fit better. Set "
                 "coefficient_bound to choose the limit yourself.",
                 problem_variable_name(problem, held).text, model->upper[held]);
        solution->optimality = SMC_FEASIBLE;
        solution->certificate.certified = false;
        solution->certificate.reason = "A coefficient is on its default bound.";
    } else if (!exact &&
               (solution->optimality == SMC_GLOBAL || certifies_past_bounds(model, solution))) {
        api_warn(warnings, "default_bound",
                 "What was proven covers only fits within model.default_bounds. Set "
                 "coefficient_bound to choose the limits yourself.");
        smc_optimality shown = solution->certificate.certified ? SMC_LOCAL : SMC_FEASIBLE;
        solution->optimality = solution->optimality == SMC_GLOBAL ? shown : solution->optimality;
    }
}

static void review(const api_problem *problem, smc_solution *solution, api_warnings *warnings) {
    const smc_pieces *pieces = &problem->model->pieces;
    size_t choices = smc_max_size(pieces->concave, 1);
    const problem_usage sides[] = {
        {"unused_pieces", "convex pieces", pieces->convex, choices, pieces->convex},
        {"unused_pieces", "concave pieces", pieces->concave, 1, choices},
    };
    for (size_t side = 0; side < 2; side++) {
        problem_warn_unused(problem, solution, &sides[side], warnings);
    }
    if (problem->default_bounds) {
        review_default_bounds(problem, solution, warnings);
    }
}

static const char *const fields[] = {SAMPLE_FIT_FIELDS, "convex_pieces", "concave_pieces",
                                     "coefficient_bound", NULL};

const problem_type problem_piecewise_linear = {"piecewise_linear_regression", fields, build,
                                               review};
