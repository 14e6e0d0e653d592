/* piecewise_linear_regression. */
#include "api/problems/pieces.h"

#include "api/problems/collinear.h"
#include "api/problems/fit_summary.h"
#include "api/problems/sample.h"
#include "engine/families/pieces/tuning.h"
#include "engine/presolve/default_box.h"

#include <math.h>

#define MOST_PIECES 1000

/* The usual rule for models that choose their own shape. */
#define ROWS_PER_COEFFICIENT 10

/* Numbers that are left to cross-validation begin at the most that it tries. */
static bool read_shape(const json_node *node, smc_pieces *shape, smc_tuned *tuned) {
    json_node convex = json_member(node, "convex_pieces");
    json_node concave = json_member(node, "concave_pieces");
    json_node solver = json_member(node->parent, "solver");
    bool automatic = field_is_auto(convex);
    *tuned = (smc_tuned){&smc_pieces_tuning, automatic, automatic && !concave.value, automatic};
    shape->convex = SMC_MOST_CONVEX_TRIED;
    shape->concave = tuned->concave ? SMC_MOST_CONCAVE_TRIED : 0;
    if (automatic && json_member(&solver, "start").value) {
        return json_fail(json_member(&solver, "start"), "invalid_start",
                         "needs known numbers of pieces, but convex_pieces is \"auto\".");
    }
    return json_require(convex) && field_check_auto(convex, "a whole number or \"auto\"") &&
           (automatic || json_read_count(convex, 1, MOST_PIECES, &shape->convex)) &&
           json_read_count(concave, 0, MOST_PIECES, &shape->concave);
}

static void declare_variables(api_problem *problem) {
    const smc_pieces *pieces = &problem->model->pieces;
    problem->variable_count = problem->value_count = 0;
    problem_add_variable(problem, "convex", json_matrix_shape(pieces->convex, pieces->width));
    problem_add_variable(problem, "concave", json_matrix_shape(pieces->concave, pieces->width));
}

/* All that depends on the numbers of pieces. One affine function can be added to all of them. */
static void settle(api_problem *problem) {
    const piece_notes *notes = problem->notes;
    smc_model *model = problem->model;
    const smc_pieces *pieces = &model->pieces;
    api_text_count_member(&problem->description, "convex_pieces", pieces->convex);
    api_text_count_member(&problem->description, "concave_pieces", pieces->concave);
    if (notes->boxed && smc_set_default_box(model)) {
        api_text_key(&problem->description, "default_bounds");
        api_text_json_numbers(&problem->description, model->upper, pieces->width - 1);
    }
    if (!notes->penalties.tuned.convex) {
        size_t coefficients = model->variables - (pieces->concave > 0 ? pieces->width : 0);
        penalties_warn_overfit(&notes->penalties, problem, coefficients, ROWS_PER_COEFFICIENT,
                               "Set convex_pieces or l2 to \"auto\"");
    }
}

static smc_status choose(api_problem *problem, smc_options *options, const smc_control *control) {
    piece_notes *notes = problem->notes;
    smc_status status = penalties_tune(&notes->penalties, problem, options, control);
    if (notes->penalties.tuned.convex) {
        declare_variables(problem);
        settle(problem);
    }
    return status;
}

static bool fill_model(api_problem *problem, const problem_sample *sample, smc_pieces shape,
                       double bound) {
    piece_notes *notes = problem->notes;
    shape.width = sample->design.width + 1;
    smc_model *model = problem->model =
        smc_pieces_model(&shape, sample->terms, problem->arena.budget);
    if (!model) {
        return false;
    }
    smc_pieces *pieces = &model->pieces;
    pieces->intercept = true; /* only now, as the ones would touch all memory before the move */
    if (sample->design.count > 0) {
        notes->notation = segment_notation_of(sample->design.inputs[0].column, sample->table->rows);
    }
    sample_move(sample, problem, pieces->rows, shape.width, true, pieces->target);
    smc_data data = smc_data_of_pieces(model);
    penalties_apply(&notes->penalties, problem, &data, shape.width - 1, NULL, pieces->l2);
    if (notes->penalties.l2 == 0) {
        design_warn_collinear(&sample->design, pieces->rows, sample->terms, shape.width, problem);
    }
    for (size_t v = 0; v < model->variables; v++) {
        if ((v + 1) % shape.width != 0) {
            model->lower[v] = -bound;
            model->upper[v] = bound;
        }
    }
    notes->names = fit_keep_names(problem, &sample->design);
    declare_variables(problem);
    return smc_model_finish(model) == SMC_OK;
}

static bool build(api_problem *problem, const problem_input *input) {
    static const sample_request request = {"features", TABLE_EITHER, TABLE_EITHER, TABLE_NUMBERS};
    const json_node *node = input->node;
    piece_notes *notes = problem->notes = SMC_NEW(&problem->arena, piece_notes, 1);
    smc_pieces shape = {0};
    double bound = INFINITY;
    problem_sample sample;
    if (!notes) {
        return api_fail_memory(node->error);
    }
    const smc_tuned *tuned = &notes->penalties.tuned;
    if (!read_shape(node, &shape, &notes->penalties.tuned) ||
        !penalties_read(&notes->penalties, problem, node) ||
        !json_read_number(json_member(node, "coefficient_bound"), JSON_POSITIVE, &bound) ||
        !sample_read(&sample, &request, problem, input)) {
        return false;
    }
    if (!fill_model(problem, &sample, shape, bound)) {
        return api_fail_memory(node->error);
    }
    /* A proof must not rest on a default. */
    notes->boxed = !isfinite(bound) && !input->proving;
    problem->choose = tuned->convex || tuned->ridge ? choose : NULL;
    if (!tuned->convex) {
        settle(problem);
    }
    return true;
}

static const char *const fields[] = {SAMPLE_FIT_FIELDS,
                                     "convex_pieces",
                                     "concave_pieces",
                                     "l2",
                                     "standardize",
                                     "coefficient_bound",
                                     NULL};

const problem_type problem_piecewise_linear = {
    "piecewise_linear_regression", SMC_PIECES, fields, build, pieces_review, pieces_summarize};
