#include "api/problems/holdout.h"

#include "api/problems/compress.h"
#include "engine/statistics/holdout.h"

#include <math.h>

static bool mark_rows(problem_sample *sample, api_problem *problem, smc_row_draw draw) {
    size_t rows = sample->table->rows;
    sample->held = SMC_NEW(&sample->table->source.arena, bool, rows);
    problem->dropped = problem->dropped ? problem->dropped : SMC_NEW(&problem->arena, bool, rows);
    if (!sample->held || !problem->dropped) {
        return false;
    }
    sample->terms -= draw.wanted;
    sample->held_rows = draw.wanted;
    for (size_t row = 0; row < rows; row++) {
        sample->held[row] = !problem->dropped[row] && smc_draws_next(&draw);
        problem->dropped[row] |= sample->held[row];
    }
    return true;
}

bool holdout_draw(problem_sample *sample, api_problem *problem, const problem_input *input) {
    json_node field = json_member(input->node, "holdout");
    json_node solver = json_member(input->node->parent, "solver");
    double share = 0;
    double seed = 0;
    if (!json_read_number(field, JSON_FRACTION, &share) ||
        !json_read_number(json_member(&solver, "seed"), JSON_NOT_NEGATIVE, &seed)) {
        return false;
    }
    if (share == 0) {
        return true;
    }
    size_t wanted = smc_max_size((size_t)round(share * (double)sample->terms), 1);
    if (wanted >= sample->terms) {
        return json_fail(field, "invalid_value",
                         "would hold out all %zu rows. It is a share, such as 0.2.", sample->terms);
    }
    api_text_number_member(&problem->description, "holdout", share);
    return mark_rows(sample, problem, smc_start_draw((uint64_t)seed, sample->terms, wanted)) ||
           api_fail_memory(field.error);
}

/* A level that the fit does not know takes more entries. */
static size_t room_for_held(const problem_sample *sample) {
    size_t entries = 0;
    for (size_t row = 0; row < sample->table->rows; row++) {
        entries += sample->held[row] ? design_count_entries(&sample->design, row, true) : 0;
    }
    return entries / sample->held_rows + 1;
}

static smc_model *copy_rows(const problem_sample *sample, const api_problem *problem, bool held) {
    const api_design *design = &sample->design;
    smc_lines shape = {.count = 1, .width = design->width + 1, .intercept = true, .cap = INFINITY};
    if (sample->extras.compresses) {
        shape.sparse = design_sparse_shape(design, sample->terms, true);
    }
    if (held && shape.sparse.entries > 0) {
        shape.sparse.entries = room_for_held(sample);
    }
    smc_model *model =
        smc_lines_model(&shape, held ? sample->held_rows : sample->terms, problem->arena.budget);
    for (size_t row = 0, s = 0; model && row < sample->table->rows; row++) {
        if (held ? !sample->held[row] : !sample_keeps(problem, row)) {
            continue;
        }
        if (model->lines.rows) {
            design_encode(design, row, model->lines.rows + s * shape.width);
        } else {
            design_encode_sparse(design, row, true, &model->lines.sparse, s);
        }
        model->lines.target[s] = sample->target->values[row];
        model->weight[s++] *= sample->weight ? sample->weight->values[row] : 1;
    }
    return model;
}

void holdout_keep(const problem_sample *sample, api_problem *problem) {
    problem_holdout *holdout = &problem->holdout;
    if (sample->held) {
        holdout->rows = copy_rows(sample, problem, true);
        holdout->plain = copy_rows(sample, problem, false);
        problem->arena.failed |=
            !holdout->rows || !holdout->plain || smc_model_finish(holdout->plain) != SMC_OK;
    }
}

smc_status holdout_try_baseline(api_problem *problem, const smc_control *control) {
    problem_holdout *holdout = &problem->holdout;
    if (!holdout->plain) {
        return SMC_OK;
    }
    smc_data held = smc_data_of_lines(holdout->rows);
    smc_status status = smc_try_line(holdout->plain, &held, control, &holdout->baseline);
    smc_model_destroy(holdout->plain);
    holdout->plain = NULL;
    return status;
}
