/* piecewise_linear_regression. */
#include "api/problems/collinear.h"
#include "api/problems/sample.h"
#include "api/problems/variables.h"
#include "engine/base/kernel.h"
#include "engine/presolve/default_box.h"

#include <math.h>

#define MOST_PIECES 1000

/* A proof must not rest on a default. */
static bool finish(api_problem *problem, double bound, bool proving) {
    smc_model *model = problem->model;
    for (size_t v = 0; v < model->variables; v++) {
        if ((v + 1) % model->pieces.width != 0) {
            model->lower[v] = -bound;
            model->upper[v] = bound;
        }
    }
    if (smc_model_finish(model) != SMC_OK) {
        return false;
    }
    if (!isfinite(bound) && !proving && smc_set_default_box(model)) {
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

static void review(const api_problem *problem, const smc_solution *solution,
                   api_warnings *warnings) {
    const smc_pieces *pieces = &problem->model->pieces;
    size_t choices = smc_max_size(pieces->concave, 1);
    const problem_usage sides[] = {
        {"unused_pieces", "convex pieces", pieces->convex, choices, pieces->convex},
        {"unused_pieces", "concave pieces", pieces->concave, 1, choices},
    };
    for (size_t side = 0; side < 2; side++) {
        problem_warn_unused(problem, solution, &sides[side], warnings);
    }
    if (pieces->default_box) {
        review_default_bounds(problem, solution, warnings);
    }
}

static const char *const fields[] = {SAMPLE_FIT_FIELDS, "convex_pieces", "concave_pieces",
                                     "coefficient_bound", NULL};

const problem_type problem_piecewise_linear = {
    "piecewise_linear_regression", SMC_PIECES, fields, build, review, NULL};
