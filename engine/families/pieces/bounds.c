/* What pieces add to a global proof. */
#include "engine/families/pieces/family.h"
#include "engine/global/domain.h"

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

static smc_status write_penalty(const smc_model *model, smc_model *general) {
    smc_index *room = SMC_NEW(&general->arena, smc_index, model->variables + 1);
    if (!room) {
        return SMC_NO_MEMORY;
    }
    general->main = smc_pieces_add_penalty(model, general->main, &general->tape, room);
    return smc_tape_status(&general->tape);
}

/* The plain expansion splits a row into a convex part and affine components, each unbounded. Here a
 * component is the row's whole cost, and visibly at least 0, so a row whose pieces are still open
 * takes nothing from a bound. */
static smc_status expand(const smc_model *model, const smc_control *control, smc_model **general) {
    *general = smc_general_model(model->variables, control->budget);
    smc_status status = *general ? smc_model_copy_frame(*general, model) : SMC_NO_MEMORY;
    if (status == SMC_OK) {
        status = write_penalty(model, *general);
    }
    if (status == SMC_OK) {
        status = write_rows(model, control, *general);
    }
    if (status != SMC_OK) {
        smc_model_destroy(*general);
        *general = NULL;
    }
    return status;
}

static smc_status center_features(const smc_model *model, smc_arena *arena, smc_change *change) {
    return smc_center_features(model, &change->copy.pieces.rows, arena, change);
}

/* With slopes that add at most M: shift all intercepts until the highest concave one is 0. Then the
 * highest convex one is within 2M of the targets, or every residual has one sign. An intercept more
 * than 2M below its side's highest never wins, and may be raised. */
static void narrow(const smc_model *model, double *box) {
    const smc_pieces *pieces = &model->pieces;
    size_t width = pieces->width;
    bool movable = pieces->intercept;
    for (size_t v = width - 1; v < model->variables; v += width) {
        movable = movable && model->lower[v] == -INFINITY && model->upper[v] == INFINITY;
    }
    double reach = movable ? smc_slope_reach(model, pieces->rows, width, box) : INFINITY;
    if (reach < INFINITY) {
        smc_range targets = smc_column_range(pieces->target, model->terms, 1);
        size_t concave = pieces->convex * width;
        smc_confine(model, width - 1, concave, width,
                    (smc_range){targets.low - 4 * reach, targets.high + 2 * reach}, box);
        smc_confine(model, concave + width - 1, model->variables, width, (smc_range){-2 * reach, 0},
                    box);
    }
}

const smc_bound_rules smc_pieces_bounds = {NULL, NULL, center_features, narrow, expand, NULL, NULL,
                                           NULL, NULL};
