/* robust_regression and robust_classification. */
#include "api/problems/lines.h"

#include "api/problems/classes.h"
#include "api/problems/collinear.h"
#include "api/problems/compress.h"
#include "api/problems/fit_summary.h"
#include "api/problems/trim.h"
#include "engine/families/lines/statistics/tuning.h"

#include <math.h>

#define MOST_LINES 1000

/* With fewer rows than this, one line's errors on new rows are half as large again in variance as
 * the noise. Lines that choose their rows need the usual ten. */
#define ROWS_PER_COEFFICIENT 3
#define ROWS_PER_MIXED_COEFFICIENT 10

/* The losses that have a parameter. */
static const struct {
    smc_loss loss;
    const char *field, *meaning;
    double limit; /* it lies between 0 and this */
} parameters[] = {
    {SMC_LOSS_HUBER, "huber_delta",
     "the residual, in the target's units, beyond which the loss is linear", INFINITY},
    {SMC_LOSS_QUANTILE, "quantile", "the share of targets that lie below the fit, such as 0.9", 1},
};

static bool read_loss(const json_node *node, bool classifier, smc_loss *loss) {
    const char *names[SMC_LOSS_KINDS + 1] = {0};
    smc_loss losses[SMC_LOSS_KINDS] = {0};
    size_t count = 0;
    for (smc_loss kind = 0; kind < SMC_LOSS_KINDS; kind++) {
        if (smc_loss_rules[kind]->is.classifier == classifier) {
            losses[count] = kind;
            names[count++] = smc_loss_rules[kind]->name;
        }
    }
    int choice = 0;
    bool read = json_read_choice(json_member(node, "loss"), names, &choice);
    *loss = losses[choice];
    return read;
}

static bool read_parameter(api_problem *problem, const json_node *node, size_t index,
                           smc_lines *shape) {
    json_node field = json_member(node, parameters[index].field);
    const char *loss = smc_loss_rules[parameters[index].loss]->name;
    double value = 0;
    if (!json_read_number(field, JSON_POSITIVE, &value)) {
        return false;
    }
    if (value >= parameters[index].limit) {
        return json_fail(field, "invalid_value", "must be below %g: it is %s.",
                         parameters[index].limit, parameters[index].meaning);
    }
    if (shape->loss == parameters[index].loss) {
        shape->parameter = value;
        api_text_number_member(&problem->description, field.key, value);
        return field.value || json_fail(field, "missing_field", "is required with the %s loss: %s.",
                                        loss, parameters[index].meaning);
    }
    if (field.value) {
        api_warn(&problem->warnings, "unused_field", "%s has no effect unless \"loss\" is \"%s\".",
                 field.key, loss);
    }
    return true;
}

static bool read_shape(api_problem *problem, const json_node *node, bool classifier,
                       smc_lines *shape) {
    *shape = (smc_lines){.count = 1, .intercept = true, .cap = INFINITY};
    if (!read_loss(node, classifier, &shape->loss)) {
        return false;
    }
    api_text_string_member(&problem->description, "loss", smc_loss_of(shape)->name);
    for (size_t i = 0; i < sizeof parameters / sizeof *parameters; i++) {
        if (!read_parameter(problem, node, i, shape)) {
            return false;
        }
    }
    return json_read_number(json_member(node, "cap"), JSON_POSITIVE, &shape->cap) &&
           json_read_count(json_member(node, "models"), 1, MOST_LINES, &shape->count) &&
           json_read_bool(json_member(node, "intercept"), &shape->intercept) &&
           field_check_auto(json_member(node, "trim"), "a number of rows, a share or \"auto\"");
}

/* A row of coefficients ends in an intercept, even where the model has none. */
static void declare_variables(api_problem *problem) {
    const smc_lines *lines = &problem->model->lines;
    size_t width = lines->width + !lines->intercept;
    problem_add_variable(problem, "coefficients", json_matrix_shape(lines->count, width));
    problem->cap_choice = lines->count;
    smc_index *slots =
        lines->intercept ? NULL : SMC_NEW(&problem->arena, smc_index, lines->count * width);
    for (size_t i = 0; slots && i < lines->count * width; i++) {
        slots[i] = i % width == lines->width ? PROBLEM_NO_SLOT : (smc_index)(i - i / width);
    }
    problem->formula.slots = slots;
}

/* Later columns give way to earlier ones, but a text's first level to its others. */
static size_t *order_columns(const api_design *design, bool intercept, smc_arena *arena) {
    size_t *order = SMC_NEW(arena, size_t, design->width + 1);
    if (!order) {
        return NULL;
    }
    size_t count = intercept;
    order[0] = design->width;
    for (size_t i = 0; i < design->count; i++) {
        for (size_t place = design->inputs[i].size; place-- > 0;) {
            order[count++] = design->inputs[i].first + place;
        }
    }
    for (size_t product = design->width; product-- > design->base;) {
        order[count++] = product;
    }
    return order;
}

static void set_prices(api_problem *problem) {
    const line_notes *notes = problem->notes;
    const smc_lines *lines = &problem->model->lines;
    smc_data data = smc_data_of_lines(problem->model);
    penalties_apply(&notes->penalties, problem, &data, lines->width - lines->intercept, lines->l1,
                    lines->l2);
}

static bool fill_model(api_problem *problem, const problem_sample *sample, smc_lines shape) {
    line_notes *notes = problem->notes;
    const api_design *design = &sample->design;
    bool intercept = shape.intercept;
    shape.width = design->width + intercept;
    shape.sparse = design_sparse_shape(design, sample->terms, intercept);
    shape.intercept = false; /* for now, as the ones would touch all memory before the move */
    problem->model = smc_lines_model(&shape, sample->terms, problem->arena.budget);
    if (!problem->model) {
        return false;
    }
    smc_lines *lines = &problem->model->lines;
    lines->intercept = intercept;
    sample_move(sample, problem, lines->rows, shape.width, intercept, lines->target);
    api_text_bool_member(&problem->description, "intercept", intercept);
    set_prices(problem);
    if (notes->penalties.l2 == 0 && intercept && lines->rows) {
        design_warn_collinear(design, lines->rows, sample->terms, shape.width, problem);
    }
    notes->names = fit_keep_names(problem, design);
    notes->order = order_columns(design, intercept, &problem->arena);
    declare_variables(problem);
    return smc_model_finish(problem->model) == SMC_OK;
}

/* An outlier must not set a feature's standard deviation, so the prices are taken again. */
static smc_status choose(api_problem *problem, smc_options *options, const smc_control *control) {
    line_notes *notes = problem->notes;
    smc_status screened = SMC_OK;
    if (notes->screens) {
        screened = trim_outliers(problem, options, control, &notes->outliers);
        SMC_TRY(screened == SMC_STOPPED ? SMC_OK : screened);
        set_prices(problem);
    }
    if (notes->penalties.tuned.ridge) {
        SMC_TRY(penalties_tune(&notes->penalties, problem, options, control));
    }
    return screened;
}

static void advise(api_problem *problem, const json_node *node) {
    const line_notes *notes = problem->notes;
    const smc_lines *lines = &problem->model->lines;
    if (smc_loss_of(lines)->is.quadratic && lines->count == 1 && lines->cap == INFINITY &&
        !json_member(node, "trim").value) {
        api_warn(&problem->warnings, "not_robust",
                 "With the squared loss, and neither \"trim\" nor \"cap\", this is plain least "
                 "squares: one wrong row can move it anywhere. Set \"trim\" to \"auto\" to find "
                 "such rows, or to 0 if there are none.");
    }
    penalties_warn_overfit(&notes->penalties, problem, problem->model->variables,
                           lines->count == 1 ? ROWS_PER_COEFFICIENT : ROWS_PER_MIXED_COEFFICIENT,
                           "List fewer features or set l2 to \"auto\"");
}

static bool build(api_problem *problem, const problem_input *input, bool classifier) {
    const sample_request request = {"features", TABLE_EITHER, TABLE_EITHER,
                                    classifier ? TABLE_LABELS : TABLE_NUMBERS};
    const json_node *node = input->node;
    line_notes *notes = problem->notes = SMC_NEW(&problem->arena, line_notes, 1);
    smc_lines shape;
    problem_sample sample;
    if (!notes) {
        return api_fail_memory(node->error);
    }
    notes->penalties.tuned.rules = &smc_lines_tuning;
    if (!read_shape(problem, node, classifier, &shape) ||
        !penalties_read(&notes->penalties, problem, node) ||
        !sample_read_with(&sample, &request, (sample_extras){.compresses = true}, problem, input) ||
        (classifier && !classes_encode(&sample, problem, node))) {
        return false;
    }
    if (sample.design.width == 0 && !shape.intercept) {
        return json_fail(json_member(node, "intercept"), "invalid_value",
                         "is false and there are no features, so nothing is left to fit.");
    }
    if (!fill_model(problem, &sample, shape)) {
        return api_fail_memory(node->error);
    }
    notes->screens = field_is_auto(json_member(node, "trim"));
    if (!(notes->screens ? trim_check_auto(problem, input) : trim_read(problem, input))) {
        return false;
    }
    problem->choose = notes->screens || notes->penalties.tuned.ridge ? choose : NULL;
    advise(problem, node);
    return true;
}

static bool build_regression(api_problem *problem, const problem_input *input) {
    return build(problem, input, false);
}

static bool build_classification(api_problem *problem, const problem_input *input) {
    return build(problem, input, true);
}

#define LINE_FIELDS SAMPLE_FIT_FIELDS, "loss", "cap", "l1", "l2", "standardize", "intercept"

static const char *const regression_fields[] = {LINE_FIELDS, "huber_delta", "quantile",
                                                "trim",      "models",      NULL};
static const char *const classification_fields[] = {LINE_FIELDS, NULL};

const problem_type problem_robust_regression = {"robust_regression", SMC_LINES,
                                                regression_fields,   build_regression,
                                                lines_review,        lines_summarize};
const problem_type problem_robust_classification = {
    "robust_classification", SMC_LINES,    classification_fields,
    build_classification,    lines_review, lines_summarize};
