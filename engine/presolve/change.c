#include "engine/presolve/change.h"

#include "engine/global/bounds.h"

/* V_C depends on the coordinates, so it stays in the user's. */
smc_status smc_change_variables(const smc_model *model, const smc_options *options,
                                smc_arena *arena, smc_change *change) {
    const smc_bound_rules *rules = smc_bound_rules_of(model);
    *change = (smc_change){.model = model};
    if (!rules->change_variables || model->terms == 0 || options->big_m_scale < 1) {
        return SMC_OK;
    }
    return rules->change_variables(model, arena, change);
}

void smc_change_release(smc_change *change) {
    smc_model_destroy(change->owned);
}

void smc_change_forward(const smc_change *change, double *x) {
    if (change->forward) {
        change->forward(change, x);
    }
}

void smc_change_backward(const smc_change *change, double *x) {
    if (change->backward) {
        change->backward(change, x);
    }
}
