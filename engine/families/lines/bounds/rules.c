/* What lines add to a global proof. */
#include "engine/families/lines/family.h"
#include "engine/global/domain.h"

/* A penalty on the intercept would not survive its shift. */
static smc_status center_features(const smc_model *model, smc_arena *arena, smc_change *change) {
    const smc_lines *lines = &model->lines;
    bool penalised = lines->l1[lines->width - 1] + lines->l2[lines->width - 1] != 0;
    return penalised || !lines->rows
               ? SMC_OK
               : smc_center_features(model, &change->copy.lines.rows, arena, change);
}

/* Past every target, or every margin, moving an intercept back raises no loss. The range holds 0,
 * so it raises no penalty either. */
static void narrow(const smc_model *model, double *box) {
    const smc_lines *lines = &model->lines;
    size_t last = lines->width - 1;
    if (!lines->intercept || !lines->rows || smc_loss_of(lines)->is.asymptotic) {
        return;
    }
    double reach = smc_slope_reach(model, lines->rows, lines->width, box);
    smc_range range = smc_column_range(lines->target, model->terms, 1);
    bool penalised = lines->l1[last] > 0 || lines->l2[last] > 0;
    range.low = smc_min(range.low - reach, penalised ? 0 : INFINITY);
    range.high = smc_max(range.high + reach, penalised ? 0 : -INFINITY);
    smc_confine(model, last, model->variables, lines->width,
                smc_meet_bounds(model, last, lines->width, range), box);
}

/* Sparse rows have far too many columns for a search over boxes. */
static smc_status open_minorant(const smc_subject *subject, smc_minorant **minorant) {
    *minorant = NULL;
    return subject->model->lines.rows ? smc_lines_minorant(subject, minorant) : SMC_UNSUPPORTED;
}

/* A loss with a kink is its two slopes times the two hinges of its argument. Its own form may have
 * the slopes multiplied into the data, which rounds. */
static smc_index write_hinges(const smc_model *model, size_t term, size_t line, smc_entry *entries,
                              smc_tape *tape) {
    const smc_lines *lines = &model->lines;
    smc_row row = smc_row_of(smc_lines_matrix(lines), term);
    smc_loss_argument r = smc_argument_of_loss(smc_loss_of(lines), lines->target[term]);
    smc_entry hinges[2];
    for (size_t side = 0; side < 2; side++) {
        double sign = side ? -1 : 1;
        for (size_t i = 0; i < row.count; i++) {
            entries[i] = (smc_entry){(smc_index)(line * lines->width + smc_row_column(row, i)),
                                     sign * r.scale * row.values[i]};
        }
        smc_index arguments[] = {smc_tape_form(tape, entries, row.count, sign * r.shift),
                                 SMC_ZERO_FORM};
        hinges[side] = (smc_entry){smc_tape_atom(tape, SMC_ATOM_MAX, arguments, 2, 0),
                                   smc_loss_of(lines)->value(sign, lines->parameter)};
    }
    return smc_tape_form(tape, hinges, 2, 0);
}

static smc_status rewrite_losses(const smc_model *model, const smc_control *control,
                                 smc_model *general) {
    smc_entry *entries = SMC_NEW(&general->arena, smc_entry, model->lines.width);
    for (size_t s = 0; entries && s < model->terms; s++) {
        for (size_t l = 0; l < model->lines.count; l++) {
            general->general.forms[general->general.first[s] + l] =
                write_hinges(model, s, l, entries, &general->tape);
        }
        SMC_TRY(s % 64 == 63 && smc_should_stop(control) ? SMC_STOPPED : SMC_OK);
    }
    return entries ? smc_tape_status(&general->tape) : SMC_NO_MEMORY;
}

/* A bound without a box needs the very same model, to the last bit. */
static smc_status expand(const smc_model *model, const smc_control *control, smc_model **general) {
    const smc_loss_rule *loss = smc_loss_of(&model->lines);
    SMC_TRY(smc_model_expand(model, NULL, control, general));
    bool scaled = loss->is.polyhedral && loss->value(1, model->lines.parameter) != 1;
    smc_status status = scaled ? rewrite_losses(model, control, *general) : SMC_OK;
    if (status != SMC_OK) {
        smc_model_destroy(*general);
        *general = NULL;
    }
    return status;
}

const smc_bound_rules smc_lines_bounds = {NULL, NULL, center_features, narrow, expand,
                                          NULL, NULL, open_minorant,   NULL};
