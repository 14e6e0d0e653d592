#include "engine/global/spell.h"

#include "engine/base/kernel.h"

/* The largest of 0 and 2 p_l -+ y - p_i - p_j, with -y for convex l. `room` has two forms for
 * each piece and one more, and comes in with the p_l. */
static smc_index write_cost(const smc_pieces *pieces, double y, size_t i, size_t j, smc_tape *tape,
                            smc_index *room) {
    static const double scales[] = {2, -1, -1};
    size_t count = pieces->convex + smc_max_size(pieces->concave, 1);
    smc_index *arguments = room + count;
    for (size_t l = 0; l < count; l++) {
        smc_index parts[] = {room[l], room[i], room[j]};
        arguments[l] = smc_tape_combine(tape, parts, scales, 3, l < pieces->convex ? -y : y);
    }
    arguments[count] = SMC_ZERO_FORM;
    return smc_tape_apply(tape, SMC_ATOM_MAX, arguments, count + 1, 0);
}

static smc_status write_rows(const smc_model *model, const smc_control *control,
                             smc_model *general) {
    const smc_pieces *pieces = &model->pieces;
    size_t choices = smc_max_size(pieces->concave, 1);
    size_t components = pieces->convex * choices;
    smc_index *room = SMC_NEW(&general->arena, smc_index, 2 * (pieces->convex + choices) + 1);
    smc_index *costs = SMC_NEW(&general->arena, smc_index, components);
    if (!room || !costs) {
        return SMC_NO_MEMORY;
    }
    for (size_t s = 0; s < model->terms; s++) {
        for (size_t l = 0; l < pieces->convex + pieces->concave; l++) {
            room[l] = smc_tape_row(&general->tape, l * pieces->width,
                                   pieces->rows + s * pieces->width, pieces->width, 1, 0);
        }
        for (size_t c = 0; c < components; c++) {
            costs[c] = write_cost(pieces, pieces->target[s], c / choices,
                                  pieces->convex + c % choices, &general->tape, room);
        }
        SMC_TRY(smc_tape_status(&general->tape));
        SMC_TRY(smc_model_add_term(general, model->weight[s], costs, components));
        SMC_TRY(smc_should_stop(control) ? SMC_STOPPED : SMC_OK);
    }
    return SMC_OK;
}

smc_status smc_spell_out(const smc_model *model, const smc_control *control, smc_model **general) {
    if (model->family != SMC_PIECES) {
        return smc_model_expand(model, NULL, control, general);
    }
    *general = smc_general_model(model->variables, control->budget);
    smc_status status = *general ? smc_model_copy_frame(*general, model) : SMC_NO_MEMORY;
    if (status == SMC_OK) {
        status = write_rows(model, control, *general);
    }
    if (status != SMC_OK) {
        smc_model_destroy(*general);
        *general = NULL;
    }
    return status;
}
