#include "engine/model/gradient.h"

#include "engine/model/components.h"

#include <string.h>

static smc_status add_terms(const smc_model *model, const double *nodes, const double *shares,
                            const smc_index *except, const smc_control *control, double *cost) {
    const smc_component_rules *rules = smc_components_of(model);
    for (size_t s = 0; s < model->terms; s++) {
        SMC_TRY(s % SMC_BATCH == SMC_BATCH - 1 && smc_should_stop(control) ? SMC_STOPPED : SMC_OK);
        size_t components = smc_component_count(model, s);
        for (size_t l = 0; l < components; l++) {
            double share = shares ? *shares++ : 1;
            if (share != 0 && !(except && except[s] == l)) {
                rules->add_gradient(model, nodes, s, l, model->weight[s] * share, cost);
            }
        }
    }
    return SMC_OK;
}

smc_status smc_sum_gradient(const smc_model *model, const double *x, const double *shares,
                            const smc_index *except, const smc_control *control, double *gradient) {
    size_t count = smc_tape_nodes(&model->tape);
    smc_arena arena = {.budget = control->budget};
    double *nodes = SMC_NEW(&arena, double, 2 * count);
    if (!nodes) {
        return SMC_NO_MEMORY;
    }
    double *cost = nodes + count;
    memcpy(nodes, x, model->variables * sizeof *x);
    smc_tape_evaluate(&model->tape, nodes);
    smc_status status = add_terms(model, nodes, shares, except, control, cost);
    smc_tape_linearize(&model->tape, nodes, cost);
    memcpy(gradient, cost, model->variables * sizeof *gradient);
    smc_arena_release(&arena);
    return status;
}
