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

const smc_bound_rules smc_lines_bounds = {NULL, NULL, center_features, narrow, NULL,
                                          NULL, NULL, open_minorant,   NULL};
