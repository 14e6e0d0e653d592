#include "api/task/doubt.h"

#include "api/problems/variables.h"
#include "engine/base/bulk.h"
#include "engine/model/rows.h"

#include <stdio.h>

/* Keeps the far value that is the most reaches away. */
typedef struct farthest {
    double value, reaches;
} farthest;

static void look_through(const double *values, size_t count, size_t stride, smc_bulk bulk,
                         farthest *found) {
    for (size_t i = 0; i < count; i++) {
        double reaches = fabs(values[i * stride] - bulk.middle) / bulk.reach;
        *found = reaches > found->reaches ? (farthest){values[i * stride], reaches} : *found;
    }
}

static void look_at_tape(const smc_tape *tape, farthest *found) {
    const double *constants = &tape->forms->constant;
    size_t stride = sizeof *tape->forms / sizeof *constants;
    look_through(constants, tape->form_count, stride,
                 smc_find_bulk_of_sizes(constants, tape->form_count, stride), found);
    if (tape->entry_count > 0) {
        const double *coefficients = &tape->entries->coefficient;
        stride = sizeof *tape->entries / sizeof *coefficients;
        look_through(coefficients, tape->entry_count, stride,
                     smc_find_bulk_of_sizes(coefficients, tape->entry_count, stride), found);
    }
}

api_phrase api_blame(const api_problem *problem, size_t variable) {
    const smc_model *model = problem->model;
    smc_layout layout = smc_layout_of(model);
    api_phrase blame = problem->suspect;
    farthest found = {0, 1};
    for (size_t j = 0; layout.rows && j < layout.width; j++) {
        look_through(layout.rows + j, model->terms, layout.width,
                     smc_find_bulk(layout.rows + j, model->terms, layout.width), &found);
    }
    const double *target = model->family == SMC_LINES    ? model->lines.target
                           : model->family == SMC_PIECES ? model->pieces.target
                                                         : NULL;
    if (target) {
        look_through(target, model->terms, 1, smc_find_bulk(target, model->terms, 1), &found);
    }
    look_at_tape(&model->tape, &found);
    if (!blame.text[0] && found.reaches > 1) {
        snprintf(blame.text, sizeof blame.text, " A value of size %.12g lies far from the others.",
                 fabs(found.value));
    } else if (!blame.text[0] && variable < model->variables) {
        snprintf(blame.text, sizeof blame.text, " The data barely determine %.300s.",
                 problem_variable_name(problem, variable).text);
    }
    return blame;
}
