/* robust_regression and robust_classification. */
#include "api/problems/collinear.h"
#include "api/problems/sample.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#define MOST_LINES 1000

typedef struct line_settings {
    smc_lines shape;
    double l1, l2;
} line_settings;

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

static bool read_settings(api_problem *problem, const json_node *node, bool classifier,
                          line_settings *settings) {
    *settings = (line_settings){.shape = {.count = 1, .cap = INFINITY}};
    smc_lines *shape = &settings->shape;
    json_node delta = json_member(node, "huber_delta");
    if (!read_loss(node, classifier, &shape->loss) ||
        !json_read_number(delta, JSON_POSITIVE, &shape->parameter) ||
        !json_read_number(json_member(node, "cap"), JSON_POSITIVE, &shape->cap) ||
        !json_read_count(json_member(node, "models"), 1, MOST_LINES, &shape->count) ||
        !json_read_number(json_member(node, "l1"), JSON_NOT_NEGATIVE, &settings->l1) ||
        !json_read_number(json_member(node, "l2"), JSON_NOT_NEGATIVE, &settings->l2)) {
        return false;
    }
    api_text_string_member(&problem->description, "loss", smc_loss_of(shape)->name);
    if (shape->loss != SMC_LOSS_HUBER && delta.value) {
        api_warn(&problem->warnings, "unused_field",
                 "huber_delta has no effect unless \"loss\" is \"huber\".");
    }
    return shape->loss != SMC_LOSS_HUBER || delta.value ||
           json_fail(delta, "missing_field",
                     "is required with the Huber loss: the residual, in the target's units, "
                     "beyond which the loss is linear.");
}

static bool fill_model(api_problem *problem, const problem_sample *sample,
                       line_settings *settings) {
    size_t width = sample->design.width + 1;
    settings->shape.width = width;
    problem->model = smc_lines_model(&settings->shape, sample->terms, problem->arena.budget);
    if (!problem->model) {
        return false;
    }
    smc_lines *lines = &problem->model->lines;
    lines->intercept = true; /* only now, as the ones would touch all memory before the move */
    sample_move(sample, problem, lines->rows, width, true, lines->target);
    for (size_t j = 0; j + 1 < width; j++) {
        lines->l1[j] = settings->l1;
        lines->l2[j] = settings->l2;
    }
    if (settings->l2 == 0) {
        design_warn_collinear(&sample->design, lines->rows, sample->terms, width,
                              &problem->warnings);
    }
    problem_add_variable(problem, "coefficients", json_matrix_shape(lines->count, width));
    problem->cap_choice = lines->count;
    return smc_model_finish(problem->model) == SMC_OK;
}

static bool build_regression(api_problem *problem, const problem_input *input) {
    static const sample_request request = {"features", TABLE_EITHER, TABLE_EITHER, TABLE_NUMBERS};
    line_settings settings;
    problem_sample sample;
    return read_settings(problem, input->node, false, &settings) &&
           sample_read(&sample, &request, problem, input) &&
           (fill_model(problem, &sample, &settings) || api_fail_memory(input->node->error));
}

/* The two values of the target, as numbers or levels. */
static bool find_classes(const problem_sample *sample, const api_problem *problem,
                         const json_node *node, double *classes) {
    const table_column *target = sample->target;
    size_t count = 0;
    if (target == sample->weight) {
        return json_fail_value(json_member(node, "weight"), "another column than the target");
    }
    for (size_t row = 0; row < sample->table->rows; row++) {
        double label = target->values[row];
        bool complete = sample_keeps(problem, row) || (sample->held && sample->held[row]);
        if (!complete || (count > 0 && label == classes[0]) || (count > 1 && label == classes[1])) {
            continue;
        }
        if (count == 2) {
            return table_fail_cell(sample->table, target, row, "not_two_classes",
                                   "is a third label, but the target must have exactly two "
                                   "classes.");
        }
        classes[count++] = label;
    }
    return count == 2 || json_fail(json_member(node, "target"), "not_two_classes",
                                   "names column %s, which has one label. It needs two classes.",
                                   api_quote(api_bytes_of(target->name)).text);
}

static const char *level_name(const table_column *column, double level) {
    return column->levels.names[(size_t)level].data;
}

/* Labels come back as they were sent: numbers, JSON's booleans or words. */
static void write_classes(const table_column *target, const double *classes, api_text *json) {
    if (!target->text) {
        api_text_key(json, "classes");
        api_text_json_numbers(json, classes, 2);
        return;
    }
    const char *names[] = {level_name(target, classes[0]), level_name(target, classes[1])};
    if (!target->quoted && strcmp(names[0], "false") == 0 && strcmp(names[1], "true") == 0) {
        api_text_key(json, "classes");
        api_text_add(json, "[false,true]");
    } else {
        api_text_strings_member(json, "classes", names, 2);
    }
}

/* The smaller number or the earlier word is the negative class: 0, -1, "false", "no". */
static void encode_classes(const problem_sample *sample, const double *classes, api_text *json) {
    table_column *target = sample->target;
    bool ordered = target->text ? strcasecmp(level_name(target, classes[0]),
                                             level_name(target, classes[1])) < 0
                                : classes[0] < classes[1];
    double sorted[] = {classes[!ordered], classes[ordered]};
    for (size_t row = 0; row < sample->table->rows; row++) {
        target->values[row] = target->values[row] == sorted[1] ? 1 : -1;
    }
    write_classes(target, sorted, json);
}

static bool build_classification(api_problem *problem, const problem_input *input) {
    static const sample_request request = {"features", TABLE_EITHER, TABLE_EITHER, TABLE_LABELS};
    line_settings settings;
    problem_sample sample;
    double classes[2] = {0, 0};
    if (!read_settings(problem, input->node, true, &settings) ||
        !sample_read(&sample, &request, problem, input) ||
        !find_classes(&sample, problem, input->node, classes)) {
        return false;
    }
    encode_classes(&sample, classes, &problem->description);
    return fill_model(problem, &sample, &settings) || api_fail_memory(input->node->error);
}

static void review(const api_problem *problem, const smc_solution *solution,
                   api_warnings *warnings) {
    const smc_model *model = problem->model;
    size_t count = model->lines.count;
    if (count > 1) {
        problem_usage usage = {"unused_models", "models", count, 1, count + 1};
        problem_warn_unused(problem, solution, &usage, warnings);
    }
    size_t capped = 0;
    for (size_t s = 0; s < model->terms; s++) {
        capped += solution->selection[s] == count;
    }
    if (2 * capped > model->terms) {
        api_warn(warnings, "mostly_capped",
                 "%zu of %zu rows are at the cap and count as outliers. The cap is in units of "
                 "the loss, and may be too low for this data.",
                 capped, model->terms);
    }
}

static const char *const regression_fields[] = {SAMPLE_FIT_FIELDS, "loss", "huber_delta", "cap",
                                                "models",          "l1",   "l2",          NULL};
static const char *const classification_fields[] = {
    SAMPLE_FIT_FIELDS, "loss", "cap", "l1", "l2", NULL};

const problem_type problem_robust_regression = {"robust_regression", SMC_LINES, regression_fields,
                                                build_regression,    review,    NULL};
const problem_type problem_robust_classification = {
    "robust_classification", SMC_LINES, classification_fields, build_classification, review, NULL};
