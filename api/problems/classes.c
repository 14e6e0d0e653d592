#include "api/problems/classes.h"

#include <string.h>
#include <strings.h>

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

bool classes_encode(const problem_sample *sample, api_problem *problem, const json_node *node) {
    double classes[2] = {0, 0};
    if (!find_classes(sample, problem, node, classes)) {
        return false;
    }
    encode_classes(sample, classes, &problem->description);
    return true;
}
